module Ep.Core.Tests.Kernels.KernelTests

open System
open MathNet.Numerics.LinearAlgebra
open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

[<Property(MaxTest = 100)>]
let ``kernel matrices are symmetric and positive semi-definite`` (case: Case) =
    let matrix = gram case.Kernel case.X case.X
    Expect.below (1e-14 * matrix.L1Norm() + 1e-300) ((matrix - matrix.Transpose()).L1Norm())

    Expect.above
        (-1e-12 * matrix.L1Norm())
        (matrix.Evd(Symmetricity.Symmetric).EigenValues |> Seq.map _.Real |> Seq.min)

[<Property>]
let ``each kernel has its textbook formula`` (Share across) (Share up) =
    let a, b, lengths = [| 4.0 * across; -up |], [| 0.7; 2.0 * up |], [| 1.5; 0.6 |]
    let sum term = term 0 + term 1
    let r = sqrt (sum (fun k -> ((a[k] - b[k]) / lengths[k]) ** 2.0))

    let formulas =
        [
            Kernel.squaredExponential, exp (-r * r / 2.0)
            Kernel.matern12, exp -r
            Kernel.matern32, (1.0 + sqrt 3.0 * r) * exp (-sqrt 3.0 * r)
            Kernel.matern52, (1.0 + sqrt 5.0 * r + 5.0 * r * r / 3.0) * exp (-sqrt 5.0 * r)
            Kernel.rationalQuadratic |> Kernel.withAlpha (Parameter.fixedAt 0.8), (1.0 + r * r / 1.6) ** -0.8
            Kernel.periodic |> Kernel.withPeriods [| Parameter.fixedAt 1.3 |],
            exp (-2.0 * sum (fun k -> (sin (Math.PI * (a[k] - b[k]) / 1.3) / lengths[k]) ** 2.0))
            Kernel.linear, sum (fun k -> a[k] * b[k] / lengths[k] ** 2.0)
            Kernel.constant, 1.0
        ]

    for kernel, expected in formulas do
        let scaled =
            kernel
            |> Kernel.withLengthScales (Array.map Parameter.fixedAt lengths)
            |> Kernel.withVariance (Parameter.fixedAt 2.5)

        Expect.close 1e-12 (2.5 * expected) (gram scaled [| a |] [| b |]).[0, 0]

[<Property>]
let ``traits have their stated formulas`` (Share across) (Share up) =
    let a, b, lengths = [| across; 0.3 |], [| 0.7; up |], [| 1.5; 0.6 |]

    let bends, shear, (layer, stretch), own, reach =
        [| 4.0; -2.0 |], 0.8, (0.3, 0.2), [| 0.5; 0.1 |], 0.6

    let bent k value =
        log (1.0 + (exp bends[k] - 1.0) * value) / bends[k]

    let gap k = bent k a[k] - bent k b[k]
    let r = Double.Hypot((gap 0 + shear * gap 1) / lengths[0], gap 1 / lengths[1])

    let additive k =
        own[k] * max 0.0 (1.0 - abs (gap k) / reach) ** 2.0

    let kernel =
        Kernel.squaredExponential
        |> Kernel.withLengthScales (Array.map Parameter.fixedAt lengths)
        |> (Kernel.warped >> Kernel.turned >> Kernel.rough >> Kernel.additive)
        |> Terms.map (fun _ term ->
            { term with
                Adaptive = Array.map Parameter.fixedAt [| yield! bends; shear; layer; stretch; yield! own; reach |]
            })

    Expect.close
        1e-12
        (exp (-r * r / 2.0) + layer * exp (-r / stretch) + additive 0 + additive 1)
        (gram kernel [| a |] [| b |]).[0, 0]

[<Property>]
let ``just beyond its range, no bend lets an idle input matter`` (Share size) (Share step) (below: bool) =
    let bend, outside =
        if below then
            20.0 * size, -0.1 * step
        else
            -20.0 * size, 1.0 + 0.1 * step

    let kernel =
        Kernel.squaredExponential
        |> Kernel.withLengthScales [| Parameter.fixedAt 100.0 |]
        |> Kernel.warped
        |> Terms.map (fun _ term ->
            { term with
                Adaptive = [| Parameter.fixedAt bend |]
            })

    // The row may move by one range more than its own step, which is little beside this length scale.
    let correlation =
        (gram kernel [| [| outside |] |] [| [| (if below then 0.0 else 1.0) |] |]).[0, 0]

    Expect.above (exp (-0.5 * (1.1 / 100.0) ** 2.0)) correlation

[<Property>]
let ``sums, products and chosen columns act entry by entry`` (case: Case) =
    let last = case.X[0].Length - 1
    let column = case.X |> Array.map (fun row -> row[last..])
    let own, other = gram case.Kernel case.X case.X, gram Kernel.matern32 column column
    let chosen = Kernel.matern32 |> Kernel.onColumns [| last |]
    Expect.allClose 1e-12 ((own + other).Enumerate()) ((gram (case.Kernel + chosen) case.X case.X).Enumerate())

    Expect.allClose
        1e-12
        (own.PointwiseMultiply(other).Enumerate())
        ((gram (case.Kernel * chosen) case.X case.X).Enumerate())

[<Fact>]
let ``a kernel that does not fit the inputs is refused`` () =
    let at kernel () =
        gram kernel [| [| 1.0; 2.0 |] |] [| [| 1.0; 2.0 |] |]

    Expect.refused "uses column 2" (at (Kernel.matern52 |> Kernel.onColumns [| 2 |]))

    Expect.refused
        "3 length scales for 2"
        (at (Kernel.matern52 |> Kernel.withLengthScales (Array.create 3 Parameter.auto)))

    Expect.refused "variance must be positive" (fun () ->
        Kernel.matern52 |> Kernel.withVariance (Parameter.startAt -1.0))

    Expect.refused "at most 64 terms" (fun () -> List.replicate 65 Kernel.linear |> List.reduce (+))
