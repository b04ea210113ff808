/// Faults that come in runs along time. The rows of a run vouch for each other, so they are found from the series itself,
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
    |> fun runs ->
        if 2 * (runs |> Array.sumBy _.Rows.Length) > rows.Length then
            [||]
        else
            runs

let areSought (model: Model) : bool =
    model.Choices.Runs
    && not model.Likelihood.IsConjugate
    && (Parts.discrete model).IsNone

let find (model: Model) (data: Data) : FaultyRun[] =
    match model.Roles.Time with
    | Some time when areSought model -> series time data |> Array.collect (inSeries time data) |> Array.sortBy _.Rows[0]
    | _ -> [||]

/// The shifted runs that a fit of the other rows of a series does not explain. One that it expects is no fault. Nor are two
/// that lie a season apart, or one in a series that wanders so far by itself.
let confirmed (runs: FaultyRun[]) (data: Data) (posterior: Posterior) : FaultyRun[] =
    match Parameters.structure posterior.Model with
    | None -> runs
    | Some own ->
        let model, clock = posterior.Model, Structure.clock own

        let start (run: FaultyRun) =
            clock data.Inputs.Values[own.Time, run.Rows[0]]

        let recurs (run: FaultyRun) (other: FaultyRun) =
            defaultArg other.Shift 0.0 * run.Shift.Value > 0.0
            && (if own.Months > 0.0 then
                    [ 12.0 / own.Months ]
                else
                    [ 1.0 / own.Step; 7.0 / own.Step; Calendar.YearDays / own.Step ])
               |> List.exists (fun period ->
                   period > 2.0 * float run.Rows.Length
                   && abs (abs (start run - start other) - period) <= 1.5)

        let stands (run: FaultyRun) =
            let rows = Data.take run.Rows data
            let beliefs = posterior.Lead.Solution.Predict(posterior.Engine, rows.Inputs)

            let errors =
                Array.map3
                    (fun value mean variance -> (value - mean) / sqrt (variance + Parameters.noise model))
                    (Parts.values model rows)
                    beliefs.Means
                    beliefs.Variances

            float (sign run.Shift.Value) * Scalars.median errors > Outliers.Threshold

        runs
        |> Array.filter (fun run ->
            run.Shift.IsNone
            || stands run && not (model.Roles.Dates.IsSome && Array.exists (recurs run) runs))

/// The most rows that are searched again without their seasons, which takes two more passes.
[<Literal>]
let private MostAdjusted = 50_000

/// The shifted stretches that only a fit of a series shows: those that its seasons hid, and those between two of its shifts
/// that cancel. `data` has the rows that it was fitted to.
let revealed (data: Data) (posterior: Posterior) : FaultyRun[] =
    let model, engine, count = posterior.Model, posterior.Engine, Data.count data

    let hidden (own: Structure) =
        let solution = StateSpace.ofSolution engine posterior.Lead.Solution

        let part (isKept: int -> bool) =
            solution.Part(engine, data.Inputs, isKept).Means

        let values, restore =
            Parts.values model data, Option.foldBack BoxCox.inverse model.Transform

        let adjusted =
            Array.map3 (fun value whole trend -> value - whole + trend) values (part (fun _ -> true)) (part ((>) 2))

        series own.Time data
        |> Array.collect (inSeries own.Time { data with Targets = adjusted })
        |> Array.choose (fun run ->
            run.Shift
            |> Option.map (fun size ->
                { run with
                    Shift =
                        Some(
                            run.Rows
                            |> Array.averageBy (fun row -> restore values[row] - restore (values[row] - size))
                        )
                }))

    let enclosed (own: Structure) =
        let shifts, times = Forecast.shifts posterior, Inputs.column own.Time data.Inputs

        [|
            // Many shifts are states of the process.
            for up, down in (if shifts.Length <= 4 then Array.pairwise shifts else [||]) do
                let rows =
                    Scalars.where count (fun row -> times[row] >= up.Time && times[row] < down.Time)

                if
                    abs (up.Size + down.Size) < 0.15 * abs (up.Size - down.Size)
                    && rows.Length >= Tuning.LeastRun
                    && float rows.Length <= Tuning.StateShare * float count
                then
                    {
                        Rows = Array.sortBy (Array.get times) rows
                        Shift = Some(0.5 * (up.Size - down.Size))
                    }
        |]

    let isApart (kept: FaultyRun[]) (run: FaultyRun) =
        (Array.except (rowsOf kept) run.Rows).Length = run.Rows.Length

    match Parameters.structure model with
    | Some own when count >= Tuning.LeastSeries ->
        Array.append
            (enclosed own)
            (if own.Seasons.Length > 0 && count <= MostAdjusted then
                 hidden own
             else
                 [||])
        |> Array.fold
            (fun kept run ->
                if isApart kept run then
                    Array.append kept [| run |]
                else
                    kept)
            [||]
    | _ -> [||]
