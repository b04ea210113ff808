namespace Ep.Core

#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// A term with its numbers. Its part of a gradient starts at `Offset`: variance, length scales, extras.
[<NoComparison>]
type internal Leaf =
    {
        Kind: Form
        Amplitude: float
        Axes: int[]
        /// Whether the first axis holds the codes of groups.
        Grouped: bool
        InverseLengths: float[]
        Shapes: float[]
        Centre: float[]
        Offset: int
    }

/// The values and derivatives of single terms, a tile at a time. Inputs are subtracted before they are scaled,
/// so a huge offset costs no accuracy.
[<RequireQualifiedAccess>]
module internal Leaf =
    type Lanes = Vector<float>

    /// tile[i, j] = Σ over axes of what `add` contributes.
    let inline private overAxes
        (leaf: Leaf, pairs: Pairs, tile: nativeptr<float>)
        ([<InlineIfLambda>] add: int -> Lanes -> Lanes -> Lanes -> Lanes -> Lanes)
        : unit =
        let lanes = Lanes.Count
        let axes, inverses = leaf.Axes, leaf.InverseLengths

        for row in 0 .. pairs.Rows - 1 do
            let mutable column = 0

            while column < Side do
                let mutable one = Lanes.Zero
                let mutable two = Lanes.Zero
                let mutable three = Lanes.Zero

                for k in 0 .. axes.Length - 1 do
                    let left = splat (NativePtr.get pairs.Left (axes[k] * Side + row))
                    let right = NativePtr.add pairs.Right (axes[k] * Side + column)
                    let inverse = splat inverses[k]
                    one <- add k inverse left (load right 0) one
                    two <- add k inverse left (load right lanes) two
                    three <- add k inverse left (load right (2 * lanes)) three

                store tile (row * Side + column) one
                store tile (row * Side + column + lanes) two
                store tile (row * Side + column + 2 * lanes) three
                column <- column + 3 * lanes

    /// sin πt, up to its sign.
    let inline private halfTurn (turns: Lanes) : Lanes =
        Vector.Sin((turns - Vector.Round turns) * Math.PI)

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private squaredDistances (leaf: Leaf) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        overAxes (leaf, pairs, tile) (fun _ inverse left right sum ->
            let scaled = (left - right) * inverse
            fma scaled scaled sum)

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private squaredChords (leaf: Leaf) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        overAxes (leaf, pairs, tile) (fun k inverse left right sum ->
            let chord = halfTurn ((left - right) / leaf.Shapes[k]) * inverse * 2.0
            fma chord chord sum)

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private products (leaf: Leaf) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        overAxes (leaf, pairs, tile) (fun k inverse left right sum ->
            let centre = splat leaf.Centre[k]
            fma ((left - centre) * inverse) ((right - centre) * inverse) sum)

    /// Fills the tile with the one number q that the term's value depends on.
    let private arguments (leaf: Leaf) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        match leaf.Kind with
        | Form.Periodic -> squaredChords leaf pairs tile
        | Form.Linear -> products leaf pairs tile
        | _ -> squaredDistances leaf pairs tile

    /// Calls `finish offset value slope` on each vector of arguments, where slope = −2 ∂value/∂q and
    /// q is `factor` times the tile's number.
    let inline profile
        (leaf: Leaf, factor: float, count: int, tile: nativeptr<float>)
        ([<InlineIfLambda>] finish: int -> Lanes -> Lanes -> unit)
        : unit =
        let inline squared (offset: int) =
            Vector.MinNative(load tile offset * factor, splat 1e200)

        match leaf.Kind with
        | Form.SquaredExponential
        | Form.Periodic ->
            sweep count (fun offset ->
                let value = Decay.exp (squared offset * 0.5)
                finish offset value value)
        | Form.Matern12 ->
            sweep count (fun offset ->
                let r = Vector.SquareRoot(squared offset)
                let value = Decay.exp r
                finish offset value (value / Vector.MaxNative(r, splat 1e-100)))
        | Form.Matern32 ->
            sweep count (fun offset ->
                let s = Vector.SquareRoot(squared offset * 3.0)
                let e = Decay.exp s
                finish offset (fma s e e) (e * 3.0))
        | Form.Matern52 ->
            sweep count (fun offset ->
                let s = Vector.SquareRoot(squared offset * 5.0)
                let e = Decay.exp s
                let slope = fma s e e
                finish offset (fma (s * e) (s * (1.0 / 3.0)) slope) (slope * (5.0 / 3.0)))
        | Form.RationalQuadratic ->
            sweep count (fun offset ->
                let b = squared offset * (0.5 / leaf.Shapes[0]) + Lanes.One
                let value = Decay.exp (Vector.Log b * leaf.Shapes[0])
                finish offset value (value / b))
        | Form.Linear -> sweep count (fun offset -> finish offset (load tile offset) (splat -2.0))
        | Form.Constant -> sweep count (fun offset -> finish offset Lanes.One Lanes.Zero)

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let evaluate (leaf: Leaf) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        arguments leaf pairs tile
        let amplitude = splat leaf.Amplitude
        profile (leaf, 1.0, pairs.Rows * Side, tile) (fun offset value _ -> store tile offset (value * amplitude))

    /// The gradient in log α of a rational quadratic term, from its arguments.
    let private alphaGradient (leaf: Leaf) (count: int) (weights: nativeptr<float>) (tile: nativeptr<float>) : float =
        let alpha = leaf.Shapes[0]

        total count (fun offset ->
            let b = Vector.MinNative(load tile offset, splat 1e200) * (0.5 / alpha) + Lanes.One
            let logarithm = Vector.Log b

            load weights offset
            * Decay.exp (logarithm * alpha)
            * ((b - Lanes.One) / b - logarithm))
        * (alpha * leaf.Amplitude)

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private radialGradient (leaf: Leaf) (pairs: Pairs) (slopes: nativeptr<float>) (gradient: float[]) : unit =
        for k in 0 .. leaf.Axes.Length - 1 do
            let inverse = splat leaf.InverseLengths[k]

            let part =
                Pairs.overPairs (leaf.Axes[k], pairs, slopes) (fun slope left right sum ->
                    let scaled = (left - right) * inverse
                    fma (slope * scaled) scaled sum)

            gradient[leaf.Offset + 1 + k] <- gradient[leaf.Offset + 1 + k] + part

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private linearGradient (leaf: Leaf) (pairs: Pairs) (slopes: nativeptr<float>) (gradient: float[]) : unit =
        for k in 0 .. leaf.Axes.Length - 1 do
            let inverse, centre = splat leaf.InverseLengths[k], splat leaf.Centre[k]

            let part =
                Pairs.overPairs (leaf.Axes[k], pairs, slopes) (fun slope left right sum ->
                    fma (slope * ((left - centre) * inverse)) ((right - centre) * inverse) sum)

            gradient[leaf.Offset + 1 + k] <- gradient[leaf.Offset + 1 + k] + part

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private periodicGradient (leaf: Leaf) (pairs: Pairs) (slopes: nativeptr<float>) (gradient: float[]) : unit =
        for k in 0 .. leaf.Axes.Length - 1 do
            let period, factor = leaf.Shapes[k], leaf.InverseLengths[k] * leaf.InverseLengths[k]

            let length =
                Pairs.overPairs (leaf.Axes[k], pairs, slopes) (fun slope left right sum ->
                    let sine = halfTurn ((left - right) / period)
                    fma (slope * sine) sine sum)

            let stretch =
                Pairs.overPairs (leaf.Axes[k], pairs, slopes) (fun slope left right sum ->
                    let turns = (left - right) / period
                    fma (slope * turns) (Vector.Sin((turns - Vector.Round turns) * Math.Tau)) sum)

            let slot = leaf.Offset + 1 + k
            gradient[slot] <- gradient[slot] + 4.0 * factor * length
            gradient[slot + leaf.Axes.Length] <- gradient[slot + leaf.Axes.Length] + Math.Tau * factor * stretch

    /// Adds Σ weights[i, j] · ∂k(i, j)/∂ log θ to `gradient`, for each parameter θ of the term.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let contract (leaf: Leaf) (pairs: Pairs) (weights: nativeptr<float>) (gradient: float[]) : unit =
        let scratch = NativePtr.stackalloc<float>(2 * Area + 8)
        let slopes = aligned scratch
        let values = NativePtr.add slopes Area
        let count = pairs.Rows * Side
        let amplitude = splat leaf.Amplitude
        arguments leaf pairs slopes

        if leaf.Kind.IsRationalQuadratic then
            let slot = leaf.Offset + 1 + leaf.Axes.Length
            gradient[slot] <- gradient[slot] + alphaGradient leaf count weights slopes

        profile (leaf, 1.0, count, slopes) (fun offset value slope ->
            let weight = load weights offset * amplitude
            store values offset (weight * value)
            store slopes offset (weight * slope))

        gradient[leaf.Offset] <- gradient[leaf.Offset] + total count (fun offset -> load values offset)

        match leaf.Kind with
        | Form.Periodic -> periodicGradient leaf pairs slopes gradient
        | Form.Linear -> linearGradient leaf pairs slopes gradient
        | _ -> radialGradient leaf pairs slopes gradient
