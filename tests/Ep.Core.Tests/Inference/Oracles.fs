/// Exact answers for a zero-mean process with two-atom noise, by dense algebra in MathNet.
module Ep.Core.Tests.Inference.Oracles

open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Ep.Core
open Ep.Core.Tests.Samples

/// A share `Fraction` of the rows has noise of sd `Wide`, and the rest of sd `Narrow`.
type Problem =
    {
        Kernel: Kernel
        X: float[][]
        Y: float[]
        Queries: float[][]
        Narrow: float
        Wide: float
        Fraction: float
    }

let private scale problem (wide: bool[]) =
    let variances =
        wide
        |> Array.map (fun isWide -> (if isWide then problem.Wide else problem.Narrow) ** 2.0)

    gram problem.Kernel problem.X problem.X
    + CreateMatrix.DenseOfDiagonalArray variances

/// Given which rows are wide: the log density of the targets, and the first two moments of the function at the queries.
let private given problem wide =
    let factor, y = (scale problem wide).Cholesky(), vector problem.Y
    let cross = gram problem.Kernel problem.Queries problem.X
    let means = cross * factor.Solve y

    let variances =
        (gram problem.Kernel problem.Queries problem.Queries
         - cross * factor.Solve(cross.Transpose()))
            .Diagonal()

    -0.5
    * (y * factor.Solve y + factor.DeterminantLn + float y.Count * log System.Math.Tau),
    means,
    variances + means.PointwisePower 2.0

let private average (parts: (float * Vector<float> * Vector<float>) list) =
    let total = List.sumBy (fun (weight, _, _) -> weight) parts

    let means =
        (parts |> List.map (fun (weight, first, _) -> weight * first) |> List.reduce (+))
        / total

    let squares =
        (parts
         |> List.map (fun (weight, _, second) -> weight * second)
         |> List.reduce (+))
        / total

    log total, means.ToArray(), (squares - means.PointwisePower 2.0).PointwiseSqrt().ToArray()

/// The log evidence, and the function's means and sds, from all 2ⁿ assignments.
let enumerate problem =
    average
        [
            for bits in 0 .. (1 <<< problem.Y.Length) - 1 do
                let wide = Array.init problem.Y.Length (fun row -> (bits >>> row) % 2 = 1)
                let density, first, second = given problem wide

                let prior =
                    wide
                    |> Array.sumBy (fun isWide -> log (if isWide then problem.Fraction else 1.0 - problem.Fraction))

                exp (density + prior), first, second
        ]

/// The function's means and sds from a collapsed Gibbs sampler, which updates the inverse as rows change sides.
let gibbs seed sweeps problem =
    let random, y = random seed, vector problem.Y
    let wide = Array.create y.Count true

    let sweep () =
        let inverse = (scale problem wide).Inverse()

        for row in 0 .. y.Count - 1 do
            let variance isWide =
                (if isWide then problem.Wide else problem.Narrow) ** 2.0

            let column = inverse.Column row

            let residual, cavity =
                column * y / column[row], 1.0 / column[row] - variance wide[row]

            let weight share isWide =
                share * Normal.PDF(0.0, sqrt (cavity + variance isWide), residual)

            let odds =
                weight problem.Fraction true
                / (weight problem.Fraction true + weight (1.0 - problem.Fraction) false)

            let next = random.NextDouble() < odds
            let change = variance next - variance wide[row]

            if next <> wide[row] then
                inverse.Subtract(column.OuterProduct column * (change / (1.0 + change * column[row])), inverse)
                wide[row] <- next

        let _, first, second = given problem wide
        1.0, first, second

    let _, means, sds =
        List.init sweeps (fun _ -> sweep ()) |> List.skip (sweeps / 10) |> average

    means, sds
