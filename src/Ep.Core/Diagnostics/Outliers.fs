/// Which training rows a posterior distrusts.
module internal Ep.Core.Outliers

open Ep.Core.Numerics

/// An outlier is a row whose noise exceeds this many typical errors. The typical error is that of a leave-one-out
/// prediction: the typical noise together with the median uncertainty of the function.
[<Literal>]
let Threshold = 3.5

/// The distribution of the noise of a new observation.
let noise (posterior: Posterior) : Distribution =
    let optimum = posterior.Optimum

    let known =
        {
            Location = 0.0
            Steady = 0.0
            Scale = 0.0
            Mixing = optimum.Scale
        }

    optimum.Model.Likelihood.Observe(Parameters.noise optimum.Model, known)

/// The standard deviation of the Gaussian that has the same quartiles as the noise.
let typicalSd (posterior: Posterior) : float =
    Distribution.quantile 0.75 (noise posterior) / 0.6744897501960817

/// The outlier probability and the standardised leave-one-out residual, as functions of a row of the posterior's data.
let measures (posterior: Posterior) : (int -> float) * (int -> float) =
    let optimum, typical = posterior.Optimum, max 1e-150 (typicalSd posterior)

    // A shared ξ is well known after a few rows, so its mean stands for it.
    let inflation = 1.0 / (MixingDensity.moment 1.0 optimum.Scale.Density).Value
    let cavities = Moments.scaleVariances inflation optimum.Cavities.Value
    let plain = Parts.readings optimum.Model posterior.Data

    let readings =
        { plain with
            Noise = plain.Noise |> Array.map (fun variance -> max 1e-300 (inflation * variance))
        }

    let limit = Threshold * sqrt (typical * typical + Scalars.median cavities.Variances)
    let exceedance = optimum.Model.Likelihood.Exceedance(readings, cavities)

    (fun row -> exceedance row limit),
    (fun row -> (readings.Values[row] - cavities.Means[row]) / sqrt (cavities.Variances[row] + typical * typical))

/// Both measures for each training row.
let assess (posterior: Posterior) : float[] * float[] =
    let probability, standardised = measures posterior

    let everyRow (measure: int -> float) =
        Engine.init posterior.Engine (Data.count posterior.Data) measure
        |> Predictive.perTrainingRow posterior

    everyRow probability, everyRow standardised
