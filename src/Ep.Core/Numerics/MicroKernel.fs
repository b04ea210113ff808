/// C += ±AᵀB on one tile: the one loop that products, solves, Cholesky and the inverse spend their time in.
/// It is unrolled by hand so that every accumulator stays in a register.
module internal Ep.Core.Numerics.MicroKernel

#nowarn "9"

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

type private Pointer = nativeptr<float>
type private Wide = Vector512<float>

/// Where the runtime prefers narrower vectors, only the explicit instruction stays 512 bits wide.
let inline private fma512 (left: Wide, right: Wide, sum: Wide) : Wide =
    if X86.Avx512F.IsSupported then
        X86.Avx512F.FusedMultiplyAdd(left, right, sum)
    else
        Vector512.MultiplyAddEstimate(left, right, sum)

let inline private addRow512 (sign: float) (row: Pointer) (first: Wide) (second: Wide) (third: Wide) : unit =
    let inline add (target: Pointer) (value: Wide) =
        Vector512.Store(fma512 (value, Vector512.Create sign, Vector512.Load target), target)

    add row first
    add (NativePtr.add row 8) second
    add (NativePtr.add row 16) third

/// Eight rows by three vectors, for processors with 32 vector registers.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private block512 (sign: float) (depth: int) (a: Pointer) (b: Pointer) (c: Pointer) : unit =
    let mutable c00 = Vector512<float>.Zero
    let mutable c01 = Vector512<float>.Zero
    let mutable c02 = Vector512<float>.Zero
    let mutable c10 = Vector512<float>.Zero
    let mutable c11 = Vector512<float>.Zero
    let mutable c12 = Vector512<float>.Zero
    let mutable c20 = Vector512<float>.Zero
    let mutable c21 = Vector512<float>.Zero
    let mutable c22 = Vector512<float>.Zero
    let mutable c30 = Vector512<float>.Zero
    let mutable c31 = Vector512<float>.Zero
    let mutable c32 = Vector512<float>.Zero
    let mutable c40 = Vector512<float>.Zero
    let mutable c41 = Vector512<float>.Zero
    let mutable c42 = Vector512<float>.Zero
    let mutable c50 = Vector512<float>.Zero
    let mutable c51 = Vector512<float>.Zero
    let mutable c52 = Vector512<float>.Zero
    let mutable c60 = Vector512<float>.Zero
    let mutable c61 = Vector512<float>.Zero
    let mutable c62 = Vector512<float>.Zero
    let mutable c70 = Vector512<float>.Zero
    let mutable c71 = Vector512<float>.Zero
    let mutable c72 = Vector512<float>.Zero
    let mutable left = a
    let mutable right = b

    for _ in 1..depth do
        let b0 = Vector512.Load right
        let b1 = Vector512.Load(NativePtr.add right 8)
        let b2 = Vector512.Load(NativePtr.add right 16)
        let a0 = Vector512.Create(NativePtr.get left 0)
        c00 <- fma512 (a0, b0, c00)
        c01 <- fma512 (a0, b1, c01)
        c02 <- fma512 (a0, b2, c02)
        let a1 = Vector512.Create(NativePtr.get left 1)
        c10 <- fma512 (a1, b0, c10)
        c11 <- fma512 (a1, b1, c11)
        c12 <- fma512 (a1, b2, c12)
        let a2 = Vector512.Create(NativePtr.get left 2)
        c20 <- fma512 (a2, b0, c20)
        c21 <- fma512 (a2, b1, c21)
        c22 <- fma512 (a2, b2, c22)
        let a3 = Vector512.Create(NativePtr.get left 3)
        c30 <- fma512 (a3, b0, c30)
        c31 <- fma512 (a3, b1, c31)
        c32 <- fma512 (a3, b2, c32)
        let a4 = Vector512.Create(NativePtr.get left 4)
        c40 <- fma512 (a4, b0, c40)
        c41 <- fma512 (a4, b1, c41)
        c42 <- fma512 (a4, b2, c42)
        let a5 = Vector512.Create(NativePtr.get left 5)
        c50 <- fma512 (a5, b0, c50)
        c51 <- fma512 (a5, b1, c51)
        c52 <- fma512 (a5, b2, c52)
        let a6 = Vector512.Create(NativePtr.get left 6)
        c60 <- fma512 (a6, b0, c60)
        c61 <- fma512 (a6, b1, c61)
        c62 <- fma512 (a6, b2, c62)
        let a7 = Vector512.Create(NativePtr.get left 7)
        c70 <- fma512 (a7, b0, c70)
        c71 <- fma512 (a7, b1, c71)
        c72 <- fma512 (a7, b2, c72)
        left <- NativePtr.add left Tile.Side
        right <- NativePtr.add right Tile.Side

    addRow512 sign (NativePtr.add c 0) c00 c01 c02
    addRow512 sign (NativePtr.add c 24) c10 c11 c12
    addRow512 sign (NativePtr.add c 48) c20 c21 c22
    addRow512 sign (NativePtr.add c 72) c30 c31 c32
    addRow512 sign (NativePtr.add c 96) c40 c41 c42
    addRow512 sign (NativePtr.add c 120) c50 c51 c52
    addRow512 sign (NativePtr.add c 144) c60 c61 c62
    addRow512 sign (NativePtr.add c 168) c70 c71 c72

/// Four rows by three vectors of any width, for processors with 16 vector registers.
let inline private fourRows
    (lanes: int)
    ([<InlineIfLambda>] splat: float -> 'V)
    ([<InlineIfLambda>] load: Pointer -> 'V)
    ([<InlineIfLambda>] store: Pointer -> 'V -> unit)
    ([<InlineIfLambda>] fma: 'V -> 'V -> 'V -> 'V)
    (sign: float, depth: int, a: Pointer, b: Pointer, c: Pointer)
    : unit =
    let mutable c00 = splat 0.0
    let mutable c01 = splat 0.0
    let mutable c02 = splat 0.0
    let mutable c10 = splat 0.0
    let mutable c11 = splat 0.0
    let mutable c12 = splat 0.0
    let mutable c20 = splat 0.0
    let mutable c21 = splat 0.0
    let mutable c22 = splat 0.0
    let mutable c30 = splat 0.0
    let mutable c31 = splat 0.0
    let mutable c32 = splat 0.0
    let mutable left = a
    let mutable right = b

    for _ in 1..depth do
        let b0 = load right
        let b1 = load (NativePtr.add right lanes)
        let b2 = load (NativePtr.add right (2 * lanes))
        let a0 = splat (NativePtr.get left 0)
        c00 <- fma a0 b0 c00
        c01 <- fma a0 b1 c01
        c02 <- fma a0 b2 c02
        let a1 = splat (NativePtr.get left 1)
        c10 <- fma a1 b0 c10
        c11 <- fma a1 b1 c11
        c12 <- fma a1 b2 c12
        let a2 = splat (NativePtr.get left 2)
        c20 <- fma a2 b0 c20
        c21 <- fma a2 b1 c21
        c22 <- fma a2 b2 c22
        let a3 = splat (NativePtr.get left 3)
        c30 <- fma a3 b0 c30
        c31 <- fma a3 b1 c31
        c32 <- fma a3 b2 c32
        left <- NativePtr.add left Tile.Side
        right <- NativePtr.add right Tile.Side

    let inline add (offset: int) (value: 'V) =
        let target = NativePtr.add c offset
        store target (fma value (splat sign) (load target))

    let inline addRow (offset: int) (first: 'V) (second: 'V) (third: 'V) =
        add offset first
        add (offset + lanes) second
        add (offset + 2 * lanes) third

    addRow 0 c00 c01 c02
    addRow 24 c10 c11 c12
    addRow 48 c20 c21 c22
    addRow 72 c30 c31 c32

[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private block256 (sign: float) (depth: int) (a: Pointer) (b: Pointer) (c: Pointer) : unit =
    fourRows
        4
        Vector256.Create<float>
        Vector256.Load<float>
        (fun target value -> Vector256.Store(value, target))
        (fun x y z -> Vector256.MultiplyAddEstimate(x, y, z))
        (sign, depth, a, b, c)

[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private block128 (sign: float) (depth: int) (a: Pointer) (b: Pointer) (c: Pointer) : unit =
    fourRows
        2
        Vector128.Create<float>
        Vector128.Load<float>
        (fun target value -> Vector128.Store(value, target))
        (fun x y z -> Vector128.MultiplyAddEstimate(x, y, z))
        (sign, depth, a, b, c)

/// Calls `block` with the offsets in A and in B of each block of a tile.
let inline private cover (rows: int) (columns: int) ([<InlineIfLambda>] block: int -> int -> unit) : unit =
    for across in 0 .. Tile.Side / columns - 1 do
        for down in 0 .. Tile.Side / rows - 1 do
            block (down * rows) (across * columns)

/// c[i, j] += sign · Σ a[k, i] b[k, j] over `depth` rows k of two panels.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let multiply (width: Width) (sign: float) (depth: int) (a: Pointer) (b: Pointer) (c: Pointer) : unit =
    let inline (+.) (start: Pointer) (offset: int) = NativePtr.add start offset

    if depth > 0 then
        match width with
        | Bits512 -> cover 8 24 (fun i j -> block512 sign depth (a +. i) (b +. j) (c +. (i * Tile.Side + j)))
        | Bits256 -> cover 4 12 (fun i j -> block256 sign depth (a +. i) (b +. j) (c +. (i * Tile.Side + j)))
        | Bits128 -> cover 4 6 (fun i j -> block128 sign depth (a +. i) (b +. j) (c +. (i * Tile.Side + j)))
