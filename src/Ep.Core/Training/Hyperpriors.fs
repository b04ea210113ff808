/// What is believed of a parameter that the user gave no prior: a Student-t around the value that the data's sizes
/// suggest, in the parameter's log unless it is signed. Its tails let clear evidence go as far as it likes.
module internal Ep.Core.Hyperpriors

/// A belief's offset from the suggested value, and its scale.
type Spread = (float * float) option

/// Training shrinks what levers add towards "off", and leaves the rest to the likelihood. Among many `shears`, few
/// are real, so together they get the variance that six would.
let ofTraining (shears: int) (role: Role) : Spread =
    match role with
    | Role.Bend _ -> Some(0.0, 2.0)
    | Role.Shear _ -> Some(0.0, 1.5 * sqrt (6.0 / float (max 6 shears)))
    | Role.LayerVariance _ -> Some(0.0, 3.0)
    | Role.OwnVariance _ -> Some(0.0, 2.0)
    | Role.Stretch _ -> Some(0.0, 1.5)
    | Role.Reach _ -> Some(0.0, 1.0)
    | Role.NoiseWeight _ -> Some(0.0, 0.8)
    | _ -> None

/// Sampling needs a belief in every parameter. Those in a length scale and a variance are wide and lean high: an idle
/// input needs a very long length scale, and a smooth function a large variance. Tighter ones cost `accuracy` a fifth of
/// its MSE on Friedman.
let ofSampling (shears: int) (role: Role) : Spread =
    match role with
    | Role.LengthScale _ -> Some(2.5, 2.5)
    | Role.Variance _ -> Some(2.0, 2.5)
    | Role.Noise -> Some(-0.7, 1.3)
    | _ -> ofTraining shears role |> Option.orElse (Some(0.0, 2.0))

/// The log density, up to a constant, at this distance from the suggested value, and its derivative.
let score (distance: float) (spread: Spread) : float * float =
    match spread with
    | Some(offset, scale) ->
        let z = (distance - offset) / scale
        -2.5 * log (1.0 + 0.25 * z * z), -5.0 * z / (4.0 + z * z) / scale
    | None -> 0.0, 0.0
