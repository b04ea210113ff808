/// Which models suit which rows.
module internal Ep.Core.Compatibility

/// The model's likelihood in the form that these rows need.
let likelihood (data: Data) (model: Model) : ILikelihood =
    let details = data.Details

    if not (Parts.isMeasured model data) then
        ProcessPrior.isGaussian model.Prior
        |> Check.that
            "model"
            "Counts, labels and limits need the robust or the gaussian model, not one with a shared scale."

    if model.Choices.Outcome.IsShare then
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

        (not (own :? Labels)
         || model.Choices.Noise <> NoiseSize.varying
            && model.NoiseVariance = Parameter.fixedAt 1.0)
        |> Check.that "noise" "A label has no noise of its own to set or to vary."

        own.Prepare(data, (if model.Choices.Time.IsSome then Tuning.Growth else 1.0)) :> ILikelihood
    | None ->
        Check.that
            "exposures"
            "An exposure belongs to a count. Say that the target is one, for example with --outcome count."
            (details.Exposures.Length = 0)

        match model.Likelihood with
        | :? GaussianNoise when Data.hasLimits data -> EllipticalNoise.gaussian
        | :? MisfitNoise when Data.hasLimits data ->
            {
                Precision = Mixing.gaussian
                Learnt = true
            }
        | own -> own
