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
    }

    /// k(x, x).
    member this.Variance: float =
        (this.Layers |> Array.sumBy _.Profile.Amplitude) + Array.sum this.OwnVariances

/// The values and derivatives of a term with traits.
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
        }

    /// The place in `Shears` of the entry that adds axis `other` to axis `own`.
    let inline private shearAt (width: int) (own: int) (other: int) : int =
        own * (2 * width - own - 1) / 2 + other - own - 1

    /// Writes three panels from one of inputs: the bent inputs, their derivatives in the bends, and the sheared ones.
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

    /// The numbers that `features` writes.
    let room (term: Adapted) : int = 3 * term.Columns.Length * Side

    let inline private from (axis: int) (pairs: Pairs) : Pairs =
        {
            Left = NativePtr.add pairs.Left (axis * Side)
            Right = NativePtr.add pairs.Right (axis * Side)
            Rows = pairs.Rows
        }

    let private both (term: Adapted) (pairs: Pairs) (scratch: nativeptr<float>) : Pairs =
        features term pairs.Left scratch

        let right =
            if pairs.Left = pairs.Right then
                scratch
            else
                NativePtr.add scratch (room term)

        if right <> scratch then
            features term pairs.Right right

        {
            Left = scratch
            Right = right
            Rows = pairs.Rows
        }

    let inline private gap (pairs: Pairs) (row: int) (column: int) : Vector<float> =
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
        let scratch = NativePtr.stackalloc<float>(Area + 2 * room term + 8)
        let squares, count = aligned scratch, pairs.Rows * Side
        let bent = both term pairs (NativePtr.add squares Area)
        Leaf.squaredDistances term.Layers[0].Profile (from (2 * term.Columns.Length) bent) squares
        (span tile count).Clear()

        for layer in term.Layers do
            let amplitude = splat layer.Profile.Amplitude

            Leaf.profile (layer.Profile, layer.Factor, count, squares) (fun offset value _ ->
                store tile offset (fma value amplitude (load tile offset)))

        addOwn term bent tile

    /// Σ weights · Δfirst · Δsecond over a tile.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private moment (weights: nativeptr<float>) (first: Pairs) (second: Pairs) : float =
        let mutable sum = Vector<float>.Zero

        for row in 0 .. first.Rows - 1 do
            let mutable part = Vector<float>.Zero
            let mutable column = 0

            while column < Side do
                part <- fma (load weights (row * Side + column) * gap first row column) (gap second row column) part
                column <- column + Vector<float>.Count

            sum <- sum + part

        Vector.Sum sum

    /// The gradient in the bends and shears, which start at `slot`, through the layers' distances.
    let private axesGradient
        (term: Adapted)
        (bent: Pairs)
        (slopes: nativeptr<float>)
        (slot: int)
        (gradient: float[])
        : unit =
        let width, inverses = term.Columns.Length, term.Layers[0].Profile.InverseLengths

        for k in 0 .. width - 1 do
            let axis, factor = from (2 * width + k) bent, -inverses[k] * inverses[k]

            for other in k .. (if term.Shears.Length > 0 then width - 1 else k) do
                if term.Bends.Length > 0 then
                    let shear =
                        if other = k then
                            1.0
                        else
                            term.Shears[shearAt width k other]

                    gradient[slot + other] <-
                        gradient[slot + other]
                        + factor * shear * moment slopes axis (from (width + other) bent)

                if other > k then
                    let own = slot + term.Bends.Length + shearAt width k other
                    gradient[own] <- gradient[own] + factor * moment slopes axis (from other bent)

    /// The gradient of the inputs' own functions: in their variances from `slot` on, their reach, and the bends.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private ownGradient
        (term: Adapted)
        (bent: Pairs)
        (weights: nativeptr<float>)
        (bends: int, slot: int)
        (gradient: float[])
        : unit =
        let width, inverse, isBent =
            term.OwnVariances.Length, splat (-1.0 / term.Reach), term.Bends.Length > 0

        for k in 0 .. width - 1 do
            let axis, changes = from k bent, from (width + k) bent
            let mutable linear = Vector<float>.Zero
            let mutable squared = Vector<float>.Zero
            let mutable moved = Vector<float>.Zero

            for row in 0 .. bent.Rows - 1 do
                let mutable column = 0

                while column < Side do
                    let apart = gap axis row column

                    let near =
                        Vector.MaxNative(Vector<float>.Zero, fma (Vector.Abs apart) inverse Vector<float>.One)

                    let weighted = load weights (row * Side + column) * near
                    linear <- linear + weighted
                    squared <- fma weighted near squared

                    if isBent then
                        moved <-
                            fma (weighted * Vector.CopySign(Vector<float>.One, apart)) (gap changes row column) moved

                    column <- column + Vector<float>.Count

            let variance = term.OwnVariances[k]
            gradient[slot + k] <- gradient[slot + k] + variance * Vector.Sum squared
            gradient[slot + width] <- gradient[slot + width] + 2.0 * variance * Vector.Sum(linear - squared)

            if isBent then
                gradient[bends + k] <- gradient[bends + k] - 2.0 * variance / term.Reach * Vector.Sum moved

    /// Adds Σ weights[i, j] · ∂k(i, j)/∂θ to `gradient`, for each signed parameter θ and the log of each other one.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let contract (term: Adapted) (pairs: Pairs) (weights: nativeptr<float>) (gradient: float[]) : unit =
        let scratch = NativePtr.stackalloc<float>(4 * Area + 2 * room term + 8)

        let squares, count, main =
            aligned scratch, pairs.Rows * Side, term.Layers[0].Profile

        let slopes, values, own =
            NativePtr.add squares Area, NativePtr.add squares (2 * Area), NativePtr.add squares (3 * Area)

        let bent = both term pairs (NativePtr.add squares (4 * Area))

        let sheared, traits =
            from (2 * term.Columns.Length) bent, main.Offset + 1 + term.Columns.Length

        let layers = traits + term.Bends.Length + term.Shears.Length
        Leaf.squaredDistances main sheared squares
        (span slopes count).Clear()

        for k in 0 .. term.Layers.Length - 1 do
            let layer = term.Layers[k]

            let amplitude, slot =
                splat layer.Profile.Amplitude, (if k = 0 then main.Offset else layers + 2 * k - 2)

            Leaf.profile (layer.Profile, layer.Factor, count, squares) (fun offset value slope ->
                let weight = load weights offset * amplitude
                let part = weight * slope * layer.Factor
                store values offset (weight * value)
                store own offset part
                store slopes offset (part + load slopes offset))

            gradient[slot] <- gradient[slot] + total count (fun offset -> load values offset)

            if k > 0 then
                gradient[slot + 1] <-
                    gradient[slot + 1]
                    + total count (fun offset -> load own offset * load squares offset)

        Leaf.radialGradient main sheared slopes gradient
        axesGradient term bent slopes traits gradient
        ownGradient term bent weights (traits, layers + 2 * term.Layers.Length - 2) gradient
