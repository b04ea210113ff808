namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// One tile of pairs: the first `Rows` points of the panel `Left` against the 24 points of the panel `Right`.
[<Struct; NoComparison; NoEquality>]
type internal Pairs =
    {
        Left: nativeptr<float>
        Right: nativeptr<float>
        Rows: int
    }

/// The two loops of every kernel: over the axes for each pair, and over the pairs for one axis.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Pairs =
    type Lanes = Vector<float>

    /// The same pairs, from this axis on.
    let inline from (axis: int) (pairs: Pairs) : Pairs =
        {
            Left = NativePtr.add pairs.Left (axis * Side)
            Right = NativePtr.add pairs.Right (axis * Side)
            Rows = pairs.Rows
        }

    /// Folds `add weight left right` over the first `width` axes, into the tile. It takes two rows at a time, so it may
    /// write one beyond the last.
    let inline overAxes
        (width: int, pairs: Pairs, tile: nativeptr<float>)
        ([<InlineIfLambda>] weight: int -> Lanes)
        ([<InlineIfLambda>] add: Lanes -> Lanes -> Lanes -> Lanes -> Lanes)
        : unit =
        let lanes = Lanes.Count

        for pair in 0 .. (pairs.Rows - 1) / 2 do
            let mutable column = 0

            while column < Side do
                let target = NativePtr.add tile (2 * pair * Side + column)
                let mutable a0 = load target 0
                let mutable a1 = load target lanes
                let mutable a2 = load target (2 * lanes)
                let mutable b0 = load target Side
                let mutable b1 = load target (Side + lanes)
                let mutable b2 = load target (Side + 2 * lanes)
                let mutable left = NativePtr.add pairs.Left (2 * pair)
                let mutable right = NativePtr.add pairs.Right column

                for axis in 0 .. width - 1 do
                    let own = weight axis
                    let a = splat (NativePtr.get left 0)
                    let b = splat (NativePtr.get left 1)
                    let first = load right 0
                    let second = load right lanes
                    let third = load right (2 * lanes)
                    a0 <- add own a first a0
                    a1 <- add own a second a1
                    a2 <- add own a third a2
                    b0 <- add own b first b0
                    b1 <- add own b second b1
                    b2 <- add own b third b2
                    left <- NativePtr.add left Side
                    right <- NativePtr.add right Side

                store target 0 a0
                store target lanes a1
                store target (2 * lanes) a2
                store target Side b0
                store target (Side + lanes) b1
                store target (Side + 2 * lanes) b2
                column <- column + 3 * lanes

    /// Σ over the tile of what `add` makes of a weight and the pair's two values on one axis.
    let inline overPairs
        (axis: int, pairs: Pairs, weights: nativeptr<float>)
        ([<InlineIfLambda>] add: Lanes -> Lanes -> Lanes -> Lanes -> Lanes)
        : float =
        let lanes = Lanes.Count
        let mutable one = Lanes.Zero
        let mutable two = Lanes.Zero
        let mutable three = Lanes.Zero
        let mutable column = 0

        while column < Side do
            let right = NativePtr.add pairs.Right (axis * Side + column)
            let first, second, third = load right 0, load right lanes, load right (2 * lanes)
            let lefts = NativePtr.add pairs.Left (axis * Side)
            let mutable weight = NativePtr.add weights column

            for row in 0 .. pairs.Rows - 1 do
                let left = splat (NativePtr.get lefts row)
                one <- add (load weight 0) left first one
                two <- add (load weight lanes) left second two
                three <- add (load weight (2 * lanes)) left third three
                weight <- NativePtr.add weight Side

            column <- column + 3 * lanes

        Vector.Sum(one + two + three)

    /// Zeroes the rows that `overAxes` writes.
    let inline clear (pairs: Pairs) (tile: nativeptr<float>) : unit =
        (span tile ((pairs.Rows + pairs.Rows % 2) * Side)).Clear()

    /// Fills the tile with the squared distances over `width` axes.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let squaredDistances (width: int) (axes: Pairs) (tile: nativeptr<float>) : unit =
        clear axes tile

        overAxes (width, axes, tile) (fun _ -> Lanes.Zero) (fun _ left right sum ->
            let apart = left - right
            fma apart apart sum)
