/// Groups, the globe and missing inputs.
module Ep.Core.Tests.Training.InputKindTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private variance (row: Prediction) =
    (Distribution.variance row.Function).Value

[<Fact>]
let ``groups shrink as in the one-way model of random effects`` () =
    let model =
        Model.gaussian
        |> Model.withKernel (Kernel.group |> Kernel.withVariance (Parameter.fixedAt 4.0))
        |> Model.withGroup 0
        |> Model.withMean (Parameter.fixedAt 0.0)
        |> Model.withNoiseVariance (Parameter.fixedAt 1.0)

    let rows =
        Model.condition (line [| 1.0; 2.0; 2.0; 2.0 |] [| 5.0; 4.0; 5.0; 6.0 |]) model
        |> Posterior.predict (Inputs.ofColumn [| 1.0; 2.0; 3.0 |])

    Expect.allClose 1e-12 [ 5.0 * 4.0 / 5.0; 5.0 * 12.0 / 13.0; 0.0 ] (rows |> Array.map _.Mean)
    Expect.allClose 1e-12 [ 4.0 / 5.0; 4.0 / 13.0; 4.0 ] (Array.map variance rows)
    Assert.False rows[2].IsExtrapolation

[<Fact>]
let ``the globe joins the date line and the poles, and measures chords in kilometres`` () =
    let model =
        Model.gaussian
        |> Model.withKernel (Kernel.matern12 |> Kernel.withLengthScale (Parameter.fixedAt 1000.0))
        |> Model.withGlobe 0 1

    let distance first second =
        -1000.0
        * log ((Model.prior (Inputs.ofRows [| first; second |]) model |> Elliptical.covariance).Value[0, 1])

    // A degree of a great circle is 111.19 km.
    Expect.within 0.01 111.19 (distance [| 0.0; 179.5 |] [| 0.0; -179.5 |])
    Expect.within 0.01 111.19 (distance [| 89.5; 10.0 |] [| 89.5; 190.0 |])
    Expect.within 1e-6 0.0 (distance [| -90.0; 10.0 |] [| -90.0; 77.0 |])
    Expect.refused "latitude is 95" (fun () -> distance [| 95.0; 0.0 |] [| 0.0; 0.0 |])

[<Fact>]
let ``a missing input is inferred from the others, and widens the interval by what stays unknown`` () =
    let a, b, noise = normals 1 1.0 200, normals 2 0.6 200, normals 3 0.05 200
    let rows = Array.map2 (fun first own -> [| first; 0.8 * first + own |]) a b

    let y =
        Array.map2 (fun (row: float[]) error -> row[0] + 2.0 * row[1] + error) rows noise

    let holed =
        rows
        |> Array.mapi (fun index row ->
            if index % 3 = 0 then
                Array.updateAt (index % 2) nan row
            else
                row)

    let posterior = Data.create (Inputs.ofIncompleteRows holed) y |> fit Model.gaussian

    let found =
        Posterior.predict (Inputs.ofIncompleteRows [| [| 1.0; 0.8 |]; [| 1.0; nan |] |]) posterior

    Expect.within 0.05 2.6 found[0].Mean
    Expect.within 0.3 2.6 found[1].Mean
    Expect.relative 0.15 1.2 (sqrt (variance found[1]))
    Expect.relative 0.25 0.05 (sqrt (parameter "noise variance" posterior))

[<Fact>]
let ``a stretch of zeros has a rate near zero`` () =
    for y in
        [
            Array.zeroCreate 30
            Array.init 30 (fun row -> if row < 15 then 0.0 else 40.0 + float (row % 5))
        ] do
        Expect.below
            0.5
            (Array.max (meansAt (grid 0.0 10.0 21) (fit (Model.forCounts Model.robust) (line (grid 0.0 29.0 30) y))))

[<Fact>]
let ``what cannot go together is refused by name`` () =
    let data = line [| 1.0; 2.0; 3.0 |] [| 0.0; 1.0; 2.0 |]
    let limited = Data.withLimits [| Limit.Below; Limit.None; Limit.None |] data
    Expect.refused "0 at row 1" (fun () -> Data.withErrors [| 1.0; 0.0; 1.0 |] data)
    Expect.refused "2 at row 2" (fun () -> fit (Model.forLabels Model.robust) data)
    Expect.refused "cannot be a limit" (fun () -> fit (Model.forCounts Model.robust) limited)
    Expect.refused "shared scale" (fun () -> fit Model.studentT limited)
    Expect.refused "belongs to a count" (fun () -> fit Model.robust (Data.withExposures [| 1.0; 1.0; 1.0 |] data))
    Expect.refused "Limits can be added only" (fun () -> Model.condition data Model.gaussian |> Posterior.add limited)

    Expect.refused "Every target is a limit" (fun () ->
        fit Model.robust (Data.withLimits (Array.create 3 Limit.Above) data))
