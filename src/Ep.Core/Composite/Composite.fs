namespace Ep.Core

open Ep.Core.Numerics

/// A model conditioned on data. It is immutable and safe to share between threads.
[<NoComparison; NoEquality>]
type Posterior =
    internal
        {
            Composite: Composite
        }

    /// The process that stands for the whole where any will do, as for the inputs' names and roles: the best of a mixture,
    /// the pooled fit of several series, or the first function of a link. It has every training row.
    member internal this.Lead: Process =
        match this.Composite with
        | Composite.Single gp
        | Composite.Mixed(gp, _) -> gp
        | Composite.Keyed(_, pooled) -> pooled.Lead
        | Composite.Linked(_, _, functions) -> functions[0].Lead

    /// The fit of all rows as one, if series were fitted apart, and otherwise itself.
    member internal this.Pooled: Posterior =
        match this.Composite with
        | Composite.Keyed(_, pooled) -> pooled
        | _ -> this

    /// The part whose kernel, transform and noise are reported: the lead with its mixture, or the size of an amount.
    member internal this.Main: Posterior =
        match this.Composite with
        | Composite.Keyed(_, pooled) -> pooled.Main
        | Composite.Linked(link, _, functions) -> functions[(if link.IsAmount then 1 else 0)].Main
        | _ -> this

    /// What the predictions of that part average over.
    member internal this.Members: (float * Process)[] =
        match this.Main.Composite with
        | Composite.Mixed(_, members) -> members
        | _ -> [| 1.0, this.Main.Lead |]

    /// The chance and the size of an amount, and the training row of each of the size's rows.
    member internal this.Amount: (Posterior * Posterior * int[]) option =
        match this.Composite with
        | Composite.Linked(Link.Amount, targets, functions) ->
            Some(functions[0], functions[1], Link.placesOf Link.Amount targets 1)
        | _ -> None

    /// The training rows and the posterior of each series, if they were fitted apart.
    member internal this.Series: (int[] * Posterior)[] =
        match this.Composite with
        | Composite.Keyed(series, _) -> series
        | _ -> [||]

    member internal this.Link: Link option =
        match this.Composite with
        | Composite.Linked(link, _, _) -> Some link
        | _ -> None

    /// Those of its link, or else itself.
    member internal this.Functions: Posterior[] =
        match this.Composite with
        | Composite.Linked(_, _, functions) -> functions
        | _ -> [| this |]

    /// The target of each training row.
    member internal this.Targets: float[] =
        match this.Composite with
        | Composite.Linked(_, targets, _) -> targets
        | Composite.Keyed(_, pooled) -> pooled.Targets
        | _ -> Process.perRow this.Lead this.Lead.Data.Targets

    member internal this.Runs: FaultyRun[] =
        match this.Composite with
        | Composite.Keyed(series, _) ->
            series
            |> Array.collect (fun (rows, part) -> Array.map (Process.renumber (Array.get rows)) part.Runs)
        | Composite.Linked(Link.Amount, _, _) ->
            let _, size, rows = this.Amount.Value
            Array.map (Process.renumber (Array.get rows)) size.Runs
        | Composite.Linked(_, _, functions) -> functions[0].Runs
        | _ -> this.Lead.Runs

    /// The effective number of parameters that were learnt for one function of all the rows.
    member internal this.Decided: float =
        match this.Composite with
        | Composite.Keyed(series, _) -> series |> Array.sumBy (snd >> _.Decided)
        | Composite.Linked(_, _, functions) -> functions |> Array.averageBy _.Decided
        | _ -> this.Lead.Decided

    /// Whether an input of any series acts late.
    member internal this.HasLags: bool =
        match this.Composite with
        | Composite.Keyed(series, _) -> series |> Array.exists (snd >> _.HasLags)
        | Composite.Linked(_, _, functions) -> functions |> Array.exists _.HasLags
        | _ -> this.Lead.HasLags

    member internal this.LogEvidence: float =
        match this.Composite with
        | Composite.Keyed(series, _) -> series |> Array.sumBy (snd >> _.LogEvidence)
        | Composite.Linked(_, _, functions) -> functions |> Array.sumBy _.LogEvidence
        | _ -> this.Lead.Conditioned.LogEvidence

    member internal this.Outcome: Outcome =
        this.Link |> Option.fold (fun _ link -> link.Outcome) this.Model.Outcome

    /// The training rows in their own order, copies included.
    member internal this.TrainingRows: Data =
        { Process.trainingRows this.Lead with
            Targets = this.Targets
        }

    member internal this.Model: Model = this.Main.Lead.Model
    member internal this.Engine: Engine = this.Lead.Engine
    member internal this.RowCount: int = this.Lead.RowCount
    member internal this.Width: int = this.Lead.Width

    /// Refuses rows that are not as wide as the training rows.
    member internal this.Require(argument: string, inputs: Inputs) : unit =
        Inputs.requireWidth argument this.Width inputs

    /// Refuses a class or an angle, where one function is needed.
    member internal this.RequireOne(what: string) : unit =
        Check.that "posterior" $"A target that is a class or an angle has no {what}." (not this.Outcome.IsLinked)

/// The ways in which processes make up a model. Only this file and `Predict.fs` look inside.
and [<RequireQualifiedAccess; NoComparison; NoEquality>] internal Composite =
    | Single of Process
    /// A weighted mixture of processes that have the same rows: draws of the parameters, or a series with and without a
    /// doubtful shift. `best` has the parameters that are reported.
    | Mixed of best: Process * members: (float * Process)[]
    /// Series that were fitted apart, each with its training rows. `pooled` fits all rows as one, and predicts any other series.
    | Keyed of series: (int[] * Posterior)[] * pooled: Posterior
    /// The functions of a class, an angle or an amount, and the target of each training row.
    | Linked of link: Link * targets: float[] * functions: Posterior[]

/// Builds posteriors, and carries a change or a measure of one process over to the whole.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Composite =
    let single (gp: Process) : Posterior = { Composite = Composite.Single gp }

    /// `best` alone if there are no members.
    let mixed (members: (float * Conditioned)[]) (best: Process) : Posterior =
        if members.Length = 0 then
            single best
        else
            {
                Composite = Composite.Mixed(best, members |> Weighted.map (fun one -> { best with Conditioned = one }))
            }

    /// `pooled` alone if there are no series.
    let keyed (series: (int[] * Posterior)[]) (pooled: Posterior) : Posterior =
        if series.Length = 0 then
            pooled
        else
            {
                Composite = Composite.Keyed(series, pooled)
            }

    let linked (link: Link) (targets: float[]) (functions: Posterior[]) : Posterior =
        {
            Composite = Composite.Linked(link, targets, functions)
        }

    /// Changes every process. `change` first gets the best process of a mixture, for any work that its members can share.
    let rec revise (change: Process -> Process -> Process) (posterior: Posterior) : Posterior =
        match posterior.Composite with
        | Composite.Single gp -> single (change gp gp)
        | Composite.Mixed(best, members) ->
            let each = change best
            mixed (Weighted.map (each >> _.Conditioned) members) (each best)
        | Composite.Keyed(series, pooled) ->
            keyed (series |> Array.map (fun (rows, part) -> rows, revise change part)) (revise change pooled)
        | Composite.Linked(link, targets, functions) -> linked link targets (Array.map (revise change) functions)

    let map (change: Process -> Process) : Posterior -> Posterior = revise (fun _ -> change)

    /// Series with what they share, which their pooled fit keeps.
    let sharing (shared: Shared) (series: (int[] * Posterior)[]) (pooled: Posterior) : Posterior =
        keyed series (map (fun gp -> { gp with Shared = shared }) pooled)

    /// The posterior of only these training rows. `keep` gets each process with those of its rows that are among them.
    let rec restrict (keep: int[] -> Process -> Process) (rows: int[]) (posterior: Posterior) : Posterior =
        match posterior.Composite with
        | Composite.Keyed(series, pooled) ->
            let places = Array.create posterior.RowCount -1
            rows |> Array.iteri (fun place row -> places[row] <- place)

            Engine.map posterior.Engine series (fun (all, part) ->
                match
                    Scalars.where all.Length (fun k -> places[all[k]] >= 0)
                    |> Array.sortBy (fun k -> places[all[k]])
                with
                | [||] -> None
                | kept -> Some(kept |> Array.map (fun k -> places[all[k]]), restrict keep kept part))
            |> Array.choose id
            |> fun left -> keyed left (restrict keep rows pooled)
        | Composite.Linked(Link.Amount, targets, _) ->
            let chance, size, places = posterior.Amount.Value

            // If all of the rows are zero, the size keeps those that it has.
            let sizes =
                match
                    rows
                    |> Array.map (fun row -> System.Array.BinarySearch(places, row))
                    |> Array.filter ((<=) 0)
                with
                | [||] -> size
                | kept -> restrict keep kept size

            linked Link.Amount (Scalars.take rows targets) [| restrict keep rows chance; sizes |]
        | Composite.Linked(link, targets, functions) ->
            linked link (Scalars.take rows targets) (Array.map (restrict keep rows) functions)
        | _ -> map (keep rows) posterior

    let keyOf (series: Posterior) : float[] =
        Keys.ofRow series.Model.Roles.By series.Lead.Data.Inputs 0

    /// The rows of each series among some inputs, by its key.
    let private rowsByKey (inputs: Inputs) (posterior: Posterior) : (float[] * int[])[] =
        Keys.keyed posterior.Model.Roles.By inputs

    /// Shares out some inputs among the posteriors that predict them: their own series, or else the pooled fit.
    let route (inputs: Inputs) (posterior: Posterior) : (int[] * Posterior)[] =
        match posterior.Composite with
        | Composite.Keyed(series, pooled) when inputs.Count > 0 ->
            let known = readOnlyDict [ for _, part in series -> keyOf part, part ]

            rowsByKey inputs posterior
            |> Array.map (fun (key, rows) -> rows, (if known.ContainsKey key then known[key] else pooled))
        | _ -> [| Array.init inputs.Count id, posterior |]

    /// The posterior that predicts each row.
    let owners (inputs: Inputs) (posterior: Posterior) : Posterior[] =
        Scalars.scatter (
            route inputs posterior
            |> Array.map (fun (rows, part) -> rows, Array.create rows.Length part)
        )

    /// A pooled fit judges all new rows at once, since no one of them says much of another.
    let rec private adding (isPooled: bool) (data: Data) (posterior: Posterior) : Posterior =
        match posterior.Composite with
        | _ when Data.count data = 0 -> posterior
        | Composite.Keyed(series, pooled) ->
            let whole, more =
                adding true data pooled, readOnlyDict (rowsByKey data.Inputs posterior)

            Engine.map posterior.Engine series (fun (rows, part) ->
                match more.TryGetValue(keyOf part) with
                | true, extra ->
                    Array.append rows (Array.map ((+) pooled.RowCount) extra), adding false (Data.take extra data) part
                | _ -> rows, part)
            |> fun grown -> keyed grown whole
        | Composite.Linked(link, targets, functions) ->
            Link.check link data

            linked
                link
                (Array.append targets data.Targets)
                (Array.mapi (Link.rowsOf link data >> adding isPooled) functions)
        | _ -> revise (Revision.add isPooled data) posterior

    /// Conditions on more rows, with the same parameters.
    let add (data: Data) (posterior: Posterior) : Posterior = adding false data posterior

    /// The posterior for which these rows are the history of any input that acts late.
    let rec following (rows: Inputs) (posterior: Posterior) : Posterior =
        match posterior.Composite with
        | Composite.Keyed(series, pooled) ->
            let those = readOnlyDict (rowsByKey rows posterior)

            series
            |> Array.map (fun (trained, part) ->
                match those.TryGetValue(keyOf part) with
                | true, places -> trained, following (Inputs.take places rows) part
                | _ -> trained, part)
            |> fun all -> keyed all pooled
        | Composite.Linked(link, targets, functions) -> linked link targets (Array.map (following rows) functions)
        | _ -> map (Revision.following rows) posterior

    /// A posterior that forecasts and learns as this one does, but has forgotten the rows of each series.
    let rec newest (posterior: Posterior) : Posterior =
        match posterior.Composite with
        | Composite.Keyed(series, pooled) -> keyed (series |> Array.map (fun (_, part) -> [||], newest part)) pooled
        | Composite.Linked(link, _, functions) -> linked link [||] (Array.map newest functions)
        | _ -> map Revision.newest posterior

    /// The posteriors that speak for the training rows, each with its rows. Where two have a row, the later one counts: the
    /// pooled fit speaks only for the rows that no series has.
    let cover (posterior: Posterior) : (int[] * Posterior)[] =
        let all = Array.init posterior.RowCount id

        match posterior.Composite with
        | Composite.Keyed(series, _) when Array.sumBy (fst >> Array.length) series = all.Length -> series
        | Composite.Keyed(series, pooled) -> Array.insertAt 0 (all, pooled) series
        | _ -> [| all, posterior |]

    /// Arrays with a value for each training row of one function, from those of each process. A mixture averages them, and the
    /// rows at which an amount is zero get zero.
    let rec measure (columns: Process -> float[][]) (posterior: Posterior) : float[][] =
        let spread (parts: (int[] * float[][])[]) =
            Array.init (snd parts[0]).Length (fun k ->
                let whole = Array.zeroCreate posterior.RowCount

                for rows, values in parts do
                    rows |> Array.iteri (fun place row -> whole[row] <- values[k][place])

                whole)

        match posterior.Amount with
        | Some(_, size, rows) -> spread [| rows, measure columns size |]
        | None when posterior.Series.Length > 0 ->
            spread (Engine.map posterior.Engine (cover posterior) (fun (rows, part) -> rows, measure columns part))
        | None ->
            let all = Weighted.map columns posterior.Members
            Array.init (snd all[0]).Length (fun k -> Weighted.blend (Weighted.map (Array.item k) all))
