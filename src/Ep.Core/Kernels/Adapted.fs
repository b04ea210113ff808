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
        /// The upper triangle of the shear among the first `Turned` columns, row by row.
        Shears: float[]
        Turned: int
        /// The term itself, on the axes that the traits make, and then its further layers.
        Layers: Layer[]
        /// The variance of each input's own function. With n = 1 − |Δ|/Reach up to the reach, a share of its correlation is the
        /// smooth n³(4 − 3n) (Wendland 1995), and the rest is the rough n² (Askey 1973).
        OwnVariances: float[]
        Reach: float
        SmoothShare: float
        Categories: Categories
    }

    /// k(x, x).
    member this.Variance: float =
        (this.Layers |> Array.sumBy _.Profile.Amplitude) + Array.sum this.OwnVariances

/// The values of a term with traits.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Adapted =
    /// `plain` is the term compiled without its traits.
    let compile (term: Term) (plain: Leaf) : Adapted =
        let slots, numbers =
            Array.zip (Terms.traitRoles 0 term) term.Adaptive, Terms.numbers term

        let spans = defaultArg term.Spans (Array.create numbers.Length (0.0, 1.0))

        let values (fallback: float) (test: Role -> bool) =
            slots
            |> Array.filter (fst >> test)
            |> Array.map (snd >> Parameter.valueOr fallback)

        let main =
            { plain with
                Axes = Array.init numbers.Length id
                InverseLengths = spans |> Array.mapi (fun k (_, range) -> plain.InverseLengths[k] * range)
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
            Columns = numbers
            Spans = spans
            Bends = values 0.0 _.IsBend |> Array.map (fun bend -> bend, Warp.growth bend)
            Shears = values 0.0 _.IsShear
            Turned = (Terms.turned term).Length
            Layers =
                Array.map3 layer (Terms.layers term.Traits) (values 1.0 _.IsLayerVariance) (values 1.0 _.IsStretch)
                |> Array.insertAt 0 { Profile = main; Factor = 1.0 }
            OwnVariances = values 1.0 _.IsOwnVariance
            Reach = values 1.0 _.IsReach |> Array.tryHead |> Option.defaultValue 1.0
            SmoothShare = if term.Purpose.IsTable then Tuning.SmoothShare else 0.0
            Categories =
                {
                    Sources = term.Kinds.Categories
                    Weights =
                        plain.InverseLengths[numbers.Length ..]
                        |> Array.map (fun inverse -> inverse * inverse)
                }
        }

    /// The place in `Shears` of the entry that adds axis `other` to axis `own`.
    let inline shearAt (width: int) (own: int) (other: int) : int =
        own * (2 * width - own - 1) / 2 + other - own - 1

    /// Writes three panels from one of inputs: the bent inputs, their derivatives in the bends, and the axes of
    /// distance, which are the bent inputs sheared and then divided by their length scales. The codes of categories follow.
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

        for k in 0 .. term.Turned - 1 do
            for other in k + 1 .. term.Turned - 1 do
                let shear = splat term.Shears[shearAt term.Turned k other]

                sweep Side (fun offset ->
                    store
                        sheared
                        (k * Side + offset)
                        (fma shear (load target (other * Side + offset)) (load sheared (k * Side + offset))))

        for k in 0 .. width - 1 do
            let inverse = splat term.Layers[0].Profile.InverseLengths[k]
            sweep Side (fun offset -> store sheared (k * Side + offset) (load sheared (k * Side + offset) * inverse))

        Categories.codes term.Categories source (NativePtr.add target (3 * width * Side))

    /// The columns that `features` writes.
    let featureCount (term: Adapted) : int =
        3 * term.Columns.Length + term.Categories.Weights.Length

    let squaredDistances (term: Adapted) (bent: Pairs) (tile: nativeptr<float>) : unit =
        Pairs.squaredDistances term.Columns.Length (Pairs.from (2 * term.Columns.Length) bent) tile
        Categories.addApart term.Categories (Pairs.from (3 * term.Columns.Length) bent) tile

    let inline gap (pairs: Pairs) (row: int) (column: int) : Vector<float> =
        splat (NativePtr.get pairs.Left row) - load pairs.Right column

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private addOwn (term: Adapted) (bent: Pairs) (tile: nativeptr<float>) : unit =
        let inverse, share = splat (-1.0 / term.Reach), term.SmoothShare

        for k in 0 .. term.OwnVariances.Length - 1 do
            let axis, variance = Pairs.from k bent, term.OwnVariances[k]

            let square, cube, fourth =
                splat ((1.0 - share) * variance), splat (4.0 * share * variance), splat (-3.0 * share * variance)

            for row in 0 .. bent.Rows - 1 do
                sweep Side (fun column ->
                    let near =
                        Vector.MaxNative(
                            Vector<float>.Zero,
                            fma (Vector.Abs(gap axis row column)) inverse Vector<float>.One
                        )

                    let factor = fma (fma near fourth cube) near square
                    store tile (row * Side + column) (fma (near * near) factor (load tile (row * Side + column))))

    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let evaluate (term: Adapted) (bent: Pairs) (tile: nativeptr<float>) : unit =
        let squares, count =
            aligned (NativePtr.stackalloc<float>(Area + 8)), bent.Rows * Side

        squaredDistances term bent squares
        (span tile count).Clear()

        for layer in term.Layers do
            let amplitude = splat layer.Profile.Amplitude

            Leaf.profile (layer.Profile, layer.Factor, count, squares) (fun offset value _ ->
                store tile offset (fma value amplitude (load tile offset)))

        addOwn term bent tile
