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
        }

    /// Pairs each row of inputs with its target.
    let create (inputs: Inputs) (targets: float[]) : Data =
        named ("inputs", "targets") inputs targets

    let internal count (data: Data) : int = data.Targets.Length

    let internal take (rows: int[]) (data: Data) : Data =
        { data with
            Inputs = Inputs.take rows data.Inputs
            Targets = rows |> Array.map (Array.get data.Targets)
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
        }
