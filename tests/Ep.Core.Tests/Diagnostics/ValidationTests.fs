/// Whether a verdict's figures are those of rows that the model has not seen.
module Ep.Core.Tests.Diagnostics.ValidationTests

open MathNet.Numerics.LinearAlgebra
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private known =
    Model.gaussian
    |> Model.withKernel (
        Kernel.matern32
        |> Kernel.withLengthScale (Parameter.fixedAt 1.0)
        |> Kernel.withVariance (Parameter.fixedAt 1.0)
    )
    |> Model.withMean (Parameter.fixedAt 0.0)
    |> Model.withNoiseVariance (Parameter.fixedAt 0.05)

let private dated = Model.withDates 0 Model.robust

let private days count =
    Array.init count (fun k -> 19000.0 + float k)

let private baseline name (validation: Validation) = (dict validation.Baselines)[name]

let private without (isHeld: int -> bool) (x: float[]) (y: float[]) =
    let rows = [| 0 .. x.Length - 1 |] |> Array.filter (isHeld >> not)
    Model.condition (line (Array.map (Array.get x) rows) (Array.map (Array.get y) rows)) known

[<Theory; InlineData 1; InlineData 2; InlineData 3>]
let ``replicates are predicted as a model without any of them would`` seed =
    let x =
        uniforms seed 0.0 6.0 12
        |> Array.mapi (fun k value -> Array.create (1 + k % 4) value)
        |> Array.concat

    let y =
        Array.map2 (fun input noise -> sin input + noise) x (normals seed 0.2 x.Length)

    let validation = Validation.ofPosterior (Model.condition (line x y) known)
    Assert.Equal(Holdout.Replicates, validation.Holdout)

    for row, _, prediction in validation.Predictions do
        let expected =
            Posterior.predict (Inputs.ofColumn [| x[row] |]) (without (fun other -> x[other] = x[row]) x y)

        Expect.allClose 1e-7 (describe expected[0]) (describe prediction)

[<Fact>]
let ``batches are left out whole, in both kinds of validation`` () =
    let x = uniforms 4 0.0 6.0 40

    let y, batches =
        Array.map2 (fun input noise -> sin input + noise) x (normals 5 0.2 40), Array.init 40 (fun row -> row % 4)

    let data = line x y |> Data.withBatches batches

    for validation in
        [
            Validation.ofPosterior (Model.condition data known)
            Validation.refit Training.defaults 4 None known data
        ] do
        Assert.Equal(Holdout.Batches, validation.Holdout)
        Assert.Equal(40, validation.Predictions.Length)

        for row, fold, prediction in validation.Predictions do
            Assert.All(
                validation.Predictions,
                fun (other, own, _) -> Assert.Equal((batches[other] = batches[row]), (own = fold))
            )

            Expect.within
                1e-8
                (meansAt [| x[row] |] (without (fun other -> batches[other] = batches[row]) x y)).[0]
                prediction.Mean

[<Fact>]
let ``a few named cases are judged row by row, since new rows will have them again`` () =
    let x =
        Array.init 64 (fun row -> [| float (row % 2); float (row / 2 % 2); float (row / 4 % 2) |])

    let y =
        Array.map2 (fun (own: float[]) noise -> Array.sum own % 2.0 + noise) x (normals 6 0.1 64)

    let validation =
        Validation.ofPosterior (fit Model.robust (Data.create (Inputs.ofRows x) y))

    Assert.Equal((Holdout.Rows, Grade.Good), (validation.Holdout, validation.Grade))

[<Fact>]
let ``the linear model is least squares on the other batches`` () =
    let x = uniforms 7 0.0 1.0 240 |> Array.chunkBySize 3

    let y =
        Array.map2 (fun (own: float[]) noise -> 5.0 + own[0] - 2.0 * own[2] + noise) x (normals 8 0.01 80)

    let batches = Array.init 80 (fun row -> row % 2)

    let predicted =
        Array.init 80 (fun row ->
            let others =
                [| 0..79 |] |> Array.filter (fun other -> batches[other] <> batches[row])

            let design =
                CreateMatrix.DenseOfRowArrays [| for other in others -> Array.append [| 1.0 |] x[other] |]

            design
                .QR()
                .Solve(vector (Array.map (Array.get y) others))
                .DotProduct(vector (Array.append [| 1.0 |] x[row])))

    Model.condition
        (Data.create (Inputs.ofRows x) y |> Data.withBatches batches)
        (Model.withNoiseVariance (Parameter.fixedAt 1.0) known)
    |> Validation.ofPosterior
    |> baseline "linear model"
    |> Expect.relative 0.005 (rmse y predicted)

[<Fact>]
let ``the linear model of labels has the log loss of their true chances`` () =
    let x = normals 9 1.0 3000
    let chances = [| for value in x -> 1.0 / (1.0 + exp (-2.0 * value)) |]

    let y =
        Array.map2 (fun chance draw -> if draw < chance then 1.0 else 0.0) chances (uniforms 10 0.0 1.0 3000)

    let best =
        Array.map2 (fun chance label -> -log(if label = 1.0 then chance else 1.0 - chance)) chances y
        |> Array.average

    let validation =
        Validation.ofPosterior (fit (Model.forLabels Model.robust) (line x y))

    Expect.within 0.004 best (baseline "linear model" validation)
    Expect.within 0.004 (log 2.0) (baseline "mean" validation)

[<Fact>]
let ``no random walk and no white noise is good`` () =
    for seed in 1..20 do
        for y in [ Array.scan (+) 50.0 (normals seed 1.0 149); normals seed 1.0 150 ] do
            Assert.True((Validation.ofPosterior (fit dated (line (days 150) y))).Grade < Grade.Good)

[<Fact>]
let ``a season in noise is good, with the errors that theory gives`` () =
    let y =
        normals 11 1.0 700 |> Array.mapi (fun k noise -> 3.0 * float (k % 7) + noise)

    let data = line (days 700) y

    for validation in
        [
            Validation.ofPosterior (fit dated data)
            Validation.refit Training.defaults 8 None dated data
        ] do
        Assert.Equal((Holdout.Future, 14, Grade.Good), (validation.Holdout, validation.Horizon, validation.Grade))
        Expect.relative 0.15 1.0 validation.Error
        Expect.relative 0.2 (sqrt 2.0) (baseline "last season" validation)
        Expect.relative 0.1 (sqrt 37.0) (baseline "mean" validation)
        Expect.relative 0.1 1.0 validation.GapError.Value

[<Fact>]
let ``a forecast does not know of a shift that comes after its origin`` () =
    let y =
        normals 12 1.0 200
        |> Array.mapi (fun k noise -> noise + (if k < 192 then 0.0 else 40.0))

    let posterior = fit dated (line (days 200) y)
    Assert.Single(Forecast.shifts posterior) |> ignore

    for row, _, prediction in (Validation.ofPosterior posterior).Predictions do
        if row >= 192 then
            Expect.below 6.0 (snd (Distribution.interval 0.95 prediction.Observation))

[<Fact>]
let ``many inputs and few rows do not flatter noise`` () =
    let ratios =
        [|
            for seed in 1..6 do
                let data =
                    Data.create
                        (Inputs.ofRows (normals seed 1.0 600 |> Array.chunkBySize 20))
                        (normals (50 + seed) 1.0 30)

                let validation = Validation.ofPosterior (fit Model.robust data)
                Assert.True(validation.Grade < Grade.Good)
                validation.ErrorOfAll
        |]

    Expect.above 0.9 (Array.average ratios)

[<Fact>]
let ``steps ahead need a series, and folds two or more`` () =
    let data = line (grid 0.0 1.0 20) (normals 13 1.0 20)
    Expect.refused "Only a series" (fun () -> Validation.refit Training.defaults 2 (Some 3) known data)
    Expect.refused "from 2 to" (fun () -> Validation.refit Training.defaults 1 None known data)

[<Fact>]
let ``a series that is left out whole is predicted without its rows`` () =
    let x = Array.init 120 (fun row -> [| float (row / 3); float (row % 3) |])

    let y =
        normals 14 1.0 120
        |> Array.mapi (fun row noise -> noise + (if row % 3 = 2 then 30.0 else 10.0 * float (row % 3)))

    let data =
        Data.create (Inputs.ofRows x) y
        |> Data.withBatches (Array.init 120 (fun row -> row % 3))

    let model =
        Model.gaussian
        |> Model.withKernel Kernel.series
        |> Model.withTime 0
        |> Model.withSeries 1

    for row, _, prediction in (Validation.ofPosterior (fit model data)).Predictions do
        Expect.within 2.0 [| 20.0; 15.0; 5.0 |].[row % 3] prediction.Mean
