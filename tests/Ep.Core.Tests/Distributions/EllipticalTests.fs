module Ep.Core.Tests.Distributions.EllipticalTests

open MathNet.Numerics.LinearAlgebra
open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

let private build (case: Case) mixing =
    Elliptical.create [| 0.5; -1.0; 0.0; 2.0 |] (gram case.Kernel case.Queries case.Queries + 0.5 * identity 4) mixing

let private point = [| 1.0; 0.3; -2.0; 2.5 |]

[<Property(MaxTest = 20)>]
let ``integrating out a coordinate gives the lower-dimensional density`` (case: Case) (mixing: Mixing) =
    let whole = build case mixing

    let centre =
        (Elliptical.condition [| 0; 1; 3 |] [| 1.0; 0.3; 2.5 |] whole
         |> Elliptical.location)[0]

    let integral =
        integrate centre (fun value -> exp (Elliptical.logDensity (Array.updateAt 2 value point) whole))

    Expect.close
        1e-6
        (log integral)
        (Elliptical.marginal [| 0; 1; 3 |] whole
         |> Elliptical.logDensity [| 1.0; 0.3; 2.5 |])

[<Property>]
let ``joint is marginal times conditional`` (case: Case) (mixing: Mixing) =
    let whole, known = build case mixing, [| point[3]; point[1] |]
    let marginal = Elliptical.marginal [| 3; 1 |] whole |> Elliptical.logDensity known

    let conditional =
        Elliptical.condition [| 3; 1 |] known whole
        |> Elliptical.logDensity [| point[0]; point[2] |]

    Expect.close 1e-10 (Elliptical.logDensity point whole) (marginal + conditional)

[<Property(MaxTest = 10)>]
let ``the sample covariance matches`` (case: Case) (seed: int) =
    let distribution = build case (Mixing.contaminated 0.3 2.0)

    let draws =
        Elliptical.sample seed 20_000 distribution
        |> Array.map (fun draw -> Array.map2 (-) draw (Elliptical.location distribution))

    let centred, expected =
        CreateMatrix.DenseOfRowArrays draws, (Elliptical.covariance distribution).Value

    Expect.below
        (0.06 * expected.FrobeniusNorm())
        ((centred.TransposeThisAndMultiply centred / 20_000.0 - expected).FrobeniusNorm())

[<Fact>]
let ``the Cauchy has no covariance, and a bad scale matrix is refused`` () =
    Assert.True(
        (Elliptical.create [| 0.0 |] (identity 1) (Mixing.studentT 1.0)
         |> Elliptical.covariance)
            .IsNone
    )

    let create rows () =
        Elliptical.create [| 0.0; 0.0 |] (CreateMatrix.DenseOfArray(array2D rows)) Mixing.gaussian

    Expect.refused "not positive definite" (create [ [ 1.0; 2.0 ]; [ 2.0; 1.0 ] ])
    Expect.refused "not symmetric" (create [ [ 1.0; 0.5 ]; [ 0.0; 1.0 ] ])
    Expect.refused "1 × 1" (create [ [ 1.0 ] ])
