namespace Ep.Core

open MathNet.Numerics
open Ep.Core.Numerics

/// Builds, conditions and samples mixing distributions.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Mixing =
    let private checkWeights (argument: string) (count: int) (weights: float[]) : unit =
        Check.length argument count weights.Length
        Array.iter (Check.nonNegative argument) weights
        Check.positive $"the sum of {argument}" (Array.sum weights)

    let internal ofLogWeights (values: float[]) (logWeights: float[]) : Mixing =
        let top = Array.max logWeights
        let relative = logWeights |> Array.map (fun weight -> weight - top)
        let total = Scalars.logSumExp relative

        MixingDensity.Atoms(values, relative |> Array.map (fun weight -> weight - total))
        |> MixingDensity.toMixing

    /// A finite set of values with relative weights.
    let atoms (values: float[]) (weights: float[]) : Mixing =
        Array.iter (Check.positive "values") values
        checkWeights "weights" values.Length weights

        Array.zip values weights
        |> Array.filter (fun (_, weight) -> weight > 0.0)
        |> Array.map (fun (value, weight) -> value, log weight)
        |> Array.unzip
        ||> ofLogWeights

    /// All mass at ξ = 1, which gives the Gaussian.
    let gaussian: Mixing = atoms [| 1.0 |] [| 1.0 |]

    /// The gamma distribution, with density proportional to ξ^(shape − 1) exp(−rate · ξ).
    let gamma (shape: float) (rate: float) : Mixing =
        Check.positive "shape" shape
        Check.positive "rate" rate
        MixingDensity.toMixing (MixingDensity.Gamma(shape, rate))

    /// Gamma(ν/2, rate ν/2), which gives the Student-t with ν degrees of freedom. ν = 1 is the exact Cauchy.
    let studentT (degreesOfFreedom: float) : Mixing =
        Check.positive "degreesOfFreedom" degreesOfFreedom
        gamma (degreesOfFreedom / 2.0) (degreesOfFreedom / 2.0)

    /// The contaminated normal: a `fraction` of the draws have `scale` times the standard deviation.
    let contaminated (fraction: float) (scale: float) : Mixing =
        Check.probability "fraction" fraction
        Check.positive "scale" scale
        atoms [| 1.0; 1.0 / (scale * scale) |] [| 1.0 - fraction; fraction |]

    let private ofHeights (count: int) (edges: float[]) (heights: float[]) : Mixing =
        Check.that "edges" "edges needs at least two values." (edges.Length >= 2)
        Array.iter (Check.nonNegative "edges") edges

        Array.pairwise edges
        |> Array.forall (fun (lower, upper) -> lower < upper)
        |> Check.that "edges" "edges must increase strictly."

        checkWeights "heights" count heights
        MixingDensity.toMixing (MixingDensity.Pieces(Array.copy edges, Array.copy heights, 0.0, 0.0))

    /// A piecewise constant density. `heights` are relative densities, one fewer than the increasing `edges`.
    let pieces (edges: float[]) (heights: float[]) : Mixing =
        ofHeights (edges.Length - 1) edges heights

    /// A piecewise linear density. `heights` are its relative values at the increasing `edges`.
    let lines (edges: float[]) (heights: float[]) : Mixing = ofHeights edges.Length edges heights

    /// The edges of `count` pieces of equal width.
    let equalEdges (start: float) (width: float) (count: int) : float[] =
        Check.nonNegative "start" start
        Check.positive "width" width
        Check.atLeast "count" 1 count
        Array.init (count + 1) (fun k -> start + float k * width)

    let internal paperEdges: float[] = equalEdges 0.01 0.2 10

    /// Pieces whose masses are proportional to those of `density`, which need not be normalised.
    let approximate (density: float -> float) (edges: float[]) : Mixing =
        pieces edges (Array.create (max 0 (edges.Length - 1)) 1.0) |> ignore

        // Integrating in √ξ removes the pole that χ²₁ has at zero.
        let height (lower: float, upper: float) =
            Integrate.GaussLegendre((fun root -> 2.0 * root * density (root * root)), sqrt lower, sqrt upper, 32)
            / (upper - lower)

        pieces edges (Array.pairwise edges |> Array.map height)

    /// The paper's approximated Cauchy: χ²₁ on ten pieces from 0.01 to 2.01, which hold 76% of its mass.
    let approximateCauchy: Mixing =
        approximate (fun value -> exp (-0.5 * value) / sqrt value) paperEdges

    /// The density at a value of ξ. For a point mass or atoms it is the probability of exactly that value.
    let density (value: float) (mixing: Mixing) : float =
        Check.finite "value" value

        match mixing.Density with
        | MixingDensity.Gamma(shape, rate) ->
            if value < 0.0 then
                0.0
            elif value = 0.0 then
                (if shape < 1.0 then infinity
                 elif shape = 1.0 then rate
                 else 0.0)
            else
                exp (Special.gammaLogDensity shape rate value)
        | MixingDensity.Atoms(values, logWeights) ->
            Array.map2 (fun atom weight -> if atom = value then exp weight else 0.0) values logWeights
            |> Array.sum
        | MixingDensity.Pieces(edges, heights, power, rate) ->
            match edges |> Array.tryFindIndex (fun edge -> edge > value) with
            | Some next when next > 0 && (MixingDensity.ends edges heights)[next - 1] <> (0.0, 0.0) ->
                let first, last = (MixingDensity.ends edges heights)[next - 1]

                let tilt =
                    (if power = 0.0 then 0.0 else power * log value)
                    - rate * (value - MixingDensity.lowest mixing.Density)

                (first
                 + (last - first) * (value - edges[next - 1]) / (edges[next] - edges[next - 1]))
                * exp (tilt - Scalars.logSumExp (MixingDensity.logParts 0.0 0.0 mixing.Density))
            | _ -> 0.0

    /// E[ξ^order], or None if it does not exist. Order −1 is the factor between scale and covariance.
    let moment (order: float) (mixing: Mixing) : float option =
        Check.finite "order" order
        MixingDensity.moment order mixing.Density

    /// The mixing distribution after seeing `count` values at squared Mahalanobis distance `distance`:
    /// p(ξ | y) ∝ ξ^(count/2) · exp(−distance · ξ/2) · p(ξ).
    let condition (count: int) (distance: float) (mixing: Mixing) : Mixing =
        Check.atLeast "count" 0 count
        Check.nonNegative "distance" distance
        let power, rate = 0.5 * float count, 0.5 * distance

        match mixing.Density with
        | MixingDensity.Atoms([| _ |], _) -> mixing
        | MixingDensity.Atoms(values, _) -> ofLogWeights values (MixingDensity.logParts power rate mixing.Density)
        | MixingDensity.Gamma(shape, own) -> MixingDensity.toMixing (MixingDensity.Gamma(shape + power, own + rate))
        | MixingDensity.Pieces(edges, heights, ownPower, ownRate) ->
            MixingDensity.toMixing (MixingDensity.Pieces(edges, heights, ownPower + power, ownRate + rate))

    /// The log density of `count` values at squared Mahalanobis distance `distance`, for det Σ = 1.
    let internal logDensityAt (count: int) (distance: float) (mixing: Mixing) : float =
        MixingDensity.logExpectation (0.5 * float count) (0.5 * distance) mixing.Density
        - 0.5 * float count * Scalars.logTwoPi

    /// A rule that stays accurate for a single value at squared distance `reach`.
    let internal ruleReaching (reach: float) (mixing: Mixing) : Quadrature =
        let surprise =
            match mixing.Density with
            | MixingDensity.Atoms _ -> 0.0
            | density -> -MixingDensity.logExpectation 0.0 (0.5 * min reach 1e250) density

        if surprise < 12.0 then
            mixing.Quadrature.Value
        else
            MixingDensity.rule (GammaIntegral.Depth + surprise) mixing.Density

    let internal isPointMass (mixing: Mixing) : bool =
        match mixing.Density with
        | MixingDensity.Atoms([| _ |], _) -> true
        | _ -> false

    /// `count` independent draws of ξ.
    let sample (seed: int) (count: int) (mixing: Mixing) : float[] =
        Check.atLeast "count" 0 count
        let draw = MixingDensity.sampler (Scalars.generator seed) mixing.Density
        Array.init count (fun _ -> draw ())
