namespace Ep.Core

open Ep.Core.Numerics

[<RequireQualifiedAccess; NoComparison>]
type internal Noise =
    /// The noise is part of the scale matrix, so it shares the process's one ξ.
    | Shared
    | Independent of Mixing
    /// Independent, with a shape learnt from the data.
    | Learnt

/// A mean, a kernel, a mixing distribution for the process, and a noise.
[<NoComparison>]
type Model =
    internal
        {
            Mean: Parameter
            Kernel: Kernel
            Process: Family
            Noise: Noise
            NoiseVariance: Parameter
        }

/// Walks the parameters of a model whose kernel is expanded: kernel, noise, mean, mixing.
[<RequireQualifiedAccess>]
module internal Parameters =
    let map (change: Role -> Parameter -> Parameter) (model: Model) : Model =
        let kernel = Terms.mapParameters change model.Kernel
        let noise = change Role.Noise model.NoiseVariance
        let mean = change Role.Mean model.Mean

        { model with
            Kernel = kernel
            NoiseVariance = noise
            Mean = mean
            Process = Family.mapParameters change model.Process
        }

    /// Lists what a walk visits.
    let visitedBy (walk: (Role -> Parameter -> Parameter) -> 'Whole) : (Role * Parameter)[] =
        let found = ResizeArray()

        walk (fun role parameter ->
            found.Add((role, parameter))
            parameter)
        |> ignore

        found.ToArray()

    let all (model: Model) : (Role * Parameter)[] =
        visitedBy (fun change -> map change model)

    /// Makes a walk give its parameters these values, in order.
    let assign (values: float[]) (walk: (Role -> Parameter -> Parameter) -> 'Whole) : 'Whole =
        let next = ref -1

        walk (fun _ parameter ->
            next.Value <- next.Value + 1

            { parameter with
                Value = Some values[next.Value]
            })

    let mean (model: Model) : float = Parameter.valueOr 0.0 model.Mean

    let noise (model: Model) : float =
        Parameter.valueOr 1.0 model.NoiseVariance

/// The means and scale variances of the function at some rows.
[<NoComparison; NoEquality>]
type internal Moments = { Means: float[]; Variances: float[] }

/// Gaussian observations that stand in for the training rows.
[<NoComparison; NoEquality>]
type internal Sites = { Pseudo: float[]; Spreads: float[] }

/// Sums over rows that a sparse posterior needs. With a = U⁻ᵀk(inducing, x), r = y − mean and row precision λ:
[<NoComparison; NoEquality>]
type internal Statistics =
    {
        /// The upper tiles of Σ λ a aᵀ.
        Outer: Panels
        /// Σ λ a r
        Projected: float[]
        /// Σ λ r²
        Squares: float
        /// Σ λ (k(x, x) − |a|²), the variance that the inducing points miss.
        Missed: float
        /// The terms of the bound that depend on neither the function nor ξ.
        Constant: float
    }

/// What a posterior keeps of the inference that made it.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Inference =
    | Exact
    | Propagated of Sites
    /// Row precisions are relative to the noise variance, and empty if the noise is shared.
    | Sparse of Statistics * precisions: float[]

/// The function's posterior for ξ = 1. With a = U⁻ᵀk(Basis, x), its mean at x is Level + k(x, Basis) · Weights, and
/// its variance is k(x, x) − |a|², plus |V⁻ᵀa|² if it is sparse.
[<NoComparison; NoEquality>]
type internal Predictor =
    {
        Plan: Plan
        Level: float
        Basis: Inputs
        Weights: float[]
        U: Panels
        V: Panels option
    }

/// A model conditioned on data. It is immutable and safe to share between threads.
[<NoComparison; NoEquality>]
type Posterior =
    internal
        {
            /// Every parameter has a value.
            Model: Model
            Data: Data
            /// The row of `Data` for each training row, if exact copies were counted once.
            Copies: int[] option
            Inference: Inference
            Predictor: Predictor
            /// The squared Mahalanobis distance of the targets, if the noise is shared.
            Distance: float
            /// The distribution of ξ given the data.
            Scale: Mixing
            /// The mixing distribution of independent noise.
            Errors: Mixing option
            LogEvidence: float
            Jitter: float
            /// Leave-one-out moments at the rows of `Data`.
            Cavities: Lazy<Moments>
            Engine: Engine
        }
