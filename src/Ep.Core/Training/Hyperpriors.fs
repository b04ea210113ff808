/// What is believed of a parameter that the user gave no prior: a Student-t with four degrees of freedom
/// around the value that the data's sizes suggest, in the parameter's log unless it is signed. Its tails let clear evidence go as far as it likes.
module internal Ep.Core.Hyperpriors

/// A belief's offset from the suggested value, and its scale.
type Spread = (float * float) option

/// What a kernel's traits and a noise field add shrinks towards "off". Among many `shears`, few are real, so together
/// they get the variance that six would.
let ofParts (shears: int) (role: Role) : Spread =
    match role with
    | Role.Bend _ -> Some(0.0, 2.0)
    | Role.Shear _ -> Some(0.0, 0.35 * sqrt (6.0 / float (max 6 shears)))
    | Role.LayerVariance _ -> Some(0.0, 3.0)
    | Role.OwnVariance _ -> Some(0.0, 2.0)
    | Role.Stretch _ -> Some(0.0, 1.5)
    | Role.Reach _ -> Some(0.0, 1.0)
    | Role.Loading _ -> Some(0.0, Tuning.LoadingSpread)
    | Role.NoiseWeight _ -> Some(0.0, 0.5)
    | Role.Part(_, part) -> Some(0.0, (if part.IsLength then snd else fst) Tuning.partSpreads)
    | _ -> None

/// A variance of a series spreads as widely as it does among the series that it borrows from.
let ofShared (series: Structure option) (role: Role) : Spread =
    match series, role with
    | Some structure, Role.Part(_, part) when not structure.Offsets.IsEmpty && not part.IsLength ->
        structure.Offsets.TryFind(Structure.settingOf part)
        |> Option.map (fun belief -> 0.0, belief.Spread)
    | _ -> None

/// The default kernel's. The log of an input's weight in a term is the sum of the term's breadth, the input's relevance and
/// a part of its own. `unit` is the change in a log length scale that moves that by one. `freedom` is that of `Tuning`.
let ofTable (freedom: float) (unit: float) (role: Role) : Spread =
    match role with
    | Role.Breadth _ -> Some(0.0, 2.0 * unit)
    | Role.Relevance _ -> Some(0.0, 2.5 * freedom * unit)
    | Role.LengthScale _ -> Some(0.0, freedom * unit)
    | Role.Variance _ -> Some(0.0, 2.0)
    | _ -> None

/// The default kernel's rough parts can stand in for the noise, which would then drift to nothing.
let ofTableNoise: Spread = Some(0.0, 2.0)

/// In a factorial design every input is a category or has two values. Each row then has a cell of its own, and the kernel can pass for
/// the noise. Expecting the noise to have a third of the variance gives it that tie, so that an effect's interval allows for it.
let ofDesignNoise: Spread = Some(1.2, 0.4)

/// A short series says little about its power, and one near the square root is seldom far wrong.
let ofSeriesPower: Spread = Some(0.0, 0.35)

/// Sampling needs a belief in every parameter. Those in a length scale and a variance are wide and lean high: an idle
/// input needs a very long length scale, and a smooth function a large variance. Tighter ones cost `accuracy` a fifth of
/// its MSE on Friedman.
let ofSampling (role: Role) : Spread =
    match role with
    | Role.LengthScale _ -> Some(2.5, 2.5)
    | Role.Variance _ -> Some(2.0, 2.5)
    | Role.Noise -> Some(-0.7, 1.3)
    | _ -> Some(0.0, 2.0)

/// The log density, up to a constant, at this distance from the suggested value, and its derivative.
let score (distance: float) (spread: Spread) : float * float =
    match spread with
    | Some(offset, scale) ->
        let z = (distance - offset) / scale
        -2.5 * log (1.0 + z * z / 4.0), -5.0 * z / (4.0 + z * z) / scale
    | None -> 0.0, 0.0
