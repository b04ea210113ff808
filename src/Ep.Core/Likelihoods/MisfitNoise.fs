namespace Ep.Core

open System
open Ep.Core.Numerics

/// Errors for large real data, where most fat tails come from a function that is rougher in some places than the
/// kernel says. A row's whole error, the function's and the noise's, is N(0, (v + ε)/ω), with its own ω. In the body
/// of the mixing distribution both parts grow, so the row keeps its say. In the tail the excess is noise.
[<NoComparison>]
type internal MisfitNoise =
    {
        /// Atoms at powers of four.
        Errors: Mixing
    }

    static member private IsBody(precision: float) : bool = precision * Tuning.TailVariance > 1.0

    /// The shape before anything is learnt: standard deviations from an eighth to the widest that a double holds, whose
    /// weights fall as a Student-t's do. It discounts a row beyond about ten errors.
    static member Initial: MisfitNoise =
        let powers =
            Array.unfold
                (fun power ->
                    if power > 490.0 then
                        None
                    else
                        Some(power, max (power + 1.0) (floor (1.3 * power))))
                -3.0

        let logWeight (power: float) =
            if power < 0.0 then 8.0 * power else -2.0 * power

        {
            Errors = Mixing.ofLogWeights (powers |> Array.map (fun power -> 0.25 ** power)) (Array.map logWeight powers)
        }

    /// The atoms that these errors, in standard deviations, could have come from.
    member private this.Reaching(errors: float[]) : Quadrature =
        let rule, worst =
            this.Errors.Quadrature.Value, errors |> Array.fold (fun top error -> max top (abs error)) 4.0

        let count =
            rule.Values
            |> Array.tryFindIndex (fun precision -> sqrt precision * worst < 0.1)
            |> Option.fold (fun _ k -> k + 1) rule.Values.Length

        { rule with
            Values = rule.Values[.. count - 1]
            Weights = rule.Weights[.. count - 1]
            LogWeights = rule.LogWeights[.. count - 1]
        }

    static member private Standardise(readings: Readings, cavities: Moments) : float[] =
        Array.init readings.Values.Length (fun row ->
            (readings.Values[row] - cavities.Means[row])
            / sqrt (cavities.Variances[row] + readings.Noise[row]))

    /// The variance of the noise under one atom.
    static member private NoiseOf(precision: float, variance: float, noise: float) : float =
        if MisfitNoise.IsBody precision then
            noise / min 1.0 precision
        else
            (variance + noise) / precision - variance

    interface ILikelihood with
        member _.IsConjugate = false
        member _.IsLearnt = true

        member this.LocalScale =
            let rule = this.Errors.Quadrature.Value
            let body = rule.Values |> Array.takeWhile MisfitNoise.IsBody
            Some(Mixing.ofLogWeights body rule.LogWeights[.. body.Length - 1])

        member this.Tilt(engine, readings, cavities) =
            let errors = MisfitNoise.Standardise(readings, cavities)
            let rule = this.Reaching errors

            Engine.initWith
                engine
                errors.Length
                (fun () -> Array.zeroCreate rule.Values.Length)
                (fun (shares: float[]) row ->
                    let error, variance, noise =
                        errors[row], cavities.Variances[row], readings.Noise[row]

                    let logZ, total =
                        ScaleMixture.responsibilities rule error 0.0 (shares.AsSpan()), variance + noise

                    let precision = Strips.dot shares rule.Values
                    let slope = 0.5 * (error * (error * precision) - 1.0) / total
                    let mutable pull = 0.0
                    let mutable blame = 0.0

                    for k in 0 .. shares.Length - 1 do
                        if shares[k] > 0.0 then
                            let own = min 1e300 (MisfitNoise.NoiseOf(rule.Values[k], variance, noise))
                            pull <- pull + shares[k] / (variance + own)
                            blame <- blame + shares[k] * (own / (variance + own))

                    {
                        LogZ = logZ - 0.5 * log total
                        MeanSlope = error * precision / sqrt total
                        VarianceSlope = slope
                        NoiseSlope = slope * noise
                        SiteVariance = blame / pull
                        SiteSlope = error * sqrt total * pull
                    })

        member this.ExpectedLogDensities(engine, readings, marginals) =
            ({
                Precision = this.Errors
                Learnt = false
            }
            :> ILikelihood)
                .ExpectedLogDensities(engine, readings, marginals)

        member this.Exceedance(readings, cavities) =
            let errors = MisfitNoise.Standardise(readings, cavities)
            let rule = this.Reaching errors

            fun row limit ->
                let shares, variance, noise =
                    Array.zeroCreate rule.Values.Length, cavities.Variances[row], readings.Noise[row]

                ScaleMixture.responsibilities rule errors[row] 0.0 (shares.AsSpan()) |> ignore

                let beyond (precision: float) (share: float) =
                    let blame =
                        if MisfitNoise.IsBody precision then
                            noise / (variance + noise)
                        else
                            1.0 - precision * variance / (variance + noise)

                    let sd =
                        sqrt (blame * variance / (if MisfitNoise.IsBody precision then precision else 1.0))

                    share
                    * ScaleMixture.outside limit (abs errors[row] * sqrt (variance + noise) * blame) sd

                min 1.0 (Array.sum (Array.map2 beyond rule.Values shares))

        member this.Observe(noise, latent) =
            { latent with
                Scale = latent.Scale + noise
                Mixing = this.Errors
            }

        // The local scale already holds the body.
        member _.OrdinaryVariance _ = 1.0
        member this.Start(_, _) = this

        // Expectation maximisation, with the first weights as a slight prior.
        member this.Learn(readings, cavities, copies) =
            let errors, prior =
                MisfitNoise.Standardise(readings, cavities), MisfitNoise.Initial.Errors.Quadrature.Value

            let improve (current: MisfitNoise) (_: int) =
                let rule = current.Reaching errors

                let shares, counts =
                    Array.zeroCreate rule.Values.Length, Array.zeroCreate<float> prior.Values.Length

                for error in errors do
                    ScaleMixture.responsibilities rule error 0.0 (shares.AsSpan()) |> ignore
                    Strips.addScaled copies shares (counts.AsSpan(0, shares.Length))

                let logWeight (count: float) (own: float) =
                    Scalars.logSumExp [| log count; log Tuning.TailRows + own |]

                {
                    Errors = Mixing.ofLogWeights prior.Values (Array.map2 logWeight counts prior.LogWeights)
                }

            // An atom with next to no weight would take many steps to gain any.
            let lively =
                this.Errors.Quadrature.Value.LogWeights
                |> Array.mapi (fun k own ->
                    max
                        own
                        (if MisfitNoise.IsBody prior.Values[k] then
                             -4.0
                         else
                             prior.LogWeights[k] - 4.0))

            Seq.fold
                improve
                {
                    Errors = Mixing.ofLogWeights prior.Values lively
                }
                (seq { 1..10 })
            :> ILikelihood

        member _.LogPrior _ = 0.0
        member this.Finish() = this
