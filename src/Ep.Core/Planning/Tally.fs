namespace Ep.Core

open Ep.Core.Numerics

/// What a roll-up keeps of one series' forecast.
[<NoComparison; NoEquality>]
type internal Member =
    {
        Key: float[]
        Means: float[]
        /// The standard deviation of each reading.
        Doubts: float[]
        /// Zero if the series is never negative, and otherwise −∞.
        Least: float
    }

/// What adds up over series. The effects of their inputs are taken out of the past, because a total has no inputs of its own.
[<NoComparison; NoEquality>]
type internal Sums =
    {
        /// At each time of the history.
        Past: float[]
        /// At each place of the backtest, what was forecast for it.
        Tested: float[]
        /// At each step ahead, the inputs' effects, and the variance of the readings that the history lacks.
        Effects: float[]
        Unseen: float[]
    }

/// Some series' share of a roll-up. Its size does not depend on their rows, so a table can be tallied a part at a time.
[<NoComparison; NoEquality>]
type internal Tally =
    {
        /// The times of the history, and of the forecast.
        History: float[]
        Ahead: float[]
        Members: Member[]
        /// The number of those whose rows end before the history does.
        Ended: int
        /// By the keys of the smallest totals.
        Totals: (float[] * Sums)[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tally =
    let add (first: Sums) (second: Sums) : Sums =
        {
            Past = Array.map2 (+) first.Past second.Past
            Tested = Array.map2 (+) first.Tested second.Tested
            Effects = Array.map2 (+) first.Effects second.Effects
            Unseen = Array.map2 (+) first.Unseen second.Unseen
        }

    let byKey (sums: (float[] * Sums)[]) : (float[] * Sums)[] =
        sums
        |> Array.groupBy fst
        |> Array.map (fun (key, those) -> key, those |> Array.map snd |> Array.reduce add)

    let requireAligned (isAligned: bool) : unit =
        Check.that "rows" "Totals across series need one row of each series at each of the same times." isAligned

    /// The times that totals are given a history at: the newest that any series has.
    let history (times: float[]) : float[] =
        let all = Calendar.distinct (Array.filter System.Double.IsFinite times)
        all[max 0 (all.Length - Tuning.TotalHistory) ..]

    /// The origins of the backtest, as numbers of known times, each with the places in the history that are forecast from it.
    let origins (history: int) (steps: int) : (int * int[])[] =
        let ahead = min steps (history / 4)

        Array.init Tuning.TotalOrigins (fun k ->
            history - ahead - k * max 1 ((history / 2 - ahead) / (Tuning.TotalOrigins - 1)))
        |> Array.filter (fun known -> ahead > 0 && 2 * known >= history)
        |> Array.map (fun known -> known, Scalars.subsample 0 12 ahead |> Array.map ((+) known))

    /// The number of key inputs that each level of totals keeps, from none to all. A category may have several inputs.
    let depths (posterior: Posterior) : int[] =
        let by, categories = Process.keys posterior.Lead, posterior.Model.Roles.Categories

        let isFirst (column: int) =
            categories
            |> List.forall (fun (_, columns) -> not (Array.contains column columns[1..]))

        Array.append (Scalars.where by.Length (fun k -> isFirst by[k])) [| by.Length |]

    /// The rows of each series in order of time. All must have the same times.
    let aligned (rows: Inputs) (posterior: Posterior) : int[][] =
        posterior.Require("rows", rows)
        posterior.RequireOne "totals"
        Inputs.requireComplete "rows" rows
        let by = Process.keys posterior.Lead

        (not by.IsEmpty && rows.Count > 0)
        |> Check.that "by" "Totals across series need some rows, and the columns that tell the series apart."

        (posterior.Lead.Data.Details.Exposures.Length = 0)
        |> Check.that "rows" "Counts over exposures have no totals across series."

        let times = Inputs.column posterior.Model.Roles.Time.Value rows
        let series = Keys.split by rows |> Array.map (Array.sortBy (Array.get times))
        let first = Calendar.distinct (Scalars.take series[0] times)

        requireAligned (series |> Array.forall (fun places -> Scalars.take places times = first))
        series

    let private effects (rows: Inputs) (posterior: Posterior) : float[] =
        if
            posterior.Lead.IsSeries
            && posterior.Width > 1 + (Process.keys posterior.Lead).Length
        then
            Forecast.components rows posterior
            |> Array.tryFind (fst >> (=) Structural.Others)
            |> Option.map snd
        else
            None
        |> Option.defaultWith (fun () -> Array.zeroCreate rows.Count)

    /// Each training row's target, or what was expected of it if it is distrusted.
    let private cleaned (posterior: Posterior) : float[] =
        let doubts, expected =
            fst (Outliers.assess posterior), (Predict.leaveOneOut posterior).Means

        posterior.Targets
        |> Array.mapi (fun row target ->
            if Outliers.isDistrusted doubts[row] then
                expected[row]
            else
                target)

    /// The forecast of each training row from each origin, or NaN if it is not among those that are tested.
    let private backtest (history: float[], steps: int) (times: float[]) (posterior: Posterior) : (int -> float)[] =
        origins history.Length steps
        |> Array.map (fun (known, places) ->
            let wanted = set (Scalars.take places history)

            let before =
                Scalars.order times |> Array.filter (fun row -> times[row] < history[known])

            let held = Scalars.where times.Length (Array.get times >> wanted.Contains)

            let means =
                if before.Length = 0 then
                    Array.create held.Length nan
                else
                    (Predict.withheld (before, held) posterior).Means

            fun row ->
                Array.tryItem (System.Array.BinarySearch(held, row)) means
                |> Option.defaultValue nan)

    /// What a series' model says of it at some times, apart from its inputs. `row` is any of its rows.
    let private fill (time: int, times: float[]) (row: float[]) (model: Posterior) : float[] =
        let made =
            Inputs.init times.Length row.Length (fun k column -> if column = time then times[k] else row[column])

        if times.Length = 0 then
            [||]
        else
            Array.map2 (-) (Predict.whatIf made model) (effects made model)

    /// `history` must be the same for every part of a table. Where a series has no row at one of its times, its model fills one in.
    let create (history: float[]) (rows: Inputs) (posterior: Posterior) : Tally =
        let series, by = aligned rows posterior, Process.keys posterior.Lead
        let time, engine = posterior.Model.Roles.Time.Value, posterior.Engine
        let given = Process.givenInputs posterior.TrainingRows posterior.Lead
        let times, past = Inputs.column time given, effects given posterior
        let values = Array.map2 (-) (cleaned posterior) past
        let tested = backtest (history, series[0].Length) times posterior

        let trained = readOnlyDict (Keys.keyed by given)

        let predictive, planned = Predict.at engine rows posterior, effects rows posterior
        let models = Composite.owners rows posterior
        let parent = depths posterior |> Array.rev |> Array.item 1

        let ofSeries (ahead: int[]) =
            let key = Keys.ofRow by rows ahead[0]
            let own = if trained.ContainsKey key then trained[key] else [||]
            let at = own |> Array.groupBy (Array.get times) |> readOnlyDict
            let start = own |> Array.fold (fun least row -> min least times[row]) infinity
            let missing = history |> Array.filter (at.ContainsKey >> not)

            let filled = fill (time, missing) (Inputs.row ahead[0] rows) models[ahead[0]]

            let sums =
                history
                |> Array.map (fun moment ->
                    if at.ContainsKey moment then
                        Array.averageBy (Array.get values) at[moment]
                    else
                        filled[System.Array.BinarySearch(missing, moment)])

            // A series that had not begun at an origin is taken to have made no error.
            let forecast (origin: int) (known: int) (place: int) =
                match at.TryGetValue history[place] with
                | true, found when start < history[known] ->
                    found |> Array.averageBy (fun row -> tested[origin] row - past[row])
                | _ -> sums[place]

            let readings =
                ahead
                |> Array.map (fun row -> (Predictive.distribution true row predictive).Kind)

            let variances =
                readings |> Array.map (fun reading -> defaultArg reading.Variance 0.0)

            {
                Key = key
                Means = Scalars.take ahead predictive.Means
                Doubts = Array.map sqrt variances
                Least =
                    if readings |> Array.forall (fun reading -> reading.Least >= 0.0) then
                        0.0
                    else
                        -infinity
            },
            {
                Past = sums
                Tested =
                    origins history.Length ahead.Length
                    |> Array.mapi (fun origin (known, places) -> Array.map (forecast origin known) places)
                    |> Array.concat
                Effects = Scalars.take ahead planned
                Unseen = variances |> Array.map ((*) (float missing.Length / float history.Length))
            }

        let all = Engine.map engine series ofSeries

        {
            History = history
            Ahead = Inputs.column time rows |> Scalars.take series[0]
            Members = Array.map fst all
            Ended =
                trained.Values
                |> Seq.filter (Array.forall (fun row -> times[row] < Array.last history))
                |> Seq.length
            Totals = all |> Array.map (fun (one, sums) -> Array.take parent one.Key, sums) |> byKey
        }
