/// Predictions of rows whose inputs are known only to a standard deviation each. The function's belief gets the mean and the variance
/// that it has over what those inputs could be.
module internal Ep.Core.Tolerance

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// Weighted points that stand for so many independent standard normal values. Beyond two they are opposite pairs of random points,
/// with exactly the right covariance.
let private design (count: int) : (float * float[])[] =
    match count with
    | 1 -> Hermite.ofSize 5 |> Array.map (fun (node, weight) -> weight, [| node |])
    | 2 ->
        Array.allPairs (Hermite.ofSize 3) (Hermite.ofSize 3)
        |> Array.map (fun ((a, first), (b, second)) -> first * second, [| a; b |])
    | _ ->
        let half, random = 4 * count, Scalars.generator 0

        let drawn =
            CreateMatrix.Dense(half, count, fun _ _ -> MathNet.Numerics.Distributions.Normal.Sample(random, 0.0, 1.0))

        let even = sqrt (float half) * drawn.QR().Q
        Weighted.evenly (even.Stack(-even).ToRowArrays())

/// The rows have the standard deviations of `columns` after their own inputs.
let private believe
    (columns: int[])
    (points: (float * float[])[])
    (engine: Engine)
    (rows: Inputs)
    (trained: Process)
    : Beliefs =
    let centres, size = Inputs.leading trained.Width rows, points.Length
    let gp = Revision.following centres trained

    let moved =
        Inputs.init (rows.Count * size) gp.Width (fun place column ->
            match System.Array.IndexOf(columns, column), place / size with
            | -1, row -> rows.Values[column, row]
            | k, row ->
                rows.Values[column, row]
                + rows.Values[gp.Width + k, row] * (snd points[place % size])[k])

    let found, weights =
        (Monotone.ofNewRows engine moved gp).Moments, Array.map fst points

    let beliefs =
        Beliefs.ofPlaced (Parts.placed gp.Model centres) gp (Moments.zero rows.Count)

    // A belief's variance is later multiplied by its scale, and this part of it must not be.
    let inflation (row: int) =
        let struct (drift, _) = beliefs.DriftAt row
        drift * defaultArg (beliefs.ScaleAt row).Inflation.Value 1.0

    let means, variances =
        Array.init rows.Count (fun row ->
            let own = Array.sub found.Means (row * size) size
            let mean = Strips.dot weights own

            mean,
            Strips.dot weights (Array.sub found.Variances (row * size) size)
            + Strips.dot weights (own |> Array.map (fun value -> Scalars.square (value - mean)))
              / inflation row)
        |> Array.unzip

    { beliefs with
        Moments = { Means = means; Variances = variances }
    }

/// Each uncertain column comes with its standard deviation at each row.
let predict (engine: Engine) (sds: (int * float[])[]) (rows: Inputs) (posterior: Posterior) : Predictive =
    if sds.Length = 0 then
        Predict.at engine rows posterior
    else
        Predict.by
            (believe (Array.map fst sds) (design sds.Length))
            engine
            (Inputs.beside (Array.map snd sds) rows)
            posterior
