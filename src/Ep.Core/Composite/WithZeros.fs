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

/// Whether the targets are amounts, which are never negative but for codes and stray faults, and zero often enough.
let private isOftenZero (model: Model) (data: Data) : bool =
    let negatives () =
        let codes = Codes.among data.Targets

        data.Targets
        |> Array.filter (fun target -> target <> 0.0 && not (codes.Contains target))
        |> Scalars.share ((>) 0.0)

    Compatibility.heapAtZero data.Targets
    && negatives () <= Tuning.StrayShare
    && Compatibility.heapAtZero (Scalars.take (Scalars.others (Data.count data) (explained model data)) data.Targets)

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

        ByFunction.linked (inner true) Link.Amount settings (Array.get [| ofChance model; size |]) data
    else
        inner false settings model data
