namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// One profile over a term's squared distances, which it multiplies by `Factor`.
[<NoComparison>]
type internal Layer = { Profile: Leaf; Factor: float }

/// A radial term with traits, and its numbers. Each input is scaled to its span, bent and sheared, a tile at a time.
/// An array is empty if the term lacks its trait.
[<NoComparison>]
type internal Adapted =
    {
        Columns: int[]
        Spans: (float * float)[]
        /// Each bend, with its `Warp.growth`.
        Bends: (float * float)[]
        /// The upper triangle of the shear, row by row.
        Shears: float[]
        /// The term itself, on the axes that the traits make, and then its further layers.
        Layers: Layer[]
        /// The variance of each input's own function, whose correlation is (1 − |Δ|/Reach)² up to the reach (Askey 1973).
        OwnVariances: float[]
        Reach: float
        /// The column from which the inputs already hold the term's `features`, if they do.
        Stored: int voption
    }

    /// k(x, x).
    member this.Variance: float =
        (this.Layers |> Array.sumBy _.Profile.Amplitude) + Array.sum this.OwnVariances

/// The values of a term with traits.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Adapted =
    /// `plain` is the term compiled without its traits.
    let compile (term: Term) (plain: Leaf) : Adapted =
        let slots = Array.zip (Terms.traitRoles 0 term.Traits plain.Axes) term.Adaptive
        let spans = defaultArg term.Spans (Array.create plain.Axes.Length (0.0, 1.0))

        let values (fallback: float) (test: Role -> bool) =
            slots
            |> Array.filter (fst >> test)
            |> Array.map (snd >> Parameter.valueOr fallback)

        let main =
            { plain with
                Axes = Array.init plain.Axes.Length id
                InverseLengths = Array.map2 (fun inverse (_, range) -> inverse * range) plain.InverseLengths spans
            }

        let layer (kind: Traits) (variance: float) (stretch: float) =
            {
                Profile =
                    { main with
                        Kind = (if kind = Traits.Rough then Form.Matern12 else Form.Matern32)
                        Amplitude = variance
                    }
                Factor = 1.0 / (stretch * stretch)
            }

        {
            Columns = plain.Axes
            Spans = spans
            Bends = values 0.0 _.IsBend |> Array.map (fun bend -> bend, Warp.growth bend)
            Shears = values 0.0 _.IsShear
            Layers =
                Array.map3 layer (Terms.layers term.Traits) (values 1.0 _.IsLayerVariance) (values 1.0 _.IsStretch)
                |> Array.insertAt 0 { Profile = main; Factor = 1.0 }
            OwnVariances = values 1.0 _.IsOwnVariance
            Reach = values 1.0 _.IsReach |> Array.tryHead |> Option.defaultValue 1.0
            Stored = ValueNone
        }

    /// The place in `Shears` of the entry that adds axis `other` to axis `own`.
    let inline shearAt (width: int) (own: int) (other: int) : int =
        own * (2 * width - own - 1) / 2 + other - own - 1

    /// Writes three panels from one of inputs: the bent inputs, their derivatives in the bends, and the axes of
    /// distance, which are the bent inputs sheared and then divided by their length scales.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let features (term: Adapted) (source: nativeptr<float>) (target: nativeptr<float>) : unit =
        let width = term.Columns.Length

        let changes, sheared =
            NativePtr.add target (width * Side), NativePtr.add target (2 * width * Side)

        for k in 0 .. width - 1 do
            let lowest, range = term.Spans[k]
            let column = NativePtr.add source (term.Columns[k] * Side)

            sweep Side (fun offset ->
                let u =
                    Vector.ClampNative((load column offset - splat lowest) * (1.0 / range), splat -1e50, splat 1e50)

                if term.Bends.Length = 0 then
                    store target (k * Side + offset) u
                else
                    let bend, growth = term.Bends[k]

                    Warp.apply (bend, growth) u (fun value change ->
                        store target (k * Side + offset) value
                        store changes (k * Side + offset) change))

        (span target (width * Side)).CopyTo(span sheared (width * Side))

        if term.Shears.Length > 0 then
            for k in 0 .. width - 1 do
                for other in k + 1 .. width - 1 do
                    let shear = splat term.Shears[shearAt width k other]

                    sweep Side (fun offset ->
                        store
                            sheared
                            (k * Side + offset)
                            (fma shear (load target (other * Side + offset)) (load sheared (k * Side + offset))))

        for k in 0 .. width - 1 do
            let inverse = splat term.Layers[0].Profile.InverseLengths[k]
            sweep Side (fun offset -> store sheared (k * Side + offset) (load sheared (k * Side + offset) * inverse))

    /// The columns that `features` writes.
    let featureCount (term: Adapted) : int = 3 * term.Columns.Length

    /// The scratch space that `both` needs.
    let room (term: Adapted) : int =
        if term.Stored.IsSome then
            0
        else
            2 * featureCount term * Side

    let inline from (axis: int) (pairs: Pairs) : Pairs =
        {
            Left = NativePtr.add pairs.Left (axis * Side)
            Right = NativePtr.add pairs.Right (axis * Side)
            Rows = pairs.Rows
        }

    /// The features of both panels.
    let both (term: Adapted) (pairs: Pairs) (scratch: nativeptr<float>) : Pairs =
        match term.Stored with
        | ValueSome column -> from column pairs
        | ValueNone ->
            features term pairs.Left scratch

            let right =
                if pairs.Left = pairs.Right then
                    scratch
                else
                    NativePtr.add scratch (featureCount term * Side)

            if right <> scratch then
                features term pairs.Right right

            {
                Left = scratch
                Right = right
                Rows = pairs.Rows
            }

    /// The squared distances over `width` axes. It takes two rows at a time, so it may write one beyond the last.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let squaredDistances (width: int) (axes: Pairs) (tile: nativeptr<float>) : unit =
        let lanes = Vector<float>.Count

        let inline add (left: Vector<float>) (right: Vector<float>) (sum: Vector<float>) =
            let apart = left - right
            fma apart apart sum

        for pair in 0 .. (axes.Rows - 1) / 2 do
            let mutable column = 0

            while column < Side do
                let mutable a0 = Vector<float>.Zero
                let mutable a1 = Vector<float>.Zero
                let mutable a2 = Vector<float>.Zero
                let mutable b0 = Vector<float>.Zero
                let mutable b1 = Vector<float>.Zero
                let mutable b2 = Vector<float>.Zero
                let mutable left = NativePtr.add axes.Left (2 * pair)
                let mutable right = NativePtr.add axes.Right column

                for _ in 1..width do
                    let a = splat (NativePtr.get left 0)
                    let b = splat (NativePtr.get left 1)
                    let first = load right 0
                    let second = load right lanes
                    let third = load right (2 * lanes)
                    a0 <- add a first a0
                    a1 <- add a second a1
                    a2 <- add a third a2
                    b0 <- add b first b0
                    b1 <- add b second b1
                    b2 <- add b third b2
                    left <- NativePtr.add left Side
                    right <- NativePtr.add right Side

                let target = NativePtr.add tile (2 * pair * Side + column)
                store target 0 a0
                store target lanes a1
                store target (2 * lanes) a2
                store target Side b0
                store target (Side + lanes) b1
                store target (Side + 2 * lanes) b2
                column <- column + 3 * lanes

    let inline gap (pairs: Pairs) (row: int) (column: int) : Vector<float> =
        splat (NativePtr.get pairs.Left row) - load pairs.Right column

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private addOwn (term: Adapted) (bent: Pairs) (tile: nativeptr<float>) : unit =
        let inverse = splat (-1.0 / term.Reach)

        for k in 0 .. term.OwnVariances.Length - 1 do
            let axis, variance = from k bent, splat term.OwnVariances[k]

            for row in 0 .. bent.Rows - 1 do
                sweep Side (fun column ->
                    let near =
                        Vector.MaxNative(
                            Vector<float>.Zero,
                            fma (Vector.Abs(gap axis row column)) inverse Vector<float>.One
                        )

                    store tile (row * Side + column) (fma (near * variance) near (load tile (row * Side + column))))

    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let evaluate (term: Adapted) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        let scratch = NativePtr.stackalloc<float>(Area + room term + 8)
        let squares, count = aligned scratch, pairs.Rows * Side
        let bent = both term pairs (NativePtr.add squares Area)
        squaredDistances term.Columns.Length (from (2 * term.Columns.Length) bent) squares
        (span tile count).Clear()

        for layer in term.Layers do
            let amplitude = splat layer.Profile.Amplitude

            Leaf.profile (layer.Profile, layer.Factor, count, squares) (fun offset value _ ->
                store tile offset (fma value amplitude (load tile offset)))

        addOwn term bent tile
