namespace Ep.Core

open Ep.Core.Numerics

/// Learns a model's parameters from data.
[<RequireQualifiedAccess>]
module Training =
    /// On every core, with the solver that suits the rows.
    let defaults: Settings = Settings.standard

    /// Gives `train` the rows and the model as it needs them: with the inputs that the model adds, with their gaps filled, and
    /// with a slot for every parameter.
    let private prepared (train: Trainer) (settings: Settings) (given: Model) (data: Data) : Trained =
        let model = Prepare.model data given
        let placed = Parts.placedData model data

        let filled =
            Gaps.fillData (lazy (Imputer.learn model.Roles.Groups placed.Names placed.Inputs)) placed

        let expanded = Initial.expand filled model

        Check.that
            "limits"
            "Every target is a limit. At least one must be a reading."
            (not (Data.hasLimits data) || Array.contains Limit.None data.Details.Limits)

        train
            settings
            (if Terms.isSeries model.Prior.Kernel then
                 InitialStructure.model filled expanded
             else
                 expanded)
            filled

    /// Trains one function of one series or table.
    let internal ofProcess: Trainer = Pipeline.train |> WithoutFaults.train |> prepared

    /// Trains one series or table.
    let internal ofSeries: Trainer = ofProcess |> WithTails.train |> WithZeros.train

    let private train: Trainer =
        ofSeries |> ByKey.train |> SeriesOrTable.train |> ByFunction.train

    /// Maximises the marginal likelihood over every parameter that is not fixed, and conditions on the data.
    let fit (settings: Settings) (model: Model) (data: Data) : Trained =
        settings.Engine.Cancellation.ThrowIfCancellationRequested()
        let reached = ref 0.0

        let report (progress: Progress) =
            reached.Value <- max reached.Value progress.Done
            settings.Report { progress with Done = reached.Value }

        let trained = train { settings with Report = report } model data

        report
            {
                Done = 1.0
                Value = Posterior.logMarginalLikelihood trained.Fitted
            }

        { trained with
            Notes =
                trained.Notes
                @ [ for sentence in Directions.warnings trained.Fitted -> sentence, [||] ]
        }

    /// Fits values that have no inputs, and gives the distribution of a new one. It may be skewed, with real tails and a chance of zero.
    let fitDistribution (settings: Settings) (values: float[]) : Distribution =
        let nowhere (count: int) =
            Inputs.ofColumn (Array.zeroCreate count)

        let model =
            Model.robust
            |> Model.withKernel Kernel.constant
            |> Model.withNoiseSize NoiseSize.constant

        let trained =
            fit settings model (Data.named ("values", "values") (nowhere values.Length) values)

        (Array.head (Posterior.predict (nowhere 1) trained.Posterior)).Observation

    /// Fits a mixing distribution to independent draws, one per row, from an elliptical distribution with zero location
    /// and an identity scale matrix.
    let fitMixing (settings: Settings) (family: Family) (draws: Inputs) : Mixing =
        Check.that "draws" "draws is empty." (draws.Count > 0)
        Inputs.requireComplete "draws" draws

        Array.init draws.Count (fun row -> Inputs.width draws, Inputs.row row draws |> Array.sumBy Scalars.square)
        |> MixingFit.toDraws settings family
        |> Family.mixing
