/// The share of rows that are wrong, so that they say nothing of the function. A share of zero is never learnt.
module internal Ep.Core.Contamination

open Ep.Core.Numerics

/// The log probability of a reading, and the posterior probability that it is sound, from its log probabilities if it is
/// sound and if it is wrong.
let mix (share: float) (sound: float, wrong: float) : struct (float * float) =
    let own = log (1.0 - share) + sound
    let total = Scalars.logSumExp [| own; log share + wrong |]
    struct (total, exp (own - total))

/// The tilted distribution of such a reading, from that of a sound one.
let tilt (share: float) (variance: float) (wrong: float) (sound: Tilted) : Tilted =
    let struct (logZ, trust) = mix share (sound.LogZ, wrong)

    Tilted.ofSlopes
        variance
        (logZ, trust / (variance + sound.SiteVariance))
        (trust * sound.MeanSlope, trust * sound.VarianceSlope, trust * sound.NoiseSlope)

/// The log of its prior density, relative to the peak.
let logPrior (share: float) : float =
    let wrong, sound = Tuning.contaminationRows
    let peak = wrong / (wrong + sound)

    if share = 0.0 then
        0.0
    else
        wrong * log (share / peak) + sound * log ((1.0 - share) / (1.0 - peak))

/// The likeliest share, up to one half, for rows of these log probabilities that each stand for `copies`.
let learn (copies: float) (rows: (float * float)[]) : float =
    let wrong, sound = Tuning.contaminationRows
    let odds = rows |> Array.map (fun (own, other) -> exp (min 600.0 (other - own)))

    let slope (share: float) =
        copies
        * (odds |> Array.sumBy (fun ratio -> (ratio - 1.0) / (1.0 - share + share * ratio)))
        + wrong / share
        - sound / (1.0 - share)

    let halve (lower: float, upper: float) (_: int) =
        let middle = sqrt (lower * upper)
        if slope middle > 0.0 then middle, upper else lower, middle

    fst (Seq.fold halve (1e-9, 0.5) (seq { 1..24 }))
