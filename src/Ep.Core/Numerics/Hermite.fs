/// Gauss–Hermite quadrature over a standard normal value, by the method of Golub and Welsch.
module internal Ep.Core.Numerics.Hermite

open MathNet.Numerics.LinearAlgebra

/// So many nodes, with their weights.
let ofSize (size: int) : (float * float)[] =
    let parts =
        CreateMatrix.Dense(size, size, fun i j -> if abs (i - j) = 1 then sqrt (float (max i j)) else 0.0).Evd
            Symmetricity.Symmetric

    Array.init size (fun k -> parts.EigenValues[k].Real, Scalars.square parts.EigenVectors[0, k])

let rule: Lazy<(float * float)[]> = lazy (ofSize 32)

let expect (mean: float, variance: float) (measure: float -> float) : float =
    rule.Value
    |> Array.sumBy (fun (node, weight) -> weight * measure (mean + sqrt variance * node))
