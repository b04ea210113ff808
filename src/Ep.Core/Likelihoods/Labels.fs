namespace Ep.Core

open MathNet.Numerics
open MathNet.Numerics.Distributions
open Ep.Core.Numerics

/// Yes or no, as 1 or 0: whether f + e is positive. The noise e is Gaussian with ε = 1, but in a share of the rows it is
/// infinitely wide, so that the label is a coin's.
[<NoComparison>]
type internal Labels =
    {
        Wrong: float
    }

    static member private Coin: float = log 0.5

    static member private Sound(readings: Readings, row: int, mean: float, variance: float) : Tilted =
        let sign, total = 2.0 * readings.Targets[row] - 1.0, variance + readings.Noise[row]
        let z = sign * mean / sqrt total
        let struct (logZ, hazard) = Scalars.logNormalCdf z
        let slope = -0.5 * z * hazard / total
        Tilted.ofSlopes variance (logZ, 0.0) (sign * hazard / sqrt total, slope, slope * readings.Noise[row])

    member private this.Chance(z: float) : float =
        0.5 * this.Wrong + (1.0 - this.Wrong) * Scalars.normalTail -z

    interface IDiscrete with
        member _.Outcome = Outcome.Label
        member _.IsConjugate = false
        member this.IsLearnt = this.Wrong > 0.0
        member _.LocalScale = None

        member _.Observe(noise, latent) =
            (GaussianNoise :> ILikelihood).Observe(noise, latent)

        member _.OrdinaryVariance _ = 1.0
        member this.Start(_, _) = this
        member this.LogPrior _ = Contamination.logPrior this.Wrong
        member this.Finish() = this

        member this.Tilt(engine, readings, cavities) =
            Engine.init engine readings.Values.Length (fun row ->
                Labels.Sound(readings, row, cavities.Means[row], cavities.Variances[row])
                |> Contamination.tilt this.Wrong cavities.Variances[row] Labels.Coin)

        member this.ExpectedLogDensities(engine, readings, marginals) =
            Engine.init engine readings.Values.Length (fun row ->
                Hermite.expect (marginals.Means[row], marginals.Variances[row]) (fun value ->
                    let struct (logZ, _) =
                        Contamination.mix this.Wrong (Labels.Sound(readings, row, value, 0.0).LogZ, Labels.Coin)

                    logZ))

        // The label is wrong if it is a coin's, and a sound one would have differed.
        member this.Exceedance(readings, cavities) =
            fun row _ ->
                let sound =
                    Labels.Sound(readings, row, cavities.Means[row], cavities.Variances[row]).LogZ

                let struct (_, trust) = Contamination.mix this.Wrong (sound, Labels.Coin)
                (1.0 - trust) * (1.0 - exp sound)

        member this.Learn(readings, cavities, copies) =
            if this.Wrong = 0.0 then
                this
            else
                {
                    Labels.Wrong =
                        cavities.Means
                        |> Array.mapi (fun row mean ->
                            Labels.Sound(readings, row, mean, cavities.Variances[row]).LogZ, Labels.Coin)
                        |> Contamination.learn copies
                }

        member this.Prepare(data, _) =
            for row, target in Array.indexed data.Targets do
                if target <> 0.0 && target <> 1.0 then
                    Check.fail "targets" $"The target is {target} at row {row}, but a label must be 0 or 1."

            Check.that "exposures" "An exposure belongs to a count, not to a label." (data.Details.Exposures.Length = 0)
            this

        member _.Guide data =
            data.Targets |> Array.map (fun target -> 2.0 * target - 1.0)

        member this.Link value = this.Chance value

        member this.Mean((mean, variance)) =
            this.Chance(mean / sqrt (1.0 + variance))

        // The variance of Φ(f) is a difference of two of Owen's T functions.
        member this.Function((mean, variance)) =
            let z, scale = mean / sqrt (1.0 + variance), 1.0 - this.Wrong

            let owen (x: float) =
                exp (-0.5 * z * z * (1.0 + x * x)) / (System.Math.PI * (1.0 + x * x))

            Mapped.distribution
                (this.Chance,
                 (fun chance -> Normal.InvCDF(0.0, 1.0, Scalars.clamp 0.0 1.0 ((chance - 0.5 * this.Wrong) / scale))),
                 (fun value -> log scale + Scalars.normalLogDensity 1.0 value))
                (this.Chance z,
                 scale
                 * scale
                 * Integrate.GaussLegendre(owen, 1.0 / sqrt (1.0 + 2.0 * variance), 1.0, 32))
                (mean, variance)

        member this.Observation((mean, variance), noise, _) =
            let yes, no =
                this.Chance(mean / sqrt (noise + variance)), this.Chance(-mean / sqrt (noise + variance))

            {
                Kind =
                    Whole.create
                        (Some yes, Some(yes * no))
                        (fun label ->
                            if label > 1.0 then
                                -infinity
                            else
                                log (max 1e-300 (if label = 1.0 then yes else no)))
                        (fun label -> if label = 0.0 then struct (no, yes) else struct (1.0, 0.0))
            }
