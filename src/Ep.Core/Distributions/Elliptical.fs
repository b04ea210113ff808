namespace Ep.Core

open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// The multivariate elliptical distribution y | ξ ~ N(location, scale/ξ), with ξ from a mixing distribution.
[<NoEquality; NoComparison>]
type Elliptical =
    internal
        {
            Centre: float[]
            Shape: Matrix<float>
            Factor: Lazy<Panels>
            Radial: Mixing
            /// Exact draws, from a seed and a count, of a distribution whose moments this one matches.
            Paths: (int -> int -> float[][]) option
        }

/// Densities, marginals, conditionals and samples of elliptical distributions.
[<RequireQualifiedAccess>]
module Elliptical =
    /// `magnitude` is the size of the numbers that the scale matrix was computed from, which sets its rounding error.
    let internal ofParts (magnitude: float) (location: float[]) (scale: Matrix<float>) (mixing: Mixing) : Elliptical =
        {
            Centre = location
            Shape = scale
            Radial = mixing
            Paths = None
            Factor =
                lazy
                    (Factor.ofEntries Engine.standard (max magnitude 1e-280) location.Length (fun i j -> scale.At(i, j))
                     |> Option.defaultWith (fun () -> Check.fail "scale" "scale is not positive definite."))
        }

    let private magnitude (scale: Matrix<float>) : float = scale.Diagonal().Maximum()

    /// A distribution with a symmetric, positive definite scale matrix.
    let create (location: float[]) (scale: Matrix<float>) (mixing: Mixing) : Elliptical =
        let size = location.Length
        Check.that "location" "location is empty." (size > 0)
        Array.iter (Check.finite "location") location

        Check.that
            "scale"
            $"scale is {scale.RowCount} × {scale.ColumnCount}, but location has {size} values."
            (scale.RowCount = size && scale.ColumnCount = size)

        Seq.iter (Check.finite "scale") (scale.Enumerate())
        Check.that "scale" "scale is not symmetric." ((scale - scale.Transpose()).L1Norm() <= 1e-10 * scale.L1Norm())

        let distribution =
            ofParts (magnitude scale) (Array.copy location) (scale.Clone()) mixing

        Blocked.cholesky Engine.standard 0.0 size 0 (Factor.padded size (fun i j -> scale.At(i, j)))
        |> Check.that "scale" "scale is not positive definite."

        distribution

    /// The centre of the distribution, which is its mean if that exists.
    let location (distribution: Elliptical) : float[] = Array.copy distribution.Centre

    /// The scale matrix Σ.
    let scale (distribution: Elliptical) : Matrix<float> = distribution.Shape.Clone()

    /// The distribution of ξ.
    let mixing (distribution: Elliptical) : Mixing = distribution.Radial

    /// E[1/ξ] · Σ, or None if it does not exist.
    let covariance (distribution: Elliptical) : Matrix<float> option =
        distribution.Radial.Inflation.Value
        |> Option.map (fun inflation -> distribution.Shape * inflation)

    let private whiten (values: float[]) (distribution: Elliptical) : float[] =
        Check.length "values" distribution.Centre.Length values.Length
        Array.iter (Check.finite "values") values
        Blocked.forward distribution.Factor.Value (Array.map2 (-) values distribution.Centre)

    /// log Z(n, u) − (n/2) log 2π − ½ log det Σ, where u is the squared Mahalanobis distance of `values`.
    let logDensity (values: float[]) (distribution: Elliptical) : float =
        let white = whiten values distribution

        Mixing.logDensityAt values.Length (Strips.dot white white) distribution.Radial
        - 0.5 * Strips.logDeterminant distribution.Factor.Value

    /// The distribution of the chosen coordinates, in the order given.
    let marginal (indices: int[]) (distribution: Elliptical) : Elliptical =
        let size = distribution.Centre.Length

        (indices.Length > 0
         && (Array.distinct indices).Length = indices.Length
         && indices |> Array.forall (fun index -> index >= 0 && index < size))
        |> Check.that "indices" $"indices must be one or more distinct coordinates from 0 to {size - 1}."

        let part =
            CreateMatrix.Dense(indices.Length, indices.Length, fun i j -> distribution.Shape.At(indices[i], indices[j]))

        { ofParts (magnitude part) (Scalars.take indices distribution.Centre) part distribution.Radial with
            Paths =
                distribution.Paths
                |> Option.map (fun draw seed -> draw seed >> Array.map (Scalars.take indices))
        }

    /// The distribution of the other coordinates, in their order, given that those at `indices` equal `values`.
    let condition (indices: int[]) (values: float[]) (distribution: Elliptical) : Elliptical =
        let known = marginal indices distribution
        let rest = Array.init distribution.Centre.Length id |> Array.except indices
        Check.that "indices" "indices must leave at least one coordinate unknown." (rest.Length > 0)
        let white = whiten values known

        let links =
            rest
            |> Array.map (fun j ->
                Blocked.forward known.Factor.Value (indices |> Array.map (fun i -> distribution.Shape.At(i, j))))

        let entry (i: int) (j: int) =
            distribution.Shape.At(rest[i], rest[j]) - Strips.dot links[i] links[j]

        ofParts
            (magnitude (marginal rest distribution).Shape)
            (Array.map2 (fun index link -> distribution.Centre[index] + Strips.dot link white) rest links)
            (CreateMatrix.Dense(rest.Length, rest.Length, entry))
            (Mixing.condition indices.Length (Strips.dot white white) distribution.Radial)

    /// The departure from the centre that these independent errors give. Each coordinate depends on the errors up to its own.
    let internal colour (white: int -> float) (distribution: Elliptical) : float[] =
        let factor = distribution.Factor.Value
        let errors, path = Array.init factor.Height white, Array.zeroCreate factor.Height

        for panel in 0 .. factor.Count - 1 do
            let start = panel * Tile.Side
            Strips.weightedSums factor panel (start + Tile.Side) errors (System.Span(path, start, Tile.Side))

        Array.truncate distribution.Centre.Length path

    /// Draws departures from the centre, each with its own ξ.
    let private departures (random: System.Random) (distribution: Elliptical) : unit -> float[] =
        let draw = MixingDensity.sampler random distribution.Radial.Density

        fun () ->
            let stretch = 1.0 / sqrt (draw ())
            colour (fun _ -> stretch * Normal.Sample(random, 0.0, 1.0)) distribution

    let private draw (seed: int) (count: int) (distribution: Elliptical) : float[][] =
        let next = departures (Scalars.generator seed) distribution
        Array.init count (fun _ -> Array.map2 (+) distribution.Centre (next ()))

    /// `count` independent draws, each with its own ξ.
    let sample (seed: int) (count: int) (distribution: Elliptical) : float[][] =
        Check.atLeast "count" 0 count

        match distribution.Paths with
        | Some exact -> exact seed count
        | None -> draw seed count distribution
