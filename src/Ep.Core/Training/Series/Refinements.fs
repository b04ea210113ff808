/// Parts of a series that are tried one by one: the calendar's effects, the ways to read its clock and its labels, and inputs
/// that act late, drift or differ by the hour.
module internal Ep.Core.Refinements

open Ep.Core.Numerics

/// Groups of rows whose errors one step ahead lie to one side, each with the standard errors by which they do.
let private leaning (groups: ('Key * float)[]) : ('Key * float)[] =
    groups
    |> Array.groupBy fst
    |> Array.filter (fun (_, rows) -> rows.Length >= 4)
    |> Array.map (fun (key, rows) -> key, 0.8 * Scalars.median (Array.map snd rows) * sqrt (float rows.Length))

/// The time of each of the stage's rows, and its error one step ahead.
let private errorsOf (stage: Seasons.Stage) (fit: Fit) : (float * float)[] =
    let engine = stage.Plan.Settings.Engine
    let data, solved = Fit.solve engine stage.Plan.Rows stage.Rows fit

    Moments.distances ((StateSpace.ofSolution engine solved).Smoothed engine).Forecasts solved.Regression.Sites
    |> Periods.clip 6.0
    |> Array.zip (Inputs.column (Seasons.structure fit).Time data.Inputs)

/// The changes of structure that suit the step. Days of the month are named by the errors.
let private ofCalendar
    (stage: Seasons.Stage)
    (errors: Lazy<(float * float)[]>)
    (series: Structure)
    : (Structure -> Structure) list =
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

/// The mean error of forecasts some steps ahead, over the newest rows. The first quarter of those only starts the filter.
let private errorAhead (stage: Seasons.Stage) (series: Structure) : Fit -> float =
    let order, (mostRows, mostSteps) =
        Scalars.order (Inputs.column series.Time stage.Plan.Rows.Inputs), Tuning.judgedAhead

    let rows = order[max 0 (order.Length - mostRows) ..]

    let data, horizon =
        Data.take rows stage.Plan.Rows, max 1 (min mostSteps (rows.Length / 20))

    fun fit ->
        let model = Fit.model fit

        let sites =
            Fit.sites
                data
                { fit with
                    Sites = Moments.take rows fit.Sites
                }

        let restore =
            Parts.discrete model
            |> Option.fold (fun _ own -> own.Link) (Option.foldBack BoxCox.inverse model.Transform)

        let means = Ahead.forecasts horizon (Parts.regression model data.Inputs sites)

        [| rows.Length / 4 .. rows.Length - 1 |]
        |> Array.averageBy (fun row -> abs (restore means[row] - data.Targets[row] / Details.exposure data.Details row))

/// The fit with each part that clearly helps either the evidence or the forecasts, and does no harm to the other. The evidence alone
/// looks one step ahead, where a wandering level can pass for any input. A season that only stood in for a part then goes.
let search (stage: Seasons.Stage) (first: Fit) : Fit =
    let series, errors = Seasons.structure first, lazy (errorsOf stage first)
    let ahead = errorAhead stage series

    // The share of the error that chance would seldom bring it down to.
    let clear = 1.0 - 20.0 / float (max 20 stage.Rows.Length)

    let attempt (fit: Fit, error: Lazy<float>) (change: Fit -> Fit) =
        let trial = change fit

        let loss =
            if obj.ReferenceEquals(trial, fit) then
                infinity
            else
                stage.QuickLoss trial - stage.QuickLoss fit

        if
            loss < -0.5 * Tuning.SeasonPrice
            || loss < Tuning.SeasonPrice && ahead trial < sqrt clear * error.Value
        then
            let trained = stage.Train trial
            let gain, share = stage.Loss fit - stage.Loss trained, ahead trained / error.Value

            if gain > Tuning.SeasonPrice && share < 1.0 || gain > -1.0 && share < clear then
                let kept = Seasons.prune stage trained
                kept, lazy (ahead kept)
            else
                fit, error
        else
            fit, error

    let those (isWanted: Effect -> bool) =
        Scalars.where series.Effects.Length (Array.get series.Effects >> isWanted)

    [
        if stage.Plan.Settings.MostStarts > 1 then
            if first.Layout.Start.Roles.Dates.IsSome then
                yield! List.map Seasons.changed (ofCalendar stage errors series)

            for place in those (_.IsCategory >> not) do
                yield Lags.late stage.Plan.Rows.Inputs ahead errors.Value place
                yield Lags.lasting place

            for place in those (fun effect -> effect.Waves > 0) do
                yield Seasons.changed (Structure.withEffect place (fun own -> { own with Drifts = true }))

                if series.Seasons |> Array.exists (fun season -> season.Name = "day") then
                    yield Seasons.changed (Structure.withEffect place (fun own -> { own with IsHourly = true }))
    ]
    |> List.fold attempt (first, lazy (ahead first))
    |> fst
