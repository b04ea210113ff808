/// What the monitor makes of generated logs: five-minute readings with a daily season and a noise of 1.
module Ep.Core.Tests.Series.MonitorTests

open System
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private timeOf (row: int) = 20000.0 + float row / 288.0

let private season (row: int) =
    50.0 + 12.0 * max 0.0 (sin (Math.Tau * float row / 288.0))

let private log seed count (change: int -> float -> float) =
    normals seed 1.0 count
    |> Array.mapi (fun row noise -> timeOf row, change row noise)

let private sound row noise = season row + noise

let private follow (monitor: Monitor) readings =
    readings
    |> Array.mapFold (fun own (time, value) -> let next, answer = Monitor.step time value own in answer, next) monitor

let private answers readings =
    fst (follow (Monitor.create true 1.0) readings)

let private alarms (all: Answer[]) =
    [| 1000 .. all.Length - 1 |] |> Array.filter (fun row -> all[row].IsAlarm)

[<Theory>]
[<InlineData("spike", Concern.Spike, 0)>]
[<InlineData("shift", Concern.Shift, 0)>]
[<InlineData("small shift", Concern.Shift, 25)>]
[<InlineData("missing peak", Concern.Shift, 30)>]
[<InlineData("noisier", Concern.Spread, 25)>]
[<InlineData("calmer", Concern.Spread, 150)>]
[<InlineData("frozen", Concern.Frozen, 8)>]
[<InlineData("silence", Concern.Silence, 0)>]
let ``an incident is one alarm, and soon`` (kind: string, concern: Concern, delay: int) =
    let start = 2304

    let change row noise =
        match kind with
        | _ when row < start -> sound row noise
        | "spike" when row = start -> sound row 9.0
        | "shift" -> sound row noise - 20.0
        | "small shift" -> sound row noise + 2.5
        | "missing peak" when row < start + 144 -> 50.0 + noise
        | "noisier" -> sound row (3.0 * noise)
        | "calmer" -> sound row (0.02 * noise)
        | "frozen" when row < start + 48 -> 50.3
        | _ -> sound row noise

    let all =
        log 1 2900 change
        |> Array.removeManyAt start (if kind = "silence" then 30 else 0)
        |> answers

    Assert.InRange(Assert.Single(alarms all), start, start + delay)
    Assert.Contains(concern, all[start .. start + delay + 40] |> Array.map _.Concern)

[<Fact>]
let ``a wild reading spoils no forecast, and hides no later spike`` () =
    let all =
        answers (
            log 2 2500 (fun row noise ->
                if row = 2 || row = 20 || row = 1500 then -1e9
                elif row = 2000 then sound row 12.0
                else sound row noise)
        )

    Assert.Equal<int>([| 1500; 2000 |], alarms all)
    Expect.below 0.6 (rmse (Array.map season [| 1501..1600 |]) (all[1501..1600] |> Array.map _.Expected))

[<Fact>]
let ``a lasting change becomes the new normal`` () =
    let all =
        answers (log 3 1600 (fun row noise -> sound row noise + (if row < 1500 then 0.0 else 300.0)))

    Expect.below 1.0 (rmse ([| 1515..1599 |] |> Array.map (season >> (+) 300.0)) (all[1515..] |> Array.map _.Expected))

[<Fact>]
let ``sound logs have under one alarm in 5,000 rows, and honest intervals`` () =
    let readings = log 4 41_000 sound
    let all = answers readings
    Expect.below 8.0 (float (alarms all).Length)

    Array.zip all[1000..] readings[1000..]
    |> Array.averageBy (fun (own, (_, value)) ->
        if fst own.Interval <= value && value <= snd own.Interval then
            1.0
        else
            0.0)
    |> Expect.within 0.005 0.95

[<Fact>]
let ``a step changes no earlier monitor, and a bad row teaches nothing`` () =
    let readings = log 5 400 sound
    let _, monitor = follow (Monitor.create true 1.0) readings[..299]
    let first, _ = follow monitor readings[300..]

    let bad, after =
        follow
            monitor
            [|
                timeOf 299, 1.0
                timeOf 7, 1.0
                timeOf 300, nan
                nan, 1.0
                timeOf 300, infinity
            |]

    Assert.Equal<Concern>(
        [|
            Concern.RepeatedTime
            Concern.EarlierTime
            Concern.Missing
            Concern.Missing
            Concern.Missing
        |],
        Array.map (fun (own: Answer) -> own.Concern) bad
    )

    Assert.Equal<Answer>(first, fst (follow after readings[300..]))

[<Fact>]
let ``one time in the far future does not end the watch`` () =
    let all = answers (log 6 400 sound |> Array.updateAt 300 (50000.0, 50.0))
    Assert.DoesNotContain(Concern.EarlierTime, all |> Array.map _.Concern)

[<Fact>]
let ``the units of the readings do not matter, and the sensitivity scales the score`` () =
    let readings = log 7 500 sound
    let scores (all: Answer[]) = all[300..] |> Array.map _.Score
    let plain = scores (answers readings)
    Expect.allClose 1e-5 plain (scores (answers (readings |> Array.map (fun (time, value) -> time, 1e-6 * value))))
    Expect.allClose 1e-9 (Array.map ((*) 2.0) plain) (scores (fst (follow (Monitor.create true 2.0) readings)))

let private hourly count (value: int -> float) =
    Array.init count (fun row -> 20003.0 + float row / 24.0, value row)

/// Wrong readings of any size come alone or in a burst, at the start or later.
[<Fact>]
let ``after any few wrong readings, a clear spike still raises its alarm`` () =
    for seed in 1..120 do
        let random, readings = random seed, log seed 1500 sound
        let start = if seed % 3 = 0 then random.Next 50 else random.Next 1100

        let wrong () =
            float (2 * random.Next 2 - 1)
            * 10.0
              ** (if seed % 2 = 0 then
                      3.0 + 35.0 * random.NextDouble()
                  else
                      4.0 * random.NextDouble())

        let code = wrong ()

        for k in 0 .. random.Next(if seed % 4 < 2 then 7 else 3) do
            let row = if seed % 4 < 2 then start + k else random.Next 1100
            readings[row] <- timeOf row, (if seed % 5 = 0 then wrong () else code)

        readings[1400] <- timeOf 1400, sound 1400 25.0
        Assert.True((answers readings).[1400].IsAlarm, $"seed {seed}")

[<Theory>]
[<InlineData(0.0, 9)>]
[<InlineData(0.0, 100)>]
[<InlineData(0.0, 700)>]
[<InlineData(9.9e37, 100)>]
let ``a start at one wrong value blinds nothing`` (value: float, rows: int) =
    let all =
        answers (
            log 8 2000 (fun row noise ->
                if row < rows then
                    value
                else
                    sound row (if row = 1900 then 20.0 else noise))
        )

    Assert.True all[1900].IsAlarm
    Expect.below 1.0 (rmse (Array.map season [| 1800..1899 |]) (all[1800..1899] |> Array.map _.Expected))

[<Fact>]
let ``a counter's restarts are no incidents, and its surge is one`` () =
    let rises =
        normals 9 10.0 1500
        |> Array.mapi (fun row noise -> round (noise + (if row = 1300 then 600.0 else 100.0)))

    let counter =
        Array.init 1500 (fun row -> Array.sum rises[(if row < 30 then 0 else row - (row - 30) % 350) .. row])

    let all = answers (hourly 1500 (Array.get counter))
    Assert.Equal<int>([| 1300 |], Array.filter (fun row -> all[row].IsAlarm) [| 0..1499 |])
    Expect.within 15.0 (counter[1199] + 100.0) all[1200].Expected

[<Fact>]
let ``a wave that only rises at first is no counter`` () =
    let wave row =
        50.0 - 20.0 * cos (Math.Tau * float row / 288.0)

    let all =
        answers (log 10 1500 (fun row noise -> wave row + 0.001 * noise + (if row >= 1400 then 0.5 else 0.0)))

    Assert.True all[1400].IsAlarm
    Expect.below 0.02 (rmse (Array.map wave [| 1300..1399 |]) (all[1300..1399] |> Array.map _.Expected))

[<Fact>]
let ``the intervals of counts grow with their level, and start at zero or above`` () =
    let random, rate =
        random 11, (fun row -> 51.0 + 50.0 * sin (Math.Tau * float row / 24.0))

    let all =
        answers (hourly 1000 (fun row -> float (MathNet.Numerics.Distributions.Poisson.Sample(random, rate row))))

    let width row =
        snd all[row].Interval - fst all[row].Interval

    Assert.InRange(width 966, 0.7 * 3.92 * sqrt (rate 966), 1.5 * 3.92 * sqrt (rate 966))
    Expect.below (0.3 * width 966) (width 978)
    Assert.All(all[8..], fun own -> Assert.True(fst own.Interval >= 0.0))
