module Ep.Core.Tests.Series.HorizonTests

open System
open Xunit
open Ep.Core

let private isWorking (date: DateTime) =
    date.DayOfWeek <> DayOfWeek.Saturday && date.DayOfWeek <> DayOfWeek.Sunday

let private isLast (date: DateTime) = date.AddDays(1.0).Day = 1

let private staysUntilMonthEnd (test: DateTime -> bool) (date: DateTime) =
    Seq.initInfinite (fun k -> date.AddDays(float (k + 1)))
    |> Seq.takeWhile (fun later -> later.Month = date.Month)
    |> Seq.forall test

/// Calendars as tests of every hour.
let private calendars: Collections.Generic.IDictionary<string, DateTime -> bool> =
    let daily test (date: DateTime) = date.Hour = 0 && test date

    dict
        [
            "working days", daily isWorking
            "all but Sundays", daily (fun date -> date.DayOfWeek <> DayOfWeek.Sunday)
            "Mondays and Thursdays",
            daily (fun date -> date.DayOfWeek = DayOfWeek.Monday || date.DayOfWeek = DayOfWeek.Thursday)
            "every other day", daily (fun date -> (date - DateTime.UnixEpoch).Days % 2 = 0)
            "fortnights", daily (fun date -> (date - DateTime.UnixEpoch).Days % 14 = 0)
            "four weeks", daily (fun date -> (date - DateTime.UnixEpoch).Days % 28 = 0)
            "thirty days", daily (fun date -> (date - DateTime.UnixEpoch).Days % 30 = 0)
            "month ends", daily isLast
            "quarter ends", daily (fun date -> isLast date && date.Month % 3 = 0)
            "the ends of February", daily (fun date -> isLast date && date.Month = 2)
            "the 15th and the last", daily (fun date -> date.Day = 15 || isLast date)
            "last working days", daily (fun date -> isWorking date && staysUntilMonthEnd (isWorking >> not) date)
            "first working days",
            daily (fun date ->
                isWorking date
                && (date.Day = 1 || date.Day <= 3 && date.DayOfWeek = DayOfWeek.Monday))
            "second Tuesdays", daily (fun date -> date.DayOfWeek = DayOfWeek.Tuesday && (date.Day - 1) / 7 = 1)
            "noon on the 28th", fun date -> date.Hour = 12 && date.Day = 28
            "office hours", fun date -> isWorking date && date.Hour >= 9 && date.Hour < 17
        ]

type EveryCalendar() =
    inherit TheoryData<string>(calendars.Keys)

[<Theory; ClassData(typeof<EveryCalendar>)>]
let ``a calendar goes on as it has`` name =
    let count = if name = "office hours" then 130 else 24

    let all =
        Seq.initInfinite (fun hours -> DateTime(2019, 1, 1).AddHours(float hours))
        |> Seq.filter calendars[name]
        |> Seq.take (count + 30)
        |> Seq.map (fun date -> (date - DateTime.UnixEpoch).TotalDays)
        |> Array.ofSeq

    for known in count .. count + 5 do
        Seq.iter2
            (Ep.Core.Tests.Expect.within 1e-8)
            all[known .. known + 23]
            (Horizon.after (Some 0.0, [||]) all[.. known - 1] all[known - 1] 24)
