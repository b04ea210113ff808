/// Coordinates in which the squared distance between two rows is about what the kernel expects of the square of the
/// function's change. The nearest rows there are those that say most.
module internal Ep.Core.Metric

open System
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// So far out, every row is as far as any other, and squares still do not overflow.
let private limited (value: float) : float = Scalars.clamp -1e60 1e60 value

/// Rows of features that are made at a time.
[<Literal>]
let private Part = 100

/// Calls `visit row values` with each stretch of the inputs and their features, and the first row's number.
let private inParts (covariance: Covariance) (inputs: Inputs) (visit: int -> Inputs -> unit) : unit =
    let room = Panels(covariance.Height, Side * min Part inputs.Values.Count)

    for first in 0..Part .. inputs.Values.Count - 1 do
        visit (first * Side) (Gram.copyWithFeatures covariance (inputs, first) room)

/// Irrational turns, which scatter the codes of groups over a cube so that any two are about as far apart.
let private groupTurns: float[] =
    Array.map sqrt [| 2.0; 3.0; 5.0; 7.0; 11.0; 13.0 |]

/// A category's values at the corners of a simplex, or scattered if they are many.
let private ofCategory (columns: int[]) (size: float) : (int * (float -> float))[] =
    if columns.Length = 1 then
        groupTurns
        |> Array.map (fun turn -> columns[0], (fun code -> 0.4 * size * cos (Math.Tau * turn * code)))
    else
        columns |> Array.map (fun column -> column, (*) (0.7 * size))

/// Steps lose their correlation in proportion to distance, so near rows matter more to them than to a smooth term.
[<Literal>]
let private StepWeight = 4.0

/// One array for each axis. A period is a circle, and terms that see an input as it is share its axis. Steps stretch the
/// axes that the smooth term has, and slopes need no near rows.
let coordinates (covariance: Covariance) (inputs: Inputs) : float[][] =
    let terms, straight =
        Tree.leaves covariance.Root, Array.zeroCreate<float>(Inputs.width inputs)

    let strength (term: Compiled) =
        match term with
        | Compiled.Plain leaf -> leaf.Amplitude
        | Compiled.WithTraits(own, _) -> own.Layers |> Array.sumBy (fun layer -> layer.Profile.Amplitude * layer.Factor)
        | Compiled.Steps(own, _) -> StepWeight * own.Leaf.Amplitude
        | Compiled.Slopes _
        | Compiled.Loadings _ -> 0.0
        | Compiled.Series _ -> 1.0

    let top = max 1e-300 (Array.max (Array.map strength terms))

    // What adds up to each axis, by a key: an input's column, or a negative number for an axis of its own.
    let parts, categories =
        ResizeArray<int * int * (float -> float)>(), ResizeArray<int[] * float>()

    let own (column: int, map: float -> float) =
        parts.Add((-1 - parts.Count, column, map))

    let apart (weight: float) (all: Categories) (size: float -> float) =
        for columns, square in Array.zip all.Sources all.Weights do
            categories.Add((columns, weight * size square))

    for term in terms do
        let weight =
            if covariance.Root.IsProduct then
                1.0
            else
                sqrt (strength term / top)

        match term with
        | Compiled.WithTraits(term, stored) ->
            apart weight term.Categories sqrt

            for k, column in Array.indexed term.Columns do
                let feature = stored + 2 * term.Columns.Length + k

                if terms |> Array.exists _.IsSteps then
                    parts.Add((column, feature, (*) weight))
                else
                    own (feature, (*) weight)
        | Compiled.Steps(term, stored) ->
            apart weight term.Categories (fun size -> sqrt (size / StepWeight))

            for k, column in Array.indexed term.Leaf.Axes do
                parts.Add((column, stored + k, (*) (weight / sqrt (max 1e-9 term.Leaf.InverseLengths[k]))))
        | Compiled.Slopes _
        | Compiled.Loadings _ -> ()
        | Compiled.Series(_, stored) -> own (stored, id)
        | Compiled.Plain leaf ->
            for k, column in Array.indexed leaf.Axes do
                let scale = weight * leaf.InverseLengths[k]

                if k = 0 && leaf.Grouped then
                    for turn in groupTurns do
                        own (column, (fun code -> weight * cos (Math.Tau * turn * code)))
                elif leaf.Kind.IsPeriodic then
                    own (column, (fun value -> scale * cos (Math.Tau * value / leaf.Shapes[k])))
                    own (column, (fun value -> scale * sin (Math.Tau * value / leaf.Shapes[k])))
                else
                    straight[column] <- Double.Hypot(straight[column], scale)

    for column, scale in Array.indexed straight do
        if scale > 0.0 then
            own (column, (*) scale)

    for columns, sizes in Seq.groupBy fst categories do
        Array.iter own (ofCategory columns (sizes |> Seq.fold (fun sum (_, size) -> Double.Hypot(sum, size)) 0.0))

    let axes =
        parts.ToArray() |> Array.groupBy (fun (key, _, _) -> key) |> Array.map snd

    let result = Array.init axes.Length (fun _ -> Array.zeroCreate<float> inputs.Count)

    inParts covariance inputs (fun first rows ->
        for axis, values in Array.zip axes result do
            for _, column, map in axis do
                for row in 0 .. rows.Count - 1 do
                    values[first + row] <- limited (values[first + row] + map rows.Values[column, row]))

    result
