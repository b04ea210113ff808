namespace Ep.Core

open Ep.Core.Numerics

/// y | f, ξ ~ N(f, ε/ξ), with the prior's one ξ.
[<NoComparison>]
type internal GaussianNoise =
    | GaussianNoise

    interface ILikelihood with
        member _.IsConjugate = true
        member _.IsLearnt = false
        member _.LocalScale = None

        member _.Tilt(engine, readings, cavities) =
            Engine.init engine readings.Values.Length (fun row ->
                let total = cavities.Variances[row] + readings.Noise[row]
                let residual = readings.Values[row] - cavities.Means[row]
                let slope = 0.5 * (residual * (residual / total) - 1.0) / total

                {
                    LogZ = Scalars.normalLogDensity total residual
                    MeanSlope = residual / total
                    SiteSlope = residual / total
                    VarianceSlope = slope
                    NoiseSlope = slope * readings.Noise[row]
                    SiteVariance = readings.Noise[row]
                })

        member _.ExpectedLogDensities(_, readings, marginals) =
            readings.Noise
            |> Array.mapi (fun row noise ->
                Scalars.normalLogDensity noise (readings.Values[row] - marginals.Means[row])
                - 0.5 * marginals.Variances[row] / noise)

        member _.Exceedance(readings, cavities) =
            let errors = Readings.standardise cavities readings
            let rule = ScaleMixture.reaching errors.Means Mixing.gaussian

            fun row size ->
                ScaleMixture.beyond rule (size / sqrt readings.Noise[row]) errors.Means[row] errors.Variances[row]

        member _.Observe(noise, latent) =
            { latent with
                Scale = latent.Scale + noise
            }

        member _.OrdinaryVariance _ = 1.0
        member this.Start(_, _) = this
        member this.Learn(_, _, _) = this
        member _.LogPrior _ = 0.0
        member this.Finish() = this
