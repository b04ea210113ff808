namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// Going forwards, the state's mean and covariance. Going back, the gradient r of the later rows' log density in that
/// mean, and its curvature N.
[<NoComparison; NoEquality>]
type internal State = { Vector: float[]; Matrix: float[] }

/// The blocks' T, its transpose and their Q over one gap, each as one matrix. The rows of Q are padded to the corner.
[<NoComparison; NoEquality>]
type internal Move =
    {
        Ahead: float[]
        Back: float[]
        Noise: float[]
    }

/// The arithmetic of one step. Matrices are symmetric, and are stored by padded rows. The rows of the corner are whole,
/// and each later one is kept only from its own group of columns on.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal State =
    let zero (shape: Arrangement) : State =
        {
            Vector = Array.zeroCreate shape.Stride
            Matrix = Array.zeroCreate (shape.Stride * shape.Stride)
        }

    let copy (state: State) : State =
        {
            Vector = Array.copy state.Vector
            Matrix = Array.copy state.Matrix
        }

    /// Writes a square for each block along the diagonal of a matrix.
    let private place (shape: Arrangement) (stride: int) (target: float[]) (squares: float[][]) : float[] =
        for block in 0 .. squares.Length - 1 do
            let first, size = shape.Starts[block], shape.Starts[block + 1] - shape.Starts[block]

            for i in 0 .. size - 1 do
                System.Array.Copy(squares[block], i * size, target, (first + i) * stride + first, size)

        target

    let prior (shape: Arrangement) (form: Markov) : State =
        let state = zero shape

        form.Fixed
        |> Array.iteri (fun k variance -> state.Matrix[(shape.Moving + k) * (shape.Stride + 1)] <- variance)

        for weight in form.Ones do
            state.Vector[shape.Moving + weight] <- 1.0

        { state with
            Matrix = place shape shape.Stride state.Matrix (Array.map Block.start form.Blocks)
        }

    let move (shape: Arrangement) (form: Markov) (gap: float) : Move =
        let n = shape.Moving
        let steps, noises = form.Blocks |> Array.map (Block.move gap) |> Array.unzip
        let ahead = place shape n (Array.zeroCreate (n * n)) steps

        {
            Ahead = ahead
            Back = Array.init (n * n) (fun entry -> ahead[entry % n * n + entry / n])
            Noise = place shape shape.Corner (Array.zeroCreate (n * shape.Corner)) noises
        }

    let inline dot (count: int) (left: nativeptr<float>) (right: nativeptr<float>) : float =
        total count (fun offset -> load left offset * load right offset)

    /// target += factor · values
    let inline addScaled (count: int) (factor: float) (values: nativeptr<float>) (target: nativeptr<float>) : unit =
        let own = splat factor
        sweep count (fun offset -> store target offset (fma own (load values offset) (load target offset)))

    let inline private firstKept (shape: Arrangement) (row: int) : int =
        if row < shape.Corner then 0 else row &&& -shape.Group

    let inline private between (first: int) (last: int) ([<InlineIfLambda>] body: int -> unit) : unit =
        let mutable offset = first

        while offset < last do
            body offset
            offset <- offset + Vector<float>.Count

    /// Four rows at a time give their part of the product, and that of the columns which mirror them.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let multiply
        (shape: Arrangement)
        (matrix: nativeptr<float>)
        (vector: nativeptr<float>)
        (result: nativeptr<float>)
        : unit =
        let stride = shape.Stride
        between 0 stride (fun offset -> store result offset Vector<float>.Zero)

        for group in 0 .. stride / 4 - 1 do
            let first, top = firstKept shape (4 * group), 4 * group
            let one, at = NativePtr.add matrix (top * stride), NativePtr.add vector top

            let two, three, four =
                NativePtr.add one stride, NativePtr.add one (2 * stride), NativePtr.add one (3 * stride)

            let a, b = splat (NativePtr.get at 0), splat (NativePtr.get at 1)
            let c, d = splat (NativePtr.get at 2), splat (NativePtr.get at 3)
            let mirrored = max shape.Corner (first + shape.Group)
            let mutable p = Vector<float>.Zero
            let mutable q = Vector<float>.Zero
            let mutable r = Vector<float>.Zero
            let mutable s = Vector<float>.Zero
            let mutable offset = first

            while offset < stride do
                let w, x, y, z =
                    load one offset, load two offset, load three offset, load four offset

                store result offset (fma a w (fma b x (load result offset)) + fma c y (d * z))

                if offset >= mirrored then
                    let own = load vector offset
                    p <- fma w own p
                    q <- fma x own q
                    r <- fma y own r
                    s <- fma z own s

                offset <- offset + Vector<float>.Count

            if mirrored < stride then
                NativePtr.set result top (NativePtr.get result top + Vector.Sum p)
                NativePtr.set result (top + 1) (NativePtr.get result (top + 1) + Vector.Sum q)
                NativePtr.set result (top + 2) (NativePtr.get result (top + 2) + Vector.Sum r)
                NativePtr.set result (top + 3) (NativePtr.get result (top + 3) + Vector.Sum s)

    /// matrix −= a aᵀ
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let lessSquare (shape: Arrangement) (matrix: nativeptr<float>) (a: nativeptr<float>) : unit =
        let stride = shape.Stride

        for pair in 0 .. (shape.Size - 1) / 2 do
            let one = NativePtr.add matrix (2 * pair * stride)

            let two, first, second =
                NativePtr.add one stride, splat -(NativePtr.get a (2 * pair)), splat -(NativePtr.get a (2 * pair + 1))

            between (firstKept shape (2 * pair)) stride (fun offset ->
                let own = load a offset
                store one offset (fma first own (load one offset))
                store two offset (fma second own (load two offset)))

    /// matrix −= a bᵀ + b aᵀ
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let lessProducts
        (shape: Arrangement)
        (matrix: nativeptr<float>)
        (a: nativeptr<float>)
        (b: nativeptr<float>)
        : unit =
        let stride = shape.Stride

        for pair in 0 .. (shape.Size - 1) / 2 do
            let one = NativePtr.add matrix (2 * pair * stride)
            let two = NativePtr.add one stride

            let a1, a2 =
                splat -(NativePtr.get a (2 * pair)), splat -(NativePtr.get a (2 * pair + 1))

            let b1, b2 =
                splat -(NativePtr.get b (2 * pair)), splat -(NativePtr.get b (2 * pair + 1))

            between (firstKept shape (2 * pair)) stride (fun offset ->
                let x, y = load a offset, load b offset
                store one offset (fma a1 y (fma b1 x (load one offset)))
                store two offset (fma a2 y (fma b2 x (load two offset))))

    /// Multiplies the blocks' numbers in a vector by T.
    let inline apply (shape: Arrangement) (step: nativeptr<float>) (vector: nativeptr<float>) : unit =
        let starts, n = shape.Starts, shape.Moving

        for block in 0 .. starts.Length - 2 do
            let size = starts[block + 1] - starts[block]

            let own, corner =
                NativePtr.add vector starts[block], NativePtr.add step (starts[block] * (n + 1))

            let a = NativePtr.get own 0

            if size = 1 then
                NativePtr.set own 0 (a * NativePtr.get corner 0)
            else
                let b, c = NativePtr.get own 1, (if size = 3 then NativePtr.get own 2 else 0.0)

                for i in 0 .. size - 1 do
                    let row = NativePtr.add corner (i * n)
                    let sum = a * NativePtr.get row 0 + b * NativePtr.get row 1
                    NativePtr.set own i (if size = 3 then sum + c * NativePtr.get row 2 else sum)

    let carry (shape: Arrangement) (move: Move) (vector: float[]) : unit =
        use step = fixed move.Ahead
        use own = fixed vector
        apply shape step own

    /// M becomes T M Tᵀ. `half` gets the blocks' rows of M Tᵀ.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let transform
        (shape: Arrangement)
        (step: nativeptr<float>)
        (matrix: nativeptr<float>)
        (half: nativeptr<float>)
        : unit =
        let starts, n, stride = shape.Starts, shape.Moving, shape.Stride
        between 0 (n * stride) (fun offset -> store half offset (load matrix offset))

        for i in 0 .. n - 1 do
            apply shape step (NativePtr.add half (i * stride))

        for block in 0 .. starts.Length - 2 do
            let first, size = starts[block], starts[block + 1] - starts[block]
            let one = NativePtr.add half (first * stride)

            let two, three =
                NativePtr.add one (min 1 (size - 1) * stride), NativePtr.add one ((size - 1) * stride)

            for i in first .. first + size - 1 do
                let row, own = NativePtr.add matrix (i * stride), NativePtr.add step (i * n + first)

                let a, b =
                    splat (NativePtr.get own 0), splat (if size > 1 then NativePtr.get own 1 else 0.0)

                let c = splat (if size > 2 then NativePtr.get own 2 else 0.0)

                between 0 stride (fun offset ->
                    store row offset (fma a (load one offset) (fma b (load two offset) (c * load three offset))))

        for i in 0 .. n - 1 do
            for j in i + 1 .. shape.Corner - 1 do
                NativePtr.set matrix (j * stride + i) (NativePtr.get matrix (i * stride + j))
