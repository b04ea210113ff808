namespace Ep.Core

#nowarn "9"

open System
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// How much one row counts in a sparse posterior: its precision, and its part of the bound's constant.
[<Struct; NoComparison; NoEquality>]
type internal Weight = { Precision: float; Offset: float }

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

    /// One pass over the data. `weigh row squaredError` is told each row's expected squared error under `current`.
    let gather (engine: Engine) (current: Predictor) (data: Data) (weigh: int -> float -> Weight) : Statistics =
        let perBlock, rows = Predictor.BlockPanels * Side, Data.count data

        let blocks =
            Array.init (min Blocks ((rows + perBlock - 1) / perBlock)) (fun _ -> Panels(current.U.Height, perBlock))

        let height = blocks.Length * perBlock
        let tall = Panels(height, current.U.Height)
        let outer = Panels.Padded(current.U.Height, current.U.Height)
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
                let block, first = blocks[task], task * perBlock
                let used = Predictor.load current data.Inputs ((start + first) / Side) block
                let means = Predictor.offsets current block used
                let explained = Predictor.whiten engine.Width current.U block used
                transpose block used.Last tall (first / Side)

                let kept =
                    current.V
                    |> Option.map (fun factor -> Predictor.whiten engine.Width factor block used)

                for k in 0 .. min perBlock (count - first) - 1 do
                    let row = start + first + k
                    let residual = data.Targets[row] - current.Level
                    let lost = max 0.0 (Gram.variance current.Plan data.Inputs row - explained[k])
                    let variance = lost + (if kept.IsSome then kept.Value[k] else explained[k])
                    let weight = weigh row (Scalars.square (residual - means[k]) + variance)
                    roots[first + k] <- sqrt weight.Precision
                    residuals[first + k] <- sqrt weight.Precision * residual
                    missed[first + k] <- weight.Precision * lost
                    offsets[first + k] <- weight.Offset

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

    /// The statistics of the same `rows` rows, with every precision multiplied by `factor`.
    let scale (rows: int) (factor: float) (statistics: Statistics) : Statistics =
        {
            Outer = upper statistics.Outer.Height (fun i j -> factor * statistics.Outer[i, j])
            Projected = statistics.Projected |> Array.map ((*) factor)
            Squares = factor * statistics.Squares
            Missed = factor * statistics.Missed
            Constant = statistics.Constant + 0.5 * float rows * log factor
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
