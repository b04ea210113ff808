/// Predictions from a posterior of any shape.
module internal Ep.Core.Predict

open Ep.Core.Numerics

let private nothing (posterior: Posterior) : Predictive =
    Predictive.gather (posterior.Engine, posterior.Outcome) 0 [||]

/// `believe` gives one process's beliefs about some rows. Those may have further columns, for its own use.
let rec by
    (believe: Engine -> Inputs -> Process -> Beliefs)
    (engine: Engine)
    (inputs: Inputs)
    (posterior: Posterior)
    : Predictive =
    match posterior.Composite with
    | _ when inputs.Count = 0 -> nothing posterior
    | Composite.Single _
    | Composite.Mixed _ ->
        Weighted.map (believe engine inputs) posterior.Members
        |> Predictive.ofMixture posterior.Engine
        |> Predictive.withOutside (Process.outside (Inputs.leading posterior.Width inputs) posterior.Lead)
    | Composite.Keyed _ ->
        match Composite.route inputs posterior with
        | [| _, only |] -> by believe engine inputs only
        | all ->
            Engine.map engine all (fun (rows, part) ->
                rows, by believe (Engine.serial engine) (Inputs.take rows inputs) part)
            |> Predictive.gather (posterior.Engine, posterior.Outcome) inputs.Count
    | Composite.Linked(link, _, functions) -> Link.combine link (Array.map (by believe engine inputs) functions)

/// `seen` gives the process that predicts some rows.
let private seeing
    (seen: Inputs -> Process -> Process)
    (engine: Engine)
    (inputs: Inputs)
    (posterior: Posterior)
    : Predictive =
    by (fun own rows gp -> Monotone.ofNewRows own rows (seen rows gp)) engine inputs posterior

let at (engine: Engine) (inputs: Inputs) (posterior: Posterior) : Predictive =
    seeing Revision.following engine inputs posterior

/// Predictions of rows that are made up, and are no history. A late input counts as if it had always had its value.
let supposing (engine: Engine) (inputs: Inputs) (posterior: Posterior) : Predictive =
    seeing (fun _ -> Revision.steady) engine inputs posterior

/// For each training row, the prediction from all the others.
let rec leaveOneOut (posterior: Posterior) : Predictive =
    match posterior.Composite with
    | Composite.Single _
    | Composite.Mixed _ ->
        Predictive.ofMixture posterior.Engine (Weighted.map Monotone.ofTrainingRows posterior.Members)
    | Composite.Keyed _ ->
        Engine.map posterior.Engine (Composite.cover posterior) (fun (rows, part) -> rows, leaveOneOut part)
        |> Predictive.gather (posterior.Engine, posterior.Outcome) posterior.RowCount
    | Composite.Linked(Link.Amount, _, _) ->
        let (chance, size, rows), lead = posterior.Amount.Value, posterior.Lead
        let zeros = Scalars.others posterior.RowCount rows

        let inputs =
            Process.givenInputs (Data.take (Array.map lead.SourceOf zeros) lead.Data) lead

        [|
            zeros, at posterior.Engine inputs size
            if rows.Length > 0 then
                rows, leaveOneOut size
        |]
        |> Predictive.gather (posterior.Engine, size.Outcome) posterior.RowCount
        |> Predictive.ofAmount (leaveOneOut chance)
    | Composite.Linked(link, _, functions) -> Link.combine link (Array.map leaveOneOut functions)

/// The means alone, which need no variances if the function is in the target's units.
let private meansBy (seen: Inputs -> Process -> Process) (inputs: Inputs) (posterior: Posterior) : float[] =
    match posterior.Composite with
    | Composite.Single gp
    | Composite.Mixed(gp, _) when
        posterior.Members |> Array.forall (snd >> _.Model >> Parts.isDirect)
        && not (Inputs.hasGaps inputs)
        ->
        let placed = Parts.placed gp.Model inputs

        Weighted.blend (
            posterior.Members
            |> Weighted.map (seen inputs >> _.Solution.Means(gp.Engine, placed))
        )
    | _ -> (seeing seen posterior.Engine inputs posterior).Means

let means (inputs: Inputs) (posterior: Posterior) : float[] =
    meansBy Revision.following inputs posterior

/// The means of rows that are made up, and are no history. A late input counts as if its change had lasted.
let whatIf (inputs: Inputs) (posterior: Posterior) : float[] = meansBy (fun _ -> id) inputs posterior

/// The predictions of some rows of `data` as their readings were made, with their stated errors and exposures.
let readings (inputs: Inputs, details: Details) (rows: int[]) (posterior: Posterior) : Predictive =
    at posterior.Engine (Inputs.take rows inputs) posterior
    |> Predictive.withDetails (Details.take rows details)

/// The same for a split of the training rows: those that are held out, from the known ones alone.
let withheld (known: int[], held: int[]) (posterior: Posterior) : Predictive =
    let data = posterior.TrainingRows

    Composite.restrict Revision.knowing known posterior
    |> readings (Process.givenInputs data posterior.Lead, data.Details) held

let private inParts (source: Source) (posterior: Posterior) (predict: Inputs -> 'T) : (int[] * 'T)[] =
    let parts = ResizeArray()
    Inputs.requireColumns source.Argument posterior.Width (source.Height, source.Width)
    Inputs.inParts source (fun first inputs -> parts.Add((Array.init inputs.Count ((+) first), predict inputs)))
    parts.ToArray()

/// Like `at`, and many rows are copied a part at a time. Those of a series are filtered in order of time, so all at once.
let ofSource (engine: Engine) (source: Source) (posterior: Posterior) : Predictive =
    if
        source.Height > 0
        && (source.Height <= Inputs.PartRows || posterior.Lead.IsSeries)
    then
        Inputs.requireColumns source.Argument posterior.Width (source.Height, source.Width)
        at engine (Inputs.glance source) posterior
    else
        inParts source posterior (fun inputs -> at engine inputs posterior)
        |> Predictive.gather (posterior.Engine, posterior.Outcome) source.Height

let meansOf (source: Source) (posterior: Posterior) : float[] =
    inParts source posterior (fun inputs -> means inputs posterior)
    |> Array.collect snd
