/// Which training rows a posterior distrusts.
module internal Ep.Core.Outliers

open Ep.Core.Numerics

/// An outlier is a row whose noise exceeds this many typical errors. The typical error is that of a leave-one-out
/// prediction: the typical noise together with the median uncertainty of the function.
[<Literal>]
let Threshold = 3.5

/// The distribution of the noise of a new observation.
let noise (posterior: Posterior) : Distribution =
    {
        Location = 0.0
        Steady = 0.0
        Scale = Parameters.noise posterior.Model
        Mixing = defaultArg posterior.Errors posterior.Scale
    }

/// The standard deviation of the Gaussian that has the same quartiles as the noise.
let typicalSd (posterior: Posterior) : float =
    Distribution.quantile 0.75 (noise posterior) / 0.6744897501960817

/// The outlier probability and the standardised leave-one-out residual, as functions of a row of the posterior's data.
let measures (posterior: Posterior) : (int -> float) * (int -> float) =
    let cavities = posterior.Cavities.Value
    let typical = max 1e-150 (typicalSd posterior)

    // A shared ξ is well known after a few rows, so its mean stands for it.
    let inflation = 1.0 / (Law.moment 1.0 posterior.Scale.Law).Value
    let variance = max 1e-300 (inflation * Parameters.noise posterior.Model)

    let limit =
        Threshold
        * sqrt (typical * typical + inflation * Scalars.median cavities.Variances)

    let errors = Array.map2 (-) posterior.Data.Targets cavities.Means
    let residuals = errors |> Array.map (fun error -> error / sqrt variance)

    let rule =
        Propagation.ruleFor residuals (defaultArg posterior.Errors Mixing.gaussian)

    let probability (row: int) =
        Tilted.beyond rule (limit / sqrt variance) residuals[row] (inflation * cavities.Variances[row] / variance)

    let standardised (row: int) =
        errors[row] / sqrt (inflation * cavities.Variances[row] + typical * typical)

    probability, standardised

/// Both measures for each training row.
let assess (posterior: Posterior) : float[] * float[] =
    let probability, standardised = measures posterior

    let everyRow (measure: int -> float) =
        Engine.init posterior.Engine (Data.count posterior.Data) measure
        |> Forecast.perTrainingRow posterior

    everyRow probability, everyRow standardised
