/// The exponential that kernels spend their time in. `Vector.Exp` is a call that spills every register and checks for
/// cases that cannot arise here, so it takes about twice as long.
module internal Ep.Core.Numerics.Decay

open System.Numerics
open Ep.Core.Numerics.Tile

/// exp(−value) for a value that is not negative, to two units in the last place. It is flushed to zero below 1e-30, so
/// that later products never become subnormal.
let inline exp (value: Vector<float>) : Vector<float> =
    let limit, rounder = splat 69.0, splat 6755399441055744.0
    let size = Vector.MinNative(value, limit)

    // −size = n log 2 + r. Adding 1.5 · 2⁵² rounds n, and leaves it in the low bits. The log of 2 comes in two parts.
    let shifted = fma size (splat -1.4426950408889634) rounder
    let n = shifted - rounder

    let r =
        fma n (splat -1.9082149292705877e-10) (fma n (splat -0.6931471803691238) -size)

    // Taylor's series, with its even and odd terms side by side.
    let square = r * r

    let inline step (factorial: float) (sum: Vector<float>) =
        fma sum square (splat (1.0 / factorial))

    let even =
        splat (1.0 / 479001600.0)
        |> step 3628800.0
        |> step 40320.0
        |> step 720.0
        |> step 24.0
        |> step 2.0

    let odd =
        splat (1.0 / 6227020800.0)
        |> step 39916800.0
        |> step 362880.0
        |> step 5040.0
        |> step 120.0
        |> step 6.0

    let series = fma (fma odd r even) square r + Vector<float>.One

    let scaled =
        Vector.AsVectorInt64 series + Vector.ShiftLeft(Vector.AsVectorInt64 shifted, 52)

    Vector.AsVectorDouble(Vector.BitwiseAnd(scaled, Vector.LessThan(value, limit)))
