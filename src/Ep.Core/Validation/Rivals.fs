/// Judges a robust fit against a Gaussian one of the same rows.
module internal Ep.Core.Rivals

/// Whether two fits made the same choices, so that only their noise can tell them apart. Those of several functions are not
/// compared.
let areAlike (first: Posterior) (second: Posterior) : bool =
    let choices (posterior: Posterior) =
        Parameters.terms posterior.Model
        |> Array.map (fun term -> term.Purpose, term.Form, term.Traits),
        Composite.cover posterior
        |> Array.map (fun (_, part) -> Option.map BoxCox.power part.Model.Transform),
        posterior.Model.NoiseField.IsSome,
        posterior.Members.Length,
        posterior.Lead.Solution.Kind

    first.Link.IsSome || choices first = choices second

/// A lead in log marginal likelihood that chance and the learnt weights do not give on Gaussian noise.
[<Literal>]
let private DecisiveEvidence = 5.0

/// Whether the robust fit is clearly better, given its gain in log density per row with that gain's standard error, and its
/// lead in log marginal likelihood. One gross outlier inflates the standard error as much as the gain, so the evidence counts too.
let isRobustBetter (gain: float, error: float) (evidence: float) (isLeftOut: bool) : bool =
    evidence >= DecisiveEvidence
    || gain > max 0.02 (2.0 * error) && (evidence > 1.0 || not isLeftOut)
