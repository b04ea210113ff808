namespace Ep.Core

open System
open Ep.Core.Numerics

/// The sums over ω that noise N(0, ε/ω) needs. Residuals and variances are in units of ε.
[<RequireQualifiedAccess>]
module internal ScaleMixture =
    /// A rule that reaches the worst of these residuals.
    let reaching (residuals: float[]) (mixing: Mixing) : Quadrature =
        Mixing.ruleReaching (residuals |> Array.fold (fun top value -> max top (value * value)) 0.0) mixing

    /// Writes the posterior probability of each value of ω to `shares`, and returns the log density.
    let responsibilities (rule: Quadrature) (residual: float) (variance: float) (shares: Span<float>) : float =
        let mutable top = -infinity

        for k in 0 .. rule.Values.Length - 1 do
            let total = variance + 1.0 / rule.Values[k]
            shares[k] <- rule.LogWeights[k] - 0.5 * min 1e300 (residual * (residual / total))
            top <- max top shares[k]

        let mutable sum = 0.0

        for k in 0 .. rule.Values.Length - 1 do
            let sd = sqrt (variance + 1.0 / rule.Values[k])

            shares[k] <-
                if shares[k] > top - 400.0 then
                    exp (shares[k] - top) / sd
                else
                    0.0

            sum <- sum + shares[k]

        for k in 0 .. rule.Values.Length - 1 do
            shares[k] <- shares[k] / sum

        top + log sum - 0.5 * Scalars.logTwoPi

    /// `shares` is scratch space.
    let tilt (rule: Quadrature) (shares: float[]) (noise: float) (residual: float) (variance: float) : Tilted =
        let logZ = responsibilities rule residual variance (shares.AsSpan())

        let mutable precision = 0.0
        let mutable own = 0.0
        let mutable slope = 0.0

        for k in 0 .. rule.Values.Length - 1 do
            if shares[k] > 0.0 then
                let p = 1.0 / (variance + 1.0 / rule.Values[k])
                let part = shares[k] * (p / rule.Values[k])
                precision <- precision + shares[k] * p
                own <- own + part
                slope <- slope + 0.5 * part * (residual * (residual * p) - 1.0)

        let mutable doubt = 0.0

        for k in 0 .. rule.Values.Length - 1 do
            if shares[k] > 0.0 then
                let p = 1.0 / (variance + 1.0 / rule.Values[k])
                doubt <- doubt + shares[k] * Scalars.square (residual * (p - precision))

        let curvature = precision - doubt
        let doubt = min doubt ((1.0 - Tuning.LeastCurvature) * precision)

        {
            LogZ = logZ - 0.5 * log noise
            MeanSlope = residual * precision / sqrt noise
            SiteSlope = residual * precision / sqrt noise
            VarianceSlope = 0.5 * (Scalars.square (residual * precision) - curvature) / noise
            SiteVariance = noise * (own + variance * doubt) / (precision - doubt)
            NoiseSlope = slope
        }

    /// The probability that a Gaussian is larger in size than `limit`.
    let outside (limit: float) (centre: float) (sd: float) : float =
        Scalars.normalTail ((limit - centre) / max 1e-150 sd)
        + Scalars.normalTail ((limit + centre) / max 1e-150 sd)

    /// The posterior probability that the noise is larger in size than `limit`.
    let beyond (rule: Quadrature) (limit: float) (residual: float) (variance: float) : float =
        let shares = Array.zeroCreate rule.Values.Length
        responsibilities rule residual variance (shares.AsSpan()) |> ignore
        let mutable probability = 0.0

        for k in 0 .. shares.Length - 1 do
            if shares[k] > 1e-18 then
                let blame = 1.0 / (1.0 + variance * rule.Values[k])

                probability <-
                    probability
                    + shares[k] * outside limit (abs residual * blame) (sqrt (variance * blame))

        if probability > 1.0 - 1e-12 then 1.0 else probability
