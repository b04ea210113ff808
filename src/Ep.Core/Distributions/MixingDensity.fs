namespace Ep.Core

open System
open MathNet.Numerics.Distributions
open Ep.Core.Numerics

[<RequireQualifiedAccess>]
type internal MixingDensity =
    | Gamma of shape: float * rate: float
    /// Log weights sum to one after exponentiation. One atom is a point mass.
    | Atoms of values: float[] * logWeights: float[]
    /// A density proportional to heights[k] · ξ^power · exp(−rate · ξ) between edges k and k + 1. With a height for each
    /// edge, the height runs straight from one to the next.
    | Pieces of edges: float[] * heights: float[] * power: float * rate: float

/// Values of ξ and log weights that stand for a mixing distribution in an integral.
type internal Quadrature =
    {
        Values: float[]
        LogWeights: float[]
        Weights: float[]
    }

/// The distribution of the precision multiplier ξ in y | ξ ~ N(μ, Σ/ξ). Mass near zero makes the tails fat.
[<CustomEquality; NoComparison>]
type Mixing =
    internal
        {
            Density: MixingDensity
            Quadrature: Lazy<Quadrature>
            /// E[1/ξ], the factor between a scale matrix and a covariance.
            Inflation: Lazy<float option>
        }

    /// <inheritdoc/>
    override this.Equals(other: obj) : bool =
        match other with
        | :? Mixing as mixing -> this.Density = mixing.Density
        | _ -> false

    /// <inheritdoc/>
    override this.GetHashCode() : int = hash this.Density

/// The integrals of each density. Z(n, u) = ∫ ξ^(n/2) exp(−uξ/2) p(ξ) dξ gives densities, moments and gradients.
[<RequireQualifiedAccess>]
module internal MixingDensity =
    /// The heights at the two ends of each piece.
    let ends (edges: float[]) (heights: float[]) : (float * float)[] =
        if heights.Length = edges.Length then
            Array.pairwise heights
        else
            Array.zip heights heights

    /// The lowest value with any mass.
    let lowest (density: MixingDensity) : float =
        match density with
        | MixingDensity.Gamma _ -> 0.0
        | MixingDensity.Atoms(values, _) -> Array.min values
        | MixingDensity.Pieces(edges, heights, _, _) -> edges[ends edges heights |> Array.findIndex ((<>) (0.0, 0.0))]

    /// Each atom's or piece's part of ∫ ξ^power exp(−rate · (ξ − lowest)) p(ξ) dξ, as logs and up to one constant.
    /// A gamma distribution has one part.
    let logParts (power: float) (rate: float) (density: MixingDensity) : float[] =
        let shift = lowest density

        match density with
        | MixingDensity.Gamma(shape, _) -> [| (if shape + power > 0.0 then 0.0 else infinity) |]
        | MixingDensity.Atoms(values, logWeights) ->
            Array.map2 (fun value weight -> weight + power * log value - rate * (value - shift)) values logWeights
        | MixingDensity.Pieces(edges, heights, ownPower, ownRate) ->
            ends edges heights
            |> Array.mapi (fun k (first, last) ->
                match max first last with
                | 0.0 -> -infinity
                | height ->
                    log height
                    + GammaIntegral.logValue
                        (1.0 + ownPower + power)
                        (ownRate + rate)
                        shift
                        (first / height, last / height)
                        (edges[k], edges[k + 1]))

    /// log E[ξ^power exp(−rate · ξ)].
    let logExpectation (power: float) (rate: float) (density: MixingDensity) : float =
        match density with
        | _ when Double.IsPositiveInfinity rate -> -infinity
        | MixingDensity.Gamma(shape, own) when shape + power > 0.0 ->
            Special.logGammaRatio shape power + power * (log shape - log own)
            - (shape + power) * Special.logOnePlusRatio rate own
        | MixingDensity.Gamma _ -> infinity
        | _ ->
            Scalars.logSumExp (logParts power rate density)
            - Scalars.logSumExp (logParts 0.0 0.0 density)
            - rate * lowest density

    let moment (order: float) (density: MixingDensity) : float option =
        match density with
        | MixingDensity.Gamma(shape, rate) when order = 1.0 -> Some(shape / rate)
        | MixingDensity.Gamma(shape, rate) when order = -1.0 && shape > 1.0 -> Some(rate / (shape - 1.0))
        | _ ->
            let value = logExpectation order 0.0 density

            if Double.IsPositiveInfinity value then
                None
            else
                Some(exp value)

    /// A quadrature rule that follows the law down to `depth` nats below its peak.
    let rule (depth: float) (density: MixingDensity) : Quadrature =
        let values, logWeights =
            match density with
            | MixingDensity.Atoms(values, logWeights) -> values, logWeights
            | MixingDensity.Gamma(shape, rate) -> GammaIntegral.wholeRule depth shape rate |> Array.unzip
            | MixingDensity.Pieces(edges, heights, power, rate) ->
                let parts, sides = logParts 0.0 0.0 density, ends edges heights
                let total = Scalars.logSumExp parts

                [|
                    for k, part in Array.indexed parts do
                        if part - total > -depth then
                            for value, weight in
                                GammaIntegral.rule depth (1.0 + power) rate sides[k] (edges[k], edges[k + 1]) do
                                value, weight + part - total
                |]
                |> Array.unzip

        {
            Values = values
            LogWeights = logWeights
            Weights = Array.map exp logWeights
        }

    let toMixing (density: MixingDensity) : Mixing =
        {
            Density = density
            Quadrature = lazy (rule GammaIntegral.Depth density)
            Inflation = lazy (moment -1.0 density)
        }

    /// One draw of ξ from a tilted piece, by inverting its distribution function.
    let private drawPiece
        (uniform: float)
        (shape: float)
        (rate: float)
        (first: float, last: float)
        (lower: float, upper: float)
        : float =
        if shape = 1.0 && rate = 0.0 && first = last then
            lower + uniform * (upper - lower)
        else
            let below (value: float) =
                GammaIntegral.logValue
                    shape
                    rate
                    lower
                    (first, first + (last - first) * (value - lower) / (upper - lower))
                    (lower, value)

            let goal = below upper + log uniform

            let halve (low: float, high: float) (_: int) =
                let middle = sqrt low * sqrt high

                if below middle < goal then middle, high else low, middle

            Seq.fold halve (max lower 1e-300, upper) (seq { 1..48 }) |> snd

    let sampler (random: Random) (density: MixingDensity) : unit -> float =
        let part = lazy (Categorical(Scalars.softmax (logParts 0.0 0.0 density), random))

        match density with
        | MixingDensity.Gamma(shape, rate) -> fun () -> max 1e-300 (Gamma.Sample(random, shape, rate))
        | MixingDensity.Atoms(values, _) -> fun () -> values[part.Value.Sample()]
        | MixingDensity.Pieces(edges, heights, power, rate) ->
            let sides = ends edges heights

            fun () ->
                let k = part.Value.Sample()
                drawPiece (1.0 - random.NextDouble()) (1.0 + power) rate sides[k] (edges[k], edges[k + 1])
