/// What a model hands to its likelihood and to a solver.
[<RequireQualifiedAccess>]
module internal Ep.Core.Parts

open Ep.Core.Numerics

let discrete (model: Model) : IDiscrete option =
    match model.Likelihood with
    | :? IDiscrete as own -> Some own
    | _ -> None

/// Whether the function is in the target's own units.
let isDirect (model: Model) : bool =
    model.Transform.IsNone && not (model.Likelihood :? IDiscrete)

/// Whether each target is the function plus noise, and no count, label or limit.
let isMeasured (model: Model) (data: Data) : bool =
    not (model.Likelihood :? IDiscrete || Data.hasLimits data)

let private hasOwnNoise (data: Data) : bool =
    data.Details.Errors.Length + data.Details.Blur.Length > 0

/// Whether every site's variance is in proportion to ε.
let isProportional (model: Model) (data: Data) : bool =
    isMeasured model data && not (hasOwnNoise data)

/// The likelihood that searches use in place of the model's: one without the fat tail, where that is faster.
let tame (data: Data) (likelihood: ILikelihood) : ILikelihood =
    if likelihood :? IDiscrete then likelihood
    elif Data.hasLimits data then EllipticalNoise.gaussian
    else GaussianNoise

/// The model's kernel on this many placed inputs, with each term bound to its columns and a slot for each parameter.
let boundKernel (model: Model) (width: int) : Kernel =
    model.Prior.Kernel
    |> Terms.bindTime model.Choices.Time width
    |> Groups.bind model.Choices.Groups (Array.except model.Choices.Hidden (Array.init width id))
    |> Terms.expand width

/// The caller's inputs, with the coordinates of the globe.
let placed (model: Model) (inputs: Inputs) : Inputs =
    Option.foldBack Globe.place model.Choices.Globe inputs

let placedData (model: Model) (data: Data) : Data =
    match model.Choices.Globe with
    | Some(latitude, longitude) ->
        { data with
            Inputs = placed model data.Inputs
            Names = Array.append data.Names (Globe.names data.Names[latitude] data.Names[longitude])
        }
    | None -> data

/// The targets as the prior and the likelihood see them.
let values (model: Model) (data: Data) : float[] =
    match model.Transform, discrete model with
    | Some transform, _ -> data.Targets |> Array.map (BoxCox.forward transform)
    | _, Some own -> own.Guide data
    | _ -> data.Targets

/// The rows with those targets.
let transformed (model: Model) (data: Data) : Data =
    { data with
        Targets = values model data
    }

/// The learnt noise variance at each row.
let noise (model: Model) (inputs: Inputs) : float[] =
    match model.NoiseField with
    | Some field ->
        NoiseField.factors (Engine.serial Engine.standard) field inputs
        |> Array.map ((*) (Parameters.noise model))
    | None -> Array.create inputs.Count (Parameters.noise model)

/// A standard error near this target, as a variance of the transformed one.
let statedVariance (model: Model) (target: float) (error: float) : float =
    match model.Transform with
    | Some transform when error > 0.0 -> Scalars.square (error * exp (BoxCox.logSlope transform (max target error)))
    | _ -> error * error

let private stated (model: Model) (data: Data) (row: int) : float =
    statedVariance model data.Targets[row] (Details.error data.Details row)

/// The whole noise variance of each row.
let rowNoise (model: Model) (data: Data) : float[] =
    if hasOwnNoise data then
        noise model data.Inputs
        |> Array.mapi (fun row own -> own + stated model data row + Details.blur data.Details row)
    else
        noise model data.Inputs

/// The noise variance of a typical new reading.
let typicalNoise (model: Model) (data: Data) : float =
    Parameters.noise model
    + if data.Details.Errors.Length = 0 then
          0.0
      else
          Scalars.median (Array.init (Data.count data) (stated model data))

/// About how far a typical row scatters around the function, as a variance. A count does so even with no noise.
let scatter (model: Model) (data: Data) : float =
    typicalNoise model data
    + if model.Likelihood :? Counts then
          0.1 / (1.0 + Scalars.median data.Targets)
      else
          0.0

let readings (model: Model) (data: Data) : Readings =
    {
        Values = values model data
        Noise = rowNoise model data
        Targets = data.Targets
        Details = data.Details
    }

/// Sites that were found under the noise of one model, for that of another.
let rescale (before: Model) (now: Model) (data: Data) (sites: Moments) : Moments =
    if now.Likelihood :? IDiscrete then
        sites
    else
        { sites with
            Variances =
                Array.map3
                    (fun variance own earlier -> variance * (own / earlier))
                    sites.Variances
                    (rowNoise now data)
                    (rowNoise before data)
        }

/// How far each row lies above a belief about it. For a count, a label or a limit, it is how hard the row pulls.
let errors (engine: Engine) (model: Model) (data: Data) (beliefs: Moments) : float[] =
    if isMeasured model data then
        Array.map2 (-) (values model data) beliefs.Means
    else
        model.Likelihood.Tilt(engine, readings model data, beliefs)
        |> Array.map _.MeanSlope

/// A limit has a probability, which a transform does not change.
let private overReadings (data: Data) (term: float -> float) : float =
    data.Targets
    |> Array.mapi (fun row target ->
        if Details.limit data.Details row = Limit.None then
            term target
        else
            0.0)
    |> Array.sum

/// What turns the log density of those values into that of the targets.
let logJacobian (model: Model) (data: Data) : float =
    match model.Transform with
    | Some transform -> overReadings data (BoxCox.logSlope transform)
    | None -> 0.0

let regression (model: Model) (inputs: Inputs) (sites: Moments) : Regression =
    {
        Process = ProcessPrior.compile (Inputs.width inputs) model.Prior
        Inputs = inputs
        Sites = sites
    }

/// The gradient in every parameter but the scale's, from that in the kernel's and in the rows' readings: each one's
/// value, and the log of its noise variance.
let gradient (model: Model) (data: Data) (ofKernel: float[]) (ofReadings: Moments) : float[] =
    let perVariance = lazy (Array.map2 (/) ofReadings.Variances (rowNoise model data))

    let ofLearnt =
        if hasOwnNoise data then
            Array.map2 (*) perVariance.Value (noise model data.Inputs)
        else
            ofReadings.Variances

    let inPower (transform: BoxCox) (row: int) (target: float) =
        let struct (ofValue, ofJacobian), error =
            BoxCox.inPower transform target, Details.error data.Details row

        ofReadings.Means[row] * ofValue
        + (if Details.limit data.Details row = Limit.None then
               ofJacobian
           else
               0.0)
        + if error > 0.0 then
              let struct (_, ofSlope) = BoxCox.inPower transform (max target error)
              2.0 * ofSlope * stated model data row * perVariance.Value[row]
          else
              0.0

    [|
        yield! ofKernel
        Array.sum ofLearnt
        -Array.sum ofReadings.Means
        for field in Option.toList model.NoiseField do
            yield! NoiseField.contract field data.Inputs ofLearnt
        for transform in Option.toList model.Transform do
            Array.sum (Array.mapi (inPower transform) data.Targets)
    |]
