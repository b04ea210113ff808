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
