namespace Ep.Core

open System
open Ep.Core.Numerics

/// How a target follows from several functions.
[<RequireQualifiedAccess>]
type internal Link =
    /// Each class has a function for its chance against the rest. A class's probability is in proportion to that chance, raised
    /// to the power `sharpness`.
    | Classes of count: int * sharpness: float
    /// The functions are the cosine and the sine of the angle from the origin.
    | Angle of period: float * origin: float
    /// The functions are the chance that the target is not zero, and its size. The size has only the rows that are not zero.
    | Amount

    /// The number of functions.
    member this.Count: int =
        match this with
        | Classes(count, _) -> count
        | _ -> 2

    member this.Outcome: Outcome =
        match this with
        | Classes(count, _) -> Outcome.Classes count
        | Angle(period, _) -> Outcome.Angle period
        | Amount -> Outcome.Measurement

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Link =
    /// The target of one of the functions, from the target's own value.
    let split (link: Link) (index: int) (target: float) : float =
        match link with
        | Link.Classes _ -> if target = float index then 1.0 else 0.0
        | Link.Amount -> if index = 0 && target <> 0.0 then 1.0 else target
        | Link.Angle(period, origin) ->
            let halves = 2.0 * Circle.wrap period (target - origin) / period

            if index = 0 then
                Double.CosPi halves
            else
                Double.SinPi halves

    /// The places, among rows with these targets, of those that one of the functions has.
    let placesOf (link: Link) (targets: float[]) (index: int) : int[] =
        Scalars.where targets.Length (fun row -> not link.IsAmount || index = 0 || targets[row] <> 0.0)

    /// Those rows, with the function's own targets. An angle's errors are shared between its two.
    let rowsOf (link: Link) (data: Data) (index: int) : Data =
        let rows =
            { data with
                Targets = Array.map (split link index) data.Targets
            }

        match link with
        | Link.Classes _ -> rows
        | Link.Amount when index = 0 -> { rows with Data.Details.Errors = [||] }
        | Link.Amount -> Data.take (placesOf link data.Targets index) rows
        | Link.Angle(period, _) ->
            { rows with
                Data.Details.Errors = data.Details.Errors |> Array.map ((*) (sqrt 0.5 * Math.Tau / period))
            }

    /// Refuses targets that the link cannot give.
    let check (link: Link) (data: Data) : unit =
        Check.that
            "limits"
            "A class, an angle or an amount with a chance of zero cannot be a limit."
            (not (Data.hasLimits data))

        if link.IsClasses then
            for row, target in Array.indexed data.Targets do
                if target < 0.0 || target >= float link.Count || target <> floor target then
                    Check.fail
                        "targets"
                        $"The target is {target} at row {row}, but a class must be a whole number from 0 to {link.Count - 1}."

    /// The probability of each class, from its chance against the rest.
    let chances (sharpness: float) (apart: float[]) : float[] =
        apart
        |> Array.map (fun chance -> sharpness * log (max 1e-300 chance))
        |> Scalars.softmax

    let angle (period: float, origin: float) (cosine: float) (sine: float) : float =
        Circle.wrap period (origin + period * atan2 sine cosine / Math.Tau)

    /// The beliefs about an angle, from those about its cosine and its sine at each row. Errors lie along the circle, so the
    /// angle has the variance of both. A wrapped Gaussian of variance s has a mean of length r and a variance v, with s = log(1 + v/r²).
    let private ofAngle (period: float, origin: float) (functions: Predictive[]) : Beliefs =
        let count = Predictive.count functions[0]

        // The mean and the variance of one function, and the variance of its noise.
        let pooled (index: int) (row: int) =
            let struct (members, place) = Predictive.beliefsAt row functions[index]
            let mean = members |> Weighted.average _.Moments.Means[place]

            let variances =
                members |> Weighted.map (fun one -> (Beliefs.variances place one).ToTuple())

            let within = Weighted.average fst variances

            mean,
            within
            + (members
               |> Weighted.average (fun one -> Scalars.square (one.Moments.Means[place] - mean))),
            Weighted.average snd variances - within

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

        let struct (members, place) = Predictive.beliefsAt 0 functions[1]
        let sine = snd members[0]

        let inflation = defaultArg (sine.ScaleAt place).Inflation.Value 1.0

        { sine with
            Moments =
                {
                    Means = means
                    Variances = variances |> Array.map (fun variance -> variance / inflation)
                }
            NoiseAt = fun row -> noise[row] / (inflation * sine.Ordinary)
            ErrorAt =
                fun row ->
                    let struct (members, place) = Predictive.beliefsAt row functions[1]
                    (snd members[0]).ErrorAt place * period / (sqrt 0.5 * Math.Tau)
            IsClosed = fun _ -> false
            DriftAt = fun _ -> struct (1.0, 1.0)
            ScaleAt = fun _ -> sine.ScaleAt place
            Period = period
        }

    /// The predictions of the target, from those of its functions at the same rows.
    let combine (link: Link) (functions: Predictive[]) : Predictive =
        let first = functions[0]

        match link with
        | Link.Classes(count, sharpness) ->
            Array.transpose (Array.map _.Means functions)
            |> Array.map (chances sharpness)
            |> Predictive.ofClasses first.Engine count
        | Link.Angle(period, origin) -> Predictive.ofMixture first.Engine [| 1.0, ofAngle (period, origin) functions |]
        | Link.Amount -> Predictive.ofAmount first functions[1]
        |> Predictive.withOutside first.Outside
