namespace Ep.Core

#nowarn "9"

open System
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// One small dense problem: the function at a target, given sites at up to `most` places. It is scratch space for one
/// thread. It fills whole tiles, with the target last; an unused slot has a site that says nothing.
[<Sealed>]
type internal Local(width: Width, index: PlaceIndex, most: int) =
    let size, columns = Side * covering (most + 1), index.Places.Width
    let covariance = index.Covariance

    let points =
        {
            Values = Panels(covariance.Height, size)
            Count = size
            Extent = lazy [||]
        }

    let matrix, query =
        Panels.Padded(size, size), Array.zeroCreate<float> index.Coordinates.Length

    let places, residuals, variances =
        Array.zeroCreate<int> size, Array.zeroCreate<float> size, Array.zeroCreate<float> size

    let mutable count = 0
    let mutable link = Array.empty<float>

    /// The coordinates to search from.
    member _.Query: float[] = query

    member _.Count: int = count
    member _.Places: int[] = places

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member private _.Put(slot: int, values: ReadOnlySpan<float>) : unit =
        let target = NativePtr.add (points.Values.Row(0, slot / Side)) (slot % Side)

        for column in 0 .. columns - 1 do
            NativePtr.set target (column * Side) values[column]

    /// Begins a problem whose target has these inputs.
    member this.Begin(target: ReadOnlySpan<float>) : unit =
        count <- 0
        this.Put(size - 1, target)

    /// Begins a problem whose target is a place, and makes that the query.
    member this.Begin(place: int) : unit =
        this.Begin(ReadOnlySpan(index.Places.Values, place * columns, columns))

        for axis in 0 .. query.Length - 1 do
            query[axis] <- index.Coordinates[axis][place]

    /// Adds a site, whose mean is given less the prior's.
    member this.Add(place: int, residual: float, variance: float) : unit =
        this.Put(count, ReadOnlySpan(index.Places.Values, place * columns, columns))
        places[count] <- place
        residuals[count] <- residual
        variances[count] <- variance
        count <- count + 1

    /// Fills the unused slots, and makes the features of all.
    member private _.Complete() : unit =
        for slot in count .. size - 2 do
            residuals[slot] <- 0.0

            for column in 0 .. columns - 1 do
                points.Values[column, slot] <- points.Values[column, size - 1]

        Gram.storeFeatures covariance.Root points.Values

    /// The mean of the function at the target, less the prior's, and its variance.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member this.Solve() : struct (float * float) =
        this.Complete()
        let last = size - 1
        let mutable jitter = 1e-14
        let mutable prior = nan

        while Double.IsNaN prior do
            for panel in 0 .. matrix.Count - 1 do
                Gram.strip covariance (points, panel + 1) (points, panel) (matrix, panel)

            let own = matrix[last, last]
            let scale = max own index.Magnitude

            for slot in 0 .. last - 1 do
                matrix[slot, slot] <-
                    matrix[slot, slot]
                    + (if slot < count then
                           variances[slot] + jitter * scale
                       else
                           1e30 * scale)

            // Only the target's column is wanted of the factor, so its pivot is made safe.
            matrix[last, last] <- 4.0 * scale

            if Blocked.choleskyAlone width (Factor.smallestPivot scale) matrix then
                prior <- own
            elif jitter > 1e-3 then
                Solver.overflow ()
            else
                jitter <- 100.0 * jitter

        let white = Blocked.forward matrix residuals
        link <- Array.zeroCreate size

        for slot in 0 .. count - 1 do
            link[slot] <- matrix[slot, last]

        struct (Strips.dot link white, max 0.0 (prior - Strips.dot link link))

    /// After `Solve`, the weight of each site in the mean: Σ⁻¹k.
    member _.Weights() : float[] = Strips.backward matrix link
