namespace Ep.Core

open Ep.Core.Numerics

/// A posterior that has been brought up to date, and what became of the rows.
[<NoComparison; NoEquality>]
type internal Updated =
    {
        Current: Posterior
        /// The old rows that stay, and the given rows that come after them.
        Kept: int[]
        Added: int[]
        NewSeries: int
    }

/// Brings a posterior up to date without training.
[<RequireQualifiedAccess>]
module Update =
    /// The old rows that stay, and the given ones that are news. A series has one reading at a time, so what is given there replaces what was.
    /// Any other row is known by all that it says, and is news only if it comes more often than it did.
    let private compare (data: Data) (posterior: Posterior) : int[] * int[] =
        let whole, time = posterior.TrainingRows, posterior.Model.Roles.Time
        let keys = Process.keys posterior.Lead

        // Only a row at one of the given times can be among the given ones.
        let near =
            match time with
            | Some column when not (Inputs.hasGaps data.Inputs) ->
                let times = Calendar.distinct (Inputs.column column data.Inputs)

                Scalars.where posterior.RowCount (fun row ->
                    System.Array.BinarySearch(times, whole.Inputs.Values[column, row]) >= 0)
            | _ -> Array.init posterior.RowCount id

        let old = Data.take near whole

        let both =
            Data.append
                { old with
                    Inputs = Process.givenInputs old posterior.Lead
                }
                data

        let count, width, details = Data.count old, posterior.Width, both.Details

        let firsts (columns: int) (value: int -> int -> float) =
            Inputs.firsts (
                Inputs.init (Data.count both) columns (fun row k ->
                    if System.Double.IsNaN(value row k) then
                        infinity
                    else
                        value row k)
            )

        let contents =
            firsts (width + 4) (fun row k ->
                match k - width with
                | 0 -> both.Targets[row]
                | 1 -> Details.error details row
                | 2 -> Details.exposure details row
                | 3 -> float (Details.limit details row)
                | _ -> both.Inputs.Values[k, row])

        let slots =
            time
            |> Option.filter (fun _ -> not (Keys.repeatTimes time.Value keys whole.Inputs))
            |> Option.map (fun column ->
                let columns = Array.ofList (column :: keys)
                firsts columns.Length (fun row k -> both.Inputs.Values[columns[k], row]))

        let given = [| count .. Data.count both - 1 |]
        let shown = defaultArg slots contents
        let touched = set (Scalars.take given shown)

        let dropped, added =
            Array.append (Scalars.where count (Array.get shown >> touched.Contains)) given
            |> Array.groupBy (Array.get shown)
            |> Array.map (fun (_, rows) ->
                let before, now = Array.partition ((>) count) rows

                let lacking (others: int[]) =
                    Array.filter (fun row -> others |> Array.forall (fun other -> contents[other] <> contents[row]))

                if slots.IsSome then
                    lacking now before, Array.distinctBy (Array.get contents) (lacking before now)
                else
                    [||], now[before.Length ..])
            |> Array.unzip

        Scalars.others posterior.RowCount (Scalars.take (Array.concat dropped) near),
        Array.concat added |> Array.sort |> Array.map (fun row -> row - count)

    /// The model that the series of a posterior were asked to have.
    let private asked (posterior: Posterior) : Model =
        let fitted = posterior.Model

        let plain =
            if fitted.Likelihood.IsConjugate then
                Model.gaussian
            else
                Model.robust

        { (match fitted.Outcome with
           | Outcome.Count -> Model.forCounts plain
           | Outcome.Label -> Model.forLabels plain
           | _ -> plain) with
            Model.Prior.Kernel = Kernel.series
            Roles = { fitted.Roles with IsWhole = false }
            Model.Choices.Holidays = Parameters.holidays fitted
            Model.Choices.Counts =
                fitted.Outcome = Outcome.Measurement
                && posterior.Series
                   |> Array.exists (fun (_, part) -> part.Outcome.IsCount || part.Model.Roles.IsWhole)
        }

    /// Adds rows to series by name. A series starts afresh from what all share if it is new, if it was too short to have learnt anything of its
    /// own, or if it was taken for counts and no longer is.
    let private addToSeries (data: Data) (whole: Posterior) (posterior: Posterior) : Posterior =
        let by = posterior.Model.Roles.By

        let given = readOnlyDict (Keys.keyed by data.Inputs)

        let goesOn (_: int[], part: Posterior) =
            match given.TryGetValue(Composite.keyOf part) with
            | true, rows ->
                part.RowCount >= Tuning.LeastAdapted
                && (part.Outcome = whole.Outcome
                    || rows
                       |> Array.forall (fun row -> data.Targets[row] = floor (abs data.Targets[row])))
            | _ -> true

        let grown =
            Composite.add data (Composite.keyed (Array.filter goesOn posterior.Series) posterior.Pooled)

        let known = set (grown.Series |> Array.map (snd >> Composite.keyOf))
        let all, model = grown.TrainingRows, asked whole

        let rows =
            { all with
                Inputs = Process.givenInputs all grown.Lead
                Names = all.Names[.. grown.Width - 1]
                Data.Details.Gaps = [||]
                Data.Details.GapVariances = [||]
            }

        let settings =
            Settings.forOneOfMany
                whole.Lead.Shared
                { Training.defaults with
                    MostSteps = 0
                    MostStarts = 1
                    Engine = whole.Engine
                }

        let start (places: int[]) =
            try
                Some(places, (ByKey.counting Training.ofSeries settings model (Data.take places rows)).Fitted)
            with :? System.ArgumentException ->
                None

        let fresh =
            Keys.keyed by rows.Inputs
            |> Array.filter (fun (key, _) -> given.ContainsKey key && not (known.Contains key))
            |> Array.map snd

        Composite.keyed
            (Array.append grown.Series (Engine.map whole.Engine fresh start |> Array.choose id)
             |> Array.sortBy (fst >> Array.head))
            grown.Pooled

    /// A class or an angle has its series inside each of its functions.
    let rec private add (data: Data) (whole: Posterior) (posterior: Posterior) : Posterior =
        match whole.Link with
        | _ when Data.count data = 0 -> posterior
        | Some link when whole.Outcome.IsLinked ->
            Link.check link data

            posterior.Functions
            |> Array.mapi (fun index -> add (Link.rowsOf link data index) whole.Functions[index])
            |> Composite.linked link (Array.append posterior.Targets data.Targets)
        | _ when whole.Series.Length > 0 -> addToSeries data whole posterior
        | _ -> Composite.add data posterior

    let internal apply (data: Data) (posterior: Posterior) : Updated =
        posterior.Require("data", data.Inputs)
        let kept, added = compare data posterior
        Check.that "data" "The rows change every one that the model has. Fit them anew." (kept.Length > 0)

        let keep (rows: int[]) (gp: Process) =
            if rows.Length = gp.RowCount then
                gp
            else
                Revision.keep rows gp

        let current =
            add
                (Data.take added data)
                posterior
                (if kept.Length = posterior.RowCount then
                     posterior
                 else
                     Composite.restrict keep kept posterior)

        {
            Current = current
            Kept = kept
            Added = added
            NewSeries = max 0 (current.Functions[0].Series.Length - posterior.Functions[0].Series.Length)
        }

    /// Conditions on the rows that the posterior lacks, with the same parameters. In a series, a row replaces a different one at the same
    /// time. A new series takes its parameters from what the others share.
    let withRows (data: Data) (posterior: Posterior) : Posterior = (apply data posterior).Current
