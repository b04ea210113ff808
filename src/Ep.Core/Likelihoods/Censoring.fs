/// Readings that are only limits, under noise N(0, ε/ω). A margin is how far the cavity's mean lies on the side of the limit
/// that the reading was on. It and the cavity's variance are in units of ε.
module internal Ep.Core.Censoring

open System
open Ep.Core.Numerics

let private margin (limit: Limit) (residual: float) : float = -float limit * residual

/// Writes the posterior probability of each value of ω to `shares`, and returns the log probability of the reading.
let responsibilities
    (rule: Quadrature)
    (limit: Limit)
    (residual: float)
    (variance: float)
    (shares: Span<float>)
    : float =
    if limit = Limit.None then
        ScaleMixture.responsibilities rule residual variance shares
    else
        let logs =
            (rule.Values, rule.LogWeights)
            ||> Array.map2 (fun precision weight ->
                let struct (own, _) =
                    Scalars.logNormalCdf (margin limit residual / sqrt (variance + 1.0 / precision))

                weight + own)

        (Scalars.softmax logs).AsSpan().CopyTo shares
        Scalars.logSumExp logs

/// Σ share · measure (total variance, z, φ(z)/Φ(z), ω) over the values of ω.
let inline private over
    (rule: Quadrature)
    (shares: float[])
    (distance: float, variance: float)
    ([<InlineIfLambda>] measure: float -> float -> float -> float -> float)
    : float =
    let mutable sum = 0.0

    for k in 0 .. shares.Length - 1 do
        if shares[k] > 1e-18 then
            let total = variance + 1.0 / rule.Values[k]
            let struct (_, hazard) = Scalars.logNormalCdf (distance / sqrt total)
            sum <- sum + shares[k] * measure total (distance / sqrt total) hazard rule.Values[k]

    sum

/// The share of a Gaussian's variance that cutting it off takes away.
let private narrowing (z: float) (hazard: float) : float =
    if z < -1e3 then
        1.0
    else
        Scalars.clamp 0.0 1.0 (hazard * (hazard + z))

/// `shares` is scratch space.
let tilt
    (rule: Quadrature)
    (shares: float[])
    (limit: Limit, noise: float)
    (residual: float)
    (variance: float)
    : Tilted =
    let logZ, sum =
        responsibilities rule limit residual variance (shares.AsSpan()),
        over rule shares (margin limit residual, variance)

    Tilted.ofSlopes
        (variance * noise)
        (logZ, sum (fun total z hazard _ -> narrowing z hazard / total) / noise)
        (float limit * sum (fun total _ hazard _ -> hazard / sqrt total) / sqrt noise,
         sum (fun total z hazard _ -> -0.5 * z * hazard / total) / noise,
         sum (fun total z hazard precision -> -0.5 * z * hazard / (total * precision)))

/// The posterior probability that the noise is larger in size than `size`, from its mean and variance under each ω.
let beyond (rule: Quadrature) (limit: Limit) (size: float) (residual: float) (variance: float) : float =
    let shares = Array.zeroCreate rule.Values.Length
    responsibilities rule limit residual variance (shares.AsSpan()) |> ignore

    over rule shares (margin limit residual, variance) (fun total z hazard precision ->
        let blame = 1.0 / (1.0 + variance * precision)

        ScaleMixture.outside
            size
            (blame * sqrt total * hazard)
            (sqrt (blame * (variance + blame * total * (1.0 - narrowing z hazard)))))
    |> min 1.0
