/// The steps of a time input. Dates are days since 1970.
module internal Ep.Core.Calendar

open System
open Ep.Core.Numerics

[<Literal>]
let YearDays = 365.2425

/// The day that a time falls on.
let date (days: float) : DateTime =
    DateTime.UnixEpoch.AddDays(Scalars.clamp -719_162.0 2_932_896.0 (floor days))

let days (date: DateTime) : float = (date - DateTime.UnixEpoch).TotalDays

let monthDays (date: DateTime) : int =
    DateTime.DaysInMonth(date.Year, date.Month)

let isWeekend (date: DateTime) : bool =
    date.DayOfWeek = DayOfWeek.Saturday || date.DayOfWeek = DayOfWeek.Sunday

/// A day's place in its month: from 1 at the start, and from −1 at the end.
let placesInMonth (date: DateTime) : int[] =
    [| date.Day; date.Day - monthDays date - 1 |]

/// The months since 1970. On this clock, a day of the year has the same phase in every year.
let months (time: float) : float =
    let day = date time

    float (12 * (day.Year - 1970) + day.Month - 1)
    + (float (day.Day - 1) + time - floor time) / float (monthDays day)

/// The distinct times, in order.
let distinct (times: float[]) : float[] =
    let sorted = Array.copy times

    if not (Array.forall (fun step -> step >= 0.0) (Scalars.differences sorted)) then
        Array.Sort sorted

    Scalars.take (Scalars.where sorted.Length (fun k -> k = 0 || sorted[k] <> sorted[k - 1])) sorted

/// The usual step between distinct times in order, or one if there is none. Rounded times make uneven steps, which are
/// averaged. A rare one, as where the clocks change, is not.
let step (times: float[]) : float =
    match Scalars.differences times with
    | [||] -> 1.0
    | steps ->
        Array.Sort steps
        let middle = steps[(steps.Length - 1) / 2]

        let within (share: float) =
            steps |> Array.filter (fun own -> abs (own - middle) <= share * middle)

        let close, near = within 0.02, within 0.15
        Array.average (if 4 * close.Length >= 3 * near.Length then close else near)

/// The months in a step, if dates go by months or by half-months, and otherwise zero. Those have uneven lengths.
let monthsPerStep (times: float[]) (step: float) : float =
    let steps = Scalars.differences (Array.truncate 200 times)
    let usual = steps |> Array.filter (fun own -> abs (own - step) <= 0.3 * step)

    let length =
        12.0 * (if usual.Length = 0 then step else Array.average usual) / YearDays

    let count = if length < 0.75 then 0.5 else round length

    // Four months in a row are never alike, and nor are two halves.
    let isEven =
        steps.Length >= (if count < 1.0 then 1 else 4)
        && steps |> Array.forall (fun own -> abs (own - step * round (own / step)) < 0.1)

    if abs (length - count) < (if steps.Length < 4 then 0.085 else 0.05) && not isEven then
        count
    else
        0.0

/// The rows whose dates are typing errors: at most one in a hundred, which lie over ten years from the rest, and over three times as
/// far as the rest span. A date that is missing is none.
let strays (times: float[]) : int[] =
    let finite = times |> Seq.filter Double.IsFinite

    let sorted =
        if Seq.fold max -infinity finite - Seq.fold min infinity finite > 10.0 * YearDays then
            Array.sort (Array.ofSeq finite)
        else
            [||]

    let few = 1 + sorted.Length / 100

    if sorted.Length < 10 then
        [||]
    else
        let first, last = sorted[few], sorted[sorted.Length - 1 - few]
        let far = max (10.0 * YearDays) (3.0 * (last - first))
        Scalars.where times.Length (fun row -> last > first && (times[row] < first - far || times[row] > last + far))

/// What turns a time into local time. `clocks` has each time from which an offset holds, and `zone` serves if there are none.
let offset (zone: float) (clocks: (float * float)[]) (time: float) : float =
    let rec search (low: int) (high: int) =
        match (low + high + 1) / 2 with
        | _ when low = high -> snd clocks[low]
        | middle when fst clocks[middle] <= time + 1e-8 -> search middle high
        | middle -> search low (middle - 1)

    if clocks.Length = 0 then
        zone
    else
        search 0 (clocks.Length - 1)
