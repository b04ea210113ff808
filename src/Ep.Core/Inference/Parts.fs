/// What a model hands to its likelihood and to a solver.
[<RequireQualifiedAccess>]
module internal Ep.Core.Parts

open Ep.Core.Numerics

let discrete (model: Model) : IDiscrete option =
    match model.Likelihood with
    | :? IDiscrete as own -> Some own
    | _ -> None

let private withClosures (model: Model) : Structure option =
    Parameters.structure model |> Option.filter (fun own -> own.Closed.Length > 0)

/// For each row, whether the target is always zero at such a time. None if it never is.
let closed (model: Model) (inputs: Inputs) : bool[] option =
    match withClosures model with
    | Some own -> Some(Inputs.column own.Time inputs |> Array.map (Structure.isClosed own))
    | None -> None

let closedRows (model: Model) (inputs: Inputs) : int[] =
    closed model inputs
    |> Option.fold (fun _ all -> Scalars.where all.Length (Array.get all)) [||]

/// Whether the solver's function is the mean, in the target's own units.
let isDirect (model: Model) : bool =
    model.Transform.IsNone
    && model.ErrorLaw.IsNone
    && not (model.Likelihood :? IDiscrete)
    && (withClosures model).IsNone
    && model.Roles.Monotone.IsEmpty

/// Whether each target is the function plus noise, and no count, label or limit.
let isMeasured (model: Model) (data: Data) : bool =
    not (model.Likelihood :? IDiscrete || Data.hasLimits data)

let private hasOwnNoise (data: Data) : bool =
    data.Details.Errors.Length + data.Details.GapVariances.Length > 0

/// Whether every site's variance is in proportion to ε.
let isProportional (model: Model) (data: Data) : bool =
    isMeasured model data && not (hasOwnNoise data)

/// The model's kernel on this many placed inputs, with each term bound to its columns and a slot for each parameter.
let boundKernel (model: Model) (width: int) : Kernel =
    let roles = model.Roles

    let categories, globe =
        Array.ofList (List.map snd roles.Categories), Array.ofList (roles.GlobeAxes width)

    let visible = Array.except roles.Hidden (Array.init width id)

    model.Prior.Kernel
    |> Terms.bindTime roles.Time width
    |> Table.bind
        (Array.except (Array.append globe (Array.concat categories)) visible, globe)
        (categories, Array.ofList roles.Groups)
    |> (if Terms.isSeries model.Prior.Kernel then
            id
        else
            Groups.bind roles.Groups visible)
    |> Terms.expand width

/// The inputs that have a further one beside them, which says whether they are missing.
let flagged (model: Model) : int list =
    if Terms.hasTable model.Prior.Kernel then
        model.Roles.Flagged
    else
        []

/// Where a table term sees them, an empty category is a value of its own, and a flag says whether a number is missing.
let private marked (model: Model) (inputs: Inputs) : Inputs =
    let width, flagged = Inputs.width inputs, Array.ofList (flagged model)

    if
        Terms.hasTable model.Prior.Kernel
        && (flagged.Length > 0 || Inputs.hasGaps inputs)
    then
        let isLevel = Array.create width false

        for _, columns in model.Roles.Categories do
            for column in columns do
                isLevel[column] <- true

        Inputs.init inputs.Count (width + flagged.Length) (fun row column ->
            let value =
                inputs.Values[(if column < width then column else flagged[column - width]), row]

            if column >= width then
                (if System.Double.IsNaN value then 1.0 else 0.0)
            elif isLevel[column] && System.Double.IsNaN value then
                -1.0
            else
                value)
    else
        inputs

let private widened (count: int) (value: int -> int -> float) (inputs: Inputs) : Inputs =
    let width = Inputs.width inputs

    if count = 0 then
        inputs
    else
        Inputs.init inputs.Count (width + count) (fun row column ->
            if column < width then
                inputs.Values[column, row]
            else
                value row (column - width))

let private withCycles (cycles: (int * float) list) (inputs: Inputs) : Inputs =
    for column, _ in cycles do
        if inputs.Count > 0 && column >= Inputs.width inputs then
            Check.fail
                "cycle"
                $"The cyclic input is column {column}, but the inputs have columns 0 to {Inputs.width inputs - 1}."

    inputs
    |> widened (2 * cycles.Length) (fun row axis ->
        let column, period = cycles[axis / 2]
        let halves = 2.0 * (inputs.Values[column, row] % period) / period

        if axis % 2 = 0 then
            System.Double.CosPi halves
        else
            System.Double.SinPi halves)

/// The caller's inputs, and after them any that name the output, the flags, the circles of cycles and the coordinates of the
/// globe.
let placed (model: Model) (inputs: Inputs) : Inputs =
    inputs
    |> widened model.Roles.Outputs.Length (fun _ output -> if output = 0 then 1.0 else 0.0)
    |> marked model
    |> withCycles model.Roles.Cycles
    |> Option.foldBack Globe.place model.Roles.Globe

/// The number of inputs that `placed` adds.
let added (model: Model) : int =
    let roles = model.Roles

    roles.Outputs.Length
    + (flagged model).Length
    + 2 * roles.Cycles.Length
    + (roles.GlobeAxes 0).Length

/// The input, among this many placed ones, that says whether a column is missing, or −1.
let flagOf (model: Model) (width: int) (column: int) : int =
    List.tryFindIndex ((=) column) (flagged model)
    |> Option.fold (fun _ place -> width - added model + model.Roles.Outputs.Length + place) -1

/// What the category of outputs is called.
[<Literal>]
let Output = "target"

let placedNames (model: Model) (names: string[]) : string[] =
    [|
        yield! names
        for name in model.Roles.Outputs -> $"{Output}={name}"
        for column in flagged model -> $"{names[column]} being empty"
        for column, _ in model.Roles.Cycles do
            yield! [ $"cos {names[column]}"; $"sin {names[column]}" ]
        for latitude, longitude in Option.toList model.Roles.Globe do
            yield! Globe.names names[latitude] names[longitude]
    |]

let placedData (model: Model) (data: Data) : Data =
    let inputs = placed model data.Inputs

    { data with
        Inputs = inputs
        Names = placedNames model data.Names
    }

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
    | Some field -> NoiseField.factors field inputs |> Array.map ((*) (Parameters.noise model))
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
        |> Array.mapi (fun row own -> own + stated model data row + Details.gapVariance data.Details row)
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
    + if model.Outcome.IsCount then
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

/// Sites as departures from the readings: a shift of each value, and a factor on its noise. In that form they carry over to
/// another noise or transform.
let relative (likelihood: ILikelihood) (readings: Readings) (sites: Moments) : Moments =
    if likelihood :? IDiscrete then
        sites
    else
        {
            Means = Array.map2 (-) sites.Means readings.Values
            Variances = Array.map2 (/) sites.Variances readings.Noise
        }

/// The inverse of `relative`.
let absolute (likelihood: ILikelihood) (readings: Readings) (sites: Moments) : Moments =
    if likelihood :? IDiscrete then
        sites
    else
        {
            Means = Array.map2 (+) sites.Means readings.Values
            Variances = Array.map2 (*) sites.Variances readings.Noise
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
/// Rows that are not counted are left out of the noise, and of a transform that does not allow them.
let gradient (model: Model) (data: Data, isCounted: int -> bool) (ofKernel: float[]) (ofReadings: Moments) : float[] =
    let counted = Array.mapi (fun row slope -> if isCounted row then slope else 0.0)

    let perVariance =
        lazy (Array.map2 (/) (counted ofReadings.Variances) (rowNoise model data))

    let ofLearnt =
        if hasOwnNoise data then
            Array.map2 (*) perVariance.Value (noise model data.Inputs)
        else
            counted ofReadings.Variances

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
            data.Targets
            |> Array.mapi (fun row target ->
                if isCounted row || target + transform.Shift > 0.0 then
                    inPower transform row target
                else
                    0.0)
            |> Array.sum
    |]
