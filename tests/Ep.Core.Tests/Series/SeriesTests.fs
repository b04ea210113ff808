/// What the default makes of rows along time.
module Ep.Core.Tests.Series.SeriesTests

open System
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private dated = Model.withDates 0 Model.robust

let private days count =
    Array.init count (fun k -> 19000.0 + float k)

let private noisy seed sd (truth: int -> float) count =
    normals seed sd count |> Array.mapi (fun k noise -> truth k + noise)

let private next steps posterior =
    Posterior.predict (Forecast.ahead steps posterior) posterior

let private distrusted posterior =
    Posterior.outlierProbabilities posterior
    |> Array.indexed
    |> Array.filter (snd >> (<) 0.5)
    |> Array.map fst

[<Theory; InlineData(1, 200, 12.0); InlineData(2, 60, -1e4); InlineData(3, 8000, 15.0)>]
let ``a shift is named, and told from an outlier`` seed count size =
    let y =
        noisy
            seed
            1.0
            (fun k ->
                if k >= count / 2 then size
                elif k = 20 then 25.0
                else 0.0)
            count

    let posterior = fit dated (line (days count) y)
    let shift = Assert.Single(Forecast.shifts posterior)
    Assert.Equal((count / 2, 19000.0 + float (count / 2), 1.0), (shift.Row, shift.Time, shift.Probability))
    Expect.within 1.5 size shift.Size
    Assert.Contains(20, distrusted posterior)
    Assert.DoesNotContain(count / 2, distrusted posterior)
    Expect.within 1.0 size (next 1 posterior).[0].Mean

[<Fact>]
let ``a random walk has no shifts, and its intervals grow as the root of the steps`` () =
    for seed in 1..5 do
        let walk = normals seed 1.0 299 |> Array.scan (+) 0.0
        let posterior = fit dated (line (days 300) walk)
        let ahead = next 16 posterior
        Assert.Empty(Forecast.shifts posterior)
        Expect.within 0.6 (Array.last walk) ahead[0].Mean

        for steps in [ 1; 16 ] do
            let lower, upper = Distribution.interval 0.95 ahead[steps - 1].Observation
            Expect.relative 0.35 (3.92 * sqrt (float steps)) (upper - lower)

[<Fact>]
let ``the newest row may be either, and a code may not`` () =
    let ending value =
        fit dated (line (days 150) (noisy 4 1.0 (fun _ -> 100.0) 150 |> Array.updateAt 149 value))

    let lower, upper = Distribution.interval 0.95 (next 1 (ending 85.0)).[0].Observation
    Assert.InRange(lower, 80.0, 86.0)
    Assert.InRange(upper, 100.0, 104.0)

    for code in [ -9999.0; 0.0; 1e30 ] do
        Expect.within 0.7 100.0 (next 1 (ending code)).[0].Mean

[<Theory; InlineData 8.0; InlineData 500.0>]
let ``a peak that recurs is a season`` peak =
    let months =
        Array.init 48 (fun k -> (DateTime(2020, 1, 1).AddMonths k - DateTime.UnixEpoch).TotalDays)

    let posterior =
        fit dated (line months (noisy 5 1.0 (fun k -> if k % 12 = 9 then 50.0 + peak else 50.0) 48))

    Assert.Empty(distrusted posterior)
    Expect.relative 0.04 (50.0 + peak) (next 12 posterior).[9].Mean

[<Fact>]
let ``mostly zeros keep their mean, in amounts that are no counts`` () =
    let forecast seed =
        Array.map2
            (fun chance size -> if chance < 0.15 then size else 0.0)
            (uniforms seed 0.0 1.0 400)
            (uniforms (seed + 1) 1.0 19.0 400)
        |> line (days 400)
        |> fit dated
        |> next 10
        |> Array.last

    // One series fixes its own mean only to about 15%.
    let all = Array.map forecast [| 6..2..36 |]

    let lower, upper =
        all |> Array.map (_.Observation >> Distribution.interval 0.95) |> Array.unzip

    Expect.relative 0.1 1.5 (all |> Array.averageBy _.Mean)
    Assert.Equal(0.0, Array.max lower)
    Expect.relative 0.2 16.0 (Array.average upper)

[<Fact>]
let ``a sharp season without a calendar is found at its own period, not at a harmonic`` () =
    let truth k = if k % 11 < 2 then 6.0 else 0.0

    let posterior =
        fit (Model.withTime 0 Model.robust) (line (Array.init 200 float) (noisy 8 1.0 truth 200))

    Assert.Equal(11.0, parameter "season period of x0" posterior)
    Expect.below 0.6 (rmse (Array.init 22 ((+) 200 >> truth)) (next 22 posterior |> Array.map _.Mean))

[<Fact>]
let ``the order of the rows and the target's unit do not matter`` () =
    let y = noisy 9 1.0 (fun k -> 0.1 * float k + float (k % 7) - 8.0) 90

    let means x y =
        next 5 (fit dated (line x y)) |> Array.map _.Mean

    Expect.allClose 1e-6 (means (days 90) y) (means (Array.rev (days 90)) (Array.rev y))
    Expect.allClose 0.02 (means (days 90) y) (means (days 90) (Array.map ((*) 1e9) y) |> Array.map ((*) 1e-9))

[<Theory; InlineData(2, 5.0); InlineData(3, 0.0); InlineData(40, 5.0); InlineData(40, 0.0)>]
let ``a constant series stays constant`` count value =
    Expect.within 1e-6 value (next 3 (fit dated (line (days count) (Array.create count value)))).[2].Mean

[<Fact>]
let ``a total has the variance of the joint distribution and of the noise`` () =
    let model =
        dated
        |> Model.withKernel Kernel.series
        |> Model.withIndependentNoise Mixing.gaussian
        |> Model.withTransform Transform.none

    let walk = normals 10 0.5 119 |> Array.scan (+) 0.0
    let posterior = fit model (line (days 120) (noisy 11 1.0 (Array.get walk) 120))
    let rows = Forecast.ahead 20 posterior

    let shared =
        (Elliptical.covariance (Posterior.joint rows posterior)).Value.RowSums().Sum()

    let total = Forecast.total rows posterior

    let half distribution =
        Distribution.interval 0.95 distribution
        |> fun (lower, upper) -> 0.5 * (upper - lower)

    Expect.close 1e-9 (Array.sum (Posterior.means rows posterior)) total.Mean
    Expect.relative 0.05 (1.96 * sqrt shared) (half total.Function)
    Expect.relative 0.05 (1.96 * sqrt (shared + 20.0 * parameter "noise variance" posterior)) (half total.Observation)

[<Fact>]
let ``other inputs add their effects, and those that act together make a table`` () =
    let a, b = uniforms 12 -1.0 1.0 300, uniforms 13 -1.0 1.0 300

    let inputs =
        Inputs.ofRows (Array.init 300 (fun k -> [| 19000.0 + float k; a[k]; b[k] |]))

    let trained truth =
        fit dated (Data.create inputs (noisy 14 0.2 truth 300))

    let week k = if k % 7 = 0 then 3.0 else -0.5

    let parts =
        Forecast.components inputs (trained (fun k -> 0.02 * float k + week k + 4.0 * a[k] * a[k] - b[k]))
        |> dict

    let centred (values: float[]) =
        values |> Array.map (fun value -> value - Array.average values)

    Expect.below 0.1 (rmse (Array.init 300 week) parts["week"])
    Expect.below 0.1 (rmse (centred (Array.init 300 (fun k -> 4.0 * a[k] * a[k] - b[k]))) (centred parts["inputs"]))
    let product = trained (fun k -> 5.0 * a[k] * b[k])
    Expect.within 0.3 -3.2 (Posterior.means (Inputs.ofRows [| [| 19100.0; 0.8; -0.8 |] |]) product).[0]

[<Fact>]
let ``series that are fitted together are what they would be apart, and take new rows`` () =
    let ys =
        [|
            noisy 15 1.0 (fun k -> float (k % 7)) 50
            noisy 16 50.0 (fun k -> -20.0 * float k) 50
        |]

    let rows keys times =
        Inputs.ofRows
            [|
                for time in times do
                    for key in keys -> [| time; key |]
            |]

    let model = Model.withSeries 1 dated

    let both =
        fit model (Data.create (rows [ 0.0; 1.0 ] (days 50)) (Array.concat (Array.transpose ys)))

    let apart = ys |> Array.map (line (days 50) >> fit dated)
    Expect.allClose 1e-9 (apart |> Array.collect (next 3 >> Array.map _.Mean)) (next 3 both |> Array.map _.Mean)
    Expect.close 1e-9 (Array.sumBy Posterior.logMarginalLikelihood apart) (Posterior.logMarginalLikelihood both)

    Expect.allClose
        1e-9
        (apart
         |> Array.map Posterior.outlierProbabilities
         |> Array.transpose
         |> Array.concat)
        (Posterior.outlierProbabilities both)

    Assert.Equal(0.0, (Elliptical.scale (Posterior.joint (rows [ 0.0; 1.0 ] [ 19060.0 ]) both)).[0, 1])

    let grown =
        Posterior.add (Data.create (rows [ 1.0 ] [ 19050.0 ]) [| -1100.0 |]) both

    Expect.close
        1e-9
        (next 1 (Posterior.add (line [| 19050.0 |] [| -1100.0 |]) apart[1])).[0].Mean
        (next 1 grown).[1].Mean

    Assert.Equal(101, (Posterior.leaveOneOut grown).Length)
