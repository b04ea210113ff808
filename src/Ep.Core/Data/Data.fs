namespace Ep.Core

open Ep.Core.Numerics

/// Training rows: inputs, and one target for each.
[<NoEquality; NoComparison>]
type Data =
    internal
        {
            Inputs: Inputs
            Targets: float[]
            /// What messages call each input.
            Names: string[]
            Details: Details
        }

/// Builds training data.
[<RequireQualifiedAccess>]
module Data =
    let internal named (inputsName: string, targetsName: string) (inputs: Inputs) (targets: float[]) : Data =
        Check.that inputsName $"{inputsName} is empty: at least one row is needed." (inputs.Count > 0)

        if targets.Length <> inputs.Count then
            Check.fail
                targetsName
                $"{targetsName} has {targets.Length} values, but {inputsName} has {inputs.Count} rows."

        targets
        |> Array.iteri (fun row -> Check.measurement targetsName (fun () -> $"row {row}"))

        {
            Inputs = inputs
            Targets = Array.copy targets
            Names = Array.init (Inputs.width inputs) (fun column -> $"x{column}")
            Details = Details.none
        }

    /// Pairs each row of inputs with its target.
    let create (inputs: Inputs) (targets: float[]) : Data =
        named ("inputs", "targets") inputs targets

    let internal count (data: Data) : int = data.Targets.Length

    /// Gives each row's standard error, in the target's units. Training learns any noise beyond it.
    let withErrors (errors: float[]) (data: Data) : Data =
        { data with
            Data.Details.Errors = Details.positives "errors" (count data) errors
        }

    /// Says which targets are only limits, as a reading of "<0.5" is.
    let withLimits (limits: Limit[]) (data: Data) : Data =
        Check.length "limits" (count data) limits.Length
        Check.that "limits" "limits has a value that is not a limit." (limits |> Array.forall System.Enum.IsDefined)

        { data with
            Data.Details.Limits =
                if limits |> Array.forall ((=) Limit.None) then
                    [||]
                else
                    Array.copy limits
        }

    /// Gives the time, area or population that each count was made over.
    let withExposures (exposures: float[]) (data: Data) : Data =
        { data with
            Data.Details.Exposures = Details.positives "exposures" (count data) exposures
        }

    /// Gives each row the number of its batch, patient or site. Validation leaves those out whole, and training ignores
    /// them. A row with a negative number is in none.
    let withBatches (batches: int[]) (data: Data) : Data =
        Check.length "batches" (count data) batches.Length

        { data with
            Data.Details.Batches = Array.copy batches
        }

    let internal hasLimits (data: Data) : bool = data.Details.Limits.Length > 0

    /// The inputs with NaN where they were missing.
    let internal withGaps (data: Data) : Inputs =
        if data.Details.Gaps.Length = 0 then
            data.Inputs
        else
            Inputs.init (count data) data.Names.Length (fun row column ->
                if Array.contains column data.Details.Gaps[row] then
                    nan
                else
                    data.Inputs.Values[column, row])

    let internal take (rows: int[]) (data: Data) : Data =
        { data with
            Inputs = Inputs.take rows data.Inputs
            Targets = rows |> Array.map (Array.get data.Targets)
            Details = Details.take rows data.Details
        }

    let internal subsample (seed: int) (size: int) (data: Data) : Data =
        if count data <= size then
            data
        else
            take (Scalars.subsample seed size (count data)) data

    let internal append (first: Data) (second: Data) : Data =
        { first with
            Inputs = Inputs.append first.Inputs second.Inputs
            Targets = Array.append first.Targets second.Targets
            Details = Details.append (first.Details, count first) (second.Details, count second)
        }
