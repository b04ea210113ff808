/// Choices that a nearest-neighbour fit makes by predicting some training rows, each from the others.
module internal Ep.Core.HeldOut

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics


/// The size of each row's error, in standard deviations.
let private scores (readings: Readings) (beliefs: Moments) : float[] =
    let errors = Readings.standardise beliefs readings
    Array.map2 (fun error variance -> abs error / sqrt (1.0 + variance)) errors.Means errors.Variances

/// Rows to compare squared errors on. A wild one would outweigh all others.
let private tame (settings: Settings) (sizes: float[]) : int[] =
    Scalars.subsample settings.Seed Tuning.ComparedRows sizes.Length
    |> Array.filter (fun row -> sizes[row] < 30.0)

/// Whether the second means have a smaller squared error than the first, by more than chance would give.
let private improves (targets: float[]) (first: float[]) (second: float[]) : bool =
    let squares = Array.map2 (fun target mean -> Scalars.square (target - mean)) targets
    let gains = Array.map2 (-) (squares first) (squares second)
    Array.sum gains > 3.0 * sqrt (Strips.dot gains gains)

/// Whether large errors are faults: whether discounting their rows helps to predict others. If so, this gives the share
/// of the variances that the sound rows call for.
let faults (settings: Settings) (model: Model) (data: Data) (field: Field) (beliefs: Moments) : float option =
    let readings = Parts.readings model data
    let sizes = scores readings beliefs

    let share, held =
        Scalars.clamp 1e-6 1.0 (Scalars.square (1.4826 * Scalars.median sizes)), tame settings sizes

    let doubted (row: int) (variance: float) =
        if sizes[row] > 5.0 * sqrt share then
            max variance (Scalars.square (readings.Values[row] - beliefs.Means[row]) / share)
        else
            variance

    let means (sites: Moments) =
        (Kriging.heldOut settings.Engine Tuning.FewNeighbours (Vecchia.field field.Atlas field.Level sites) held).Means

    let wary =
        {
            Means = readings.Values
            Variances = Array.mapi doubted field.Sites.Variances
        }

    if improves (Scalars.take held readings.Values) (means field.Sites) (means wary) then
        Some share
    else
        None

/// Whether the same weights on the targets themselves predict them better than they do through the model's transform.
let spurnsTransform (settings: Settings) (model: Model) (data: Data) (field: Field) (beliefs: Moments) : bool =
    model.Transform
    |> Option.exists (fun transform ->
        let readings = Parts.readings model data
        let held = tame settings (scores readings beliefs)

        let near (own: Field) =
            Kriging.heldOut settings.Engine Tuning.FewNeighbours own held

        let through, plain =
            near field, Array.map (BoxCox.inverse transform) field.Sites.Means

        let direct =
            near (
                Vecchia.field field.Atlas (Array.average (Scalars.take held plain)) { field.Sites with Means = plain }
            )

        let means =
            held
            |> Array.mapi (fun k row ->
                BoxCox.mean transform (through.Means[k], through.Variances[k] + readings.Noise[row]))

        improves (Scalars.take held data.Targets) means direct.Means)

let rows (settings: Settings) (data: Data) : int[] =
    Scalars.subsample settings.Seed Tuning.HeldOutRows (Data.count data)

/// The fewest neighbours beyond which more do little, and what they predict of `rows`.
let count (settings: Settings) (model: Model) (data: Data) (field: Field) : int * Moments =
    let held = rows settings data
    let readings = Parts.readings model (Data.take held data)

    let rate (count: int) =
        let beliefs = Kriging.heldOut settings.Engine count field held

        count,
        beliefs,
        model.Likelihood.Tilt(settings.Engine, readings, beliefs)
        |> Array.averageBy _.LogZ

    // Gains shrink, so a small one is the last that is worth a trial.
    let rec grow (larger: int list) (earlier: float) (count: int, beliefs: Moments, reached: float) =
        match larger with
        | next :: rest when reached - earlier > 2.0 * Tuning.NeighbourGain ->
            let _, _, score as trial = rate next

            if score > reached + Tuning.NeighbourGain then
                grow rest reached trial
            else
                count, beliefs
        | _ -> count, beliefs

    match settings.Neighbours with
    | Some asked -> asked, Kriging.heldOut settings.Engine (min asked (List.last Tuning.neighbourCounts)) field held
    | None ->
        let _, _, fewer = rate (Tuning.neighbourCounts.Head / 2)
        grow Tuning.neighbourCounts.Tail fewer (rate Tuning.neighbourCounts.Head)
