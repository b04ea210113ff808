namespace Ep.Core

open Ep.Core.Numerics

[<RequireQualifiedAccess; NoComparison>]
type internal Shape =
    | Known of Mixing
    | StudentT of degreesOfFreedom: Parameter
    /// A smoothness of None is chosen by cross-validation.
    | Pieces of edges: float[] * heights: Parameter[] * smoothness: float option

/// A mixing distribution whose parameters can be learnt.
[<NoComparison>]
type Family = internal { Shape: Shape }

/// Builds families of mixing distributions.
[<RequireQualifiedAccess>]
module Family =
    /// One mixing distribution, with nothing to learn.
    let known (mixing: Mixing) : Family = { Shape = Shape.Known mixing }

    /// Gamma(ν/2, rate ν/2), which gives the Student-t with ν degrees of freedom.
    let studentT (degreesOfFreedom: Parameter) : Family =
        {
            Shape = Shape.StudentT(Parameter.positive "degreesOfFreedom" degreesOfFreedom)
        }

    let private ofHeights
        (create: float[] -> float[] -> Mixing, count: int)
        (edges: float[])
        (heights: Parameter[])
        (smoothness: float option)
        : Family =
        let heights =
            if heights.Length = 1 then
                Array.create count heights[0]
            else
                heights

        create edges (heights |> Array.map (Parameter.valueOr 1.0)) |> ignore
        Option.iter (Check.nonNegative "smoothness") smoothness

        {
            Shape = Shape.Pieces(Array.copy edges, Array.map (Parameter.positive "heights") heights, smoothness)
        }

    /// A piecewise constant density, with one height per piece or a single parameter repeated for each. The penalty
    /// is `smoothness` · Σ (hₖ − hₖ₋₁)² on the normalised heights; None chooses its weight by cross-validation.
    let pieces (edges: float[]) (heights: Parameter[]) (smoothness: float option) : Family =
        ofHeights (Mixing.pieces, max 0 (edges.Length - 1)) edges heights smoothness

    /// The same for a piecewise linear density, which has a height at each edge.
    let lines (edges: float[]) (heights: Parameter[]) (smoothness: float option) : Family =
        ofHeights (Mixing.lines, edges.Length) edges heights smoothness

    [<Literal>]
    let internal StartingFreedom = 5.0

    let internal mixing (family: Family) : Mixing =
        match family.Shape with
        | Shape.Known mixing -> mixing
        | Shape.StudentT freedom -> Mixing.studentT (Parameter.valueOr StartingFreedom freedom)
        | Shape.Pieces(edges, heights, _) ->
            MixingDensity.toMixing (MixingDensity.Pieces(edges, heights |> Array.map (Parameter.valueOr 1.0), 0.0, 0.0))

    let internal mapParameters (change: Role -> Parameter -> Parameter) (family: Family) : Family =
        match family.Shape with
        | Shape.Known _ -> family
        | Shape.StudentT freedom ->
            {
                Shape = Shape.StudentT(change Role.DegreesOfFreedom freedom)
            }
        | Shape.Pieces(edges, heights, smoothness) ->
            {
                Shape = Shape.Pieces(edges, heights |> Array.mapi (Role.Height >> change), smoothness)
            }

    let private masses (edges: float[]) (heights: float[]) : float[] =
        heights
        |> Array.mapi (fun k height ->
            if heights.Length < edges.Length then
                height * (edges[k + 1] - edges[k])
            else
                0.5 * height * (edges[min (k + 1) (edges.Length - 1)] - edges[max 0 (k - 1)]))

    /// For each of so many heights, the density that has only that one.
    let internal bases (edges: float[]) (count: int) : MixingDensity[] =
        Array.init count (fun k ->
            MixingDensity.Pieces(edges, Array.init count (fun other -> if other = k then 1.0 else 0.0), 0.0, 0.0))

    /// log Z(count, distance) and its gradient in the logs of the parameters, for any member of the same family.
    /// The integrals over pieces do not depend on the heights, so they are done once.
    let internal scorer (count: int) (distance: float) (family: Family) : Family -> float * float[] =
        let power, rate = 0.5 * float count, 0.5 * distance

        match family.Shape with
        | Shape.Known mixing -> fun _ -> MixingDensity.logExpectation power rate mixing.Density, [||]
        | Shape.StudentT _ ->
            fun current ->
                let density = (mixing current).Density

                let half =
                    match density with
                    | MixingDensity.Gamma(shape, _) -> shape
                    | _ -> nan

                let slope =
                    Special.digammaStep half power - Special.logOnePlusRatio rate half
                    + (rate - power) / (half + rate)

                MixingDensity.logExpectation power rate density, [| half * slope |]
        | Shape.Pieces(edges, heights, _) ->
            let integrals =
                bases edges heights.Length
                |> Array.map (fun own ->
                    Scalars.logSumExp (MixingDensity.logParts power rate own)
                    - rate * (MixingDensity.lowest own - edges[0]))

            fun current ->
                let heights =
                    match current.Shape with
                    | Shape.Pieces(_, heights, _) -> heights |> Array.map (Parameter.valueOr 1.0)
                    | _ -> [||]

                let parts =
                    Array.map2 (fun height integral -> log height + integral) heights integrals

                let prior = masses edges heights
                let total = Array.sum prior

                Scalars.logSumExp parts - log total - rate * edges[0],
                Array.map2 (fun after before -> after - before / total) (Scalars.softmax parts) prior

    /// The smoothness penalty and its gradient in the logs of the parameters.
    let internal penalty (family: Family) : float * float[] =
        match family.Shape with
        | Shape.Known _ -> 0.0, [||]
        | Shape.StudentT _ -> 0.0, [| 0.0 |]
        | Shape.Pieces(edges, heights, smoothness) ->
            let weight = defaultArg smoothness 1.0
            let raw = heights |> Array.map (Parameter.valueOr 1.0)
            let total = Array.sum (masses edges raw)
            let density = raw |> Array.map (fun height -> height / total)

            let step (k: int) =
                if k > 0 && k < density.Length then
                    density[k] - density[k - 1]
                else
                    0.0

            let value = weight * Array.sum (Array.init density.Length (step >> Scalars.square))

            value,
            masses edges density
            |> Array.mapi (fun k mass -> 2.0 * (weight * density[k] * (step k - step (k + 1)) - value * mass))
