namespace Ep.Core

open Ep.Core.Numerics

/// What many series have in common in one kind of function: a measurement, a count, or the chance of not being zero.
[<NoComparison; NoEquality>]
type internal Common =
    {
        Kind: Outcome
        /// Whether sizes are in proportion to each series' level. Otherwise they are the same for all.
        IsRelative: bool
        /// The usual size of a step.
        Scale: float
        /// The factor on every variance with which forecasts of held-out rows had honest intervals.
        Widening: float
        /// As in a structure. The step serves a series that has only one time.
        Step: float
        Months: float
        Turns: float
        Offsets: Map<Setting, Typical>
        Shapes: SharedShape[]
    }

/// What the series of a table share. `Names` are that table's inputs, which the rest refers to by their places.
[<NoComparison; NoEquality>]
type internal Shared = { Names: string[]; Kinds: Common[] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Shared =
    let nothing: Shared = { Names = [||]; Kinds = [||] }

    /// The same for a table with these inputs and this time. What is about an input that it lacks is left out.
    let onto (names: string[], time: int) (shared: Shared) : Shared =
        let placeOf (column: int) =
            names
            |> Array.tryFindIndex _.Equals(shared.Names[column], System.StringComparison.OrdinalIgnoreCase)

        let move (shape: SharedShape) =
            let form = { shape.Form with Time = time }

            match form.Effects with
            | [| effect |] ->
                let places = Array.map placeOf effect.Columns
                let isKept (k: int) = k >= places.Length || places[k].IsSome

                Some
                    {
                        Form =
                            Structure.withEffect
                                0
                                (fun _ ->
                                    { effect with
                                        Columns = Array.choose id places
                                    })
                                form
                        Weights = Scalars.take (Scalars.where shape.Weights.Length isKept) shape.Weights
                    }
                |> Option.filter (fun _ -> Array.exists Option.isSome places)
            | _ -> Some { shape with Form = form }

        {
            Names = names
            Kinds =
                shared.Kinds
                |> Array.map (fun common ->
                    { common with
                        Shapes = Array.choose move common.Shapes
                        Offsets =
                            Map
                                [
                                    for KeyValue((name, column), offset) in common.Offsets do
                                        for place in Option.toList (if column < 0 then Some column else placeOf column) do
                                            (name, place), offset
                                ]
                    })
        }
