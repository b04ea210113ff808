namespace Ep.Core

open System
open Ep.Core.Numerics

/// y | f, ω ~ N(f, ε/ω), where each row has its own ω from a mixing distribution that is given or learnt. A reading may
/// be only a limit.
[<NoComparison>]
type internal EllipticalNoise =
    {
        Precision: Mixing
        Learnt: bool
    }

    /// Whether the shape is the default one, of learnt atoms.
    member private this.HasGrid: bool = this.Learnt && this.Precision.Density.IsAtoms

    member private this.OnGrid(change: unit -> Mixing) : ILikelihood =
        if this.HasGrid then
            { this with Precision = change () }
        else
            this

    interface ILikelihood with
        member _.IsConjugate = false
        member this.IsLearnt = this.Learnt
        member _.LocalScale = None

        member this.Tilt(engine, readings, cavities) =
            let errors = Readings.standardise cavities readings
            let rule = ScaleMixture.reaching errors.Means this.Precision

            Engine.initWith
                engine
                errors.Means.Length
                (fun () -> Array.zeroCreate rule.Values.Length)
                (fun shares row ->
                    match Details.limit readings.Details row with
                    | Limit.None ->
                        ScaleMixture.tilt rule shares readings.Noise[row] errors.Means[row] errors.Variances[row]
                    | limit ->
                        Censoring.tilt rule shares (limit, readings.Noise[row]) errors.Means[row] errors.Variances[row])

        // The log of a scale mixture is convex in the squared error, so its value at the expected square is a bound.
        member this.ExpectedLogDensities(engine, readings, marginals) =
            let errors = Readings.standardise marginals readings
            let rule = ScaleMixture.reaching errors.Means this.Precision

            Engine.initWith
                engine
                errors.Means.Length
                (fun () -> Array.zeroCreate rule.Values.Length)
                (fun (shares: float[]) row ->
                    match Details.limit readings.Details row with
                    | Limit.None ->
                        let size = Double.Hypot(errors.Means[row], sqrt errors.Variances[row])

                        ScaleMixture.responsibilities rule size 0.0 (shares.AsSpan())
                        - 0.5 * log readings.Noise[row]
                    | limit ->
                        Hermite.expect (errors.Means[row], errors.Variances[row]) (fun error ->
                            Censoring.responsibilities rule limit error 0.0 (shares.AsSpan())))

        member this.Exceedance(readings, cavities) =
            let errors = Readings.standardise cavities readings

            let rule = ScaleMixture.reaching errors.Means this.Precision

            fun row size ->
                let scaled = size / sqrt readings.Noise[row]

                match Details.limit readings.Details row with
                | Limit.None -> ScaleMixture.beyond rule scaled errors.Means[row] errors.Variances[row]
                | limit -> Censoring.beyond rule limit scaled errors.Means[row] errors.Variances[row]

        member this.Observe(noise, latent) =
            { latent with
                Steady = latent.Scale
                Scale = noise
                Mixing = this.Precision
            }

        member this.OrdinaryVariance uncertainty =
            NoiseShape.ordinaryVariance uncertainty this.Precision

        member this.Start(readings, guess) =
            this.OnGrid(fun () -> NoiseShape.heavyTailed (Readings.standardise guess readings).Means)

        member this.Learn(readings, cavities, copies) =
            let limits, errors =
                Details.limit readings.Details, Readings.standardise cavities readings

            match this.Precision.Density with
            | MixingDensity.Pieces(edges, heights, _, _) when this.Learnt ->
                { this with
                    Precision = NoiseShape.learnHeights copies limits (errors.Means, errors.Variances) (edges, heights)
                }
            | _ -> this.OnGrid(fun () -> NoiseShape.learn copies limits errors.Means errors.Variances this.Precision)

        member this.LogPrior rows =
            if this.HasGrid then
                NoiseShape.logPrior rows this.Precision
            else
                0.0

        member this.Finish() =
            this.OnGrid(fun () -> NoiseShape.withTail this.Precision)

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal EllipticalNoise =
    /// Gaussian noise in the form that takes limits.
    let gaussian: ILikelihood =
        {
            Precision = Mixing.gaussian
            Learnt = false
        }

    /// Noise that is Gaussian out to about twenty standard deviations, so that only a reading beyond those is discounted.
    let trusting: ILikelihood =
        let powers =
            Array.append [| 0.0 |] [| for k in 0.0 .. 11.0 -> ceil (5.0 * 1.5 ** k) |]

        {
            Precision =
                Mixing.ofLogWeights
                    (powers |> Array.map (fun power -> 0.25 ** power))
                    (powers
                     |> Array.map (fun power -> if power = 0.0 then 0.0 else -200.0 - 2.0 * power))
            Learnt = false
        }
