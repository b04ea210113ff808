/// Coordinates in which the squared distance between two rows is about what the kernel expects of the square of the
/// function's change. The nearest rows there are those that say most.
module internal Ep.Core.Metric

open System
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// So far out, every row is as far as any other, and squares still do not overflow.
let private limited (value: float) : float = Scalars.clamp -1e60 1e60 value

let private ofTraits (weight: float) (term: Adapted) (inputs: Inputs) : float[][] =
    let width = term.Columns.Length

    let columns, scratch =
        Array.init width (fun _ -> Array.zeroCreate inputs.Count), Panels(Adapted.featureCount term, Side)

    for panel in 0 .. inputs.Values.Count - 1 do
        Adapted.features term (inputs.Values.Row(0, panel)) (scratch.Row(0, 0))

        for axis in 0 .. width - 1 do
            for k in 0 .. min Side (inputs.Count - panel * Side) - 1 do
                columns[axis][panel * Side + k] <- limited (weight * scratch[2 * width + axis, k])

    GC.KeepAlive inputs
    columns

/// Irrational turns, which scatter the codes of groups over a cube so that any two are about as far apart.
let private groupTurns: float[] =
    Array.map sqrt [| 2.0; 3.0; 5.0; 7.0; 11.0; 13.0 |]

/// One array for each axis. A period is a circle, and terms that see an input as it is share its axis.
let coordinates (covariance: Covariance) (inputs: Inputs) : float[][] =
    let terms, straight =
        Tree.leaves covariance.Root, Array.zeroCreate<float>(Inputs.width inputs)

    let strength (term: Compiled) =
        match term with
        | Compiled.Plain leaf -> leaf.Amplitude
        | Compiled.WithTraits own -> own.Layers |> Array.sumBy (fun layer -> layer.Profile.Amplitude * layer.Factor)

    let top = max 1e-300 (Array.max (Array.map strength terms))

    let along (column: int) (map: float -> float) =
        Array.init inputs.Count (fun row -> limited (map inputs.Values[column, row]))

    [|
        for term in terms do
            let weight =
                if covariance.Root.IsProduct then
                    1.0
                else
                    sqrt (strength term / top)

            match term with
            | Compiled.WithTraits own -> yield! ofTraits weight own inputs
            | Compiled.Plain leaf ->
                for k, column in Array.indexed leaf.Axes do
                    let scale = weight * leaf.InverseLengths[k]

                    if k = 0 && leaf.Grouped then
                        for turn in groupTurns do
                            yield along column (fun code -> weight * cos (Math.Tau * turn * code))
                    elif leaf.Kind.IsPeriodic then
                        yield along column (fun value -> scale * cos (Math.Tau * value / leaf.Shapes[k]))
                        yield along column (fun value -> scale * sin (Math.Tau * value / leaf.Shapes[k]))
                    else
                        straight[column] <- Double.Hypot(straight[column], scale)

        for column, scale in Array.indexed straight do
            if scale > 0.0 then
                yield along column ((*) scale)
    |]
