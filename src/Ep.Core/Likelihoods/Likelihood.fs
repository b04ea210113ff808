namespace Ep.Core

open Ep.Core.Numerics

/// Training rows as a likelihood sees them.
[<NoComparison; NoEquality>]
type internal Readings =
    {
        /// Each target on the function's scale. For a count or a label, that is only a rough guide.
        Values: float[]
        /// Each row's noise variance ε.
        Noise: float[]
        Targets: float[]
        Details: Details
    }

/// The tilted distribution p(y | f) · N(f; cavity) of one row, by its log normaliser and that one's derivatives.
[<Struct; NoComparison; NoEquality>]
type internal Tilted =
    {
        LogZ: float
        /// ∂ log Z / ∂ mean of the cavity.
        MeanSlope: float
        /// ∂ log Z / ∂ variance of the cavity.
        VarianceSlope: float
        /// ∂ log Z / ∂ log ε.
        NoiseSlope: float
        /// The variance of the site that matches the tilted variance, or comes nearest while it stays positive.
        SiteVariance: float
        /// The slope in the cavity's mean that the site is to have. In expectation propagation it is `MeanSlope`.
        SiteSlope: float
    }

/// What a row says about the function there. Inference knows a likelihood by these members alone. Training also asks
/// whether it is an `IDiscrete`, and `Compatibility` swaps one for another where the rows or the solver need that.
/// Implement it with a record, so that models can be compared.
type internal ILikelihood =
    /// Whether the readings are their own sites. Such noise is part of the scale matrix, so it shares the prior's ξ.
    abstract IsConjugate: bool

    /// Whether the likelihood has a shape of its own that `Learn` changes.
    abstract IsLearnt: bool

    /// The distribution of a scale that the function has at each row, if the likelihood gives it one.
    abstract LocalScale: Mixing option

    /// Each row's tilted distribution.
    abstract Tilt: engine: Engine * readings: Readings * cavities: Moments -> Tilted[]

    /// For each row, a lower bound on E[log p(y | f)] under these marginals.
    abstract ExpectedLogDensities: engine: Engine * readings: Readings * marginals: Moments -> float[]

    /// For a row and a limit, the posterior probability that the row's noise is larger in size than that.
    abstract Exceedance: readings: Readings * cavities: Moments -> (int -> float -> float)

    /// The distribution of a new reading with this noise variance, from that of the function.
    abstract Observe: noise: float * latent: Symmetric -> Symmetric

    /// The variance of the noise that is no outlier, in units of ε, if the function's variance is `uncertainty` of them.
    abstract OrdinaryVariance: uncertainty: float -> float

    /// The likelihood before anything is learnt, given a first guess at the function.
    abstract Start: readings: Readings * guess: Moments -> ILikelihood

    /// The likelihood with a shape that explains the rows better. Each stands for `copies` rows.
    abstract Learn: readings: Readings * cavities: Moments * copies: float -> ILikelihood

    /// The log prior density of the learnt shape, relative to its peak.
    abstract LogPrior: rows: int -> float

    /// The likelihood made ready for rows that it has not seen.
    abstract Finish: unit -> ILikelihood

/// A likelihood of whole numbers, whose mean is a rising function of the process. A belief is a mean and a variance.
type internal IDiscrete =
    inherit ILikelihood

    /// Whether the numbers are counts or labels.
    abstract Outcome: Outcome

    /// Refuses rows that the likelihood cannot have, and gives it any size that it needs from them. A mean may reach
    /// `headroom` times the largest target before it is held back.
    abstract Prepare: data: Data * headroom: float -> IDiscrete

    /// A rough value of the function for each row.
    abstract Guide: data: Data -> float[]

    /// The rate or the probability that a value of the function stands for.
    abstract Link: value: float -> float

    /// Its mean under a belief, and its distribution.
    abstract Mean: belief: (float * float) -> float

    abstract Function: belief: (float * float) -> Distribution
    abstract Observation: belief: (float * float) * noise: float * exposure: float -> Distribution

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tilted =
    /// From the slopes of a mixture's log normaliser, and the mean curvature of its parts, which is positive.
    let ofSlopes
        (variance: float)
        (logZ: float, expected: float)
        (inMean: float, inVariance: float, inNoise: float)
        : Tilted =
        let curvature =
            max (inMean * inMean - 2.0 * inVariance) (Tuning.LeastCurvature * expected)

        {
            LogZ = logZ
            MeanSlope = inMean
            SiteSlope = inMean
            VarianceSlope = inVariance
            NoiseSlope = inNoise
            SiteVariance = max (1e-12 * variance + 1e-300) (1.0 / max 1e-300 curvature - variance)
        }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Readings =
    let plain (values: float[]) (noise: float[]) : Readings =
        {
            Values = values
            Noise = noise
            Targets = values
            Details = Details.none
        }

    /// The sites of a conjugate likelihood.
    let asSites (readings: Readings) : Moments =
        {
            Means = readings.Values
            Variances = readings.Noise
        }

    /// Each reading less the mean of its cavity, and the cavity's variance, in units of the row's noise.
    let standardise (cavities: Moments) (readings: Readings) : Moments =
        {
            Means =
                Array.map3
                    (fun value mean noise -> (value - mean) / sqrt noise)
                    readings.Values
                    cavities.Means
                    readings.Noise
            Variances = Array.map2 (/) cavities.Variances readings.Noise
        }
