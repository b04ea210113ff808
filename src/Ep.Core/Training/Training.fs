namespace Ep.Core

open Ep.Core.Numerics

/// The result of training.
[<NoComparison; NoEquality>]
type Trained =
    internal
        {
            Fitted: Posterior
            Finished: bool
            Curve: float list
            Notes: string list
        }

    /// The trained model, conditioned on the data.
    member this.Posterior: Posterior = this.Fitted

    /// Whether the optimiser and the inference stopped because they had converged.
    member this.Converged: bool = this.Finished

    /// The objective at each step of the winning run: the log marginal likelihood, with any priors and penalty.
    member this.History: float list = this.Curve

    /// Sentences about parameters at their bounds, jitter and awkward data.
    member this.Warnings: string list = this.Notes

/// Learns a model's parameters from data.
[<RequireQualifiedAccess>]
module Training =
    /// L-BFGS from a few data-driven starts, on every core, and approximate above 3,000 rows.
    let defaults: Settings = Settings.standard

    /// Finds the best parameters on rows that the dense solver can hold.
    let private optimise (settings: Settings) (model: Model) (data: Data) : Outcome =
        let layout = Layout.forData model data

        if Data.count data < 3 || layout.Coordinates.Length = 0 then
            Outcome.untrained layout (Inference.condition settings.Engine Dense.solver layout.Start data)
        elif not model.Likelihood.IsConjugate then
            PropagationFit.fit settings model data
        elif MixingFit.isUndecided model.Prior.Scale then
            let first = ExactFit.fit (Settings.stage 0.0 0.8 settings) layout data
            let scale = MixingFit.chooseSmoothness settings model.Prior.Scale first.Optimum.Model data
            ExactFit.resume (Settings.stage 0.8 1.0 settings) (Layout.forData { model with Model.Prior.Scale = scale } data) data first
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
    let private learn (settings: Settings) (allowed: Lever -> bool) (model: Model) (data: Data) : Outcome * Rival list =
        let share = if Adaptation.isOpen model then 0.35 else 1.0
        optimise (Settings.stage 0.0 share settings) model data |> Adaptation.run (Settings.stage share 1.0 settings) allowed model data

    let private dense (settings: Settings) (model: Model) (rows: Prepared) : Outcome * Conditioned[] =
        Dense.requireRoom (Data.count rows.Used)
        let share = if model.Choices.Averaging = Averaging.off then 0.95 else 0.7
        let learnt, rivals = learn (Settings.stage 0.0 share settings) (fun _ -> true) model rows.Distinct

        let draws =
            match Sampling.count model (Data.count rows.Distinct) learnt with
            | 0 -> [||]
            | count -> Sampling.draw (Settings.stage share 0.95 settings) count rows.Distinct (learnt, rivals)

        let outcome = restoreCopies (Settings.stage 0.95 1.0 settings) rows learnt
        outcome, draws |> Array.map (Sampling.condition settings.Engine rows.Used outcome.Optimum)

    let private inducing (settings: Settings) (model: Model) (rows: Prepared) : Outcome =
        Data.subsample settings.Seed Tuning.InducingTrainingRows rows.Distinct
        |> learn (Settings.stage 0.0 0.6 settings) (fun _ -> true) model
        |> fst
        |> InducingFit.extend (Settings.stage 0.6 1.0 settings) rows.Used

    /// Rows so few that the pilot would see most of them train densely.
    let private fewNeighbours (settings: Settings) (model: Model) (rows: Prepared) : Outcome =
        let outcome, _ = learn settings (fun _ -> true) model rows.Distinct
        let solver = Neighbours.solver (defaultArg settings.Neighbours Tuning.neighbourCounts.Head)
        { outcome with Optimum = Inference.condition settings.Engine solver outcome.Optimum.Model rows.Used }

    /// A pilot finds what near rows cannot show: a transform, seasons and a trend. If a smooth fit would miss nothing,
    /// inducing points are the better solver, since they average over every row.
    let private large (settings: Settings) (solver: SolverKind) (model: Model) (rows: Prepared) : Outcome =
        HeldOut.trace "begin"
        let pilot, _ =
            Data.subsample settings.Seed Tuning.PilotRows rows.Distinct
            |> learn (Settings.stage 0.0 0.15 settings) (fun lever -> lever <= Lever.Transform) model

        HeldOut.trace "pilot"
        let missed = Pilot.missed settings rows.Distinct pilot
        HeldOut.trace $"missed {missed}"

        if solver = SolverKind.Auto && not (missed > Tuning.MissedCorrelation) then
            inducing (Settings.stage 0.15 1.0 settings) model rows
        else
            NeighbourFit.fit (Settings.stage 0.15 1.0 settings) model rows.Used (pilot.Optimum.Model, Pilot.guess settings.Engine rows.Used pilot.Optimum)

    /// The pipeline: prepare the rows, choose a solver, learn, and extend the fit to every row.
    let private run (settings: Settings) (model: Model) (data: Data) : Outcome * Posterior =
        let solver, rows = Settings.solver settings, Duplicates.prepare model data
        let count = Data.count rows.Used

        let approximate (fit: Settings -> Model -> Prepared -> Outcome) =
            (model.Choices.Averaging.Count |> Option.forall ((=) 0))
            |> Check.that "average" "Averaging over draws needs exact inference. Ask for that with --solver dense."

            fit settings model rows, [||]

        let outcome, draws =
            match solver with
            | SolverKind.Inducing when settings.Inducing |> Option.forall (fun points -> points < count) -> approximate inducing
            | SolverKind.Neighbours when Data.count rows.Distinct <= Tuning.PilotRows -> approximate fewNeighbours
            | SolverKind.Neighbours -> approximate (fun own -> large own solver)
            | SolverKind.Auto when count > Tuning.DenseRows -> approximate (fun own -> large own solver)
            | _ -> dense settings model rows

        outcome,
        { Posterior.Of(settings.Engine, rows.Used, outcome.Optimum) with
            Draws = draws
            Copies = if Data.count rows.Used < Data.count data then Some rows.Sources else None
        }

    /// Maximises the marginal likelihood over every parameter that is not fixed, and conditions on the data.
    let fit (settings: Settings) (model: Model) (data: Data) : Trained =
        settings.Engine.Cancellation.ThrowIfCancellationRequested()
        let reached = ref 0.0

        let report (progress: Progress) =
            reached.Value <- max reached.Value progress.Done
            settings.Report { progress with Done = reached.Value }

        let outcome, posterior =
            run { settings with Report = report } (Initial.expand data model) data

        report
            {
                Done = 1.0
                Value = outcome.Optimum.LogEvidence
            }

        {
            Fitted = posterior
            Finished = outcome.Settled
            Curve = outcome.Trace |> List.rev |> List.map (~-)
            Notes = Warnings.about data outcome posterior
        }

    /// Fits a mixing distribution to independent draws, one per row, from an elliptical distribution with zero location
    /// and an identity scale matrix.
    let fitMixing (settings: Settings) (family: Family) (draws: Inputs) : Mixing =
        Check.that "draws" "draws is empty." (draws.Count > 0)

        Array.init draws.Count (fun row -> Inputs.width draws, Inputs.row row draws |> Array.sumBy Scalars.square)
        |> MixingFit.toDraws settings family
        |> Family.mixing
