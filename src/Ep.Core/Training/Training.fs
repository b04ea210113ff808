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
            | SolverKind.Inducing when settings.Inducing |> Option.forall (fun points -> points < count) ->
                approximate LargeRoute.inducing
            | SolverKind.Neighbours when Data.count rows.Distinct <= Tuning.PilotRows ->
                approximate LargeRoute.fewNeighbours
            | SolverKind.Neighbours -> approximate (LargeRoute.piloted solver)
            | SolverKind.Auto when count > Tuning.DenseRows -> approximate (LargeRoute.piloted solver)
            | _ -> DenseRoute.fit settings model rows

        outcome,
        { Posterior.Of(settings.Engine, rows.Used, outcome.Optimum) with
            Draws = draws
            Copies =
                if Data.count rows.Used < Data.count data then
                    Some rows.Sources
                else
                    None
        }

    /// A first fit shows how much each row's missing inputs could matter. That is then part of the row's noise, on the scale
    /// of the transform that the first fit chose.
    let private allowForGaps (settings: Settings) (imputer: Lazy<Imputer>) (model: Model) (data: Data) : Model * Data =
        let first, _ =
            (Duplicates.prepare model (Data.subsample settings.Seed Tuning.ExplorationRows data)).Distinct
            |> DenseRoute.learn settings (fun lever -> lever <= Lever.Transform) model

        { model with
            Transform = first.Optimum.Model.Transform
            Choices =
                { model.Choices with
                    Transform = Transform.none
                }
        },
        Gaps.blur settings.Engine imputer first.Optimum.Solution data

    /// Maximises the marginal likelihood over every parameter that is not fixed, and conditions on the data.
    let fit (settings: Settings) (model: Model) (data: Data) : Trained =
        settings.Engine.Cancellation.ThrowIfCancellationRequested()
        let reached = ref 0.0

        let report (progress: Progress) =
            reached.Value <- max reached.Value progress.Done
            settings.Report { progress with Done = reached.Value }

        // Training by neighbours makes that likelihood from the learnt one, so a model that it gave goes back to that.
        let model =
            if model.Likelihood :? MisfitNoise then
                { model with
                    Likelihood = Model.robust.Likelihood
                }
            else
                model

        let placed, heard = Parts.placedData model data, { settings with Report = report }
        let imputer = lazy (Imputer.learn model.Choices.Groups placed.Names placed.Inputs)
        let filled = Gaps.fillData imputer placed
        let expanded = Initial.expand filled model

        Check.that
            "limits"
            "Every target is a limit. At least one must be a reading."
            (not (Data.hasLimits data) || Array.contains Limit.None data.Details.Limits)

        let runs = Runs.find expanded filled

        let trusted =
            if runs.Length = 0 then
                filled
            else
                Data.take (Runs.sound runs filled) filled

        let share, (ready, sound) =
            if filled.Details.Gaps.Length = 0 then
                0.0, (expanded, trusted)
            else
                0.25, allowForGaps (Settings.stage 0.0 0.25 heard) imputer expanded trusted

        let outcome, posterior = run (Settings.stage share 1.0 heard) ready sound

        report
            {
                Done = 1.0
                Value = outcome.Optimum.LogEvidence
            }

        {
            Fitted =
                if runs.Length = 0 then
                    posterior
                else
                    Runs.restore runs filled posterior
            Finished = outcome.Settled
            Curve = outcome.Trace |> List.rev |> List.map (~-)
            Notes = Warnings.about sound outcome posterior
        }

    /// Fits a mixing distribution to independent draws, one per row, from an elliptical distribution with zero location
    /// and an identity scale matrix.
    let fitMixing (settings: Settings) (family: Family) (draws: Inputs) : Mixing =
        Check.that "draws" "draws is empty." (draws.Count > 0)
        Inputs.requireComplete "draws" draws

        Array.init draws.Count (fun row -> Inputs.width draws, Inputs.row row draws |> Array.sumBy Scalars.square)
        |> MixingFit.toDraws settings family
        |> Family.mixing
