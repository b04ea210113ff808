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
    /// L-BFGS from a few data-driven starts, on every core, and sparse above 3,000 rows.
    let defaults: Settings = Settings.standard

    let private layoutOf (model: Model) (data: Data) : Layout =
        Layout.create (Scales.measure model data) model

    let private untrained (settings: Settings) (layout: Layout) (data: Data) : Outcome =
        {
            Result = Model.conditionOn settings.Runner data layout.Start
            Mapping = layout
            Place = Layout.origin layout
            Curvature = []
            Settled = true
            Trace = []
        }

    let private train (settings: Settings) (model: Model) (data: Data) : Outcome =
        let layout = layoutOf model data

        if Data.count data < 3 || layout.Coordinates.Length = 0 then
            untrained settings layout data
        elif not model.Noise.IsShared then
            RobustFit.fit settings model data
        elif MixingFit.isUndecided model.Process then
            let first = SharedFit.fit (Settings.stage 0.0 0.8 settings) layout data

            let family =
                MixingFit.chooseSmoothness settings model.Process first.Result.Model data

            SharedFit.resume
                (Settings.stage 0.8 1.0 settings)
                (layoutOf { model with Process = family } data)
                data
                first
        else
            SharedFit.fit settings layout data

    /// A few copies are put back after training, so that the likelihood is that of the data as given.
    let private withCopies (settings: Settings) (data: Data, copies: int[]) (outcome: Outcome) : Outcome =
        let fitted = outcome.Result

        match fitted.Inference with
        | Inference.Propagated sites ->
            let repeat (values: float[]) = copies |> Array.map (Array.get values)

            let posterior, settled =
                Propagation.ofSites
                    {
                        Pseudo = repeat sites.Pseudo
                        Spreads = repeat sites.Spreads
                    }
                    fitted.Errors.Value
                |> Robust.converge settings.Runner (Dense.workspace (Data.count data)) fitted.Model data

            { outcome with
                Result = posterior
                Settled = outcome.Settled && settled
            }
        | _ ->
            let layout =
                Layout.withNoiseFloor (0.5 * Parameters.noise fitted.Model) outcome.Mapping

            SharedFit.resume settings layout data outcome

    let private run (settings: Settings) (model: Model) (data: Data) : Outcome =
        let collapsed = Duplicates.collapse data
        let distinct = collapsed |> Option.fold (fun _ -> fst) data
        let few = 20 * (Data.count data - Data.count distinct) < Data.count data
        let used = if few then data else distinct

        let sparse =
            match settings.Inducing with
            | Some count -> count > 0 && count < Data.count used
            | None -> Data.count used > SparseFit.Threshold

        let outcome =
            if sparse then
                Data.subsample settings.Seed SparseFit.TrainingRows distinct
                |> train (Settings.stage 0.0 0.6 settings) model
                |> SparseFit.extend (Settings.stage 0.6 1.0 settings) used
            else
                Dense.requireRoom (Data.count used)

                if few && collapsed.IsSome then
                    train (Settings.stage 0.0 0.8 settings) model distinct
                    |> withCopies (Settings.stage 0.8 1.0 settings) (data, snd collapsed.Value)
                else
                    train settings model used

        if few then
            outcome
        else
            { outcome with
                Result.Copies = Option.map snd collapsed
            }

    /// Maximises the marginal likelihood over every parameter that is not fixed, and conditions on the data.
    let fit (settings: Settings) (model: Model) (data: Data) : Trained =
        settings.Runner.Cancellation.ThrowIfCancellationRequested()
        let reached = ref 0.0

        let report (progress: Progress) =
            reached.Value <- max reached.Value progress.Done
            settings.Report { progress with Done = reached.Value }

        let outcome =
            run { settings with Report = report } (Defaults.expand data model) data

        report
            {
                Done = 1.0
                Value = outcome.Result.LogEvidence
            }

        {
            Fitted = outcome.Result
            Finished = outcome.Settled
            Curve = outcome.Trace |> List.rev |> List.map (~-)
            Notes = Warnings.about data outcome
        }

    /// Fits a mixing distribution to independent draws, one per row, from an elliptical distribution with zero location
    /// and an identity scale matrix.
    let fitMixing (settings: Settings) (family: Family) (draws: Inputs) : Mixing =
        Check.that "draws" "draws is empty." (draws.Count > 0)

        Array.init draws.Count (fun row -> Inputs.width draws, Inputs.row row draws |> Array.sumBy Scalars.square)
        |> MixingFit.toDraws settings family
        |> Family.mixing
