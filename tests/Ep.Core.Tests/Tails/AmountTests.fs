/// Amounts: real tails beside faults, and a chance of zero.
module Ep.Core.Tests.Tails.AmountTests

open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private x = uniforms 1 0.0 1.0 900

/// Pareto claims, whose mean is 100 eˣ / 0.6.
let private claims =
    Array.map2 (fun at share -> 100.0 * exp at * share ** -0.4) x (uniforms 2 0.0 1.0 900)

let private distrusted posterior =
    let doubts = Posterior.outlierProbabilities posterior
    Scalars.where doubts.Length (fun row -> doubts[row] > 0.5)

let private places = grid 0.1 0.9 9

[<Fact>]
let ``a tail that thins out steadily is real, and codes among it are still faults`` () =
    let y =
        claims
        |> Array.updateAt 5 -9999.0
        |> Array.updateAt 50 999999.0
        |> Array.updateAt 70 3e9

    let posterior = fit Model.robust (line x y)
    Assert.True posterior.Model.ErrorLaw.IsSome
    Assert.Equal<int>([| 5; 50; 70 |], distrusted posterior)
    Expect.relative 0.08 (places |> Array.sumBy (fun at -> 100.0 * exp at / 0.6)) (Array.sum (meansAt places posterior))

[<Fact>]
let ``the tails can be declared faults, which are then left out of the mean`` () =
    let real, faults =
        fit Model.robust (line x claims), fit (Model.withTails Tails.Faults Model.robust) (line x claims)

    Assert.Empty(distrusted real)
    Assert.NotEmpty(distrusted faults)
    Expect.below (Array.sum (meansAt places real)) (Array.sum (meansAt places faults))

[<Theory; InlineData 1; InlineData 2; InlineData 3>]
let ``spikes that lie apart on one side are faults`` (seed: int) =
    let sizes, noise = uniforms seed 8.0 25.0 900, normals (seed + 10) 1.0 900

    let y =
        Array.init 900 (fun row -> 10.0 + 40.0 * x[row] + noise[row] + (if row % 40 = 0 then sizes[row] else 0.0))

    let posterior = fit Model.robust (line x y)
    Assert.Empty(Array.except (distrusted posterior) [| 0..40..899 |])
    Expect.below 0.25 (rmse (places |> Array.map (fun at -> 10.0 + 40.0 * at)) (meansAt places posterior))

/// The chance of a sale rises with x, and its size is log-normal with a mean of 20 e^(0.125 − x).
let private sales =
    lazy
        (Array.map3
            (fun at share error ->
                if share < 0.1 + 0.6 * at then
                    20.0 * exp (error - at)
                else
                    0.0)
            x
            (uniforms 3 0.0 1.0 900)
            (normals 4 0.5 900)
         |> Array.updateAt 9 -9999.0
         |> line x)

let private amount = lazy (fit Model.robust sales.Value)

[<Fact>]
let ``a target that is often zero gets a chance and a size`` () =
    let rows = Posterior.predict (Inputs.ofColumn places) amount.Value
    Assert.Equal<int>([| 9 |], distrusted amount.Value)

    for at, row in Array.zip places rows do
        Expect.within 0.07 (0.1 + 0.6 * at) (Distribution.exceedance 0.0 row.Observation)
        Expect.relative 0.25 ((0.1 + 0.6 * at) * 20.0 * exp (0.125 - at)) row.Mean
        Assert.Equal(0.0, fst (Distribution.interval 0.95 row.Observation))

    Assert.True((fit (Model.withZeros false Model.robust) sales.Value).Link.IsNone)

[<Fact>]
let ``an amount can leave out a row, gain rows and forget them`` () =
    let posterior, data = amount.Value, sales.Value
    let leftOut = Posterior.leaveOneOut posterior

    for row in
        [
            Array.findIndex ((=) 0.0) data.Targets
            Array.findIndex ((<) 0.0) data.Targets
        ] do
        let alone = Predict.withheld (Array.removeAt row [| 0..899 |], [| row |]) posterior
        Expect.relative 0.01 alone.Means[0] leftOut[row].Mean

    let more =
        Posterior.add (line (Array.create 60 0.5) (Array.zeroCreate 60)) posterior

    Expect.below (0.97 * (meansAt [| 0.5 |] posterior)[0]) ((meansAt [| 0.5 |] more)[0])
    Assert.Equal<float>(Array.append data.Targets[860..] (Array.zeroCreate 60), (Window.latest 100 more).Targets)
    Assert.Equal(30, (Posterior.leaveOneOut (Window.latest 30 more)).Length)

[<Fact>]
let ``paths agree with the predictions of their rows`` () =
    let inputs = Inputs.ofColumn places
    let rows = Posterior.predict inputs amount.Value
    let readings = Array.transpose (Posterior.sampleReadings 1 8000 inputs amount.Value)
    let functions = Array.transpose (Posterior.sample 1 2000 inputs amount.Value)

    for k, row in Array.indexed rows do
        Expect.within 0.02 (Distribution.cdf 0.0 row.Observation) (Scalars.share ((=) 0.0) readings[k])
        Expect.within 0.012 0.95 (Scalars.share ((>) (Distribution.quantile 0.95 row.Observation)) readings[k])
        Expect.relative 0.03 row.Mean (Array.average functions[k])

[<Fact>]
let ``a year's rain has a total that agrees with its mean, and a largest day`` () =
    let rain =
        Array.map2
            (fun wet share -> if wet < 0.4 then -6.0 * log share else 0.0)
            (uniforms 5 0.0 1.0 1500)
            (uniforms 6 0.0 1.0 1500)

    let posterior =
        fit (Model.withTime 0 Model.robust) (line (Array.init 1500 float) rain)

    let year = Forecast.ahead 200 posterior
    let total = Forecast.total year posterior
    Expect.relative 0.15 (200.0 * 0.4 * 6.0) total.Mean
    Expect.relative 0.04 total.Mean (Distribution.quantile 0.5 total.Observation)

    // Independent days pass 30 at any time with the chance 1 − (1 − 0.4 e⁻⁵)²⁰⁰.
    Distribution.exceedance 30.0 (Forecast.largest year posterior).Observation
    |> Expect.within 0.17 (1.0 - (1.0 - 0.4 * exp -5.0) ** 200.0)

    Assert.Equal(0.0, (Forecast.smallest year posterior).Mean)

    let parts =
        Forecast.components year posterior
        |> Array.map snd
        |> Array.reduce (Array.map2 (+))

    Expect.allClose 1e-9 (Posterior.means year posterior) parts

[<Fact>]
let ``real tails and zeros are refused where they have no meaning`` () =
    let counts = line x (Array.map round claims)

    Expect.refused "need a measurement" (fun () ->
        fit (Model.forCounts Model.robust |> Model.withTails Tails.Real) counts)

    Expect.refused "shared scale" (fun () -> fit (Model.withZeros true Model.studentT) counts)

    Expect.refused "Only the scale of a series" (fun () ->
        fit (Model.withNoiseSize NoiseSize.drifting Model.gaussian) (line x[..20] x[..20]))

/// Four in ten spend something, 10 + 20 x on average. A tenth of the rows are off by 100 to 200, either way.
[<Fact>]
let ``faults below zero do not cost an amount its mean`` () =
    let x, draws, faults =
        uniforms 1 0.0 1.0 800, uniforms 2 0.0 1.0 800, uniforms 3 100.0 200.0 800

    let sizes = normals 4 0.3 800

    let y =
        Array.init 800 (fun row ->
            (if draws[row] < 0.4 then
                 (10.0 + 20.0 * x[row]) * exp (sizes[row] - 0.045)
             else
                 0.0)
            + (if row % 10 = 0 then
                   float (row % 20 - 5) / 5.0 * faults[row]
               else
                   0.0))

    let at = grid 0.1 0.9 9
    Expect.below 2.0 (rmse (at |> Array.map (fun x -> 4.0 + 8.0 * x)) (meansAt at (fit Model.robust (line x y))))
