/// First looks at the targets that keep robust training away from degenerate optima.
module internal Ep.Core.Screening

open Ep.Core.Numerics

/// The rows nearest to one row, nearest first, by the distance between standardised inputs.
let neighbours (sizes: Standardisation) (data: Data) (count: int) (row: int) : int[] =
    let distance (other: int) =
        let mutable sum = 0.0

        for column in 0 .. sizes.Deviations.Length - 1 do
            if sizes.Deviations[column] > 0.0 then
                let gap = data.Inputs.Values[column, row] - data.Inputs.Values[column, other]
                sum <- sum + Scalars.square (gap / sizes.Deviations[column])

        sum

    let others = Array.init (Data.count data) id |> Array.removeAt row
    System.Array.Sort(Array.map distance others, others)
    Array.truncate count others

/// Whether each row lies wildly far from the median while most of its three nearest neighbours do not. A real peak
/// has neighbours that rise with it; a sentinel such as −9999 has none.
let wildRows (sizes: Standardisation) (data: Data) : bool[] =
    let gap (target: float) = abs (target - sizes.Level)
    let sample = lazy (Scalars.subsample 0 Tuning.ScreeningRows (Data.count data))

    let isolated (row: int) =
        let among =
            Data.take (Array.insertAt 0 row (Array.filter ((<>) row) sample.Value)) data

        gap data.Targets[row] >
            10.0
            * Scalars.median (Scalars.take (neighbours sizes among 3 0) among.Targets |> Array.map gap)

    data.Targets
    |> Array.mapi (fun row target ->
        gap target > Tuning.WildSpreads * sizes.Spread
        && Data.count data > 3
        && isolated row)

/// If some targets are tied, the usual step between their values and the share of rows that have the commonest.
let ties (sizes: Standardisation) (data: Data) : (float * float) option =
    let near =
        Scalars.take (Scalars.where (Data.count data) (Details.limit data.Details >> (=) Limit.None)) data.Targets
        |> Array.filter (fun target -> abs (target - sizes.Level) <= Tuning.WildSpreads * sizes.Spread)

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
