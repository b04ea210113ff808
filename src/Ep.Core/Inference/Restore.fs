/// Rebuilds a posterior from what a model file holds, checking that the parts fit together.
module internal Ep.Core.Restore

open Ep.Core.Numerics

let private complete (data: Data) (model: Model) : Model =
    let expanded = Defaults.expand data model

    for role, parameter in Parameters.all expanded do
        Check.that "model" $"The {Model.nameOf data.Names expanded role} has no value." parameter.Value.IsSome

    for term in Tree.leaves expanded.Kernel.Tree do
        for origin in Option.toList term.Origin do
            Check.length "origin" term.LengthScales.Length origin.Length

    expanded

let private checkRows (name: string) (check: string -> float -> unit) (data: Data) (values: float[]) : unit =
    Check.length name (Data.count data) values.Length
    Array.iter (check name) values

let private requireNoise (independent: bool) (model: Model) : unit =
    Check.that "model" "The model's noise does not match its inference." (model.Noise.IsShared <> independent)

let exact (engine: Engine) (model: Model) (data: Data) : Posterior =
    requireNoise false model
    Exact.condition engine (complete data model) data

let propagated
    (engine: Engine)
    (model: Model)
    (data: Data)
    (sites: Sites)
    (errors: Mixing)
    (evidence: float)
    : Posterior =
    requireNoise true model
    checkRows "site means" Check.finite data sites.Pseudo
    checkRows "site variances" Check.positive data sites.Spreads
    Robust.restore engine (complete data model) data (sites, errors) evidence

let sparse
    (engine: Engine)
    (model: Model, data: Data)
    (inducing: Inputs, statistics: float[], precisions: float[], errors: Mixing option)
    : Posterior =
    requireNoise errors.IsSome model
    Inputs.requireWidth "inducing" (Inputs.width data.Inputs) inducing
    Array.iter (Check.finite "statistics") statistics

    if errors.IsSome then
        checkRows "precisions" Check.nonNegative data precisions

    let model = complete data model
    Check.atLeast "inducing points" 1 inducing.Count
    let sums = Statistics.unflatten inducing.Count statistics
    Sparse.finish engine (model, data) (Sparse.prior engine model inducing) (sums, precisions, errors)

let withCopies (copies: int[]) (posterior: Posterior) : Posterior =
    (copies.Length >= Data.count posterior.Data
     && copies |> Array.forall (fun row -> row >= 0 && row < Data.count posterior.Data))
    |> Check.that "copies" "copies refers to rows that the model does not have."

    { posterior with Copies = Some copies }

/// Atoms with exactly these log weights, which must already sum to one.
let atoms (values: float[]) (logWeights: float[]) : Mixing =
    Check.that "values" "values is empty." (values.Length > 0)
    Check.length "logWeights" values.Length logWeights.Length
    Array.iter (Check.positive "values") values
    Check.that "logWeights" "The weights do not sum to one." (abs (Scalars.logSumExp logWeights) < 1e-6)
    Law.toMixing (Law.Atoms(values, logWeights))

/// Pieces tilted by ξ^power exp(−rate · ξ).
let pieces (edges: float[]) (heights: float[]) (power: float) (rate: float) : Mixing =
    Check.that "power" "power must be from 0 to 1e9." (power >= 0.0 && power <= 1e9)
    Mixing.pieces edges heights |> Mixing.condition (int (2.0 * power)) (2.0 * rate)
