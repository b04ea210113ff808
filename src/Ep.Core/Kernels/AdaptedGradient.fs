/// The derivatives of a term with traits.
module internal Ep.Core.AdaptedGradient

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// target[j] = Σ weights[i, j] · (right[j] − left[i]) on one axis.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private pull (weights: nativeptr<float>) (axis: Pairs) (target: nativeptr<float>) : unit =
    let lanes = Vector<float>.Count
    let mutable column = 0

    while column < Side do
        let right = NativePtr.add axis.Right column
        let u0, u1, u2 = load right 0, load right lanes, load right (2 * lanes)
        let mutable one = Vector<float>.Zero
        let mutable two = Vector<float>.Zero
        let mutable three = Vector<float>.Zero
        let mutable weight = NativePtr.add weights column

        for row in 0 .. axis.Rows - 1 do
            let left = splat (NativePtr.get axis.Left row)
            one <- fma (load weight 0) (u0 - left) one
            two <- fma (load weight lanes) (u1 - left) two
            three <- fma (load weight (2 * lanes)) (u2 - left) three
            weight <- NativePtr.add weight Side

        store target column one
        store target (column + lanes) two
        store target (column + 2 * lanes) three
        column <- column + 3 * lanes

/// The part of `axesGradient` that comes through the points on the right. Each is pulled along each axis, so a shear
/// costs a sum over the points, and not over the pairs.
[<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
let private rightGradient
    (term: Adapted)
    (bent: Pairs)
    (slopes: nativeptr<float>)
    (slot: int)
    (gradient: float[])
    : unit =
    let width, inverses = term.Columns.Length, term.Layers[0].Profile.InverseLengths

    let pulls, bends, lengths =
        aligned (NativePtr.stackalloc<float>(Side + 8)), term.Bends.Length, term.Layers[0].Profile.Offset + 1

    let inline against (feature: int) =
        let values = NativePtr.add bent.Right (feature * Side)
        total Side (fun offset -> load pulls offset * load values offset)

    for k in 0 .. width - 1 do
        pull slopes (Pairs.from (2 * width + k) bent) pulls
        gradient[lengths + k] <- gradient[lengths + k] + against (2 * width + k)

        if bends > 0 then
            gradient[slot + k] <- gradient[slot + k] - inverses[k] * against (width + k)

        for other in k + 1 .. term.Turned - 1 do
            let own = Adapted.shearAt term.Turned k other
            gradient[slot + bends + own] <- gradient[slot + bends + own] - inverses[k] * against other

            if bends > 0 then
                gradient[slot + other] <-
                    gradient[slot + other]
                    - inverses[k] * term.Shears[own] * against (width + other)

/// The gradient in the length scales, and in the bends and shears that follow them from `slot` on, through the layers' distances.
[<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
let private axesGradient
    (term: Adapted)
    (bent: Pairs)
    (slopes: nativeptr<float>)
    (slot: int)
    (gradient: float[])
    : unit =
    let mirrored = aligned (NativePtr.stackalloc<float>(Area + 8))

    if bent.Rows < Side then
        (span mirrored Area).Clear()

    for row in 0 .. bent.Rows - 1 do
        for column in 0 .. Side - 1 do
            NativePtr.set mirrored (column * Side + row) (NativePtr.get slopes (row * Side + column))

    if bent.Left = bent.Right then
        sweep (bent.Rows * Side) (fun offset -> store mirrored offset (load mirrored offset + load slopes offset))
    else
        rightGradient term bent slopes slot gradient

    let swapped =
        {
            Left = bent.Right
            Right = bent.Left
            Rows = Side
        }

    rightGradient term swapped mirrored slot gradient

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

    let rough, smooth = splat (1.0 - term.SmoothShare), splat (6.0 * term.SmoothShare)
    let cube, fourth = splat (4.0 * term.SmoothShare), splat (-3.0 * term.SmoothShare)

    for k in 0 .. width - 1 do
        let axis, changes = Pairs.from k bent, Pairs.from (width + k) bent
        let mutable values = Vector<float>.Zero
        let mutable stretched = Vector<float>.Zero
        let mutable moved = Vector<float>.Zero

        for row in 0 .. bent.Rows - 1 do
            let mutable column = 0

            while column < Side do
                let apart = Adapted.gap axis row column

                let near =
                    Vector.MaxNative(Vector<float>.Zero, fma (Vector.Abs apart) inverse Vector<float>.One)

                let weighted = load weights (row * Side + column) * near
                let far = Vector<float>.One - near

                // Half the correlation's derivative in `near`.
                let sloped = weighted * fma (near * far) smooth rough
                values <- fma (weighted * near) (fma (fma near fourth cube) near rough) values
                stretched <- fma sloped far stretched

                if isBent then
                    moved <-
                        fma (sloped * Vector.CopySign(Vector<float>.One, apart)) (Adapted.gap changes row column) moved

                column <- column + Vector<float>.Count

        let variance = term.OwnVariances[k]
        gradient[slot + k] <- gradient[slot + k] + variance * Vector.Sum values
        gradient[slot + width] <- gradient[slot + width] + 2.0 * variance * Vector.Sum stretched

        if isBent then
            gradient[bends + k] <- gradient[bends + k] - 2.0 * variance / term.Reach * Vector.Sum moved

/// Adds Σ weights[i, j] · ∂k(i, j)/∂θ to `gradient`, for each signed parameter θ and the log of each other one.
[<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
let contract (term: Adapted) (bent: Pairs) (weights: nativeptr<float>) (gradient: float[]) : unit =
    let scratch = NativePtr.stackalloc<float>(4 * Area + 8)

    let squares, count, main = aligned scratch, bent.Rows * Side, term.Layers[0].Profile

    let slopes, values, own =
        NativePtr.add squares Area, NativePtr.add squares (2 * Area), NativePtr.add squares (3 * Area)

    let categories = main.Offset + 1 + term.Columns.Length
    let traits = categories + term.Categories.Weights.Length
    let layers = traits + term.Bends.Length + term.Shears.Length
    Adapted.squaredDistances term bent squares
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

    for k in 0 .. term.Categories.Weights.Length - 1 do
        gradient[categories + k] <-
            gradient[categories + k]
            + Categories.sumApart term.Categories k (Pairs.from (3 * term.Columns.Length) bent) slopes

    axesGradient term bent slopes traits gradient
    ownGradient term bent weights (traits, layers + 2 * term.Layers.Length - 2) gradient
