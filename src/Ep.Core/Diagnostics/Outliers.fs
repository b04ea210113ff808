/// Which training rows a posterior distrusts.
module internal Ep.Core.Outliers

open Ep.Core.Numerics

/// An outlier is a row whose noise exceeds this many typical errors. The typical error is that of a leave-one-out
/// prediction: the typical noise together with the median uncertainty of the function.
[<Literal>]
let Threshold = 3.5

let private noiseOf (variance: float) (model: Model) (scale: Mixing) : Distribution =
    model.Likelihood.Observe(variance, Symmetric.latent 0.0 0.0 scale)
    |> Symmetric.asDistribution

/// The leave-one-out beliefs about an angle.
let private ofAngles (posterior: Posterior) : Beliefs =
    let struct (members, _) = Predictive.beliefsAt 0 (Predict.leaveOneOut posterior)
    snd members[0]

/// The distribution of the noise of a new reading at a typical row, of the series with the median noise.
let noise (whole: Posterior) : Distribution =
    if whole.Outcome.IsAngle then
        let beliefs = ofAngles whole
        noiseOf (Scalars.median (Array.init whole.RowCount beliefs.NoiseAt)) beliefs.Model whole.Lead.Conditioned.Scale
    else
        let typical =
            Array.map snd whole.Series
            |> Array.sortBy (fun series -> Parameters.noise series.Model)
            |> Array.tryItem (whole.Series.Length / 2)

        (defaultArg typical whole).Members
        |> Weighted.map (fun gp ->
            let variance = Parts.typicalNoise gp.Model gp.Data

            match gp.Model.ErrorLaw with
            | Some law ->
                {
                    Kind = Reading(law, None, 0.0, sqrt (variance * gp.Model.Likelihood.OrdinaryVariance 0.0))
                }
            | None -> noiseOf variance gp.Model gp.Conditioned.Scale)
        |> Mixture.create

/// The standard deviation of the Gaussian that has the same quartiles.
let private sdOf (distribution: Distribution) : float =
    let lower, upper = Distribution.interval 0.5 distribution
    0.5 * (upper - lower) / 0.6744897501960817

let typicalSd (posterior: Posterior) : float = sdOf (noise posterior)

/// The outlier probability and the standardised leave-one-out residual under one set of parameters, as functions of a
/// row of its data.
let measuresOf (data: Data) (fitted: Conditioned) : (int -> float) * (int -> float) =
    // A shared ξ is well known after a few rows, so its mean stands for it.
    let inflation =
        if fitted.Model.Likelihood.IsConjugate then
            1.0 / (MixingDensity.moment 1.0 fitted.Scale.Density).Value
        else
            1.0

    let drift = Volatility.at data fitted data.Inputs

    let drifted =
        Array.mapi (fun row variance ->
            let struct (factor, _) = drift row
            factor * variance)

    let cavities =
        { fitted.Cavities.Value with
            Variances = drifted (Moments.scaleVariances inflation fitted.Cavities.Value).Variances
        }

    let plain =
        let steady = Parts.readings fitted.Model data

        { steady with
            Noise = drifted steady.Noise
        }

    let readings =
        { plain with
            Noise = plain.Noise |> Array.map (fun variance -> max 1e-300 (inflation * variance))
        }

    let share =
        let variance = Parts.typicalNoise fitted.Model data

        Scalars.square (sdOf (noiseOf variance fitted.Model fitted.Scale))
        / max 1e-300 variance

    let typical (row: int) = max 1e-300 (share * plain.Noise[row])

    let exceedance, uncertainty =
        fitted.Model.Likelihood.Exceedance(readings, cavities), Scalars.median cavities.Variances

    let closed = Parts.closed fitted.Model data.Inputs

    let ifOpen (measure: int -> float) (row: int) =
        if closed.IsSome && closed.Value[row] then
            0.0
        else
            measure row

    ifOpen (fun row -> exceedance row (Threshold * sqrt (typical row + uncertainty))),
    ifOpen (fun row ->
        (readings.Values[row] - cavities.Means[row])
        / sqrt (cavities.Variances[row] + typical row))

/// Whether a target is wrong whatever its error: it is a code, or one that the transform does not allow.
let isImpossible (model: Model) (data: Data) : int -> bool =
    let codes = Codes.among data.Targets

    fun row ->
        codes.Contains data.Targets[row]
        || model.Transform.IsSome && data.Targets[row] < 0.0

/// Where the tails are real, a row is an outlier only if it lies apart from them.
let private beyondTails (law: ErrorLaw) (gp: Process) : int -> float =
    let beliefs, isImpossible =
        Beliefs.ofTrainingRows { gp with Sources = None }, isImpossible gp.Model gp.Data

    fun row ->
        if beliefs.IsClosed row then
            0.0
        elif isImpossible row then
            1.0
        else
            ErrorLaw.faultChance law ((Beliefs.reading law row beliefs).Error gp.Data.Targets[row])

let private ofProcess (gp: Process) : float[][] =
    let probability, residual = measuresOf gp.Data gp.Conditioned

    [|
        gp.Model.ErrorLaw |> Option.fold (fun _ law -> beyondTails law gp) probability
        residual
    |]
    |> Array.map (Engine.init gp.Engine (Data.count gp.Data) >> Process.perRow gp)

/// An angle is judged as a reading is, on the turn that lies nearest to its prediction.
let private ofAngle (posterior: Posterior) : float[] * float[] =
    let beliefs = ofAngles posterior
    let cavities = beliefs.Moments

    let readings =
        Readings.plain
            (Array.map2 (Circle.near beliefs.Period) cavities.Means posterior.Targets)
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

/// A wrong class is a wrong yes for that class, and a wrong no for the class that the other rows expect.
let private ofClasses (functions: (float[] * float[])[]) (posterior: Posterior) : float[] * float[] =
    Array.zip posterior.Targets (Predict.leaveOneOut posterior).Means
    |> Array.mapi (fun row (target, expected) ->
        let probabilities, residuals = functions[int target]

        let rival =
            if expected = target then
                0.0
            else
                (fst functions[int expected])[row]

        max probabilities[row] (0.5 * (rival + probabilities[row])), residuals[row])
    |> Array.unzip

/// The outlier probability and the standardised residual of each training row.
let rec assess (posterior: Posterior) : float[] * float[] =
    let probabilities, residuals =
        match posterior.Outcome with
        | Outcome.Classes _ -> ofClasses (Array.map assess posterior.Functions) posterior
        | Outcome.Angle _ -> ofAngle posterior
        | _ ->
            let both = Composite.measure ofProcess posterior
            Array.map (min 1.0) both[0], both[1]

    for row in posterior.Runs |> Array.collect _.Rows do
        probabilities[row] <- 1.0

    probabilities, residuals

/// Whether a row with this outlier probability is distrusted.
let isDistrusted (probability: float) : bool = probability > 0.5
