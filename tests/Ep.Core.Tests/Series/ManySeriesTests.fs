/// What series learn from each other, their totals, and updates.
module Ep.Core.Tests.Series.ManySeriesTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

/// The inputs are a series' number, its day, and any others.
let private keyed = Model.robust |> Model.withSeries 0 |> Model.withDates 1

let private table (rows: (float list * float) list) =
    Data.create (Inputs.ofRows [| for inputs, _ in rows -> Array.ofList inputs |]) [| for _, y in rows -> y |]

let private day k = 19000.0 + float k

let private week k =
    [| 0.7; 0.8; 0.9; 1.0; 1.1; 1.6; 0.9 |].[k % 7]

/// So many days of one series, with noise in proportion.
let private series id noise (days: int list) (truth: int -> float) =
    let errors = normals (100 + id) noise (List.max days + 1)
    [ for k in days -> [ float id; day k ], truth k * (1.0 + errors[k]) ]

let private shops count =
    List.collect (fun id -> series id 0.05 [ 0..55 ] (fun k -> 20.0 * float (id + 1) * week k)) [ 0 .. count - 1 ]

let private at id days =
    Inputs.ofRows [| for k in days -> [| float id; day k |] |]

let private worstShare (truth: int -> float) id days posterior =
    Posterior.means (at id days) posterior
    |> Seq.map2 (fun k mean -> abs (mean / truth k - 1.0)) days
    |> Seq.max

[<Theory; InlineData 1; InlineData 3>]
let ``a new series borrows the season, at its own size`` rows =
    let truth k = 5000.0 * week k

    let posterior =
        fit keyed (table (shops 12 @ series 50 0.02 [ 56 - rows .. 55 ] truth))

    Expect.below 0.1 (worstShare truth 50 [ 56..62 ] posterior)

    for k, prediction in Seq.zip [ 56..62 ] (Posterior.predict (at 50 [ 56..62 ]) posterior) do
        let lower, upper = Distribution.interval 0.95 prediction.Observation
        Assert.InRange(lower / truth k, 0.5, 1.0)
        Assert.InRange(upper / truth k, 1.0, 1.7)

[<Theory; InlineData 0.0; InlineData 3.0>]
let ``an unrelated series does as well as alone, and costs the others nothing`` lag =
    let truth k =
        if lag = 0.0 then 80.0 else 80.0 * week (k + int lag)

    let odd = series 50 0.01 [ 0..55 ] truth

    let together =
        fit keyed (table (shops 12 @ odd @ series 51 0.02 [ 54; 55 ] (fun k -> 9.0 * week k)))

    Expect.below
        (0.005 + worstShare truth 50 [ 56..62 ] (fit keyed (table odd)))
        (worstShare truth 50 [ 56..62 ] together)

    Expect.below 0.15 (worstShare (fun k -> 9.0 * week k) 51 [ 56..62 ] together)

[<Fact>]
let ``a series that has had no promotion and no holiday borrows their effects`` () =
    // Day 19177 is 4 July 2022.
    let isOn id k = id < 50 && (k + 3 * id) % 11 = 0

    let truth id k promoted =
        30.0
        * float (1 + id % 7)
        * (if promoted then 1.5 else 1.0)
        * (if k = 177 || k = 150 - 8 || k = 163 then 0.5 else 1.0)

    let rows =
        [
            for id, days in (50, [ 165..175 ]) :: [ for id in 0..11 -> id, [ 120..175 ] ] do
                for (inputs, y), k in List.zip (series id 0.04 days (fun k -> truth id k (isOn id k))) days ->
                    inputs @ [ (if isOn id k then 1.0 else 0.0) ], y
        ]

    let posterior =
        fit
            (keyed
             |> Model.withHolidays "closed=2022-05-30,closed=2022-06-20,closed=2022-07-04")
            (table rows)

    let means =
        Posterior.means
            (Inputs.ofRows
                [|
                    [| 50.0; day 180; 0.0 |]
                    [| 50.0; day 180; 1.0 |]
                    [| 50.0; day 177; 0.0 |]
                |])
            posterior

    Array.iter2 (Expect.relative 0.1) [| 60.0; 90.0; 30.0 |] means

[<Fact>]
let ``intervals hold where slopes turn, and steady ones are carried on in full`` () =
    let path id turns =
        let draws, slopes = uniforms id 0.0 1.0 30, normals (id + 500) 3.0 31

        let steps =
            [ 0..29 ]
            |> List.scan (fun slope k -> if turns && draws[k] < 0.07 then slopes[k] else slope) slopes[30]

        let levels = List.scan (+) 300.0 steps
        fun k -> levels[k]

    let undated = Model.robust |> Model.withSeries 0 |> Model.withTime 1

    let rows turns days =
        [ 0..399 ] |> List.collect (fun id -> series id 0.003 days (path id turns))

    let turning, later = fit undated (table (rows true [ 0..19 ])), rows true [ 20..25 ]

    let inside (prediction: Prediction) (_, y) =
        let lower, upper = Distribution.interval 0.8 prediction.Observation
        if lower <= y && y <= upper then 1.0 else 0.0

    Assert.InRange(
        Seq.map2 inside (Posterior.predict (table later).Inputs turning) later
        |> Seq.average,
        0.74,
        0.92
    )

    let steady = fit undated (table (rows false [ 0..19 ]))

    Expect.below
        0.004
        ([ 0..119 ]
         |> List.averageBy (fun id -> worstShare (path id false) id [ 29 ] steady))

[<Fact>]
let ``what was never negative is not forecast below zero`` () =
    let falling =
        [ 0..5 ]
        |> List.collect (fun id -> series id 0.01 [ 0..30 ] (fun k -> 100.0 - float k))

    let posterior = fit keyed (table falling)

    for prediction in Posterior.predict (Inputs.append (at 0 [ 100; 400 ]) (at 99 [ 400 ])) posterior do
        Assert.True(
            prediction.Mean >= 0.0
            && fst (Distribution.interval 0.999 prediction.Observation) >= 0.0
        )

[<Fact>]
let ``a series that does go negative is followed there`` () =
    let y = normals 1 0.2 120 |> Array.mapi (fun k noise -> 100.0 - float k + noise)
    let days = Array.init 120 day
    let posterior = fit (Model.withDates 0 Model.robust) (line days[..29] y[..29])
    Assert.Equal(0.0, (meansAt [| day 400 |] posterior).[0])
    Expect.within 1.0 -20.0 (meansAt [| day 120 |] (Update.withRows (line days y) posterior)).[0]

let private outOfStock seed (stretches: (int * int) list) count =
    normals seed 6.0 count
    |> Array.mapi (fun k noise ->
        if List.exists (fun (first, last) -> k >= first && k <= last) stretches then
            0.0
        else
            round (40.0 + noise))

let private alone (y: float[]) =
    fit (Model.withDates 0 Model.robust) (line (Array.init y.Length day) y)

[<Theory; InlineData(1, 1); InlineData(2, 4); InlineData(3, 9)>]
let ``a stock-out is expected to end as the earlier ones did`` seed length =
    let posterior =
        alone (outOfStock seed [ 20, 24; 51, 57; 120, 123; 141, 146; 200 - length, 199 ] 200)

    Expect.within 3.0 40.0 (Array.average (meansAt [| day 205; day 210 |] posterior))

[<Fact>]
let ``zeros that last far longer than before, or that come each winter, are believed`` () =
    Expect.below 10.0 (meansAt [| day 201 |] (alone (outOfStock 1 [ 20, 24; 51, 55; 120, 123; 170, 199 ] 200))).[0]

    let winters =
        alone (outOfStock 2 [ for year in 0..2 -> 365 * year + 200, 365 * year + 260 ] 1200)

    Expect.below 15.0 (meansAt [| day (3 * 365 + 230) |] winters).[0]

[<Fact>]
let ``a part of the series gets the forecasts of the whole, in any order`` () =
    let rows = shops 10 @ series 50 0.02 [ 55 ] (fun _ -> 7.0)

    let whole, asked =
        fit keyed (table rows), Inputs.append (at 3 [ 56..60 ]) (at 50 [ 56..60 ])

    let part =
        rows |> List.filter (fun (inputs, _) -> inputs[0] = 3.0 || inputs[0] = 50.0)

    let shard =
        (Training.fit (Settings.withShared whole Training.defaults) keyed (table part)).Posterior

    Expect.allClose 1e-12 (Posterior.means asked whole) (Posterior.means asked shard)
    Expect.allClose 1e-6 (Posterior.means asked whole) (Posterior.means asked (fit keyed (table (List.rev rows))))
    Expect.refused "series by name" (fun () -> Settings.withShared (alone [| 1.0; 2.0; 4.0 |]) Training.defaults)

/// Twelve stores in three regions, whose noise is half their own and half that of the day.
[<Theory; InlineData 1; InlineData 2>]
let ``totals add up, and are as uncertain as series that move together make them`` seed =
    let shock, own = normals seed 3.0 150, normals (seed + 9) 3.0 1800

    let rows =
        [
            for store in 0..11 do
                for k in 0..149 -> [ float (store / 4); float store; day k ], 100.0 + shock[k] + own[150 * store + k]
        ]

    let posterior =
        fit (Model.robust |> Model.withSeries 0 |> Model.withSeries 1 |> Model.withDates 2) (table rows)

    let all = Rollup.predict (Forecast.ahead 3 posterior) posterior
    Assert.Equal(3 * (12 + 3 + 1), all.Length)

    for total in all |> Array.filter (fun row -> row.Key.Length < 2) do
        let parts =
            all
            |> Array.filter (fun row ->
                row.Time = total.Time
                && row.Key.Length = 2
                && Array.take total.Key.Length row.Key = total.Key)

        let count = float parts.Length
        let lower, upper = Distribution.interval 0.9 total.Prediction.Observation
        Expect.relative 1e-12 (parts |> Array.sumBy _.Prediction.Mean) total.Prediction.Mean
        Expect.relative 0.02 (100.0 * count) total.Prediction.Mean
        Expect.relative 0.2 (2.0 * 1.6449 * 3.0 * sqrt (count * count + count)) (upper - lower)

[<Fact>]
let ``a total follows the promotions of its series, on top of their seasons`` () =
    let truth id k promoted =
        20.0 * float (id + 1) * week k * (if promoted then 1.6 else 1.0)

    let isOn id k = (k + 5 * id) % 17 < 2

    let rows =
        [
            for id in 0..11 do
                for k, (inputs, y) in List.indexed (series id 0.04 [ 0..99 ] (fun k -> truth id k (isOn id k))) ->
                    inputs @ [ (if isOn id k then 1.0 else 0.0) ], y
        ]

    let planned =
        Inputs.ofRows
            [|
                for id in 0..11 do
                    for k in 100..106 -> [| float id; day k; 1.0 |]
            |]

    Rollup.predict planned (fit keyed (table rows))
    |> Array.filter (fun row -> row.Key.Length = 0)
    |> Array.iteri (fun k total -> Expect.relative 0.05 (78.0 * truth 0 (100 + k) true) total.Prediction.Mean)

[<Fact>]
let ``a total finds the growth that each noisy series hides`` () =
    let truth k = 50.0 + 0.6 * max 0.0 (float k - 62.0)
    let rows = [ 0..39 ] |> List.collect (fun id -> series id 0.25 [ 0..79 ] truth)

    let posterior =
        fit (Model.robust |> Model.withSeries 0 |> Model.withTime 1) (table rows)

    let ahead, expected = Forecast.ahead 1 posterior, 40.0 * truth 80

    let total =
        Rollup.predict ahead posterior |> Array.find (fun row -> row.Key.Length = 0)

    Expect.below
        (0.6 * abs (Array.sum (Posterior.means ahead posterior) - expected))
        (abs (total.Prediction.Mean - expected))

[<Fact>]
let ``a fault and a late start in one series leave the total where it belongs`` () =
    let rows =
        (shops 6
         |> List.mapi (fun k (inputs, y) -> inputs, (if k % 37 = 5 then 99999.0 else y)))
        @ series 50 0.05 [ 49..55 ] (fun k -> 300.0 * week k)

    let posterior = fit keyed (table rows)

    let totals =
        Rollup.predict (Forecast.ahead 7 posterior) posterior
        |> Array.filter (fun row -> row.Key.Length = 0)

    totals
    |> Array.iteri (fun k total -> Expect.relative 0.06 (720.0 * week (56 + k)) total.Prediction.Mean)

    Expect.refused "the same times" (fun () -> Rollup.predict (Inputs.append (at 0 [ 56 ]) (at 1 [ 57 ])) posterior)

/// With Gaussian noise and fixed parameters, conditioning on the right rows at once is the reference.
[<Fact>]
let ``an update is the posterior of the corrected rows, however often it is made`` () =
    let x, y = grid 0.0 9.0 40, normals 1 1.0 40

    let before =
        fit (Model.gaussian |> Model.withTime 0) (line x[..29] (Array.updateAt 27 5.0 y[..29]))

    let once = Update.withRows (line x[25..] y[25..]) before

    let twice, expected =
        Update.withRows (line x y) once, Model.condition (line x y) (Posterior.model before)

    Assert.Equal((40, 40), (once.RowCount, twice.RowCount))
    Expect.allClose 1e-8 (meansAt (grid 5.0 10.0 9) expected) (meansAt (grid 5.0 10.0 9) twice)
    Expect.refused "every one" (fun () -> Update.withRows (line x (Array.map ((+) 1.0) y)) once)

[<Fact>]
let ``in a table, a replicate is news and a repeat is not`` () =
    let x, y = wave 1 30

    let after =
        fit Model.gaussian (line x y)
        |> Update.withRows (line [| x[0]; x[1]; x[2]; x[2] |] [| y[0]; 0.5; y[2]; y[2] |])

    Assert.Equal<float>([| 0.5; y[2] |], after.Targets[30..])

[<Fact>]
let ``a series that starts in an update grows a day at a time`` () =
    let truth k = 700.0 * week k

    let grown =
        series 50 0.03 [ 56..75 ] truth
        |> List.fold (fun posterior row -> Update.withRows (table [ row ]) posterior) (fit keyed (table (shops 8)))

    Assert.Equal(9, (Posterior.series grown).Length)
    Expect.below 0.07 (worstShare truth 50 [ 76..82 ] grown)

[<Fact>]
let ``a total's few kept quantiles are those of its draws`` () =
    let draws = normals 1 1.0 4000
    let kept = (Drawn.distribution (-infinity, 0.0) draws).Kind

    for share in [ 0.005; 0.025; 0.1; 0.5 ] do
        Expect.within
            0.03
            (MathNet.Numerics.Statistics.Statistics.QuantileCustom(
                draws,
                share,
                MathNet.Numerics.Statistics.QuantileDefinition.R7
            ))
            (kept.Quantile(share, false))

    let whole = (Drawn.distribution (0.0, 0.0) (Array.map (abs >> round) draws)).Kind
    Assert.Equal((1.0, 2.0), (whole.Quantile(0.5, false), whole.Quantile(0.05, true)))
