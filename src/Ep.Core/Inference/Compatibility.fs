/// Which models suit which rows.
module internal Ep.Core.Compatibility

open Ep.Core.Numerics

/// The default noise, whose shape is learnt.
let learnt: ILikelihood =
    {
        Precision = Mixing.gaussian
        Learnt = true
    }

/// The inverse of `forNeighbours`, for a fitted model that is trained again.
let forTraining (likelihood: ILikelihood) : ILikelihood =
    if likelihood :? MisfitNoise then learnt else likelihood

/// The model's likelihood in the form that these rows need.
let likelihood (data: Data) (model: Model) : ILikelihood =
    let details = data.Details

    if not (Parts.isMeasured model data) then
        ProcessPrior.isGaussian model.Prior
        |> Check.that
            "model"
            "Counts, labels and limits need the robust or the gaussian model, not one with a shared scale."

    if model.Roles.Target.IsShare then
        for row, target in Array.indexed data.Targets do
            if target < 0.0 || target > 1.0 then
                Check.fail "targets" $"The target is {target} at row {row}, but a share must be from 0 to 1."

    match Parts.discrete model with
    | Some own ->
        Check.that "limits" "A count or a label cannot be a limit." (not (Data.hasLimits data))

        Check.that
            "errors"
            "A count or a label has no standard error. For a count, give an exposure."
            (details.Errors.Length = 0)

        (match model.Choices.Transform with
         | OfPower power -> power = 1.0
         | Chosen -> true)
        |> Check.that "transform" "A count or a label cannot be transformed: it has a link of its own."

        (not model.Outcome.IsLabel
         || model.Choices.Noise <> NoiseSize.varying
            && model.NoiseVariance = Parameter.fixedAt 1.0)
        |> Check.that "noise" "A label has no noise of its own to set or to vary."

        own.Prepare(data, (if model.Roles.Time.IsSome then Tuning.Growth else 1.0)) :> ILikelihood
    | None ->
        Check.that
            "outcome"
            "An exposure belongs to a count. Say that the target is one."
            (details.Exposures.Length = 0)

        match model.Likelihood with
        | :? GaussianNoise when Data.hasLimits data -> EllipticalNoise.gaussian
        | noise when Data.hasLimits data -> forTraining noise
        | noise -> noise

/// With the neighbour solver, the default noise learns the shape of each row's whole error, and not only of its noise.
/// Training cannot use that likelihood: sites do not give its gradient, and a rough kernel would stand in for the noise.
let forNeighbours (data: Data) (model: Model) : Model =
    match model.Likelihood with
    | :? EllipticalNoise as noise when
        noise.Learnt
        && not noise.Precision.Density.IsPieces
        && not (Data.hasLimits data)
        ->
        { model with
            Likelihood = MisfitNoise.Initial
        }
    | _ -> model

/// Refuses roles that the rows cannot have, and noise that does not go with the prior.
let check (data: Data) (model: Model) : unit =
    let roles, width = model.Roles, data.Names.Length
    let special = Option.toList roles.Time @ roles.Hidden

    Check.that
        "inputs"
        "An input can be only one of time, a group, a cycle, a latitude and a longitude."
        (List.distinct special = special)

    for column in roles.Groups do
        (column < data.Names.Length)
        |> Check.that
            "group"
            $"The group input is column {column}, but the inputs have columns 0 to {data.Names.Length - 1}."

        for row, code in Array.indexed (Inputs.column column data.Inputs) do
            if code <> floor code then
                Check.fail
                    "group"
                    $"The group input {data.Names[column]} is {code} at row {row}, but a group's code must be a whole number."

    for column in Option.toList model.Roles.Time do
        Check.that
            "time"
            $"The time input is column {column}, but the inputs have columns 0 to {width - 1}."
            (column < width)

    for column, _ in roles.Monotone do
        let name = defaultArg (Array.tryItem column data.Names) $"column {column}"

        (column < width - Parts.added model
         && roles.IsNumber column
         && not (List.contains column roles.Hidden))
        |> Check.that "monotone" $"""Only a plain number or a date can have a direction, and {name} is none."""

    if not model.Likelihood.IsConjugate then
        Check.that
            "model"
            "Independent noise needs a Gaussian process: give the mixing distribution to the noise or to the process."
            (ProcessPrior.isGaussian model.Prior)

        Option.iter (Check.positive "The variance of independent noise") model.NoiseVariance.Value

/// Whether each target is a plain number, which may have real tails, a drifting scale or a chance of zero.
let isPlain (data: Data) (model: Model) : bool =
    model.Outcome.IsMeasurement && not (Data.hasLimits data)

/// Refuses those where they are asked for and cannot be had.
let checkTails (data: Data) (model: Model) : unit =
    let choices, isPlain = model.Choices, isPlain data model

    for argument, what, isAsked in
        [
            "tails", "Real tails need", choices.Tails = Tails.Real
            "noise", "A drifting scale needs", choices.Noise = NoiseSize.drifting
            "zeros", "A chance of zero needs", choices.Zeros = Some true
        ] do
        (not isAsked || isPlain)
        |> Check.that argument $"{what} a measurement, and not a count, a label, a share, an angle or limits."

        (not isAsked || ProcessPrior.isGaussian model.Prior)
        |> Check.that argument $"{what} the robust or the gaussian model, not one with a shared scale."

/// Whether many of the targets are zero. A few count only if zero is much the commonest value, and the others reach down towards it:
/// zeros far below all other readings are an outage.
let heapAtZero (targets: float[]) : bool =
    let zeros = (Array.filter ((=) 0.0) targets).Length

    let share, others =
        float zeros / float targets.Length, lazy (Array.filter ((<>) 0.0) targets)

    zeros >= 5
    && zeros < targets.Length
    && (share >= Tuning.ManyZeros
        || share >= Tuning.ManyZeros / 6.0
           && Scalars.percentile 0.1 others.Value <= 0.5 * Scalars.median others.Value
           && Array.countBy id others.Value
              |> Array.forall (fun (_, count) -> 2 * count <= zeros))

/// Whether the targets are whole numbers, and those above zero are often small.
let areSmallWholes (targets: float[]) : bool =
    targets |> Array.forall (fun target -> target >= 0.0 && target = floor target)
    && Array.max targets > 0.0
    && Scalars.percentile 0.1 (Array.filter ((<) 0.0) targets) <= 3.0

/// Whether one series has whole numbers that are often small, and scatter at least half as much as counts do. Their level then
/// changes by factors while their noise grows with its root, which no one transform gives. Many zeros are fitted as an amount instead.
let areSmallCounts (leastRows: int) (time: int) (data: Data) : bool =
    let targets = data.Targets

    targets.Length >= leastRows
    && areSmallWholes targets
    && not (Data.hasLimits data || data.Details.Errors.Length > 0)
    && Array.max targets > 1.0
    && not (heapAtZero targets)
    && MathNet.Numerics.Statistics.ArrayStatistics.PopulationVariance targets > 0.5 * Array.average targets
    && (Array.distinct (Inputs.column time data.Inputs)).Length = targets.Length
