namespace Ep.Core

open System.Globalization
open Ep.Core.Numerics

/// The rows of a forecast.
[<NoComparison; NoEquality>]
type internal Future =
    {
        Rows: Inputs
        Time: int
        /// The inputs that tell its series apart.
        By: int list
        /// The other inputs that follow the time, and those that stay at their latest values.
        Following: int[]
        Held: int[]
        /// Those of the held ones that no plan gives, and that will more likely than not change within the forecast.
        Unknown: int[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Future =
    let private part (measure: System.DateTime -> int) (time: float) : float =
        float (measure (Calendar.date (time + 1e-7)))

    let private minute (time: float) : float =
        floor (1440.0 * (time + 1e-7 - floor (time + 1e-7)))

    /// What an input may simply be, up to a constant.
    let private formulas: (float -> float) list =
        [
            part _.Year
            part _.Month
            part (fun date -> (date.Month + 2) / 3)
            part _.Day
            part _.DayOfYear
            part ISOWeek.GetWeekOfYear
            fun time -> floor (minute time / 60.0)
            fun time -> floor (Calendar.months (time + 1e-7))
        ]

    /// What an input may be a table of, each with the days after which it comes round.
    let private cycles: ((float -> float) * float) list =
        [
            minute, 1.0
            part (fun date -> int date.DayOfWeek), 7.0
            (fun time -> minute time + 1440.0 * part (fun date -> int date.DayOfWeek) time), 7.0
            part _.Month, 365.0
            part _.Day, 31.0
            part (fun date -> 32 * date.Month + date.Day), 365.0
        ]

    /// The values of some inputs at any local time, if the known ones follow from it. They are in order of time.
    let private rule (isDated: bool, isNumber: bool) (times: float[]) (values: float[][]) : (float -> float[]) option =
        let last, latest, span =
            Array.last times, Array.last values, Array.last times - times[0]

        let holds (guess: float -> float[]) =
            Array.forall2
                (fun time own ->
                    Array.forall2
                        (fun a b -> abs (a - b) <= 1e-6 * (abs (latest[0] - values.[0].[0]) + 1e-3 * abs b))
                        (guess time)
                        own)
                times
                values

        let guesses =
            seq {
                if isNumber then
                    for formula in (if isDated then formulas else []) do
                        fun time -> [| latest[0] + formula time - formula last |]

                    fun time -> [| latest[0] + (latest[0] - values.[0].[0]) * (time - last) / span |]

                for key, length in cycles do
                    if isDated && span >= 1.5 * length then
                        let known = readOnlyDict (Array.zip (Array.map key times) values)

                        if 3 * known.Count <= 2 * times.Length then
                            fun time ->
                                if known.ContainsKey(key time) then
                                    known[key time]
                                else
                                    latest
            }

        if times.Length < 6 || values |> Array.forall ((=) latest) then
            None
        else
            Seq.tryFind holds guesses

    /// Whether most values were followed by another within so many steps.
    let private moves (steps: int) (values: float[][]) : bool =
        let untilChange =
            Array.scanBack
                (fun (own, next) later -> if own = next then later + 1.0 else 1.0)
                (Array.pairwise values)
                infinity

        Scalars.share (fun wait -> wait <= float steps) untilChange > 0.5

    /// For the rows of one series, those of a plan that belong to it and come later, in order of time.
    let private plannedAfter (from: float) (plan: Inputs) (posterior: Posterior) (time: int) : int[] -> int[] =
        let by, inputs = Process.keys posterior.Lead, posterior.Lead.Data.Inputs

        let known = readOnlyDict (if plan.Count > 0 then Keys.keyed by plan else [||])

        fun rows ->
            match known.TryGetValue(Keys.ofRow by inputs rows[0]) with
            | true, found ->
                let last =
                    rows |> Array.map (fun row -> inputs.Values[time, row]) |> Array.fold max from

                found
                |> Array.filter (fun row -> plan.Values[time, row] > last)
                |> Array.sortBy (fun row -> plan.Values[time, row])
                |> Array.distinctBy (fun row -> plan.Values[time, row])
            | _ -> [||]

    /// The most later rows that a plan has for any series.
    let planned (plan: Inputs) (posterior: Posterior) : int =
        posterior.Model.Roles.Axis posterior.Width
        |> Option.fold
            (fun _ time ->
                Keys.split (Process.keys posterior.Lead) posterior.Lead.Data.Inputs
                |> Array.map (plannedAfter -infinity plan posterior time >> Array.length)
                |> Array.max)
            0

    /// The next `count` times of each series, with the other inputs as `plan` gives them, or else as they can be foreseen. Rows of the
    /// plan that are not later than their series are ignored. A series that ends before the time `from` goes on from there.
    let create (from: float) (plan: Inputs) (count: int) (posterior: Posterior) : Future =
        Check.that
            "ahead"
            $"A forecast must be from 1 to 10 million steps ahead, but is {count}."
            (count >= 1 && count <= 10_000_000)

        let roles, data, width = posterior.Model.Roles, posterior.Lead.Data, posterior.Width

        let time =
            match roles.Axis width with
            | Some column -> column
            | None ->
                Check.fail "time" "A forecast needs a time input. Fit the model with a date column, or name its time."

        let by = Process.keys posterior.Lead

        let isKnown (columns: int[]) (row: int) =
            not (Array.contains columns[0] (Details.gaps data.Details row))

        let timeOf (row: int) = data.Inputs.Values[time, row]
        let timesOf = Array.map timeOf >> Calendar.distinct

        let series =
            Keys.split by data.Inputs
            |> Array.map (Array.filter (isKnown [| time |]))
            |> Array.filter (Array.isEmpty >> not)

        let longest = lazy (timesOf (Array.maxBy Array.length series))

        let local (at: float) =
            at + Calendar.offset (defaultArg roles.Dates 0.0) roles.Clocks at

        (series.Length > 0 && longest.Value.Length > 1)
        |> Check.that "ahead" $"A forecast needs two or more values of '{data.Names[time]}' to take its step from."

        Check.that
            "ahead"
            "The forecast has more than 10 million rows."
            (int64 series.Length * int64 count <= 10_000_000L)

        let categories = List.map snd roles.Categories

        let others =
            Process.features posterior.Lead
            |> List.ofArray
            |> List.filter (fun columns -> columns[0] <> time)

        let plannedFor = plannedAfter from plan posterior time

        let next (rows: int[]) =
            let given = Array.truncate count (plannedFor rows)
            let givenTimes = given |> Array.map (fun row -> plan.Values[time, row])

            let own, sorted =
                timesOf rows,
                (if others.IsEmpty then
                     [||]
                 else
                     Scalars.take (Scalars.order (Array.map timeOf rows)) rows)

            let times =
                Horizon.after
                    (roles.Dates, roles.Clocks)
                    (if own.Length < 10 && series.Length > 1 then
                         longest.Value
                     else
                         own)
                    (max from (Array.last (Array.append own givenTimes)))
                    (count - given.Length)
                |> Array.append givenTimes

            let cells = Array.init width (fun column -> if column = time then times else [||])

            cells,
            [
                for columns in others do
                    let known =
                        match Array.filter (isKnown columns) sorted with
                        | [||] -> sorted
                        | found -> found[max 0 (found.Length - 20_000) ..]

                    let values =
                        known
                        |> Array.map (fun row -> columns |> Array.map (fun column -> data.Inputs.Values[column, row]))

                    let isNumber =
                        not (List.contains columns categories || List.contains columns[0] roles.Hidden)

                    let found =
                        rule (roles.Dates.IsSome, isNumber) (known |> Array.map (timeOf >> local)) values

                    let stated =
                        given
                        |> Array.map (fun row -> columns |> Array.map (fun column -> plan.Values[column, row]))

                    let isStated (step: int) =
                        step < stated.Length && not (System.Double.IsNaN stated.[step].[0])

                    let later =
                        Array.init count id
                        |> Array.scan
                            (fun latest step ->
                                if isStated step then
                                    stated[step]
                                else
                                    found |> Option.fold (fun _ guess -> guess (local times[step])) latest)
                            (Array.last values)
                        |> Array.tail

                    columns
                    |> Array.iteri (fun k column -> cells[column] <- Array.map (Array.item k) later)

                    if not (List.contains columns[0] by || Seq.forall isStated (seq { 0 .. count - 1 })) then
                        columns[0],
                        found.IsSome,
                        found.IsNone
                        && not (Seq.exists isStated (seq { 0 .. given.Length - 1 }))
                        && moves count values
            ]

        let cells, kinds = Array.map next series |> Array.unzip

        let those (wanted: int * bool * bool -> bool) =
            kinds
            |> Seq.concat
            |> Seq.filter wanted
            |> Seq.map (fun (column, _, _) -> column)
            |> Seq.distinct
            |> Seq.sort
            |> Array.ofSeq

        let held = those (fun (_, follows, _) -> not follows)

        {
            Rows =
                Inputs.init (series.Length * count) width (fun row column -> cells.[row / count].[column].[row % count])
            Time = time
            By = by
            Following = those (fun (_, follows, _) -> follows) |> Array.except held
            Held = held
            Unknown = those (fun (_, _, changes) -> changes)
        }
