/// A weighted mixture of distributions of any shape, which is what a model that averages predicts.
module internal Ep.Core.Mixture

open MathNet.Numerics.Distributions
open Ep.Core.Numerics

let private tails (parts: (float * IUnivariate)[]) (value: float) : struct (float * float) =
    let mutable below = 0.0
    let mutable above = 0.0

    for weight, part in parts do
        let struct (lower, upper) = part.Tails value
        below <- below + weight * lower
        above <- above + weight * upper

    struct (min 1.0 below, min 1.0 above)

/// On the scale of normal scores the distribution function is nearly straight, so few steps find its root.
let private quantile (parts: (float * IUnivariate)[]) (tail: float, upper: bool) : float =
    let score (probability: float) =
        Normal.InvCDF(0.0, 1.0, Scalars.clamp 1e-310 (1.0 - 1e-16) probability)

    let excess (value: float) =
        let struct (below, above) = tails parts value

        if upper then
            score tail - score above
        else
            score below - score tail

    let first, last =
        (snd parts[0]).Quantile(tail, upper), (snd (Array.last parts)).Quantile(tail, upper)

    let found =
        Root.ofRising excess (0.5 * (first + last)) (max (abs (first - last)) (1e-15 * abs first + 1e-150))

    // A share has mass at exactly one, which the search can only approach.
    if abs (found - 1.0) < 1e-13 && max first last = 1.0 then
        1.0
    else
        found

let private ofParts (parts: (float * IUnivariate)[]) : IUnivariate =
    let averaged (measure: IUnivariate -> float option) =
        let values = Weighted.map measure parts

        if values |> Array.forall (snd >> Option.isSome) then
            Some(Weighted.average Option.get values)
        else
            None

    { new IUnivariate with
        member _.Mean = averaged _.Mean

        member this.Variance =
            this.Mean
            |> Option.bind (fun centre ->
                averaged (fun part ->
                    Option.map2
                        (fun mean variance -> variance + Scalars.square (mean - centre))
                        part.Mean
                        part.Variance))

        member _.Least = parts |> Array.map (snd >> _.Least) |> Array.min

        member _.IsWhole = false

        member _.LogDensity value =
            Scalars.logSumExp (parts |> Array.map (fun (weight, part) -> log weight + part.LogDensity value))

        member _.Tails value = tails parts value

        member _.TailProbability value =
            let struct (below, above) = tails parts value
            min 1.0 (2.0 * min below above)

        member this.Quantile(tail, upper) =
            max this.Least (quantile parts (tail, upper))

        member _.Sampler random =
            let draws = Weighted.map (fun (part: IUnivariate) -> part.Sampler random) parts
            fun () -> snd draws[Weighted.draw random draws] ()
    }

let create (parts: (float * Distribution)[]) : Distribution =
    match parts with
    | [| _, only |] -> only
    | _ ->
        let mixed = ofParts (parts |> Weighted.map _.Kind)

        {
            Kind =
                if parts |> Array.forall (snd >> _.Kind.IsWhole) then
                    Whole.create (mixed.Mean, mixed.Variance) mixed.LogDensity mixed.Tails
                else
                    mixed
        }
