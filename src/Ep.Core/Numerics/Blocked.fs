/// Blocked, threaded dense linear algebra on `Panels`. The factor is upper triangular, Σ = UᵀU, so that every step
/// is a product AᵀB. One thread computes each tile, in a fixed order, so results do not depend on the thread count.
/// Square matrices are padded with the identity, and only their upper tiles are read.
module internal Ep.Core.Numerics.Blocked

#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics.X86
open System.Threading
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// Tiles from `First` up to, but not including, `Last`.
[<Struct>]
type Range = { First: int; Last: int }

/// The zeros and symmetry that a product may skip.
[<Flags>]
type Skip =
    | Nothing = 0
    /// The result is symmetric, so tiles below its diagonal are not needed.
    | LowerResult = 1
    /// B is lower triangular.
    | UpperOfB = 2

/// Tiles of depth per pass, so that a strip of B stays in the first-level cache.
[<Literal>]
let private Depth = 8

let range (first: int) (last: int) : Range = { First = first; Last = last }

/// Wide blocks reuse the cache, and narrow ones share a small matrix among threads.
let private blockSize (panels: int) : int =
    if panels > 64 then 4
    elif panels > 20 then 2
    else 1

/// Splits panels into blocks.
let blocks (first: int) (last: int) : Range[] =
    let size = blockSize last

    Array.init ((last - first + size - 1) / size) (fun block ->
        range (first + block * size) (min last (first + (block + 1) * size)))

let private cube (matrix: Panels) : float = float matrix.Height ** 3.0

/// c[rows, columns] += sign · a[inner, rows]ᵀ b[inner, columns], on one thread.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let accumulate
    (width: Width)
    (sign: float, skip: Skip)
    (a: Panels, b: Panels, c: Panels)
    (rows: Range, columns: Range, inner: Range)
    : unit =
    let mutable start = inner.First

    while start < inner.Last do
        let stop = min inner.Last (start + Depth)

        for j in columns.First .. columns.Last - 1 do
            let from = if skip.HasFlag Skip.UpperOfB then max start j else start

            let last =
                if skip.HasFlag Skip.LowerResult then
                    min rows.Last (j + 1)
                else
                    rows.Last

            for i in rows.First .. last - 1 do
                MicroKernel.multiply
                    width
                    sign
                    ((stop - from) * Side)
                    (a.Tile(from, i))
                    (b.Tile(from, j))
                    (c.Tile(i, j))

        start <- stop

    GC.KeepAlive a
    GC.KeepAlive b
    GC.KeepAlive c

/// Row i of x becomes scale · (x[i] − Σ u[k, i] x[k]) over the rows k above it. Each sum waits for its last term, so six
/// run side by side if a row has that many vectors.
let inline private eliminate (u: nativeptr<float>) (x: nativeptr<float>) (i: int) (scale: float) : unit =
    let lanes = Vector<float>.Count
    let half = if lanes <= 4 then 3 * lanes else 0
    let mutable column = 0

    while column < Side do
        let own = NativePtr.add x (i * Side + column)
        let mutable first = load own 0
        let mutable second = load own lanes
        let mutable third = load own (2 * lanes)
        let mutable fourth = load own half
        let mutable fifth = load own (half + lanes)
        let mutable sixth = load own (half + 2 * lanes)
        let mutable entry = NativePtr.add u i
        let mutable above = NativePtr.add x column

        for _ in 1..i do
            let factor = -(splat (NativePtr.read entry))
            first <- fma factor (load above 0) first
            second <- fma factor (load above lanes) second
            third <- fma factor (load above (2 * lanes)) third
            fourth <- fma factor (load above half) fourth
            fifth <- fma factor (load above (half + lanes)) fifth
            sixth <- fma factor (load above (half + 2 * lanes)) sixth
            entry <- NativePtr.add entry Side
            above <- NativePtr.add above Side

        store own 0 (first * scale)
        store own lanes (second * scale)
        store own (2 * lanes) (third * scale)
        store own half (fourth * scale)
        store own (half + lanes) (fifth * scale)
        store own (half + 2 * lanes) (sixth * scale)
        column <- column + half + 3 * lanes

[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private solveTile (u: nativeptr<float>) (x: nativeptr<float>) : unit =
    for i in 0 .. Side - 1 do
        eliminate u x i (1.0 / NativePtr.get u (i * Side + i))

/// Factors a diagonal tile in place. False if one of its first `used` pivots is not above `floor`.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private factorTile (floor: float) (used: int) (tile: nativeptr<float>) : bool =
    let mutable sound = true

    for i in 0 .. Side - 1 do
        eliminate tile tile i 1.0
        let row = NativePtr.add tile (i * Side)
        let pivot = NativePtr.get row i
        sound <- sound && (i >= used || (pivot > floor && pivot < infinity))
        let scale = 1.0 / sqrt pivot

        sweep Side (fun column ->
            let kept =
                Vector.GreaterThanOrEqual(Vector<float>.Indices, splat (float (i - column)))

            store row column (Vector.ConditionalSelect(kept, load row column * scale, Vector<float>.Zero)))

    sound

/// One block of rows of x ← U⁻ᵀx, given the rows above it.
let private solveBlock (width: Width) (skip: Skip) (u: Panels) (x: Panels) (rows: Range) (columns: Range) : unit =
    accumulate width (-1.0, skip) (u, x, x) (rows, columns, range 0 rows.First)

    for i in rows.First .. rows.Last - 1 do
        accumulate width (-1.0, skip) (u, x, x) (range i (i + 1), columns, range rows.First i)

        for j in columns.First .. columns.Last - 1 do
            if j <= i || skip = Skip.Nothing then
                solveTile (u.Tile(i, i)) (x.Tile(i, j))

    GC.KeepAlive u
    GC.KeepAlive x

/// x ← U⁻ᵀx for some panels of x, on one thread.
let solvePanels (width: Width) (u: Panels) (x: Panels) (columns: Range) : unit =
    for rows in blocks 0 u.Count do
        solveBlock width Skip.Nothing u x rows columns

/// z ← U⁻ᵀz for a vector that is padded like the matrix. It adds in the order of `solvePanels`, so it gives the same bits.
[<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
let solveVector (u: Panels) (z: nativeptr<float>) : unit =
    let sums = NativePtr.stackalloc<float> Side

    for panel in 0 .. u.Count - 1 do
        let tile, own = u.Tile(panel, panel), NativePtr.add z (panel * Side)
        let edge = panel - panel % blockSize u.Count
        let mutable start = 0

        while start < panel do
            let stop = min (start + Depth) (if start < edge then edge else panel)
            (span sums Side).Clear()

            for four in start * Side / 4 .. stop * Side / 4 - 1 do
                let rows, known = u.Row(4 * four, panel), NativePtr.add z (4 * four)

                // The factor is read once, so the loop waits on memory unless that is asked for early.
                if Sse.IsSupported then
                    for line in 0 .. 4 * Side / 8 - 1 do
                        Sse.Prefetch0(NativePtr.toVoidPtr (NativePtr.add rows (Area + 8 * line)))

                let inline add (row: int) (offset: int) (sum: Vector<float>) =
                    fma (splat (NativePtr.get known row)) (load rows (row * Side + offset)) sum

                sweep Side (fun offset ->
                    store
                        sums
                        offset
                        (load sums offset |> add 0 offset |> add 1 offset |> add 2 offset |> add 3 offset))

            sweep Side (fun offset -> store own offset (load own offset - load sums offset))
            start <- stop

        (span own Side).CopyTo(span sums Side)

        for i in 0 .. Side - 1 do
            let solved = NativePtr.get sums i * (1.0 / NativePtr.get tile (i * Side + i))
            let first = i - i % Vector<float>.Count
            NativePtr.set own i solved

            // Only the entries after this one are still needed, so what lies below the diagonal does no harm.
            sweep (Side - first) (fun offset ->
                store
                    sums
                    (first + offset)
                    (fma (splat -solved) (load tile (i * Side + first + offset)) (load sums (first + offset))))

    GC.KeepAlive u

/// U⁻ᵀb.
let forward (u: Panels) (b: float[]) : float[] =
    let z = Array.init u.Height (fun row -> if row < b.Length then b[row] else 0.0)
    use start = fixed z
    solveVector u start
    z

/// Factors the diagonal block `own`, once the rows above it are done.
let private factorBlock (width: Width) (floor: float) (size: int) (a: Panels) (own: Range) : bool =
    accumulate width (-1.0, Skip.LowerResult) (a, a, a) (own, own, range 0 own.First)
    let mutable sound = true

    for i in own.First .. own.Last - 1 do
        accumulate width (-1.0, Skip.Nothing) (a, a, a) (range i (i + 1), range i own.Last, range own.First i)
        sound <- factorTile floor (size - i * Side) (a.Tile(i, i)) && sound

        for j in i + 1 .. own.Last - 1 do
            solveTile (a.Tile(i, i)) (a.Tile(i, j))

    GC.KeepAlive a
    sound

/// `cholesky` of a small matrix with no padding, on one thread.
let choleskyAlone (width: Width) (floor: float) (a: Panels) : bool =
    factorBlock width floor a.Height a (range 0 a.Count)

/// Overwrites the size × size matrix `a` with its Cholesky factor, of which the first `known` panels are already
/// there. False if a pivot is not above `floor`. Each task owns a block of columns and waits for a block to its left
/// only when it reaches that block's rows, so the threads form a pipeline.
let cholesky (engine: Engine) (floor: float) (size: int) (known: int) (a: Panels) : bool =
    let ready = blocks 0 known
    let all = Array.append ready (blocks known a.Count)
    let finished = ref ready.Length
    let failed = ref false

    Engine.run (Engine.sizedFor (cube a / 3.0) engine) (all.Length - ready.Length) (fun task ->
        let own = ready.Length + task

        for above in 0 .. own - 1 do
            let mutable spin = SpinWait()

            while Volatile.Read(&finished.contents) <= above do
                spin.SpinOnce -1

            if not failed.Value then
                solveBlock engine.Width Skip.Nothing a a all[above] all[own]

        if not (failed.Value || factorBlock engine.Width floor size a all[own]) then
            failed.Value <- true

        Volatile.Write(&finished.contents, own + 1))

    not failed.Value

/// Writes the lower triangular U⁻ᵀ to `w`, and returns the diagonal of Σ⁻¹ = WᵀW.
let invertFactor (engine: Engine) (u: Panels) (w: Panels) : float[] =
    let all = blocks 0 u.Count
    let diagonal = Array.zeroCreate u.Height

    Engine.run (Engine.sizedFor (cube u / 3.0) engine) all.Length (fun task ->
        let own = all[task]

        for j in own.First .. own.Last - 1 do
            w.Rows(j * Side, j, w.Height - j * Side).Clear()

            for i in j * Side .. (j + 1) * Side - 1 do
                w[i, i] <- 1.0

        for rows in task .. all.Length - 1 do
            solveBlock engine.Width Skip.UpperOfB u w all[rows] own

        for j in own.First .. own.Last - 1 do
            Strips.squaredNorms w j (j * Side) (diagonal.AsSpan(j * Side, Side)))

    diagonal

/// Writes the upper tiles of Σ⁻¹ = WᵀW to `target`. `visit task i j` sees each tile while it is still in cache;
/// one task's visits come in a fixed order on one thread, and there are no more tasks than panels.
let inverse (engine: Engine) (w: Panels) (target: Panels) (visit: int -> int -> int -> unit) : unit =
    let all = blocks 0 w.Count

    Engine.run (Engine.sizedFor (cube w) engine) all.Length (fun task ->
        let rows = all[task]

        for block in task .. all.Length - 1 do
            let columns = all[block]

            for j in columns.First .. columns.Last - 1 do
                target.Rows(rows.First * Side, j, (rows.Last - rows.First) * Side).Clear()

            let skip = Skip.LowerResult ||| Skip.UpperOfB
            accumulate engine.Width (1.0, skip) (w, w, target) (rows, columns, range columns.First w.Count)

            for j in columns.First .. columns.Last - 1 do
                for i in rows.First .. min j (rows.Last - 1) do
                    visit task i j)

/// The upper tiles of c += sign · AᵀA, over the first `depth` tiles of rows of A.
let symmetricUpdate (engine: Engine) (sign: float) (depth: int) (a: Panels) (c: Panels) : unit =
    let all = blocks 0 c.Count
    let operations = float (depth * Side) * float c.Height ** 2.0

    Engine.run (Engine.sizedFor operations engine) all.Length (fun task ->
        let columns = all[all.Length - 1 - task]
        accumulate engine.Width (sign, Skip.LowerResult) (a, a, c) (range 0 columns.Last, columns, range 0 depth))

/// AᵀB.
let product (engine: Engine) (a: Panels) (b: Panels) : Panels =
    let c = Panels(a.Count * Side, b.Count * Side)

    Engine.run engine b.Count (fun j ->
        let shape = range 0 a.Count, range j (j + 1), range 0 (a.Height / Side)
        accumulate engine.Width (1.0, Skip.Nothing) (a, b, c) shape)

    c
