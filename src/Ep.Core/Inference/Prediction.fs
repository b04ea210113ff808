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
type internal Forecast =
    {
        Moments: Moments
        NoiseScale: float
        NoiseShape: Mixing option
        /// The distribution of ξ for a row.
        ScaleAt: int -> Mixing
        Workers: Engine
    }

[<RequireQualifiedAccess>]
module internal Forecast =
    let private create (posterior: Posterior) (moments: Moments) (scaleAt: int -> Mixing) : Forecast =
        {
            Moments = moments
            NoiseScale = Parameters.noise posterior.Model
            NoiseShape = posterior.Errors
            ScaleAt = scaleAt
            Workers = posterior.Engine
        }

    let requireInputs (argument: string) (inputs: Inputs) (posterior: Posterior) : unit =
        Inputs.requireWidth argument (Inputs.width posterior.Data.Inputs) inputs

    let at (engine: Engine) (inputs: Inputs) (posterior: Posterior) : Forecast =
        let scale = posterior.Scale
        create posterior (Predictor.moments engine posterior.Predictor inputs) (fun _ -> scale)

    let private inParts (source: Source) (posterior: Posterior) (visit: int -> Inputs -> unit) : unit =
        Inputs.requireColumns source.Argument (Inputs.width posterior.Data.Inputs) (source.Height, source.Width)
        Inputs.inParts source visit

    /// Like `at`, but the rows are never all copied at once.
    let ofSource (engine: Engine) (source: Source) (posterior: Posterior) : Forecast =
        let means, variances, scale =
            Array.zeroCreate source.Height, Array.zeroCreate source.Height, posterior.Scale

        inParts source posterior (fun first inputs ->
            Predictor.iterate engine posterior.Predictor inputs (fun row mean missed kept ->
                means[first + row] <- mean
                variances[first + row] <- missed + kept))

        create posterior { Means = means; Variances = variances } (fun _ -> scale)

    let meansOf (source: Source) (posterior: Posterior) : float[] =
        let means = Array.zeroCreate<float> source.Height

        inParts source posterior (fun first inputs ->
            (Predictor.means posterior.Engine posterior.Predictor inputs).CopyTo(means, first))

        means

    /// One value for each training row, from one for each distinct row.
    let perTrainingRow (posterior: Posterior) (values: 'T[]) : 'T[] =
        match posterior.Copies with
        | Some rows -> rows |> Array.map (Array.get values)
        | None -> values

    /// Without a row, ξ is tilted by one row fewer and by the distance less that row's part of it.
    let leaveOneOut (posterior: Posterior) : Forecast =
        let means = perTrainingRow posterior posterior.Cavities.Value.Means
        let variances = perTrainingRow posterior posterior.Cavities.Value.Variances
        let targets = perTrainingRow posterior posterior.Data.Targets

        let prior, noise =
            Family.mixing posterior.Model.Process, Parameters.noise posterior.Model

        create posterior { Means = means; Variances = variances } (fun row ->
            let own =
                Scalars.square (targets[row] - means[row]) / max 1e-300 (variances[row] + noise)

            Mixing.condition (Data.count posterior.Data - 1) (max 0.0 (posterior.Distance - own)) prior)

    let count (forecast: Forecast) : int = forecast.Moments.Means.Length

    let item (row: int) (forecast: Forecast) : Prediction =
        let variance = forecast.Moments.Variances[row]

        let latent =
            {
                Location = forecast.Moments.Means[row]
                Steady = 0.0
                Scale = variance
                Mixing = forecast.ScaleAt row
            }

        {
            Latent = latent
            Observed =
                match forecast.NoiseShape with
                | None ->
                    { latent with
                        Scale = variance + forecast.NoiseScale
                    }
                | Some shape ->
                    { latent with
                        Steady = variance
                        Scale = forecast.NoiseScale
                        Mixing = shape
                    }
        }

    let toArray (forecast: Forecast) : Prediction[] =
        Array.init (count forecast) (fun row -> item row forecast)

    /// The central intervals of one part of every prediction.
    let intervals (level: float) (part: Prediction -> Distribution) (forecast: Forecast) : float[] * float[] =
        let distribution (row: int) = part (item row forecast)

        if
            count forecast < 2
            || obj.ReferenceEquals(forecast.ScaleAt 0, forecast.ScaleAt 1)
        then
            Distribution.intervals forecast.Workers level (count forecast) distribution
        else
            Check.probability "level" level

            Engine.init forecast.Workers (count forecast) (distribution >> Distribution.interval level)
            |> Array.unzip
