/// Continues times as they have gone. Dates keep to the calendar.
module internal Ep.Core.Horizon

open System
open Ep.Core.Numerics

let private isWorking (date: DateTime) : bool = not (Calendar.isWeekend date)

/// Ways to pick days of a month from all of them, the plainest first. A day that a month lacks is its last.
let private rules (dates: DateTime[]) (count: int) : (DateTime[] -> DateTime[]) list =
    let last = Array.last dates

    let onDays (days: int[]) (month: DateTime[]) =
        days |> Array.map (fun day -> month[min day month.Length - 1])

    let alike (month: DateTime[]) =
        month |> Array.filter (fun date -> date.DayOfWeek = last.DayOfWeek)

    let common =
        dates |> Array.countBy _.Day |> Array.sortByDescending snd |> Array.map fst

    let early =
        if count = 2 then
            [| Array.min (Array.truncate 2 common) |]
        else
            [||]

    let back (month: DateTime[]) (date: DateTime) =
        month[.. date.Day - 1]
        |> Array.tryFindBack isWorking
        |> Option.defaultValue date

    [
        onDays (Array.append early [| 31 |])
        onDays (Array.sort (Array.truncate count common))
        onDays (Array.append early [| dates |> Array.map _.Day |> Array.max |])
        fun month -> onDays (Array.append early [| 31 |]) month |> Array.map (back month)
        fun month ->
            onDays (Array.sort (Array.truncate count common)) month
            |> Array.map (back month)
        if count = 1 then
            fun month ->
                [|
                    month[common[0] - 1 |> min (month.Length - 1) ..]
                    |> Array.tryFind isWorking
                    |> Option.defaultValue (Array.last month)
                |]

            fun month -> [| Array.last (alike month) |]
            fun month -> [| (alike month)[min 3 ((last.Day - 1) / 7)] |]
    ]

/// The days of the month that is so many after that of a date.
let private monthAfter (date: DateTime) (months: int) : DateTime[] =
    let first = DateTime(date.Year, date.Month, 1).AddMonths months
    Array.init (Calendar.monthDays first) (fun day -> first.AddDays(float day))

/// The dates after the last, by the rule that most of the known ones follow.
let private byMonths (dates: DateTime[]) (months: float) : DateTime seq =
    let last = Array.last dates

    let rule =
        rules dates (if months < 1.0 then 2 else 1)
        |> List.mapi (fun k own ->
            own,
            (dates
             |> Array.sumBy (fun date ->
                 if Array.contains date (own (monthAfter date 0)) then
                     1
                 else
                     0),
             -k))
        |> List.maxBy snd
        |> fst

    Seq.initInfinite (fun k -> if months < 1.0 then k else (k + 1) * int months)
    |> Seq.collect (monthAfter last >> rule >> Array.distinct)
    |> Seq.filter (fun date -> date > last)

/// The test that a later time must pass, if the known ones keep to some weekdays, or to some hours of the day.
let private keptTo (local: float[]) (step: float) : float -> bool =
    let last = Array.last local

    let weekday (time: float) =
        int (Calendar.date (time + 1e-7)).DayOfWeek

    let slot (time: float) =
        int ((time + 1e-7 - floor (time + 1e-7)) / max step (1.0 / 24.0))

    let recent = local |> Array.filter (fun time -> time > last - 56.0)

    let weekdays, slots, span =
        set (Array.map weekday recent), set (Array.map slot recent), last - recent[0]

    let byWeek = span >= 11.0

    let byDay =
        step < 0.5 && span >= 2.0 && float slots.Count < 0.85 / max step (1.0 / 24.0)

    fun time ->
        (not byWeek || weekdays.Contains(weekday time))
        && (not byDay || slots.Contains(slot time))

/// The next times after `last`, at the step of the known ones, which are distinct and in order. `dates` is what turns them
/// into local time, if they are dates.
let after (dates: float option, clocks: (float * float)[]) (known: float[]) (last: float) (count: int) : float[] =
    let offset = Calendar.offset (defaultArg dates 0.0) clocks
    let step, zone = Calendar.step known, offset last
    let local (time: float) = time + offset time

    let every (length: float) =
        Seq.initInfinite (fun k -> last + float (k + 1) * length)

    // Whole days are counted from the last row, so that a change of the clocks moves no date.
    let clock = last + zone - floor (last + zone + 1e-7)

    let days =
        known[max 0 (known.Length - 400) ..]
        |> Array.map (fun time -> round (time + zone - clock))

    // Daily rows keep their local time of day, unless they have kept that of UTC.
    let followsClock =
        known
        |> Array.forall (fun time -> abs (local time - local last - round (local time - local last)) < 1e-3)

    let months = Calendar.monthsPerStep known step
    let recent = days |> Array.filter (fun day -> day > Array.last days - 56.0)

    let weekdays =
        (recent |> Array.distinctBy (fun day -> (Calendar.date day).DayOfWeek)).Length

    let isWeekly =
        step > 0.9
        && step < 6.5
        && Array.last recent - recent[0] >= 11.0
        && known
           |> Array.forall (fun time -> abs (time - last - round (time - last)) < 0.05)
        && float recent.Length
           >= (if step < 1.1 then 0.0 else 0.8)
              * float weekdays
              * (Array.last recent - recent[0])
              / 7.0

    match dates with
    | None -> every step
    | Some _ when last + float count * max step (30.0 * months) > 2.9e6 ->
        Check.fail "ahead" "The forecast would go beyond the year 9900."
    | Some _ when months > 0.0 ->
        let all =
            days
            |> Array.filter (fun day -> day < last + zone - 0.5)
            |> Array.map Calendar.date

        byMonths (Array.append all [| Calendar.date (last + zone + 1e-7) |]) months
        |> Seq.map (fun date -> Calendar.days date + clock - zone)
    | Some _ when isWeekly ->
        every 1.0
        |> Seq.filter ((+) (zone - clock + 0.5) >> keptTo (Array.map ((+) 0.5) days) 1.0)
    | Some _ when step < 0.9 ->
        let seconds = 86_400.0 * step

        let unit =
            if abs (seconds - round seconds) < 1e-3 && seconds > 0.5 then
                1.0
            else
                1e-6

        let exact = max 1.0 (round (seconds / unit)) * unit / 86_400.0

        every exact |> Seq.filter (local >> keptTo (Array.map local known) exact)
    | Some _ -> every (if abs (step - round step) < 0.02 then round step else step)
    |> Seq.take count
    |> Seq.map (fun time ->
        if step > 0.9 && followsClock then
            time + (zone - offset (time + zone - offset time))
        else
            time)
    |> Array.ofSeq
