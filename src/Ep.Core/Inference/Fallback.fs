/// A log or a link multiplies the inputs' effects, so an unusual mix of them can give a mean far above every training row. No data
/// supports that. Such a belief is mixed with one that the row is merely high, by how far it overshoots and how unsure it is.
module internal Ep.Core.Fallback

open Ep.Core.Numerics

/// The value to fall back to. A forecast may well pass all of its past, so a model with a time has none.
let learn (model: Model) (data: Data) : float option =
    if
        model.Prior.Kernel.Automatic
        && model.Roles.Time.IsNone
        && (model.Outcome.IsCount || model.Outcome.IsMeasurement)
    then
        data.Targets
        |> Array.mapi (fun row target -> target / Details.exposure data.Details row)
        |> Scalars.percentile Tuning.FallbackLevel
        |> Some
        |> Option.filter ((<) 0.0)
    else
        None

/// On the function's scale: its ceiling, the value to fall back to, the change that is a factor of e at the ceiling, and how
/// fully effects multiply, from 0 to 1.
let private scaleOf (model: Model) : (float * float * float * float) option =
    match model.Fallback, model.Transform, model.Likelihood with
    | Some usual, Some transform, _ ->
        let top = transform.Ceiling - transform.Shift

        Some(
            BoxCox.forward transform top,
            BoxCox.forward transform usual,
            transform.Ceiling * exp (BoxCox.logSlope transform top),
            1.0 - BoxCox.power transform
        )
    | Some usual, _, (:? Counts as counts) -> Some(counts.Ceiling, log usual, 1.0, 1.0)
    | _ -> None

/// The mean and the variance of that mixture at each row.
let apply (model: Model) (beliefs: Moments) : Moments =
    match scaleOf model with
    | Some(ceiling, usual, unit, strength) ->
        let share (square: float) =
            1.0 - 1.0 / (1.0 + square / Scalars.square (Tuning.FallbackReach * unit))

        let mix (centre: float) (variance: float) =
            // A wide belief has a mean above its centre.
            let mean = centre + strength * min (0.5 * variance / unit) (sqrt variance)

            let weight =
                strength * share variance * share (Scalars.square (max 0.0 (mean - ceiling)))

            if weight > 0.0 then
                centre - weight * (mean - usual),
                variance + weight * (1.0 - weight) * Scalars.square (min (mean - usual) unit)
            else
                centre, variance

        let means, variances = Array.map2 mix beliefs.Means beliefs.Variances |> Array.unzip
        { Means = means; Variances = variances }
    | None -> beliefs
