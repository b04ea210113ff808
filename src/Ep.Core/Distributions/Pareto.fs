/// The generalised Pareto distribution of an excess over a high threshold, with a scale of one. Its tail falls as the power
/// −1/index, and an index of zero gives the exponential distribution.
module internal Ep.Core.Pareto

open Ep.Core.Numerics

/// log P(X > excess), which is −∞ beyond the end that a negative index gives.
let logSurvival (index: float) (excess: float) : float =
    if abs index < 1e-9 then -excess
    elif index * excess <= -1.0 then -infinity
    else -(Special.logOnePlusRatio (index * excess) 1.0) / index

let logDensity (index: float) (excess: float) : float =
    (1.0 + index) * logSurvival index excess

/// The excess that has this probability above it.
let beyond (index: float) (survival: float) : float =
    if abs index < 1e-9 then
        -log survival
    else
        Special.expMinusOne (-index * log survival) / index
