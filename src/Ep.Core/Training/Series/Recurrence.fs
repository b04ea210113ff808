/// Tells the peaks that recur from outliers, before anything is trained.
module internal Ep.Core.Recurrence

open Ep.Core.Numerics

/// A peak that comes again a season later, or came a season before, is no outlier. Nor is one that a holiday or a day of the month
/// mostly has.
let unlessRecurring (isDated: bool) (structure: Structure) (data: Data) (far: bool[]) : bool[] =
    let clock, rows =
        Structure.clock structure, Scalars.where far.Length (Array.get far)

    let stepOf (row: int) =
        clock data.Inputs.Values[structure.Time, row]

    let steps, span = set (rows |> Array.map (stepOf >> round)), clock structure.Last

    let recurs (row: int) (season: Season) =
        let others =
            [ -2.0; -1.0; 1.0; 2.0 ]
            |> List.map (fun cycles -> round (stepOf row + cycles * season.Period))
            |> List.filter (fun step -> step >= 0.0 && step <= span)

        not others.IsEmpty && List.forall steps.Contains others

    let occasions (row: int) =
        let time = data.Inputs.Values[structure.Time, row]

        Array.append
            (Calendar.placesInMonth (Structure.date structure time) |> Array.map Choice1Of2)
            (HolidayCalendar.kindAt structure time |> Option.toArray |> Array.map Choice2Of2)

    let festive =
        lazy
            (Array.init far.Length id
             |> Array.collect (fun row -> occasions row |> Array.map (fun occasion -> occasion, far[row]))
             |> Array.groupBy fst
             |> Array.filter (fun (occasion, all) ->
                 Scalars.share snd all > 0.6
                 && (occasion.IsChoice2Of2 || all.Length >= 4 && abs (structure.Step - 1.0) < 0.1))
             |> Array.map fst
             |> set)

    let codes = lazy (Codes.among data.Targets)

    let isFestive (row: int) =
        isDated
        && Array.exists festive.Value.Contains (occasions row)
        && not (codes.Value.Contains data.Targets[row])

    far
    |> Array.mapi (fun row isFar -> isFar && not (Array.exists (recurs row) structure.Seasons || isFestive row))
