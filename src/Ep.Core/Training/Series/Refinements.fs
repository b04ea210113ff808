/// Parts of a series that are tried one by one, and stay if they earn their price: the calendar's effects, the ways to read its
/// clock and its labels, and inputs whose effect drifts.
module internal Ep.Core.Refinements

open Ep.Core.Numerics

/// Groups of rows whose errors one step ahead lie to one side, each with the standard errors by which they do.
let private leaning (groups: ('Key * float)[]) : ('Key * float)[] =
    groups
    |> Array.groupBy fst
    |> Array.filter (fun (_, rows) -> rows.Length >= 4)
    |> Array.map (fun (key, rows) -> key, 0.8 * Scalars.median (Array.map snd rows) * sqrt (float rows.Length))

/// The changes of structure that suit the step. Days of the month are named by the errors.
let private ofCalendar (stage: Seasons.Stage) (fit: Fit) : (Structure -> Structure) list =
    let engine, series = stage.Plan.Settings.Engine, Seasons.structure fit

    let errors =
        lazy
            (let data, solved = Fit.solve engine stage.Plan.Rows stage.Rows fit

             Moments.distances ((StateSpace.ofSolution engine solved).Smoothed engine).Forecasts solved.Regression.Sites
             |> Periods.clip 6.0
             |> Array.zip (Inputs.column series.Time data.Inputs))

    let adding (effect: DayEffect) (structure: Structure) =
        { structure with
            DayEffects = Array.append structure.DayEffects [| effect |]
        }

    [
        if
            series.Step < 0.9
            && series.Clocks
               |> Array.exists (fun (from, _) -> from > series.First && from <= series.Last)
        then
            fun structure -> { structure with Clocks = [||] }

        for day in series.Seasons do
            if day.Name = "day" && day.Period >= 4.0 && series.Last - series.First >= 13.0 then
                adding (DayEffect.Weekend(min (Tuning.mostHarmonics "day" day.Period) (int (0.5 * day.Period + 1e-6))))

        if abs (series.Step - 1.0) < 0.1 then
            let days =
                errors.Value
                |> Array.collect (fun (time, error) ->
                    Calendar.placesInMonth (Structure.date series time)
                    |> Array.filter (fun place -> place >= -3)
                    |> Array.map (fun place -> place, error))
                |> leaning
                |> Array.filter (fun (_, sds) -> abs sds > 3.5)

            if days.Length > 0 then
                adding (DayEffect.MonthDays(Array.sort (Array.map fst days)))

        if series.Months = 1.0 && stage.Rows.Length >= 24 then
            adding DayEffect.WorkingDays

        if series.Holidays.IsSome && series.Step > 1.5 && series.Months < 1.0 then
            fun structure ->
                { structure with
                    Holidays = structure.Holidays |> Option.map (fun days -> { days with ByEnd = true })
                }
    ]

/// A slope that wanders, for each number that has rows enough to bend.
let private ofInputs (series: Structure) : (Structure -> Structure) list =
    [
        for place, effect in Array.indexed series.Effects do
            if effect.Waves > 0 then
                fun structure ->
                    { structure with
                        Effects = Array.updateAt place { effect with Drifts = true } structure.Effects
                    }
    ]

/// The fit with each part that earns its price. A season that only stood in for one then goes.
let search (stage: Seasons.Stage) (first: Fit) : Fit =
    let attempt (fit: Fit) (change: Structure -> Structure) =
        let trial = Fit.changed (InitialStructure.withStructure change) fit

        if stage.QuickLoss trial + 0.5 * Tuning.SeasonPrice < stage.QuickLoss fit then
            let trained = stage.Train trial

            if stage.Loss trained + Tuning.SeasonPrice < stage.Loss fit then
                Seasons.prune stage trained
            else
                fit
        else
            fit

    [
        if stage.Plan.Settings.MostStarts > 1 then
            if first.Layout.Start.Roles.Dates.IsSome then
                yield! ofCalendar stage first

            yield! ofInputs (Seasons.structure first)
    ]
    |> List.fold attempt first
