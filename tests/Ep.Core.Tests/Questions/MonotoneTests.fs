/// Means that only rise or only fall.
module Ep.Core.Tests.Questions.MonotoneTests

open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

/// The least squares rising fit is the largest, over starts up to a place, of the least weighted mean over ends from it on.
[<Theory; InlineData 1; InlineData 2; InlineData 3>]
let ``pooling gives the max-min formula`` (seed: int) =
    let values, weights = normals seed 1.0 12, uniforms seed 0.1 5.0 12

    let mean first last =
        Array.sum (Array.map2 (*) values[first..last] weights[first..last])
        / Array.sum weights[first..last]

    let expected =
        Array.init 12 (fun place ->
            List.max
                [
                    for first in 0..place -> List.min [ for last in place..11 -> mean first last ]
                ])

    Expect.allClose 1e-12 expected (Isotonic.line weights values)

let private rowsOf seed lower upper count =
    Array.init count (fun row -> uniforms (1000 * seed + row) lower upper 3)

/// It rises with the first input, with level stretches, and falls with the second.
let private truth (row: float[]) =
    (1.0 + 0.3 * row[2]) * tanh (8.0 * (row[0] - 0.5)) - max 0.0 (row[1] - 0.6)

let private both = Model.withIncreasing 0 >> Model.withDecreasing 1
let private quick = Model.withAveraging Averaging.off Model.robust

[<Theory; InlineData "plain"; InlineData "log"; InlineData "count"; InlineData "label">]
let ``the mean keeps to its directions everywhere, far beyond the rows too`` (kind: string) =
    let rows = rowsOf 1 0.0 1.0 60
    let noisy = Array.map2 (fun row noise -> truth row + noise) rows (normals 2 0.4 60)

    let model, y =
        match kind with
        | "plain" -> Model.withAveraging (Averaging.draws 3) Model.robust, noisy
        | "log" -> Model.withTransform Transform.log quick, Array.map exp noisy
        | "count" -> Model.forCounts quick, noisy |> Array.map (exp >> (*) 3.0 >> round)
        | _ -> Model.forLabels quick, noisy |> Array.map (fun own -> if own > 0.0 then 1.0 else 0.0)

    let posterior = fit (both model) (Data.create (Inputs.ofRows rows) y)

    for start in rowsOf 2 -1.0 2.0 8 do
        for column, sign in [ 0, 1.0; 1, -1.0 ] do
            let path =
                grid -3.0 4.0 500 |> Array.map (fun value -> Array.updateAt column value start)

            let changes = Posterior.means (Inputs.ofRows path) posterior |> Scalars.differences
            Expect.above -1e-9 (changes |> Array.map ((*) sign) |> Array.min)

    for slope in Ask.slopes 0 (Inputs.ofRows rows) posterior do
        Expect.above -1e-9 (Distribution.quantile 0.01 slope)

[<Theory; InlineData 0.3; InlineData 0.03>]
let ``a true direction does not raise the error, and gets no warning`` (noise: float) =
    let queries = rowsOf 99 0.0 1.0 150

    let errors =
        Array.Parallel.init 8 (fun seed ->
            let rows = rowsOf seed 0.0 1.0 70

            let data =
                Data.create
                    (Inputs.ofRows rows)
                    (Array.map2 (fun row own -> truth row + own) rows (normals seed noise 70))

            [|
                for claims in [ id; Model.withIncreasing 0; both ] do
                    let trained = Training.fit Training.defaults (claims quick) data

                    Assert.DoesNotContain(
                        trained.Warnings,
                        fun warning -> warning.Contains "claim" || warning.Contains "direction"
                    )

                    rmse (Array.map truth queries) (Posterior.means (Inputs.ofRows queries) trained.Posterior)
            |])
        |> Array.transpose
        |> Array.map Array.average

    Expect.below errors[0] errors[1]
    Expect.below errors[0] errors[2]

[<Fact>]
let ``a lattice that is too coarse for how its inputs act together gets a warning`` () =
    let rows = rowsOf 1 0.0 1.0 300

    let data =
        Array.map2 (fun (row: float[]) noise -> tanh (4.0 * (Array.sum row - 1.5)) + noise) rows (normals 1 0.01 300)
        |> Data.create (Inputs.ofRows rows)

    let model = List.foldBack Model.withIncreasing [ 0; 1; 2 ] quick
    Assert.Contains((Training.fit Training.defaults model data).Warnings, fun warning -> warning.Contains "Name fewer")

[<Fact>]
let ``data that contradicts a direction gets a warning, and leave-one-out shows the cost`` () =
    let x, y = wave 1 60

    let trained =
        Training.fit Training.defaults (Model.withIncreasing 0 quick) (line x y)

    Assert.Contains(trained.Warnings, fun warning -> warning.Contains "only rises with x0")
    Expect.above 0.5 (rmse y (Posterior.leaveOneOut trained.Posterior |> Array.map _.Mean))

[<Fact>]
let ``a direction that cannot be had is refused`` () =
    let data = line (grid 0.0 9.0 10) (Array.init 10 (fun row -> float (row % 3)))

    Expect.refused "both increasing and decreasing" (fun () ->
        quick |> Model.withIncreasing 0 |> Model.withDecreasing 0)

    Expect.refused "column 1 is none" (fun () -> fit (Model.withIncreasing 1 quick) data)
    Expect.refused "x0 is none" (fun () -> fit (quick |> Model.withCycle 0 10.0 |> Model.withIncreasing 0) data)
    Expect.refused "has no order" (fun () -> fit (quick |> Model.forClasses 3 |> Model.withIncreasing 0) data)
