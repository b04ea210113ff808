/// Faults that come in runs along time. Neighbouring outliers mask each other, so they are found from the series itself,
/// and set aside before training.
module internal Ep.Core.Runs

open Ep.Core.Numerics

/// The rows of each series, in order of time. If times repeat, the inputs that have few values tell the series apart.
let private series (time: int) (data: Data) : int[][] =
    let value (column: int) (row: int) = data.Inputs.Values[column, row]

    let rows =
        Scalars.where (Data.count data) (fun row ->
            Details.limit data.Details row = Limit.None
            && not (Array.contains time (Details.gaps data.Details row)))

    let distinct (column: int) (among: int[]) =
        (Calendar.distinct (Array.map (value column) among)).Length

    let isSeries (own: int[]) =
        10 * distinct time own >= 8 * own.Length

    let split (parts: int[][]) (column: int) =
        parts
        |> Array.collect (fun own ->
            if isSeries own then
                [| own |]
            else
                own |> Array.groupBy (value column) |> Array.map snd)

    (if isSeries rows then
         [| rows |]
     else
         Scalars.where data.Names.Length (fun column -> column <> time && 10 * distinct column rows <= rows.Length)
         |> Array.sortBy (fun column -> distinct column rows)
         |> Array.fold split [| rows |])
    |> Array.filter (fun own -> own.Length >= Tuning.LeastSeries && isSeries own)
    |> Array.map (fun own -> Scalars.take (Scalars.order (Array.map (value time) own)) own)

/// Whether another input steps at each end of a stretch, as it seldom does elsewhere.
let private explained (time: int) (data: Data) (rows: int[]) : int * int -> bool =
    let steps =
        lazy
            [|
                for column in Scalars.where data.Names.Length ((<>) time) do
                    let sizes =
                        Inputs.column column data.Inputs
                        |> Scalars.take rows
                        |> Scalars.differences
                        |> Array.map abs

                    sizes, 3.0 * Scalars.percentile 0.75 sizes
            |]

    fun (first, last) ->
        steps.Value
        |> Array.exists (fun (sizes, usual) ->
            [ first; last + 1 ]
            |> List.forall (fun place ->
                place = 0
                || place = rows.Length
                || Array.max sizes[max 0 (place - 2) .. place] > usual))

let rowsOf (runs: FaultyRun[]) : int[] = runs |> Array.collect _.Rows

let private inSeries (time: int) (data: Data) (rows: int[]) : FaultyRun[] =
    let frozen =
        Frozen.find (explained time data rows) (Scalars.take rows data.Targets)
        |> Array.map (fun (first, last) ->
            {
                Rows = rows[first..last]
                Shift = None
            })

    let rest = Array.except (rowsOf frozen) rows

    let gaps =
        Inputs.column time data.Inputs |> Scalars.take rest |> Scalars.differences

    let longest = 3.0 * Scalars.percentile 0.9 gaps

    Shifts.find (fun place -> gaps[place - 1] > longest) (explained time data rest) (Scalars.take rest data.Targets)
    |> Array.map (fun ((first, last), shift) ->
        {
            Rows = rest[first..last]
            Shift = Some shift
        })
    |> Array.append frozen

let areSought (model: Model) : bool =
    model.Choices.Runs
    && not model.Likelihood.IsConjugate
    && (Parts.discrete model).IsNone

let private outages (isDated: bool) (time: int) (data: Data) (rows: int[]) : FaultyRun[] =
    Scalars.take rows data.Targets
    |> Outages.find isDated (explained time data rows) (Inputs.column time data.Inputs |> Scalars.take rows)
    |> Array.map (fun (first, last) ->
        {
            Rows = rows[first..last]
            Shift = None
        })

/// `closed` are the rows at times when the target is always zero. Among those, and in counts, only outages can be told.
let find (closed: int[]) (model: Model) (data: Data) : FaultyRun[] =
    match model.Roles.Time with
    | Some time when
        model.Choices.Runs
        && not (model.Likelihood.IsConjugate || model.Outcome.IsLabel)
        ->
        series time data
        |> Array.map (Array.except closed)
        |> Array.filter (Array.isEmpty >> not)
        |> Array.collect (fun rows ->
            let found = outages model.Roles.Dates.IsSome time data rows

            if areSought model && closed.Length = 0 then
                Array.append found (inSeries time data (Array.except (rowsOf found) rows))
            else
                found)
        |> Array.sortBy _.Rows[0]
    | _ -> [||]

/// The runs that a fit of the other rows of a series does not explain. A shifted stretch is no fault if the fit expects it, or
/// if the series wanders so far by itself. Nor is any run of holidays.
let confirmed (runs: FaultyRun[]) (data: Data) (gp: Process) : FaultyRun[] =
    let isFestive (run: FaultyRun) =
        let series = (Parameters.structure gp.Model).Value

        Scalars.share (fun row -> (HolidayCalendar.kindAt series data.Inputs.Values[series.Time, row]).IsSome) run.Rows >
            0.5

    let standsOut (run: FaultyRun) (shift: float) =
        let rows = Data.take run.Rows data
        let beliefs = gp.Solution.Predict(gp.Engine, rows.Inputs)

        let errors =
            Array.map3
                (fun value mean variance -> (value - mean) / sqrt (variance + Parameters.noise gp.Model))
                (Parts.values gp.Model rows)
                beliefs.Means
                beliefs.Variances

        float (sign shift) * Scalars.median errors > Outliers.Threshold

    runs
    |> Array.filter (fun run ->
        not gp.IsSeries
        || not (isFestive run) && Option.forall (standsOut run) run.Shift)

/// The most rows that are searched again without their seasons, which takes two more passes.
[<Literal>]
let private MostAdjusted = 50_000

/// The shifted stretches that show only once the seasons of a fit are taken out. `data` has the rows that it was fitted to.
let revealed (data: Data) (gp: Process) : FaultyRun[] =
    match Parameters.structure gp.Model with
    | Some structure when structure.Seasons.Length > 0 && Data.count data <= MostAdjusted ->
        let part (isKept: int -> bool) =
            (StateSpace.ofSolution gp.Engine gp.Solution).Part(gp.Engine, data.Inputs, isKept).Means

        let values, restore =
            Parts.values gp.Model data, Option.foldBack BoxCox.inverse gp.Model.Transform

        let adjusted =
            Array.map3 (fun value whole trend -> value - whole + trend) values (part (fun _ -> true)) (part ((>) 2))

        [|
            for run in
                series structure.Time data
                |> Array.collect (inSeries structure.Time { data with Targets = adjusted }) do
                for size in Option.toList run.Shift do
                    let shifts =
                        run.Rows
                        |> Array.map (fun row -> restore values[row] - restore (values[row] - size))

                    { run with
                        Shift = Some(Array.average shifts)
                    }
        |]
    | _ -> [||]
