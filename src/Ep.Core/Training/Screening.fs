/// First looks at the targets that keep robust training away from degenerate optima.
module internal Ep.Core.Screening

open Ep.Core.Numerics

/// The rows nearest to one row, nearest first, by the distance between standardised inputs.
let neighbours (sizes: Standardisation) (data: Data) (count: int) (row: int) : int[] =
    let active =
        Scalars.where sizes.Deviations.Length (fun column -> sizes.Deviations[column] > 0.0)

    let distance (other: int) =
        active
        |> Array.sumBy (fun k ->
            Scalars.square (
                (data.Inputs.Values[k, row] - data.Inputs.Values[k, other])
                / sizes.Deviations[k]
            ))

    let others = Array.init (Data.count data) id |> Array.removeAt row
    System.Array.Sort(Array.map distance others, others)
    Array.truncate count others

/// Whether each row lies very far from the median while most of its three nearest neighbours do not. A real peak
/// has neighbours that rise with it; a sentinel such as −9999 has none.
let farOutliers (sizes: Standardisation) (data: Data) : bool[] =
    let gap (target: float) = abs (target - sizes.Level)
    let sample = lazy (Scalars.subsample 0 Tuning.BatchRows (Data.count data))

    let isolated (row: int) =
        let among =
            Data.take (Array.insertAt 0 row (Array.filter ((<>) row) sample.Value)) data

        gap data.Targets[row] >
            10.0
            * Scalars.median (Scalars.take (neighbours sizes among 3 0) among.Targets |> Array.map gap)

    data.Targets
    |> Array.mapi (fun row target ->
        gap target > Tuning.FarSpreads * sizes.Spread
        && Data.count data > 3
        && isolated row)

/// If some targets are tied, the usual step between their values and the share of rows that have the commonest.
let ties (sizes: Standardisation) (data: Data) : (float * float) option =
    let near =
        Scalars.take (Scalars.where (Data.count data) (Details.limit data.Details >> (=) Limit.None)) data.Targets
        |> Array.filter (fun target -> abs (target - sizes.Level) <= Tuning.FarSpreads * sizes.Spread)

    let counts = Array.countBy id near |> Array.sortBy fst
    let commonest = counts |> Array.fold (fun most (_, count) -> max most count) 0

    if counts.Length < 2 || commonest < 3 then
        None
    else
        let steps = Scalars.differences (Array.map fst counts)

        Some(Scalars.median steps, float commonest / float (Data.count data))

/// A floor for the noise variance when targets are tied. Without one, a flat function through the commonest value,
/// with no noise and every other row an outlier, has unbounded likelihood. The floor is the variance of rounding to the
/// targets' step, or a hundredth of their variance if one value is very common.
let tiedFloor (sizes: Standardisation) (model: Model) (data: Data) : float =
    match ties sizes (Parts.transformed model data) with
    | _ when (Parts.discrete model).IsSome || data.Details.Errors.Length > 0 -> 0.0
    | Some(step, share) ->
        max
            (Scalars.square (min step sizes.Spread) / 12.0)
            (if share > 0.1 then
                 0.01 * Scalars.square sizes.Spread
             else
                 0.0)
    | None -> 0.0
