namespace Ep.Core

#nowarn "9"

open System
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// Sums over rows that an inducing-point posterior needs. With a = U⁻ᵀk(points, x), and a site's precision λ and
/// distance r from the prior mean:
[<NoComparison; NoEquality>]
type internal Statistics =
    {
        /// The upper tiles of Σ λ a aᵀ.
        Outer: Panels
        /// Σ λ a r
        Projected: float[]
        /// Σ λ r²
        Squares: float
        /// Σ λ (k(x, x) − |a|²), the variance that the inducing points miss.
        Missed: float
        /// The terms of the bound that depend on neither the function nor ξ.
        Constant: float
    }

/// Sums over rows, gathered a block at a time so that no rows × inducing matrix is ever held.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Statistics =
    /// Blocks whose rows are added to Σ λ a aᵀ at once. It is fixed, so sums do not depend on the thread count.
    [<Literal>]
    let private Blocks = 16

    /// Copies `tiles` panels of columns of `block` to rows of `tall`, from the tile `first` down.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private transpose (block: Panels) (tiles: int) (tall: Panels) (first: int) : unit =
        for j in 0 .. tiles - 1 do
            for i in 0 .. tall.Count - 1 do
                let source, target = block.Tile(i, j), tall.Tile(first + j, i)

                for row in 0 .. Side - 1 do
                    for column in 0 .. Side - 1 do
                        NativePtr.set target (row * Side + column) (NativePtr.get source (column * Side + row))

        GC.KeepAlive block
        GC.KeepAlive tall

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private scaleRows (tall: Panels) (first: int) (count: int) (factors: float[]) : unit =
        for panel in 0 .. tall.Count - 1 do
            for row in first .. first + count - 1 do
                let values, factor = tall.Row(row, panel), factors[row]
                sweep Side (fun offset -> store values offset (load values offset * factor))

        GC.KeepAlive tall

    /// One pass over the rows.
    let gather (engine: Engine) (prior: Basis) (inputs: Inputs) (sites: Moments) : Statistics =
        let perBlock, rows, prior =
            Basis.BlockPanels * Side, inputs.Count, Basis.ready prior

        let blocks =
            Array.init (min Blocks ((rows + perBlock - 1) / perBlock)) (fun _ -> Basis.room prior Basis.BlockPanels)

        let height = blocks.Length * perBlock
        let tall = Panels(height, prior.U.Height)
        let outer = Panels.Padded(prior.U.Height, prior.U.Height)
        let projected, part = Array.zeroCreate outer.Height, Array.zeroCreate outer.Height

        let roots, residuals =
            Array.zeroCreate<float> height, Array.zeroCreate<float> height

        let missed, offsets = Array.zeroCreate<float> height, Array.zeroCreate<float> height
        let totals = Array.zeroCreate<float> 3

        for start in 0..height .. rows - 1 do
            let count = min height (rows - start)

            for values in [ roots; residuals; missed; offsets ] do
                Array.Clear values

            Engine.run engine ((count + perBlock - 1) / perBlock) (fun task ->
                let block, first = fst blocks[task], task * perBlock
                let used = Basis.load prior inputs ((start + first) / Side) blocks[task]
                let explained = Basis.whiten engine.Width prior.U block used
                transpose block used.Last tall (first / Side)

                for k in 0 .. min perBlock (count - first) - 1 do
                    let row = start + first + k
                    let precision = 1.0 / sites.Variances[row]

                    let lost =
                        max 0.0 (Gram.variance prior.Process.Covariance inputs row - explained[k])

                    roots[first + k] <- sqrt precision
                    residuals[first + k] <- sqrt precision * (sites.Means[row] - prior.Process.Level)
                    missed[first + k] <- precision * lost
                    offsets[first + k] <- 0.5 * log precision

                scaleRows tall first (used.Last * Side) roots)

            Blocked.symmetricUpdate engine 1.0 (covering count) tall outer

            Engine.run engine tall.Count (fun panel ->
                Strips.weightedSums tall panel count residuals (part.AsSpan(panel * Side, Side)))

            for k in 0 .. part.Length - 1 do
                projected[k] <- projected[k] + part[k]

            totals[0] <- totals[0] + Strips.dot residuals residuals
            totals[1] <- totals[1] + Array.sum missed
            totals[2] <- totals[2] + Array.sum offsets

        {
            Outer = outer
            Projected = projected
            Squares = totals[0]
            Missed = totals[1]
            Constant = totals[2]
        }

    let private upper (size: int) (entry: int -> int -> float) : Panels =
        let matrix = Panels.Padded(size, size)

        for column in 0 .. size - 1 do
            for row in 0..column do
                matrix[row, column] <- entry row column

        matrix

    /// The statistics of two sets of rows together.
    let add (first: Statistics) (second: Statistics) : Statistics =
        {
            Outer = upper first.Outer.Height (fun i j -> first.Outer[i, j] + second.Outer[i, j])
            Projected = Array.map2 (+) first.Projected second.Projected
            Squares = first.Squares + second.Squares
            Missed = first.Missed + second.Missed
            Constant = first.Constant + second.Constant
        }

    /// The three sums, Σ λ a r, then the upper triangle of Σ λ a aᵀ column by column, for `size` inducing points.
    let flatten (size: int) (statistics: Statistics) : float[] =
        [|
            statistics.Squares
            statistics.Missed
            statistics.Constant
            yield! statistics.Projected[.. size - 1]
            for column in 0 .. size - 1 do
                for row in 0..column do
                    statistics.Outer[row, column]
        |]

    let unflatten (size: int) (values: float[]) : Statistics =
        Check.length "statistics" (3 + size + size * (size + 1) / 2) values.Length

        let outer =
            upper size (fun row column -> values[3 + size + column * (column + 1) / 2 + row])

        {
            Outer = outer
            Projected = Array.init outer.Height (fun k -> if k < size then values[3 + k] else 0.0)
            Squares = values[0]
            Missed = values[1]
            Constant = values[2]
        }
