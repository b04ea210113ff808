/// Linear mixing densities, the transform of a share, and distributions on a circle.
module Ep.Core.Tests.Distributions.ShapeTests

open Xunit
open FsCheck
open FsCheck.Xunit
open MathNet.Numerics
open Ep.Core
open Ep.Core.Tests

let private integral (f: float -> float) lower upper =
    Integrate.GaussLegendre(f, lower, upper, 128)

[<Fact>]
let ``a triangle has its textbook density, moments and draws`` () =
    let triangle = Mixing.lines [| 0.0; 1.0; 3.0 |] [| 0.0; 7.0; 0.0 |]
    Expect.allClose 1e-12 [ 1.0 / 3.0; 1.0 / 3.0 ] [ Mixing.density 0.5 triangle; Mixing.density 2.0 triangle ]
    Expect.close 1e-12 (4.0 / 3.0) (Mixing.moment 1.0 triangle).Value
    Expect.close 1e-12 (log 3.0) (Mixing.moment -1.0 triangle).Value
    Assert.True((Mixing.moment -2.0 triangle).IsNone)
    let draws = Mixing.sample 1 1500 triangle
    Expect.within 0.04 (1.0 / 3.0) (draws |> Array.averageBy (fun draw -> if draw < 1.0 then 1.0 else 0.0))
    Expect.within 0.05 (4.0 / 3.0) (Array.average draws)

[<Theory; InlineData 0.0; InlineData 1.5; InlineData 6.0>]
let ``a linear density gives the integral over its Gaussians`` (value: float) =
    let height xi =
        if xi < 1.0 then
            2.0 - 1.25 * (xi - 0.2)
        else
            1.0 + 2.0 * (xi - 1.0)

    let over f = integral f 0.2 1.0 + integral f 1.0 2.0

    let expected =
        over (fun xi -> height xi * Distributions.Normal.PDF(0.0, xi ** -0.5, value))
        / over height

    Distribution.create 0.0 1.0 (Mixing.lines [| 0.2; 1.0; 2.0 |] [| 2.0; 1.0; 3.0 |])
    |> Distribution.logDensity value
    |> Expect.close 1e-11 (log expected)

[<Fact>]
let ``level lines are constant pieces`` () =
    let edges = [| 0.1; 0.7; 2.0 |]

    let tail mixing =
        Distribution.create 0.0 1.0 (Mixing.condition 5 900.0 mixing)
        |> Distribution.quantile 0.999

    Expect.close 1e-10 (tail (Mixing.pieces edges [| 1.0; 1.0 |])) (tail (Mixing.lines edges [| 1.0; 1.0; 1.0 |]))

[<Property>]
let ``a share's transform is undone exactly`` (NonNegativeInt step) (NonNegativeInt place) (withEnds: bool) =
    let transform =
        BoxCox.folded
            (Parameter.fixedAt (float (step % 5) / 4.0))
            [| (if withEnds then 0.0 else 0.001); 0.02; 0.5; 0.9 |]

    let share = float (place % 21) / 20.0
    Expect.within 1e-12 share (BoxCox.inverse transform (BoxCox.forward transform share))
    Expect.allClose 0.0 [ 0.0; 1.0 ] ([ -1e9; 1e9 ] |> List.map (BoxCox.inverse transform))

[<Fact>]
let ``its power zero is the logit`` () =
    let transform = BoxCox.folded (Parameter.fixedAt 0.0) [| 0.01; 0.9 |]
    Expect.close 1e-12 (0.5 + 0.25 * log 4.0) (BoxCox.forward transform 0.8)

[<Theory; InlineData 5.0; InlineData 90.0; InlineData 900.0>]
let ``an angle's density sums to one round the circle, and matches its quantiles`` (sd: float) =
    let angle = Circle.wound 360.0 350.0 (Distribution.create 350.0 sd Mixing.gaussian)
    let mass = integral (fun value -> exp (Distribution.logDensity value angle))
    let lower, upper = Distribution.interval 0.9 angle
    Expect.allClose 1e-6 [ 1.0; 0.9 ] [ 2.0 * mass 350.0 530.0; mass lower 350.0 + mass 350.0 upper ]
    Expect.close 1e-12 (Distribution.logDensity 355.0 angle) (Distribution.logDensity -5.0 angle)
