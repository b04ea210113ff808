/// Trains a target that is often exactly zero as two functions: the chance that it is not, and its size if so.
module internal Ep.Core.WithZeros

open Ep.Core.Numerics

/// The rows of a series that are zero for a reason of their own: an outage, or a time at which it is always zero.
let private explained (model: Model) (data: Data) : int[] =
    if Terms.isSeries model.Prior.Kernel && not (Inputs.hasGaps data.Inputs) then
        let closed = Parts.closedRows (InitialStructure.model data model) data.Inputs
        Array.append closed (Runs.rowsOf (Runs.find closed model data))
    else
        [||]

/// The negative targets and the positive ones, less any codes.
let private signed (data: Data) : float[] * float[] =
    let codes = Codes.among data.Targets

    data.Targets
    |> Array.filter (fun target -> target <> 0.0 && not (codes.Contains target))
    |> Array.partition ((>) 0.0)

/// Whether the targets are amounts, which are zero often enough, and never negative but for faults. The negative values of a
/// signed target reach up to zero, and faults lie apart.
let private isOftenZero (model: Model) (data: Data) : bool =
    let areNegativesFaults (below: float[], above: float[]) =
        let rows = float (below.Length + above.Length)

        float below.Length <= Tuning.StrayShare * rows
        || float below.Length <= Tuning.FirstTailShare * rows
           && -(Scalars.percentile 0.9 below) > Scalars.median above

    Compatibility.heapAtZero data.Targets
    && areNegativesFaults (signed data)
    && Compatibility.heapAtZero (Scalars.take (Scalars.others (Data.count data) (explained model data)) data.Targets)

/// Whether a rival predicts the rows, each from the others, with a quarter less squared error than a fit does. Rows that both miss
/// by `limit` are faults, and do not count.
let private isBeaten (limit: float) (data: Data) (rival: Trained) (fit: Trained) : bool =
    let squares (trained: Trained) =
        (data.Targets, (Predict.leaveOneOut trained.Fitted).Means)
        ||> Array.map2 (fun target mean -> Scalars.square (target - mean))

    let theirs, own =
        Array.zip (squares rival) (squares fit)
        |> Array.filter (fun (first, second) -> min first second < limit * limit)
        |> Array.unzip

    Array.sum theirs < 0.75 * Array.sum own

/// A user's mean, noise or variance is in the target's units, so it means nothing to the chance.
let private isOpen (model: Model) : bool =
    Array.append [| model.Prior.Mean; model.NoiseVariance |] (Parameters.terms model |> Array.map _.Variance)
    |> Array.forall ((=) Parameter.auto)

/// No label is taken for wrong, and the chance has no draws: they add more noise than they take away.
let private ofChance (model: Model) : Model =
    { model with
        Likelihood = { Labels.Wrong = 0.0 }
        NoiseVariance = Parameter.fixedAt 1.0
        Prior.Mean = Parameter.auto
        NoiseField = None
        Transform = None
        Choices =
            { Choices.Made with
                Holidays = model.Choices.Holidays
            }
    }

/// `inner` trains one function. It is told whether that is the size of an amount, whose tails are expected to be real.
let train (inner: bool -> Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let isApart =
        match model.Choices.Zeros with
        | Some asked -> asked && Array.contains 0.0 data.Targets && Array.max data.Targets > 0.0
        | None ->
            Compatibility.isPlain data model
            && data.Details.Errors.Length = 0
            && isOftenZero model data
            && isOpen model

    if isApart then
        let size =
            { model with
                Model.Roles.IsWhole =
                    model.Choices.Counts
                    && Terms.isSeries model.Prior.Kernel
                    && Compatibility.areSmallWholes data.Targets
            }

        let apart, (below, above) =
            ByFunction.linked (inner true) Link.Amount settings (Array.get [| ofChance model; size |]) data, signed data

        // Many faults spoil the chance, since each turns a zero into an amount. One function may then do better.
        if
            model.Choices.Zeros.IsNone
            && float below.Length > Tuning.StrayShare * float (below.Length + above.Length)
        then
            let together = inner false { settings with Report = ignore } model data

            if isBeaten (0.5 * Scalars.percentile 0.9 below) data together apart then
                together
            else
                apart
        else
            apart
    else
        inner false settings model data
