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
        (Array.distinctBy (value column) among).Length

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
    |> Array.map (Array.sortBy (fun row -> value time row, row))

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

let private rowsOf (runs: FaultyRun[]) : int[] = runs |> Array.collect _.Rows

let private inSeries (time: int) (data: Data) (rows: int[]) : FaultyRun[] =
    let frozen =
        Frozen.find (explained time data rows) (Scalars.take rows data.Targets)
        |> Array.map (fun (first, last) ->
            {
                Rows = rows[first..last]
                Shift = None
            })

    let rest = rows |> Array.except (rowsOf frozen)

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

let find (model: Model) (data: Data) : FaultyRun[] =
    match model.Choices.Time with
    | Some time when
        model.Choices.Runs
        && not model.Likelihood.IsConjugate
        && (Parts.discrete model).IsNone
        ->
        series time data |> Array.collect (inSeries time data) |> Array.sortBy _.Rows[0]
    | _ -> [||]

/// The rows that are in no run.
let sound (runs: FaultyRun[]) (data: Data) : int[] =
    Array.init (Data.count data) id |> Array.except (rowsOf runs)

/// A posterior of the sound rows of `data`, with the others put back under sites that have no effect.
let restore (runs: FaultyRun[]) (data: Data) (posterior: Posterior) : Posterior =
    let faulty, engine = rowsOf runs, posterior.Engine
    let extra, sources = Data.take faulty data, Array.zeroCreate (Data.count data)

    let add (own: Conditioned) =
        let sites =
            {
                Means = own.Solution.Means(engine, extra.Inputs)
                Variances = Array.create faulty.Length (Propagation.matching engine own.Model extra).Widest
            }

        let solution = own.Solution.Add(engine, extra.Inputs, sites)

        { own with
            Solution = solution
            Cavities = lazy (Moments.append own.Cavities.Value (own.Solution.Predict(engine, extra.Inputs)))
        }

    sound runs data
    |> Array.iteri (fun k row -> sources[row] <- posterior.Copies |> Option.fold (fun _ copies -> copies[k]) k)

    faulty
    |> Array.iteri (fun k row -> sources[row] <- Data.count posterior.Data + k)

    { Posterior.Of(engine, Data.append posterior.Data extra, add posterior.Optimum) with
        Copies = Some sources
        Draws = Array.map add posterior.Draws
        Runs = runs
    }
