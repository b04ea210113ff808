namespace Ep.Core.Numerics

#nowarn "9"

open System
open System.Numerics
open System.Runtime.InteropServices
open Microsoft.FSharp.NativeInterop

/// The 24 × 24 tile that all dense arithmetic works on, and vector access to it.
module internal Tile =
    /// Three 512-bit vectors, six 256-bit ones or twelve 128-bit ones.
    [<Literal>]
    let Side = 24

    [<Literal>]
    let Area = 576

    /// The number of tiles that cover `size` rows or columns.
    let covering (size: int) : int = (size + Side - 1) / Side

    let inline load (source: nativeptr<float>) (offset: int) : Vector<float> =
        Vector.Load(NativePtr.add source offset)

    let inline store (target: nativeptr<float>) (offset: int) (value: Vector<float>) : unit =
        Vector.Store(value, NativePtr.add target offset)

    let inline splat (value: float) : Vector<float> = Vector<float>(value)

    /// a · b + c
    let inline fma (a: Vector<float>) (b: Vector<float>) (c: Vector<float>) : Vector<float> =
        Vector.MultiplyAddEstimate(a, b, c)

    /// Calls `body` with the offset of each vector among `count` values.
    let inline sweep (count: int) ([<InlineIfLambda>] body: int -> unit) : unit =
        let mutable offset = 0

        while offset < count do
            body offset
            offset <- offset + Vector<float>.Count

    /// Adds `term` over the offset of each vector among `count` values.
    let inline total (count: int) ([<InlineIfLambda>] term: int -> Vector<float>) : float =
        let mutable sum = Vector<float>.Zero
        let mutable offset = 0

        while offset < count do
            sum <- sum + term offset
            offset <- offset + Vector<float>.Count

        Vector.Sum sum

    let inline span (start: nativeptr<float>) (count: int) : Span<float> =
        Span<float>(NativePtr.toVoidPtr start, count)

    /// The first cache-line boundary at or after `address`.
    let inline aligned (address: nativeptr<float>) : nativeptr<float> =
        NativePtr.ofNativeInt ((NativePtr.toNativeInt address + 63n) &&& ~~~63n)

/// A matrix stored as panels of 24 columns, each panel row after row. This is the packed form that the micro-kernel
/// reads, so no routine packs. Memory is pinned: code that takes a pointer must keep the matrix alive until it is done.
[<Sealed>]
type internal Panels(height: int, columns: int) =
    let count = Tile.covering columns
    let data = GC.AllocateArray<float>(Checked.(*) height (count * Tile.Side) + 8, true)
    let address = Marshal.UnsafeAddrOfPinnedArrayElement(data, 0)
    let start = Tile.aligned (NativePtr.ofNativeInt address)
    let skipped = int (NativePtr.toNativeInt start - address) / 8

    let index (row: int) (column: int) : int =
        skipped + (column / Tile.Side * height + row) * Tile.Side + column % Tile.Side

    /// A matrix whose rows are padded to whole tiles too.
    static member Padded(rows: int, columns: int) : Panels =
        Panels(Tile.covering rows * Tile.Side, columns)

    member _.Height: int = height

    /// The number of panels.
    member _.Count: int = count

    member _.Row(row: int, panel: int) : nativeptr<float> =
        NativePtr.add start ((panel * height + row) * Tile.Side)

    member this.Tile(rowTile: int, panel: int) : nativeptr<float> = this.Row(rowTile * Tile.Side, panel)

    /// `rows` whole rows of one panel.
    member _.Rows(row: int, panel: int, rows: int) : Span<float> =
        Span<float>(data, skipped + (panel * height + row) * Tile.Side, rows * Tile.Side)

    member _.Item
        with get (row: int, column: int): float = data[index row column]
        and set (row: int, column: int) (value: float) = data[index row column] <- value

/// What a thread's own panel is kept for. No use calls another of its kind while it needs the values.
type internal Use =
    | Query = 0
    | Features = 1
    | Links = 2
    | Noise = 3

/// One panel for each thread and use, so that a single row allocates none. Its contents are whatever the last use left.
[<Sealed; AbstractClass>]
type internal Scratch =
    [<ThreadStatic; DefaultValue>]
    static val mutable private kept: Panels[]

    /// A panel of at least this height. That of a query has just that height, which is its number of inputs.
    static member Panel(purpose: Use, height: int) : Panels =
        if isNull Scratch.kept then
            Scratch.kept <- Array.init 4 (fun _ -> Panels(0, Tile.Side))

        let known = Scratch.kept[int purpose].Height

        if known < height || purpose = Use.Query && known > height then
            Scratch.kept[int purpose] <- Panels(height, Tile.Side)

        Scratch.kept[int purpose]
