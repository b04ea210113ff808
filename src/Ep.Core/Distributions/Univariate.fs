namespace Ep.Core

/// What each kind of predictive distribution can say about itself.
type internal IUnivariate =
    abstract Mean: float option
    abstract Variance: float option

    /// The least value that a quantile or a draw can take.
    abstract Least: float

    /// Whether it takes only whole numbers, so that its density is a mass.
    abstract IsWhole: bool

    abstract LogDensity: value: float -> float

    /// P(X ≤ value) and P(X > value), each accurate where it is small.
    abstract Tails: value: float -> struct (float * float)

    /// Twice the smaller of P(X ≤ value) and P(X ≥ value).
    abstract TailProbability: value: float -> float

    /// The value that has the probability `tail`, of at most one half, above it or else below it.
    abstract Quantile: tail: float * upper: bool -> float

    abstract Sampler: random: System.Random -> (unit -> float)

/// The distribution of one predicted number. Do not rely on it being symmetric.
[<NoEquality; NoComparison>]
type Distribution = internal { Kind: IUnivariate }
