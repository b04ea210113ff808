namespace Ep.Core

/// Which functions are likely: f | ξ ~ GP(mean, kernel/ξ), with one scale ξ for the whole function.
[<NoComparison>]
type internal ProcessPrior =
    {
        Mean: Parameter
        Kernel: Kernel
        /// The distribution of ξ.
        Scale: Family
    }

/// A prior at ξ = 1, ready to be evaluated. This is all that a solver sees of it.
[<NoComparison; NoEquality>]
type internal GaussianProcess =
    { Covariance: Covariance; Level: float }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal ProcessPrior =
    let mean (prior: ProcessPrior) : float = Parameter.valueOr 0.0 prior.Mean

    let isGaussian (prior: ProcessPrior) : bool =
        prior.Scale = Family.known Mixing.gaussian

    let compile (width: int) (prior: ProcessPrior) : GaussianProcess =
        {
            Covariance = Gram.compile width prior.Kernel
            Level = mean prior
        }
