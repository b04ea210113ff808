/// The exact solver: Σ = UᵀU and α = Σ⁻¹(sites − mean), as in Rasmussen and Williams's algorithm 2.1.
module internal Ep.Core.Dense

open Ep.Core.Numerics

let requireRoom (rows: int) : unit =
    Factor.requireRoom 3 rows ("inducing", "Use sparse inference instead, for example with 512 inducing points.")

let private square (rows: int) : Panels =
    requireRoom rows
    Panels.Padded(rows, rows)

/// Writes Σ, plus `jitter` on its diagonal, from the panel `first` on.
let private write (engine: Engine) (regression: Regression) (jitter: float) (first: int) (matrix: Panels) : unit =
    Gram.fill engine regression.Process.Covariance regression.Inputs first matrix

    for i in first * Tile.Side .. regression.Inputs.Count - 1 do
        matrix[i, i] <- matrix[i, i] + (regression.Sites.Variances[i] + jitter)

let private magnitude (regression: Regression) : float =
    Gram.magnitude regression.Process.Covariance regression.Inputs

/// Factors into `matrix`, and returns the least jitter that works.
let private factor (engine: Engine) (regression: Regression) (matrix: Panels) : float option =
    let fill () = write engine regression 0.0 0 matrix
    Factor.withJitter engine (magnitude regression) regression.Inputs.Count fill matrix

let private weights (regression: Regression) (u: Panels) : float[] * Evidence =
    let white =
        Blocked.forward
            u
            (regression.Sites.Means
             |> Array.map (fun value -> value - regression.Process.Level))

    Strips.backward u white,
    {
        Mahalanobis = Strips.dot white white
        LogDeterminant = Strips.logDeterminant u
    }

/// Leave-one-out moments from α and the diagonal of Σ⁻¹ (Rasmussen and Williams, equation 5.12).
let private cavities (sites: Moments) (alpha: float[]) (diagonal: float[]) : Moments =
    {
        Means = sites.Means |> Array.mapi (fun i value -> value - alpha[i] / diagonal[i])
        Variances =
            sites.Variances
            |> Array.mapi (fun i variance -> max 0.0 (1.0 / diagonal[i] - variance))
    }

/// `diagonal` is that of Σ⁻¹, if it is already known.
[<Sealed>]
type Solution(regression: Regression, u: Panels, jitter: float, diagonal: float[] option) =
    let alpha, evidence = weights regression u

    let basis =
        lazy
            (Basis.ready
                {
                    Process = regression.Process
                    Points = regression.Inputs
                    Weights = alpha
                    U = u
                    V = None
                })

    interface ISolution with
        member _.Kind = SolverKind.Dense
        member _.Size = 0
        member _.Regression = regression
        member _.Evidence = evidence
        member _.Jitter = jitter

        member _.Cavities engine =
            diagonal
            |> Option.defaultWith (fun () -> Blocked.invertFactor engine u (square regression.Inputs.Count))
            |> cavities regression.Sites alpha

        member _.Variational _ = None
        member _.Means(engine, inputs) = Basis.means engine basis.Value inputs
        member _.Predict(engine, inputs) = Basis.moments engine basis.Value inputs

        member _.Covariance(engine, inputs, variances) =
            Basis.covariance engine basis.Value inputs variances

        // The factor is extended, at O(n²) for each new row.
        member _.Add(engine, inputs, sites) =
            let longer = Solver.append inputs sites regression
            let rows, known = longer.Inputs.Count, regression.Inputs.Count / Tile.Side
            let matrix = square rows

            for panel in 0 .. known - 1 do
                u.Rows(0, panel, (panel + 1) * Tile.Side).CopyTo(matrix.Rows(0, panel, (panel + 1) * Tile.Side))

            write engine longer jitter known matrix
            Factor.pad rows matrix

            if Blocked.cholesky engine (Factor.smallestPivot (magnitude longer)) rows known matrix then
                Solution(longer, matrix, jitter, None)
            else
                Solution(longer, matrix, factor engine longer matrix |> Option.defaultWith Solver.overflow, None)

        member _.Resolve(engine, other) =
            let matrix = square other.Inputs.Count
            Solution(other, matrix, factor engine other matrix |> Option.defaultWith Solver.overflow, None)

let private solveIn
    (matrix: Panels)
    (diagonal: unit -> float[] option)
    (engine: Engine)
    (regression: Regression)
    : ISolution option =
    factor engine regression matrix
    |> Option.map (fun jitter -> Solution(regression, matrix, jitter, diagonal ()) :> ISolution)
    |> Option.filter (fun solution -> solution.Evidence.Mahalanobis < infinity)

/// ½ tr((c ααᵀ − Σ⁻¹) ∂Σ), contracted with each tile of the inverse while that is in cache. `u` is overwritten.
let private gradient
    (engine: Engine)
    (regression: Regression)
    (weight: float -> float)
    (u: Panels, spare: Panels)
    : Gradient option =
    let alpha, evidence = weights regression u

    if evidence.Mahalanobis < infinity then
        let covariance = regression.Process.Covariance
        let sites = regression.Sites
        let c, diagonal = weight evidence.Mahalanobis, Blocked.invertFactor engine u spare

        let ofKernel () =
            let inputs, parts =
                Gram.withFeatures covariance regression.Inputs,
                Array.init spare.Count (fun _ -> Array.zeroCreate (covariance.Size + 16))

            Blocked.inverse engine spare u (fun task i j ->
                Gram.contractTile (covariance, inputs) (c, alpha, u) (i, j) parts[task])

            Array.init covariance.Size (fun k -> parts |> Array.sumBy (fun part -> part[k]))

        Some
            {
                At = evidence
                OfKernel = lazy (ofKernel ())
                OfSites =
                    {
                        Means = Array.init sites.Means.Length (fun i -> -c * alpha[i])
                        Variances =
                            sites.Variances
                            |> Array.mapi (fun i variance -> 0.5 * (c * alpha[i] * alpha[i] - diagonal[i]) * variance)
                    }
                LeftOut = cavities sites alpha diagonal
            }
    else
        None

/// A solver that reuses two matrices for `rows` rows, so that a step of training allocates next to nothing.
let inPlace (rows: int) : IDifferentiable =
    let first, second = square rows, square rows

    { new IDifferentiable with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            solveIn first (fun () -> Some(Blocked.invertFactor engine first second)) engine regression

        member _.Differentiate(engine, regression, weight) =
            factor engine regression first
            |> Option.bind (fun _ -> gradient engine regression weight (first, second))
    }

let solver: ISolver =
    { new ISolver with
        member _.ForSweeps rows = inPlace rows

        member _.TrySolve(engine, regression) =
            solveIn (square regression.Inputs.Count) (fun () -> None) engine regression
    }
