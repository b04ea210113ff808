namespace Ep.Core

open Ep.Core.Numerics

/// How a reading follows from its standardised error: through the inverse of any transform, which goes on straight from the
/// law's last knot. So the upper tail is a Pareto one in the target's own units, and has a mean even under a log.
[<Sealed>]
type internal Reading(law: ErrorLaw, transform: BoxCox option, location: float, sd: float) =
    let top = Array.last law.Knots

    let restore (error: float) =
        Option.foldBack BoxCox.inverse transform (location + sd * error)

    let logSlope (target: float) =
        transform |> Option.fold (fun _ power -> BoxCox.logSlope power target) 0.0

    // A belief that lies wholly below a floor has the floor for its threshold.
    let threshold = restore top
    let unit = sd * exp -(logSlope threshold)

    member _.Target(error: float) : float =
        if error > top then
            threshold + unit * (error - top)
        else
            restore error

    member _.Error(target: float) : float =
        if target > threshold then
            top + (target - threshold) / unit
        else
            min top ((Option.foldBack BoxCox.forward transform target - location) / sd)

    interface IUnivariate with
        member this.Mean = Some(ErrorLaw.expect law this.Target)

        member this.Variance =
            if law.Upper.Index >= 0.5 || transform.IsNone && law.Lower.Index >= 0.5 then
                None
            else
                let mean = ErrorLaw.expect law this.Target

                let quantile (beyond: float, upper: bool) =
                    Scalars.square (this.Target(ErrorLaw.quantile law (beyond, upper)) - mean)

                Some(
                    0.5
                    * (Shortfall.average (fun beyond -> quantile (beyond, true)) 0.5
                       + Shortfall.average (fun beyond -> quantile (beyond, false)) 0.5)
                )

        member _.Least = if transform.IsSome then 0.0 else -infinity
        member _.IsWhole = false

        member this.LogDensity value =
            ErrorLaw.logDensity law (this.Error value) + logSlope (min value threshold)
            - log sd

        member this.Tails value = ErrorLaw.tails law (this.Error value)

        member this.TailProbability value =
            let struct (below, above) = ErrorLaw.tails law (this.Error value)
            2.0 * min below above

        member this.Quantile(tail, upper) =
            this.Target(ErrorLaw.quantile law (tail, upper))

        member this.Sampler random =
            fun () -> this.Target(ErrorLaw.draw law random)
