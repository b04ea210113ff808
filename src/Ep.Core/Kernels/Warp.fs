/// The curve log(1 + (eᵇ − 1)u)/b, which bends an input u from 0 to 1 and keeps its ends. The bend b is zero for no
/// change, and large for a logarithm. Beyond the ends the curve goes on straight, but adds at most one to the
/// distance from the end: the steep end's slope can be millions, even for an idle input.
module internal Ep.Core.Warp

open System.Numerics
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// Calls `finish` with the curve's values and their derivatives in the bend. `growth` is eᵇ − 1.
let inline apply
    (bend: float, growth: float)
    (u: Vector<float>)
    ([<InlineIfLambda>] finish: Vector<float> -> Vector<float> -> unit)
    : unit =
    let one = Vector<float>.One
    let inside = Vector.ClampNative(u, Vector<float>.Zero, one)

    if abs bend < 1e-5 then
        let change = (inside * (one - inside) + (u - inside) * (one - inside * 2.0)) * 0.5
        finish (fma change (splat bend) u) change
    else
        let inverse = one / fma inside (splat growth) one
        let value = Vector.Log inverse * (-1.0 / bend)
        let share = inside * inverse * (growth + 1.0)
        let straight = (u - inside) * inverse * (growth / bend)

        let most = Vector.Abs(u - inside) + one

        let free =
            Vector.ConditionalSelect(Vector.LessThan(Vector.Abs straight, most), straight, Vector<float>.Zero)

        finish
            (value + Vector.ClampNative(straight, -most, most))
            ((share - value) * (1.0 / bend)
             + free * (splat (1.0 + 1.0 / growth - 1.0 / bend) - share))

let growth (bend: float) : float = Special.expMinusOne bend

/// The curve at one value from 0 to 1.
let at (bend: float) (u: float) : float =
    if abs bend < 1e-5 then
        u
    else
        log (1.0 + growth bend * u) / bend

/// The bend that takes `u` to one half.
let centring (u: float) : float =
    let inside = Scalars.clamp 1e-4 (1.0 - 1e-4) u
    2.0 * log ((1.0 - inside) / inside)
