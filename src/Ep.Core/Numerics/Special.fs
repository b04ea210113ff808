/// Special functions in forms that keep their digits where the textbook differences cancel.
module internal Ep.Core.Numerics.Special

open MathNet.Numerics

/// From here up, Stirling's series is exact to rounding.
[<Literal>]
let private Large = 30.0

let expMinusOne (t: float) : float =
    if abs t < 0.5 then
        2.0 * sinh (0.5 * t) * exp (0.5 * t)
    else
        exp t - 1.0

/// eᵗ − 1 − t.
let expRemainder (t: float) : float =
    if abs t < 0.01 then
        t * t / 2.0
        * (1.0
           + t / 3.0 * (1.0 + t / 4.0 * (1.0 + t / 5.0 * (1.0 + t / 6.0 * (1.0 + t / 7.0)))))
    else
        expMinusOne t - t

/// log(1 + top/bottom), even if that ratio overflows.
let logOnePlusRatio (top: float) (bottom: float) : float =
    let ratio = top / bottom
    let sum = 1.0 + ratio

    if ratio > 1e17 then log top - log bottom
    elif sum = 1.0 then ratio
    else log sum * (ratio / (sum - 1.0))

let private stirling (x: float) : float =
    let t = 1.0 / (x * x)
    (1.0 / 12.0 - t * (1.0 / 360.0 - t * (1.0 / 1260.0 - t / 1680.0))) / x

/// log Γ(x), which stays finite as x nears zero.
let logGamma (x: float) : float =
    if x < 1.0 then
        SpecialFunctions.GammaLn(x + 1.0) - log x
    else
        SpecialFunctions.GammaLn x

/// log Γ(a + p) − log Γ(a) − p log a, which tends to zero as a grows.
let logGammaRatio (a: float) (p: float) : float =
    if min a (a + p) < Large then
        logGamma (a + p) - logGamma a - p * log a
    else
        (a + p - 0.5) * logOnePlusRatio p a - p + stirling (a + p) - stirling a

/// ψ(a + p) − ψ(a).
let digammaStep (a: float) (p: float) : float =
    let rest (x: float) =
        let t = 1.0 / (x * x)
        0.5 / x + t * (1.0 / 12.0 - t * (1.0 / 120.0 - t / 252.0))

    if a < Large then
        SpecialFunctions.DiGamma(a + p) - SpecialFunctions.DiGamma a
    else
        logOnePlusRatio p a + (rest a - rest (a + p))

/// ψ′(x).
let trigamma (x: float) : float =
    let steps = int (max 0.0 (ceil (10.0 - x)))
    let t = 1.0 / (x + float steps)

    Seq.sumBy (fun k -> (x + float k) ** -2.0) (seq { 0 .. steps - 1 })
    + t * (1.0 + t * (0.5 + t * (1.0 / 6.0 - t * t * (1.0 / 30.0 - t * t / 42.0))))

/// The log density at a positive value of the gamma distribution.
let gammaLogDensity (shape: float) (rate: float) (value: float) : float =
    if shape < Large then
        shape * (log rate + log value) - rate * value - logGamma shape - log value
    else
        0.5 * log (shape / Constants.Pi2)
        - stirling shape
        - shape * expRemainder (log (value * (rate / shape)))
        - log value
