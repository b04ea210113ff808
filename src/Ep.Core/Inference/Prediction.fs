namespace Ep.Core

open Ep.Core.Numerics

/// What a posterior expects at one row.
[<NoComparison; NoEquality>]
type Prediction =
    internal
        {
            Latent: Distribution
            Observed: Distribution
        }

    /// The centre of the prediction, which is its mean whenever a mean exists.
    member this.Mean: float = this.Latent.Location

    /// The distribution of the underlying function.
    member this.Function: Distribution = this.Latent

    /// The distribution of a new observation: the function plus noise.
    member this.Observation: Distribution = this.Observed

/// Predictions for many rows, kept as two arrays until one is asked for.
[<NoComparison; NoEquality>]
type internal Predictive =
    {
        Moments: Moments
        Model: Model
        /// The distribution of ξ for a row.
        ScaleAt: int -> Mixing
        Engine: Engine
    }

[<RequireQualifiedAccess>]
module internal Predictive =
    let private create (posterior: Posterior) (moments: Moments) (scaleAt: int -> Mixing) : Predictive =
        {
            Moments = moments
            Model = posterior.Optimum.Model
            ScaleAt = scaleAt
            Engine = posterior.Engine
        }

    let requireInputs (argument: string) (inputs: Inputs) (posterior: Posterior) : unit =
        Inputs.requireWidth argument (Inputs.width posterior.Data.Inputs) inputs

    let at (engine: Engine) (inputs: Inputs) (posterior: Posterior) : Predictive =
        let scale = posterior.Optimum.Scale
        create posterior (posterior.Optimum.Solution.Predict(engine, inputs)) (fun _ -> scale)

    let private inParts (source: Source) (posterior: Posterior) (visit: int -> Inputs -> unit) : unit =
        Inputs.requireColumns source.Argument (Inputs.width posterior.Data.Inputs) (source.Height, source.Width)
        Inputs.inParts source visit

    /// Like `at`, but the rows are never all copied at once.
    let ofSource (engine: Engine) (source: Source) (posterior: Posterior) : Predictive =
        let means, variances, scale =
            Array.zeroCreate source.Height, Array.zeroCreate source.Height, posterior.Optimum.Scale

        inParts source posterior (fun first inputs ->
            let part = posterior.Optimum.Solution.Predict(engine, inputs)
            part.Means.CopyTo(means, first)
            part.Variances.CopyTo(variances, first))

        create posterior { Means = means; Variances = variances } (fun _ -> scale)

    let meansOf (source: Source) (posterior: Posterior) : float[] =
        let means = Array.zeroCreate<float> source.Height

        inParts source posterior (fun first inputs ->
            posterior.Optimum.Solution.Means(posterior.Engine, inputs).CopyTo(means, first))

        means

    /// One value for each training row, from one for each distinct row.
    let perTrainingRow (posterior: Posterior) (values: 'T[]) : 'T[] =
        match posterior.Copies with
        | Some rows -> rows |> Array.map (Array.get values)
        | None -> values

    /// Without a row, ξ is tilted by one row fewer and by the distance less that row's part of it.
    let leaveOneOut (posterior: Posterior) : Predictive =
        let means = perTrainingRow posterior posterior.Optimum.Cavities.Value.Means
        let variances = perTrainingRow posterior posterior.Optimum.Cavities.Value.Variances
        let targets = perTrainingRow posterior posterior.Data.Targets

        let prior, noise =
            Family.mixing posterior.Optimum.Model.Prior.Scale, Parameters.noise posterior.Optimum.Model

        create posterior { Means = means; Variances = variances } (fun row ->
            let own =
                Scalars.square (targets[row] - means[row]) / max 1e-300 (variances[row] + noise)

            Mixing.condition (Data.count posterior.Data - 1) (max 0.0 (posterior.Optimum.Solution.Evidence.Mahalanobis - own)) prior)

    let count (predictive: Predictive) : int = predictive.Moments.Means.Length

    let item (row: int) (predictive: Predictive) : Prediction =
        let variance = predictive.Moments.Variances[row]

        let latent =
            {
                Location = predictive.Moments.Means[row]
                Steady = 0.0
                Scale = variance
                Mixing = predictive.ScaleAt row
            }

        {
            Latent = latent
            Observed = predictive.Model.Likelihood.Observe(Parameters.noise predictive.Model, latent)
        }

    let toArray (predictive: Predictive) : Prediction[] =
        Array.init (count predictive) (fun row -> item row predictive)

    /// The central intervals of one part of every prediction.
    let intervals (level: float) (part: Prediction -> Distribution) (predictive: Predictive) : float[] * float[] =
        let distribution (row: int) = part (item row predictive)

        if
            count predictive < 2
            || obj.ReferenceEquals(predictive.ScaleAt 0, predictive.ScaleAt 1)
        then
            Distribution.intervals predictive.Engine level (count predictive) distribution
        else
            Check.probability "level" level

            Engine.init predictive.Engine (count predictive) (distribution >> Distribution.interval level)
            |> Array.unzip
