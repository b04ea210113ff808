namespace Ep.Core

open Ep.Core.Numerics

/// Negative binomial counts of mean μ = exposure · exp f and variance μ + εμ². A share of them is wrong: a fifth of those
/// are zero, and the rest follow a power law.
[<NoComparison>]
type internal Counts =
    {
        Wrong: float
        /// The rate that sets the scale of the power law, or zero until rows are seen.
        Typical: float
        /// The log of the rate beyond which a prediction grows only slowly.
        Ceiling: float
    }

    /// The centre of a belief, lowered so that its mean rate grows as a fourth root beyond the ceiling. Its spread stays.
    member private this.Held(centre: float, variance: float) : float =
        let excess = centre + 0.5 * variance - this.Ceiling

        if excess > 0.0 then
            centre - excess + 0.25 * log (1.0 + 4.0 * excess)
        else
            centre

    /// The probability that a wrong count is above this one.
    member private this.WildTail(exposure: float, count: float) : float =
        0.8 / sqrt (1.0 + (count + 1.0) / (1.0 + this.Typical * exposure))

    member private this.WildMass(exposure: float, count: float) : float =
        if count = 0.0 then
            log (1.0 - this.WildTail(exposure, 0.0))
        else
            log (
                this.WildTail(exposure, count)
                * Special.expMinusOne (0.5 * Special.logOnePlusRatio 1.0 (count + 1.0 + this.Typical * exposure))
            )

    member private this.Wild(readings: Readings, row: int) : float =
        this.WildMass(Details.exposure readings.Details row, readings.Targets[row])

    static member private Sound(readings: Readings, cavities: Moments, row: int) : Tilted =
        let variance = max NegativeBinomial.LeastVariance cavities.Variances[row]
        let mean = cavities.Means[row] + log (Details.exposure readings.Details row)

        let seen =
            NegativeBinomial.observe readings.Noise[row] (mean, variance) readings.Targets[row]

        let slope, curvature =
            seen.Shift / variance, max 0.0 (variance - seen.Variance) / (variance * variance)

        Tilted.ofSlopes
            variance
            (seen.LogMass, curvature)
            (slope, 0.5 * (slope * slope - curvature), seen.DispersionSlope)

    /// The mean of a very wide log-normal comes from its far tail, which zeros rule out and a Gaussian belief overstates. So
    /// the rate stays within one standard deviation of the belief's centre.
    static member private Rate(mean: float, variance: float) : float =
        exp (min 230.0 (mean + min (0.5 * variance) (sqrt variance)))

    interface IDiscrete with
        member _.Outcome = Outcome.Count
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
                Counts.Sound(readings, cavities, row)
                |> Contamination.tilt this.Wrong cavities.Variances[row] (this.Wild(readings, row)))

        member this.ExpectedLogDensities(engine, readings, marginals) =
            Engine.init engine readings.Values.Length (fun row ->
                let mean, wild =
                    marginals.Means[row] + log (Details.exposure readings.Details row), this.Wild(readings, row)

                Hermite.expect (mean, marginals.Variances[row]) (fun value ->
                    let struct (logZ, _) =
                        Contamination.mix
                            this.Wrong
                            (NegativeBinomial.logMass readings.Noise[row] readings.Targets[row] value, wild)

                    logZ))

        member this.Exceedance(readings, cavities) =
            fun row _ ->
                let struct (_, trust) =
                    Contamination.mix this.Wrong (Counts.Sound(readings, cavities, row).LogZ, this.Wild(readings, row))

                1.0 - trust

        member this.Learn(readings, cavities, copies) =
            if this.Wrong = 0.0 then
                this
            else
                { this with
                    Wrong =
                        Array.init readings.Values.Length (fun row ->
                            Counts.Sound(readings, cavities, row).LogZ, this.Wild(readings, row))
                        |> Contamination.learn copies
                }

        member this.Prepare(data, headroom) =
            for row, target in Array.indexed data.Targets do
                if target < 0.0 || target <> floor target || target > 1e12 then
                    Check.fail
                        "targets"
                        $"The target is {target} at row {row}, but a count must be a whole number from 0 to 1e12."

            if this.Typical > 0.0 then
                this
            else
                let guide = (this :> IDiscrete).Guide data

                { this with
                    Typical = exp (Scalars.median guide)
                    Ceiling = Array.max guide + log headroom
                }

        member _.Guide data =
            data.Targets
            |> Array.mapi (fun row count -> log ((count + 0.5) / Details.exposure data.Details row))

        member this.Link value = exp (this.Held(value, 0.0))

        member this.Mean((mean, variance)) =
            Counts.Rate(this.Held(mean, variance), variance)

        member this.Function((centre, variance)) =
            let mean = this.Held(centre, variance)
            let rate = Counts.Rate(mean, variance)

            Mapped.distribution
                (exp, max 0.0 >> log, id)
                (rate, rate * rate * Special.expMinusOne (min 230.0 variance))
                (mean, variance)

        // The mean and the variance are those of a sound count, since the power law has neither.
        member this.Observation((mean, variance), noise, exposure) =
            let belief = this.Held(mean, variance) + log exposure, variance
            let sound, expected = NegativeBinomial.tails noise belief, Counts.Rate belief

            let logMass (count: float) =
                let struct (logZ, _) =
                    Contamination.mix
                        this.Wrong
                        ((NegativeBinomial.observe noise belief count).LogMass, this.WildMass(exposure, count))

                logZ

            let tails (count: float) =
                let struct (below, above), wild = sound count, this.WildTail(exposure, count)

                struct ((1.0 - this.Wrong) * below + this.Wrong * (1.0 - wild),
                        (1.0 - this.Wrong) * above + this.Wrong * wild)

            {
                Kind =
                    Whole.create
                        (Some expected,
                         Some(
                             expected
                             + expected * expected * ((1.0 + noise) * exp (min 230.0 variance) - 1.0)
                         ))
                        logMass
                        tails
            }
