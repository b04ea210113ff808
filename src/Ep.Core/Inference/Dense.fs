namespace Ep.Core

open Ep.Core.Numerics

/// A Gaussian conditioning with Σ = K + diag(site variances) = UᵀU and α = Σ⁻¹(sites − mean).
[<NoComparison; NoEquality>]
type internal Solved =
    {
        Factor: Panels
        Alpha: float[]
        Mahalanobis: float
        LogDeterminant: float
        Added: float
    }

/// The two n × n matrices that every step of training reuses.
[<NoComparison; NoEquality>]
type internal Workspace = { First: Panels; Second: Panels }

/// Conditioning on every row, with one noise variance per row. Exact and robust inference share it.
[<RequireQualifiedAccess>]
module internal Dense =
    let requireRoom (rows: int) : unit =
        Factor.requireRoom 3 rows "Use sparse inference with inducing points instead, for example --inducing 512."

    let workspace (rows: int) : Workspace =
        requireRoom rows

        {
            First = Panels.Padded(rows, rows)
            Second = Panels.Padded(rows, rows)
        }

    let plainSites (model: Model) (data: Data) : Sites =
        {
            Pseudo = data.Targets
            Spreads = Array.create (Data.count data) (Parameters.noise model)
        }

    let private finish (level: float) (sites: Sites) (factor: Panels) (jitter: float) : Solved =
        let white =
            Strips.forward factor (sites.Pseudo |> Array.map (fun value -> value - level))

        {
            Factor = factor
            Alpha = Strips.backward factor white
            Mahalanobis = Strips.dot white white
            LogDeterminant = Strips.logDeterminant factor
            Added = jitter
        }

    let private write
        (engine: Engine)
        (plan: Plan)
        (inputs: Inputs)
        (sites: Sites)
        (first: int)
        (matrix: Panels)
        : unit =
        Gram.fill engine plan inputs first matrix

        for i in first * Tile.Side .. inputs.Count - 1 do
            matrix[i, i] <- matrix[i, i] + sites.Spreads[i]

    /// Factors into `matrix`, with the least jitter that works. None if the numbers overflow.
    let trySolve
        (engine: Engine)
        (plan: Plan, level: float)
        (inputs: Inputs)
        (sites: Sites)
        (matrix: Panels)
        : Solved option =
        let fill () = write engine plan inputs sites 0 matrix

        Factor.withJitter engine (Gram.magnitude plan inputs) inputs.Count fill matrix
        |> Option.map (finish level sites matrix)
        |> Option.filter (fun solved -> solved.Mahalanobis < infinity)

    let overflow () : 'T =
        Check.fail "model" "The kernel matrix cannot be factored: the parameters or inputs are too extreme for doubles."

    let solve (engine: Engine) (plan: Plan, level: float) (inputs: Inputs) (sites: Sites) (matrix: Panels) : Solved =
        trySolve engine (plan, level) inputs sites matrix |> Option.defaultWith overflow

    /// Conditions on `inputs`, whose first rows are the posterior's own, by extending its factor: O(n²) per new row.
    let extend (posterior: Posterior) (inputs: Inputs) (sites: Sites) : Solved =
        requireRoom inputs.Count
        let old, engine = posterior.Predictor, posterior.Engine
        let known = old.Basis.Count / Tile.Side
        let matrix = Panels.Padded(inputs.Count, inputs.Count)

        for panel in 0 .. known - 1 do
            old.U.Rows(0, panel, (panel + 1) * Tile.Side).CopyTo(matrix.Rows(0, panel, (panel + 1) * Tile.Side))

        let spreads = sites.Spreads |> Array.map ((+) posterior.Jitter)
        write engine old.Plan inputs { sites with Spreads = spreads } known matrix
        Factor.pad inputs.Count matrix

        if
            Blocked.cholesky engine (Factor.smallestPivot (Gram.magnitude old.Plan inputs)) inputs.Count known matrix
        then
            finish old.Level sites matrix posterior.Jitter
        else
            solve engine (old.Plan, old.Level) inputs sites matrix

    /// The log density of the sites if they were Gaussian observations.
    let logDensity (rows: int) (solved: Solved) : float =
        -0.5
        * (solved.Mahalanobis + solved.LogDeterminant + float rows * Scalars.logTwoPi)

    /// Leave-one-out moments of the function, from α and the diagonal of Σ⁻¹.
    let cavities (sites: Sites) (solved: Solved) (diagonal: float[]) : Moments =
        {
            Means =
                sites.Pseudo
                |> Array.mapi (fun i value -> value - solved.Alpha[i] / diagonal[i])
            Variances =
                sites.Spreads
                |> Array.mapi (fun i spread -> max 0.0 (1.0 / diagonal[i] - spread))
        }

    /// The gradient ½ tr((c ααᵀ − Σ⁻¹) ∂Σ) in the logs of the kernel's parameters, in the log of a factor on all site
    /// variances, and in the mean; and the diagonal of Σ⁻¹. The factor is overwritten.
    let gradient
        (engine: Engine)
        (plan: Plan, inputs: Inputs, sites: Sites)
        (c: float)
        (solved: Solved)
        (spare: Panels)
        : float[] * float[] =
        let alpha = solved.Alpha
        let diagonal = Blocked.invertFactor engine solved.Factor spare
        let parts = Array.init spare.Count (fun _ -> Array.zeroCreate (plan.Size + 16))

        Blocked.inverse engine spare solved.Factor (fun task i j ->
            Gram.contractTile (plan, inputs) (c, alpha, solved.Factor) (i, j) parts[task])

        let result = Array.zeroCreate (plan.Size + 2)

        for part in parts do
            for k in 0 .. plan.Size - 1 do
                result[k] <- result[k] + part[k]

        for i in 0 .. inputs.Count - 1 do
            result[plan.Size] <-
                result[plan.Size]
                + 0.5 * (c * alpha[i] * alpha[i] - diagonal[i]) * sites.Spreads[i]

            result[plan.Size + 1] <- result[plan.Size + 1] + c * alpha[i]

        result, diagonal

    let planOf (model: Model) (data: Data) : Plan * float =
        Gram.plan (Inputs.width data.Inputs) model.Kernel, Parameters.mean model

    /// The posterior for a Gaussian process and these sites. It takes over the factor.
    let posterior (engine: Engine) (model: Model) (data: Data) (sites: Sites) (solved: Solved) : Posterior =
        let plan, level = planOf model data
        let engine = Engine.uncancelled engine
        let rows = Data.count data

        {
            Model = model
            Data = data
            Copies = None
            Inference = Inference.Exact
            Predictor =
                {
                    Plan = plan
                    Level = level
                    Basis = data.Inputs
                    Weights = solved.Alpha
                    U = solved.Factor
                    V = None
                }
            Distance = solved.Mahalanobis
            Scale = Mixing.gaussian
            Errors = None
            LogEvidence = logDensity rows solved
            Jitter = solved.Added
            Cavities =
                lazy
                    (Blocked.invertFactor engine solved.Factor (Panels.Padded(rows, rows))
                     |> cavities sites solved)
            Engine = engine
        }
