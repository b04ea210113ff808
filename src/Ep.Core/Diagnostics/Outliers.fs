/// Which training rows a posterior distrusts.
module internal Ep.Core.Outliers

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// An outlier is a row whose noise exceeds this many typical errors. The typical error is that of a leave-one-out
/// prediction: the typical noise together with the median uncertainty of the function.
[<Literal>]
let Threshold = 3.5

let private noiseOf (variance: float) (own: Conditioned) : Distribution =
    own.Model.Likelihood.Observe(variance, Symmetric.latent 0.0 0.0 own.Scale)
    |> Symmetric.asDistribution

/// The distribution of the noise of a new reading at a typical row, of the series with the median noise.
let noise (whole: Posterior) : Distribution =
    let posterior =
        whole.Series
        |> Array.map snd
        |> Array.sortBy (fun own -> Parameters.noise own.Optimum.Model)
        |> Array.tryItem (whole.Series.Length / 2)
        |> Option.defaultValue whole

    if Links.period whole > 0.0 then
        let beliefs = (Predictive.leaveOneOut whole).Members[0]
        let variance = Scalars.median (Array.init whole.RowCount beliefs.NoiseAt)

        noiseOf
            variance
            { whole.Optimum with
                Model = beliefs.Model
            }
    else
        posterior.Members
        |> Array.map (fun own -> noiseOf (Parts.typicalNoise own.Model posterior.Data) own)
        |> Mixture.create

/// The standard deviation of the Gaussian that has the same quartiles.
let private sdOf (distribution: Distribution) : float =
    Distribution.quantile 0.75 distribution / 0.6744897501960817

let typicalSd (posterior: Posterior) : float = sdOf (noise posterior)

/// The outlier probability and the standardised leave-one-out residual under one set of parameters, as functions of a
/// row of its data.
let measuresOf (data: Data) (own: Conditioned) : (int -> float) * (int -> float) =
    // A shared ξ is well known after a few rows, so its mean stands for it.
    let inflation =
        if own.Model.Likelihood.IsConjugate then
            1.0 / (MixingDensity.moment 1.0 own.Scale.Density).Value
        else
            1.0

    let cavities, plain =
        Moments.scaleVariances inflation own.Cavities.Value, Parts.readings own.Model data

    let readings =
        { plain with
            Noise = plain.Noise |> Array.map (fun variance -> max 1e-300 (inflation * variance))
        }

    let share =
        let variance = Parts.typicalNoise own.Model data
        Scalars.square (sdOf (noiseOf variance own)) / max 1e-300 variance

    let typical (row: int) = max 1e-300 (share * plain.Noise[row])

    let exceedance, uncertainty =
        own.Model.Likelihood.Exceedance(readings, cavities), Scalars.median cavities.Variances

    let closed = Parts.closed own.Model data.Inputs

    let ifOpen (measure: int -> float) (row: int) =
        if closed.IsSome && closed.Value[row] then
            0.0
        else
            measure row

    ifOpen (fun row -> exceedance row (Threshold * sqrt (typical row + uncertainty))),
    ifOpen (fun row ->
        (readings.Values[row] - cavities.Means[row])
        / sqrt (cavities.Variances[row] + typical row))

/// Both, averaged over the posterior's members.
let measures (posterior: Posterior) : (int -> float) * (int -> float) =
    let probabilities, residuals =
        posterior.Members |> Scalars.mapOnce (measuresOf posterior.Data) |> Array.unzip

    (fun row -> probabilities |> Array.averageBy ((|>) row)), (fun row -> residuals |> Array.averageBy ((|>) row))

let private alone (posterior: Posterior) : float[] * float[] =
    let probability, standardised = measures posterior

    let everyRow (measure: int -> float) =
        Engine.init posterior.Engine (Data.count posterior.Data) measure
        |> Predictive.perTrainingRow posterior

    let probabilities = everyRow probability

    for row in posterior.Runs |> Array.collect _.Rows do
        probabilities[row] <- 1.0

    probabilities, everyRow standardised

/// An angle is judged as a reading is, on the turn that lies nearest to its prediction.
let private ofAngle (posterior: Posterior) : float[] * float[] =
    let beliefs = (Predictive.leaveOneOut posterior).Members[0]
    let cavities = beliefs.Moments

    let readings =
        Readings.plain
            (Predictive.perTrainingRow posterior posterior.Data.Targets
             |> Array.map2 (Circle.near beliefs.Period) cavities.Means)
            (Array.init posterior.RowCount (fun row ->
                max 1e-300 (beliefs.NoiseAt row + Scalars.square (beliefs.ErrorAt row))))

    let exceedance, uncertainty =
        beliefs.Model.Likelihood.Exceedance(readings, cavities), Scalars.median cavities.Variances

    Array.init posterior.RowCount (fun row ->
        let typical = beliefs.Ordinary * readings.Noise[row]

        exceedance row (Threshold * sqrt (typical + uncertainty)),
        (readings.Values[row] - cavities.Means[row])
        / sqrt (cavities.Variances[row] + typical))
    |> Array.unzip

/// Both measures for each training row. A wrong class is a wrong yes for that class, and a wrong no for another.
let rec assess (posterior: Posterior) : float[] * float[] =
    match posterior.Linked with
    | Some(Link.Classes _, functions) ->
        let all, doubted = Array.map assess functions, Predictive.leaveOneOut posterior

        posterior.Data.Targets
        |> Array.mapi (fun row target ->
            let probabilities, residuals = all[int target]

            let rival =
                if doubted.Means[row] = target then
                    0.0
                else
                    (fst all[int doubted.Means[row]])[row]

            max probabilities[row] (0.5 * (rival + probabilities[row])), residuals[row])
        |> Array.unzip
    | Some(Link.Angle _, _) ->
        let probabilities, residuals = ofAngle posterior

        for row in posterior.Runs |> Array.collect _.Rows do
            probabilities[row] <- 1.0

        probabilities, residuals
    | None when posterior.Series.Length = 0 -> alone posterior
    | None ->
        let all =
            Predictive.bySeries
                alone
                (fun rows (one, other) -> Scalars.take rows one, Scalars.take rows other)
                posterior

        let gather (side: float[] * float[] -> float[]) =
            Scalars.scatter (all |> Array.map (fun (rows, own) -> rows, side own))

        gather fst, gather snd
