/// Targets that follow from several functions: classes and angles.
module internal Ep.Core.Links

open System
open Ep.Core.Numerics

/// The target of one of the functions, from the target's own value.
let split (link: Link) (index: int) (target: float) : float =
    match link with
    | Link.Classes _ -> if target = float index then 1.0 else 0.0
    | Link.Angle(period, origin) ->
        let halves = 2.0 * Circle.wrap period (target - origin) / period

        if index = 0 then
            Double.CosPi halves
        else
            Double.SinPi halves

/// The rows of one of the functions. An angle's errors are shared between its two.
let rowsOf (link: Link) (data: Data) (index: int) : Data =
    { data with
        Targets = Array.map (split link index) data.Targets
        Details =
            match link with
            | Link.Angle(period, _) ->
                { data.Details with
                    Errors = data.Details.Errors |> Array.map ((*) (sqrt 0.5 * Math.Tau / period))
                }
            | Link.Classes _ -> data.Details
    }

/// Refuses targets that cannot be such an outcome.
let check (outcome: Outcome) (data: Data) : unit =
    Check.that "limits" "A class or an angle cannot be a limit." (not (Data.hasLimits data))

    match outcome with
    | Outcome.Classes count ->
        for row, target in Array.indexed data.Targets do
            if target < 0.0 || target >= float count || target <> floor target then
                Check.fail
                    "targets"
                    $"The target is {target} at row {row}, but a class must be a whole number from 0 to {count - 1}."
    | _ -> ()

/// The posterior of these targets, from those of their functions.
let join (link: Link) (targets: float[]) (functions: Posterior[]) : Posterior =
    let first = functions[0]
    let own = Array.copy first.Data.Targets

    targets
    |> Array.iteri (fun row target -> own[first.Copies |> Option.fold (fun _ all -> all[row]) row] <- target)

    { first with
        Posterior.Data.Targets = own
        Series = [||]
        Linked = Some(link, functions)
        Decided = functions |> Array.averageBy _.Decided
    }

let period (posterior: Posterior) : float =
    match posterior.Linked with
    | Some(Link.Angle(period, _), _) -> period
    | _ -> 0.0

/// The probability of each class, from its chance against the rest.
let chances (sharpness: float) (own: float[]) : float[] =
    own
    |> Array.map (fun chance -> sharpness * log (max 1e-300 chance))
    |> Scalars.softmax

let angle (period: float, origin: float) (cosine: float) (sine: float) : float =
    Circle.wrap period (origin + period * atan2 sine cosine / Math.Tau)

/// The beliefs about an angle, from those about its cosine and its sine at each row. Errors lie along the circle, so the
/// angle has the variance of both. A wrapped Gaussian of variance s has a mean of length r and a variance v, with s = log(1 + v/r²).
let ofAngle (period: float, origin: float) (count: int) (at: int -> int -> struct (Beliefs[] * int)) : Beliefs =
    let pooled (index: int) (row: int) =
        let struct (members, place) = at index row
        let mean = members |> Array.averageBy _.Moments.Means[place]

        let own, noisy =
            members
            |> Array.map (fun one -> (Beliefs.variances place one).ToTuple())
            |> Array.unzip

        mean,
        Array.average own
        + (members
           |> Array.averageBy (fun one -> Scalars.square (one.Moments.Means[place] - mean))),
        Array.average noisy - Array.average own

    let means, variances, noise =
        Array.init count (fun row ->
            let (cosine, first, firstNoise), (sine, second, secondNoise) =
                pooled 0 row, pooled 1 row

            let total = max 1e-300 (first + second + firstNoise + secondNoise)

            let scale =
                Scalars.square (period / Math.Tau)
                * MathNet.Numerics.SpecialFunctions.Log1p(total / max 1e-12 (cosine * cosine + sine * sine))
                / total

            angle (period, origin) cosine sine, scale * (first + second), scale * (firstNoise + secondNoise))
        |> Array.unzip3

    let struct (members, place) = at 1 0
    let sine = members[0]

    let inflation =
        defaultArg
            (if count = 0 then
                 None
             else
                 (sine.ScaleAt place).Inflation.Value)
            1.0

    { sine with
        Moments =
            {
                Means = means
                Variances = variances |> Array.map (fun own -> own / inflation)
            }
        NoiseAt = fun row -> noise[row] / (inflation * sine.Ordinary)
        ErrorAt =
            fun row ->
                let struct (members, place) = at 1 row
                members[0].ErrorAt place * period / (sqrt 0.5 * Math.Tau)
        IsClosed = fun _ -> false
        ScaleAt = fun _ -> sine.ScaleAt place
        Period = period
    }
