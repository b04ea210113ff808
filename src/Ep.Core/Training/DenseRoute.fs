/// Training on rows that the dense solver can hold: optimise, adapt and average.
module internal Ep.Core.DenseRoute

/// Finds the best parameters.
let private optimise (settings: Settings) (model: Model) (data: Data) : Outcome =
    let layout = Layout.forData model data

    if Data.count data < 3 || layout.Coordinates.Length = 0 then
        Outcome.untrained layout (Inference.condition settings.Engine Dense.solver layout.Start data)
    elif not model.Likelihood.IsConjugate then
        PropagationFit.fit settings model data
    elif MixingFit.isUndecided model.Prior.Scale then
        let first = ExactFit.fit (Settings.stage 0.0 0.8 settings) layout data

        let scale =
            MixingFit.chooseSmoothness settings model.Prior.Scale first.Optimum.Model data

        ExactFit.resume
            (Settings.stage 0.8 1.0 settings)
            (Layout.forData { model with Model.Prior.Scale = scale } data)
            data
            first
    else
        ExactFit.fit settings layout data

/// A few copies are put back after training, so that the likelihood is that of the data as given.
let private restoreCopies (settings: Settings) (rows: Prepared) (outcome: Outcome) : Outcome =
    let model = outcome.Optimum.Model

    if Data.count rows.Used = Data.count rows.Distinct then
        outcome
    elif model.Likelihood.IsConjugate then
        ExactFit.resume settings (Layout.withNoiseFloor (0.5 * Parameters.noise model) outcome.Layout) rows.Used outcome
    else
        let optimum, settled =
            Propagation.ofSites model.Likelihood (Moments.take rows.Sources (Conditioned.sites outcome.Optimum))
            |> Inference.converge settings.Engine Dense.solver model rows.Used

        { outcome with
            Optimum = optimum
            Settled = outcome.Settled && settled
        }

/// Optimises, and then adapts whatever the model leaves open.
let learn (settings: Settings) (allowed: Lever -> bool) (model: Model) (data: Data) : Outcome * Rival list =
    let share = if Adaptation.isOpen model then 0.35 else 1.0

    optimise (Settings.stage 0.0 share settings) model data
    |> Adaptation.run (Settings.stage share 1.0 settings) allowed model data

let fit (settings: Settings) (model: Model) (rows: Prepared) : Outcome * Conditioned[] =
    Dense.requireRoom (Data.count rows.Used)

    let share =
        if model.Choices.Averaging = Averaging.off then
            0.95
        else
            0.7

    let learnt, rivals =
        learn (Settings.stage 0.0 share settings) (fun _ -> true) model rows.Distinct

    let draws =
        match Sampling.count model (Data.count rows.Distinct) learnt with
        | 0 -> [||]
        | count -> Sampling.draw (Settings.stage share 0.95 settings) count rows.Distinct (learnt, rivals)

    let outcome = restoreCopies (Settings.stage 0.95 1.0 settings) rows learnt

    outcome,
    draws
    |> Array.map (Sampling.condition settings.Engine rows.Used outcome.Optimum)
