namespace Ep.Core

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// How a model is conditioned on its rows.
type SolverKind =
    /// State-space for a series. Otherwise dense up to 3,000 rows, and above that inducing points or neighbours, whichever
    /// predicts held-out rows better.
    | Auto = 0
    /// Exact, at O(rows³).
    | Dense = 1
    /// Through inducing points, for smooth functions.
    | Inducing = 2
    /// From each row's nearest neighbours, for fine structure.
    | Neighbours = 3
    /// Exact, at O(rows), for the series kernel and for Matérn kernels in one input.
    | StateSpace = 4

/// A Gaussian process, and one Gaussian observation of it at each row. Every model ends in this, with
/// Σ = K + diag(site variances).
[<NoComparison; NoEquality>]
type internal Regression =
    {
        Process: GaussianProcess
        Inputs: Inputs
        Sites: Moments
    }

/// The two data-dependent terms of a Gaussian log density, and what an approximation takes off it.
[<NoComparison; NoEquality>]
type internal Evidence =
    {
        /// (sites − mean)ᵀ Σ⁻¹ (sites − mean)
        Mahalanobis: float
        /// log det Σ, plus twice any penalty that makes the evidence a lower bound.
        LogDeterminant: float
    }

/// A Gaussian process conditioned on sites.
type internal ISolution =
    /// Which solver made it.
    abstract Kind: SolverKind

    /// The number of inducing points, or of neighbours of a prediction. It is zero for an exact solver.
    abstract Size: int

    abstract Regression: Regression
    abstract Evidence: Evidence

    /// What had to be added to a diagonal before it could be factored.
    abstract Jitter: float

    /// The function at each row, given every site but its own.
    abstract Cavities: engine: Engine -> Moments

    /// The function at each row given every site, if the evidence is a variational bound under those marginals.
    abstract Variational: engine: Engine -> Moments option

    abstract Means: engine: Engine * inputs: Inputs -> float[]
    abstract Predict: engine: Engine * inputs: Inputs -> Moments

    /// The joint covariance at these rows, with exactly these variances, which `Predict` gave, on its diagonal. With none, it has its own.
    abstract Covariance: engine: Engine * inputs: Inputs * variances: float[] -> Matrix<float>

    /// The solution with more rows after its own.
    abstract Add: engine: Engine * inputs: Inputs * sites: Moments -> ISolution

    /// The solution of other rows by the same solver, with the same inducing points or number of neighbours.
    abstract Resolve: engine: Engine * regression: Regression -> ISolution

/// A way to condition. Inference knows a solver by these members alone.
type internal ISolver =
    /// None if the numbers overflow.
    abstract TrySolve: engine: Engine * regression: Regression -> ISolution option

    /// The solver for a series of sweeps over this many rows. A solution of it may be valid only until the next.
    abstract ForSweeps: rows: int -> ISolver

/// The evidence and the gradient of −½ (c · Mahalanobis + log det Σ).
[<NoComparison; NoEquality>]
type internal Gradient =
    {
        At: Evidence
        /// In the kernel's parameters, in the order of `Terms.mapParameters`. It is half of the work, and can be had only
        /// until the solver's next use.
        OfKernel: Lazy<float[]>
        /// In each site's mean, and in the log of its variance.
        OfSites: Moments
        /// The cavities, which come with a gradient at no further cost.
        LeftOut: Moments
    }

/// A solver that parameters can be trained through.
type internal IDifferentiable =
    inherit ISolver

    /// `weight` gives c from the Mahalanobis distance. None if the numbers overflow.
    abstract Differentiate: engine: Engine * regression: Regression * weight: (float -> float) -> Gradient option

[<RequireQualifiedAccess>]
module internal Solver =
    let overflow () : 'T =
        Check.fail "model" "The kernel matrix cannot be factored: the parameters or inputs are too extreme for doubles."

    let solve (engine: Engine) (solver: ISolver) (regression: Regression) : ISolution =
        solver.TrySolve(engine, regression) |> Option.defaultWith overflow

    let append (inputs: Inputs) (sites: Moments) (regression: Regression) : Regression =
        { regression with
            Inputs = Inputs.append regression.Inputs inputs
            Sites = Moments.append regression.Sites sites
        }

    /// The log density of `rows` sites that share a scale ξ from this distribution.
    let logDensity (scale: Mixing) (rows: int) (evidence: Evidence) : float =
        Mixing.logDensityAt rows evidence.Mahalanobis scale
        - 0.5 * evidence.LogDeterminant
