/// Matrix-vector work, one panel at a time. Vectors that are returned are padded like the matrix.
module internal Ep.Core.Numerics.Strips

#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// Folds rows `first` to `last` − 1 of a panel into one row of 24 values.
let inline private foldRows
    (matrix: Panels, panel: int, first: int, last: int)
    (result: nativeptr<float>)
    ([<InlineIfLambda>] add: int -> Vector<float> -> Vector<float> -> Vector<float>)
    : unit =
    let lanes = Vector<float>.Count
    let mutable column = 0

    while column < Side do
        let mutable one = Vector<float>.Zero
        let mutable two = Vector<float>.Zero
        let mutable three = Vector<float>.Zero
        let mutable source = NativePtr.add (matrix.Row(first, panel)) column

        for row in first .. last - 1 do
            one <- add row (load source 0) one
            two <- add row (load source lanes) two
            three <- add row (load source (2 * lanes)) three
            source <- NativePtr.add source Side

        store result column one
        store result (column + lanes) two
        store result (column + 2 * lanes) three
        column <- column + 3 * lanes

    GC.KeepAlive matrix

/// The sum of squares of each column of a panel, from row `first` down.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let squaredNorms (matrix: Panels) (panel: int) (first: int) (result: Span<float>) : unit =
    use target = fixed result
    foldRows (matrix, panel, first, matrix.Height) target (fun _ value sum -> fma value value sum)

/// Σ weights[k] · matrix[k, j] over the first `rows` rows, for each column j of a panel.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let weightedSums (matrix: Panels) (panel: int) (rows: int) (weights: float[]) (result: Span<float>) : unit =
    use target = fixed result
    foldRows (matrix, panel, 0, rows) target (fun row value sum -> fma (splat weights[row]) value sum)

/// U⁻¹z.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let backward (u: Panels) (z: float[]) : float[] =
    let x = Array.copy z
    use solution = fixed x

    for panel in u.Count - 1 .. -1 .. 0 do
        let start = panel * Side
        let tile = u.Rows(start, panel, Side)

        for i in Side - 1 .. -1 .. 0 do
            let mutable rest = x[start + i]

            for k in i + 1 .. Side - 1 do
                rest <- rest - tile[i * Side + k] * x[start + k]

            x[start + i] <- rest / tile[i * Side + i]

        let known = NativePtr.add solution start

        for row in 0 .. start - 1 do
            let source = u.Row(row, panel)
            x[row] <- x[row] - total Side (fun offset -> load source offset * load known offset)

    GC.KeepAlive u
    x

/// log det UᵀU.
let logDeterminant (u: Panels) : float =
    let mutable sum = 0.0

    for i in 0 .. u.Height - 1 do
        sum <- sum + 2.0 * log u[i, i]

    sum

let dot (a: float[]) (b: float[]) : float =
    let mutable sum = 0.0

    for i in 0 .. a.Length - 1 do
        sum <- sum + a[i] * b[i]

    sum

/// target += factor · values
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let addScaled (factor: float) (values: float[]) (target: Span<float>) : unit =
    let whole = target.Length - target.Length % Vector<float>.Count
    let mutable offset = 0

    while offset < whole do
        let part = target.Slice offset
        (fma (splat factor) (Vector<float>(values, offset)) (Vector<float>(part))).CopyTo part
        offset <- offset + Vector<float>.Count

    for i in whole .. target.Length - 1 do
        target[i] <- target[i] + factor * values[i]
