/// Structure that a fit has left in its residuals. The leave-one-out errors of close rows are unrelated, or opposed, if
/// the fit is right. If they agree, something finer than the fit's length scales was taken for noise.
module internal Ep.Core.Residuals

open Ep.Core.Numerics

/// Inputs along which close rows have like errors.
type Pattern =
    {
        Columns: int[]
        /// The agreement, in standard deviations of what chance gives.
        Agreement: float
        /// The median distance between close rows, in standard deviations of the inputs.
        Spacing: float
    }

let private measure
    (engine: Engine)
    (sizes: Standardisation)
    (inputs: Inputs)
    (errors: float[])
    (columns: int[])
    : Pattern =
    let points =
        columns
        |> Array.map (fun column ->
            Inputs.column column inputs
            |> Array.map (fun value -> (value - sizes.Centres[column]) / sizes.Deviations[column]))

    let tree, found = KdTree(engine, inputs.Count, points), Nearest 4
    let query, gaps = Array.zeroCreate columns.Length, ResizeArray()
    let mutable sum = 0.0
    let mutable squares = 1e-300

    for row in 0 .. inputs.Count - 1 do
        for axis in 0 .. columns.Length - 1 do
            query[axis] <- points[axis][row]

        tree.Search(query, inputs.Count, found)

        // No length scale can part rows at one point.
        for k in 0 .. found.Count - 1 do
            if found.Squares[k] > 0.0 then
                let product = errors[row] * errors[found.Points[k]]
                sum <- sum + product
                squares <- squares + product * product
                gaps.Add(sqrt found.Squares[k])

    {
        Columns = columns
        // Most pairs are counted from both ends.
        Agreement = sum / sqrt (2.0 * squares)
        Spacing =
            if gaps.Count > 0 then
                Scalars.median (gaps.ToArray())
            else
                1.0
    }

/// The clearest pattern in one input, in a pair of them or in all, if chance would hardly give it.
let finer (engine: Engine) (sizes: Standardisation) (inputs: Inputs) (errors: float[]) : Pattern option =
    let active =
        Scalars.where sizes.Deviations.Length (fun column -> sizes.Deviations[column] > 0.0)

    let limit = max 1e-140 (3.0 * Standardisation.robustSpread 0.0 errors)

    let clipped =
        errors |> Array.map (fun error -> Scalars.clamp -1.0 1.0 (error / limit))

    [|
        for k, column in Array.indexed active do
            [| column |]

            if active.Length <= 8 then
                for other in active[k + 1 ..] do
                    [| column; other |]
        if active.Length > 2 then
            active
    |]
    |> Array.map (measure engine sizes inputs clipped)
    |> Array.filter (fun pattern -> pattern.Agreement > Tuning.PatternAgreement)
    |> Array.sortByDescending _.Agreement
    |> Array.tryHead
