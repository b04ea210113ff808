namespace Ep.Core

open Ep.Core.Numerics

/// Rows to learn from, and rows to be judged on.
[<NoComparison; NoEquality>]
type internal Split = { Known: int[]; Held: int[] }

/// How rows lie along time.
[<NoComparison; NoEquality>]
type internal Timeline =
    {
        /// Each row's steps from the first time.
        Steps: float[]
        /// The rows of each series, in order of time.
        Series: int[][]
        /// In steps, the shortest first.
        Periods: float[]
    }

[<RequireQualifiedAccess>]
module internal Splits =
    /// Fewer rows or times than this cannot tell a good fit from luck.
    [<Literal>]
    let Least = 8

    /// For each row, a number that it shares with those that must be left out with it: its batch, or else the rows that
    /// have its inputs. Where inputs only name a few cases, new rows will have them again, so each row stands alone.
    let units (roles: Roles) (data: Data) : int[] =
        let count = Data.count data

        let namesCases () =
            Array.init data.Names.Length id
            |> Array.forall (fun column ->
                List.contains column roles.Groups
                || Inputs.column column data.Inputs |> Seq.distinct |> Seq.truncate 3 |> Seq.length < 3)

        if data.Details.Batches.Length > 0 then
            data.Details.Batches
            |> Array.mapi (fun row batch -> if batch < 0 then ~~~row else batch)
        else
            let firsts = Inputs.firsts data.Inputs
            let distinct = (Scalars.where count (fun row -> firsts[row] = row)).Length

            if distinct < 5 || namesCases () then
                Array.init count id
            else
                firsts

    /// Whole units go, in random order, to the fold that is smallest so far.
    let folds (seed: int) (count: int) (units: int[]) : Split[] =
        let sizes =
            Array.countBy id units |> Array.randomShuffleWith (Scalars.generator seed)

        let filled = Array.zeroCreate<int>(min count sizes.Length)

        let place (size: int) =
            let fold = System.Array.IndexOf(filled, Array.min filled)
            filled[fold] <- filled[fold] + size
            fold

        let own =
            units
            |> Array.map (readOnlyDict [| for unit, size in sizes -> unit, place size |]).get_Item

        Array.init filled.Length (fun fold ->
            {
                Known = Scalars.where own.Length (fun row -> own[row] <> fold)
                Held = Scalars.where own.Length (fun row -> own[row] = fold)
            })

    /// The timeline of a posterior's training rows, if they follow one another in time. The calendar's seasons count even
    /// if the fit has none of them.
    let timeline (posterior: Posterior) (data: Data) : Timeline option =
        let model = posterior.Model

        model.Roles.Time
        |> Option.bind (fun time ->
            let by, times = Process.keys posterior.Lead, Inputs.column time data.Inputs
            let own = Keys.times time by data.Inputs
            let fitted = Parameters.structure model

            if
                own |> Array.forall (fun all -> all.Length < Least)
                || fitted.IsNone
                   && posterior.Width > 1
                   && 2 * Array.sumBy Array.length own < times.Length
            then
                None
            else
                let structure =
                    fitted |> Option.defaultWith (fun () -> InitialStructure.bare model.Roles data)

                Some
                    {
                        Steps = Array.map (Structure.clock structure) times
                        Series =
                            Keys.split by data.Inputs
                            |> Array.map (fun rows -> Scalars.take (Scalars.order (Scalars.take rows times)) rows)
                        Periods =
                            Array.append structure.Seasons (InitialStructure.calendarSeasons model.Roles structure)
                            |> Array.map _.Period
                            |> Array.distinct
                            |> Array.sort
                    })

    let private span (timeline: Timeline) : float =
        Array.max timeline.Steps - Array.min timeline.Steps + 1.0

    /// Whole cycles of the shortest season, or else ten steps or a fiftieth of all.
    let usualHorizon (timeline: Timeline) : int =
        match Array.tryHead timeline.Periods with
        | Some period -> round period * ceil (8.0 / round period)
        | None -> max 10.0 (0.02 * span timeline)
        |> min (span timeline / 5.0)
        |> Scalars.clamp 1.0 1e7
        |> int

    /// The horizon, cut to a third of the series, and up to so many forecasts over it from origins in the later half. The
    /// last ends with the last row. A series takes part once it has three rows.
    let origins (count: int) (horizon: int) (timeline: Timeline) : int * Split[] =
        let steps, whole = timeline.Steps, span timeline
        let ahead = max 1.0 (min (float horizon) (floor (whole / 3.0)))

        let gap =
            Scalars.clamp 1.0 ahead (floor ((0.5 * whole - ahead) / float (max 1 (count - 1))))

        let times = Calendar.distinct steps

        let from (origin: float) =
            let parts =
                timeline.Series
                |> Array.map (fun rows ->
                    rows |> Array.filter (fun row -> steps[row] <= origin),
                    rows
                    |> Array.filter (fun row -> steps[row] > origin && steps[row] <= origin + ahead))

            {
                Known = Array.collect fst parts
                Held = parts |> Array.filter (fun (known, _) -> known.Length >= 3) |> Array.collect snd
            }

        // After a long gap, a horizon would hold no rows. So it starts just before one.
        let before (start: float) =
            Array.find (fun time -> time > start + 0.5) times - 0.5

        int ahead,
        Array.init count (fun k -> Array.last times - ahead - gap * float (count - 1 - k))
        |> Array.filter (fun start -> start > Array.last times - 0.5 * whole - 1.0)
        |> Array.map before
        |> Array.distinct
        |> Array.map from
        |> Array.filter (fun split -> split.Held.Length > 0)

    /// The splits of a sample of the series that they hold out, if those are many.
    let ofSomeSeries (timeline: Timeline) (splits: Split[]) : Split[] =
        let owners = Scalars.owners timeline.Series

        let tested =
            splits
            |> Array.collect _.Held
            |> Array.map (Array.get owners)
            |> Array.distinct
            |> Array.sort

        let isChosen = Array.create timeline.Series.Length false

        for k in Scalars.subsample 0 Tuning.JudgedSeries tested.Length do
            isChosen[tested[k]] <- true

        let some = Array.filter (fun row -> isChosen[owners[row]])

        splits
        |> Array.map (fun split ->
            {
                Known = some split.Known
                Held = some split.Held
            })
        |> Array.filter (fun split -> split.Held.Length > 0)
