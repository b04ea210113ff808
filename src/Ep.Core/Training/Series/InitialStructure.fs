/// The structure that a series starts from: its step, the calendar's seasons, its other inputs and its zeros.
module internal Ep.Core.InitialStructure

open Ep.Core.Numerics

/// The calendar's periods, in days.
let named: (string * float)[] =
    [|
        "hour", 1.0 / 24.0
        "day", 1.0
        "week", 7.0
        "month", Calendar.YearDays / 12.0
        "year", Calendar.YearDays
    |]

/// The steps in so many days, as a whole number if they nearly are one.
let stepsIn (structure: Structure) (days: float) : float =
    let steps =
        days
        / (if structure.Months > 0.0 then
               structure.Months * Calendar.YearDays / 12.0
           else
               structure.Step)

    if
        abs (steps - round steps) < 1e-4 * steps && days < 30.0
        || abs (steps - round steps) < 1e-9
    then
        round steps
    else
        steps

/// A season with the harmonics that its steps can show, less those that another has.
let season (others: Season[]) (name: string) (period: float) : Season =
    let isTaken (harmonic: int) (other: Season) =
        let own = float harmonic * other.Period / period
        abs (own - round own) < 1e-6 && Array.contains (int (round own)) other.Harmonics

    {
        Name = name
        Period = period
        Harmonics =
            [|
                1 .. int (min (float (Tuning.mostHarmonics name period)) (0.5 * period + 1e-6))
            |]
            |> Array.filter (fun harmonic -> not (Array.exists (isTaken harmonic) others))
    }

/// Days, weeks and years are so common that each starts in the model, if the rows can show it.
let calendarSeasons (roles: Roles) (structure: Structure) : Season[] =
    let span = Structure.clock structure structure.Last + 1.0

    named
    |> Array.filter (fun (name, _) -> roles.Dates.IsSome && name <> "hour" && name <> "month")
    |> Array.fold
        (fun found (name, days) ->
            match season found name (stepsIn structure days) with
            | own when own.Harmonics.Length > 0 && span >= Tuning.LeastCycles * own.Period ->
                Array.append found [| own |]
            | _ -> found)
        [||]

/// The inputs that vary, other than time and those that name the series.
let effects (roles: Roles) (data: Data) : Effect[] =
    let extent, levels = data.Inputs.Extent.Value, roles.Levels

    let varies (column: int) =
        fst extent[column] < snd extent[column]
        && not (List.contains column roles.Hidden)

    let numbers =
        Scalars.where extent.Length (fun column ->
            varies column && Some column <> roles.Time && not (List.contains column levels))

    [|
        for column in numbers do
            let values = Inputs.column column data.Inputs
            let centre, (lowest, highest) = Scalars.median values, extent[column]
            let reach = 6.0 * Standardisation.columnSpread centre values
            let from = max lowest (centre - reach)

            {
                Columns = [| column |]
                IsCategory = false
                Centre = centre
                Lowest = from
                Range = max 1e-140 (min highest (centre + reach) - from)
                Waves =
                    if
                        values.Length >= Tuning.RowsPerFunction * numbers.Length
                        && values |> Array.exists (fun value -> value > lowest && value < highest)
                    then
                        Tuning.EffectWaves
                    else
                        0
                Drifts = false
                IsHourly = false
                Lags = [||]
            }
        for _, columns in roles.Categories do
            if Array.exists varies columns then
                {
                    Columns = columns
                    IsCategory = true
                    Centre = 0.0
                    Lowest = 0.0
                    Range = 1.0
                    Waves = 0
                    Drifts = false
                    IsHourly = false
                    Lags = [||]
                }
    |]

/// The places in each season at which every target is zero, far more often than the other zeros would make them.
let private closures (structure: Structure) (data: Data) : (int * int[])[] =
    let clock, zeros =
        Structure.clock structure, Scalars.where (Data.count data) (fun row -> data.Targets[row] = 0.0)

    let within (period: int) =
        let shut =
            Array.init (Data.count data) id
            |> Array.groupBy (fun row ->
                let time = data.Inputs.Values[structure.Time, row]
                Structure.phase period (clock time + Structure.advance structure time))
            |> Array.filter (snd >> Array.forall (fun row -> data.Targets[row] = 0.0))

        let explained = shut |> Array.sumBy (snd >> _.Length)

        let chance =
            float (zeros.Length - explained + 1) / float (Data.count data - explained + 2)

        period,
        shut
        |> Array.filter (fun (_, rows) ->
            rows.Length >= 3
            && float period * chance ** float rows.Length < Tuning.FrozenChance)
        |> Array.map fst
        |> Array.sort

    structure.Seasons
    |> Array.filter (fun own ->
        own.Period = round own.Period
        && zeros.Length >= 3
        && zeros.Length < Data.count data - 2)
    |> Array.map (_.Period >> int >> within)
    |> Array.filter (snd >> Array.isEmpty >> not)

let withStructure (change: Structure -> Structure) (model: Model) : Model =
    { model with
        Model.Prior.Kernel = Kernel.ofStructure (change (Parameters.structure model).Value) model.Prior.Kernel
    }

/// The clock of these rows, and nothing else.
let bare (roles: Roles) (data: Data) : Structure =
    let times = Calendar.distinct (Inputs.column roles.Time.Value data.Inputs)
    let step = Calendar.step times

    {
        Time = roles.Time.Value
        First = times[0]
        Last = Array.last times
        Step = step
        Months =
            if roles.Dates.IsSome then
                Calendar.monthsPerStep times step
            else
                0.0
        Zone = defaultArg roles.Dates 0.0
        Clocks = roles.Clocks
        Scale = 1.0
        Reach = 1.0
        Seasons = [||]
        Effects = [||]
        Holidays = None
        Jumps = [||]
        Closed = [||]
        DayEffects = [||]
        Shapes = [||]
        Turns = 0.0
        Seen = Array.last times
        Offsets = Map.empty
    }

/// The model with the first structure for these rows.
let model (data: Data) (given: Model) : Model =
    let roles = given.Roles
    let clock = bare roles data

    let seasonal =
        { clock with
            Seasons = calendarSeasons roles clock
            Effects = effects roles data
            Holidays =
                given.Choices.Holidays
                |> Option.map (fun country -> HolidayCalendar.between country (clock.First, clock.Last))
        }

    let whole =
        if Parts.isMeasured given data && not given.Likelihood.IsConjugate then
            { seasonal with
                Closed = closures seasonal data
            }
        else
            seasonal

    { given with
        Model.Prior.Kernel = Kernel.ofStructure whole Kernel.series
    }

/// The structure with its sizes, from values in order of time. A step is the spread of the changes over one row or over
/// one season, whichever is less, and the slow changes are those between the means of its eighths. A series that shows too
/// few changes takes a share of its size instead.
let scaled (values: float[]) (structure: Structure) : Structure =
    let spread (lag: int) =
        let changes =
            Array.init (values.Length - lag) (fun k -> values[k + lag] - values[k])

        Standardisation.columnSpread (Scalars.median changes) changes

    let lags =
        1 :: [ for own in structure.Seasons -> int (round own.Period) ]
        |> List.filter (fun lag -> lag + 3 <= values.Length)

    let size = values |> Array.map abs |> Scalars.median

    let scale =
        match lags |> List.map spread |> List.filter (fun own -> own > 1e-12 * size) with
        | [] when values.Length < 4 -> max 1e-3 (max (0.3 * size) (Array.max values - Array.min values))
        | [] ->
            max
                1e-140
                (1e-3
                 * max (if size > 0.0 then 1e-3 * size else 1e-3) (Array.max values - Array.min values))
        | spreads -> List.min spreads

    // A stretch is a whole number of cycles, and what the steps alone would give its mean is taken off.
    let length =
        lags
        |> List.fold
            (fun length lag -> if lag <= length then length - length % lag else length)
            (max 1 (values.Length / 8))

    let means =
        values[values.Length % length ..]
        |> Array.chunkBySize length
        |> Array.map Array.average

    let slow =
        Scalars.square (Standardisation.columnSpread (Scalars.median means) means)
        - 0.5 * scale * scale / float length

    { structure with
        Scale = scale
        Reach = sqrt (max (scale * scale / float values.Length) slow)
    }
