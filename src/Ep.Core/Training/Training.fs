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
    /// On every core, with the solver that suits the rows.
    let defaults: Settings = Settings.standard

    /// The pipeline, on rows that have no gaps left and no faulty runs.
    let private run (settings: Settings) (imputer: Lazy<Imputer>) (model: Model) (data: Data) : Fit * Posterior =
        let rows = Duplicates.prepare model data
        let first = Plan.create settings model rows.Distinct
        let explored = Select.explore (Plan.stage 0.0 0.25 first) model
        let selected = Select.parts (Plan.stage 0.25 0.5 first) explored
        let rows = Prepare.allowForGaps settings imputer selected rows
        let plan = Plan.withRows rows.Distinct first

        let fit =
            Optimise.finish (Plan.stage 0.5 0.65 plan) selected
            |> Select.lateNoise (Plan.stage 0.65 0.7 plan)
            |> Average.widened plan

        let optimum, settled =
            Condition.best (Plan.stage 0.7 0.85 (Plan.withRows rows.Used plan)) (Prepare.withCopies rows fit)

        { fit with
            Settled = fit.Settled && settled
        },
        { Posterior.Of(settings.Engine, rows.Used, optimum) with
            Draws = Average.draws (Plan.stage 0.85 1.0 plan) fit (rows.Used, optimum)
            Copies =
                if Data.count rows.Used < Data.count data then
                    Some rows.Sources
                else
                    None
        }

    /// Maximises the marginal likelihood over every parameter that is not fixed, and conditions on the data.
    let fit (settings: Settings) (model: Model) (data: Data) : Trained =
        settings.Engine.Cancellation.ThrowIfCancellationRequested()
        let reached = ref 0.0

        let report (progress: Progress) =
            reached.Value <- max reached.Value progress.Done
            settings.Report { progress with Done = reached.Value }

        let model = Prepare.model data model
        let placed = Parts.placedData model data
        let imputer = lazy (Imputer.learn model.Choices.Groups placed.Names placed.Inputs)
        let filled = Gaps.fillData imputer placed
        let expanded = Initial.expand filled model

        Check.that
            "limits"
            "Every target is a limit. At least one must be a reading."
            (not (Data.hasLimits data) || Array.contains Limit.None data.Details.Limits)

        let runs = Runs.find expanded filled

        let sound =
            if runs.Length = 0 then
                filled
            else
                Data.take (Runs.sound runs filled) filled

        let fit, posterior = run { settings with Report = report } imputer expanded sound

        report
            {
                Done = 1.0
                Value = posterior.Optimum.LogEvidence
            }

        {
            Fitted =
                if runs.Length = 0 then
                    posterior
                else
                    Runs.restore runs filled posterior
            Finished = fit.Settled
            Curve = fit.Trace |> List.rev |> List.map (~-)
            Notes = Warnings.about settings sound fit posterior
        }

    /// Fits a mixing distribution to independent draws, one per row, from an elliptical distribution with zero location
    /// and an identity scale matrix.
    let fitMixing (settings: Settings) (family: Family) (draws: Inputs) : Mixing =
        Check.that "draws" "draws is empty." (draws.Count > 0)
        Inputs.requireComplete "draws" draws

        Array.init draws.Count (fun row -> Inputs.width draws, Inputs.row row draws |> Array.sumBy Scalars.square)
        |> MixingFit.toDraws settings family
        |> Family.mixing
