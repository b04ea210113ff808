namespace Ep.Core

open Ep.Core.Numerics

/// Moments, densities, probabilities and exact quantiles of a predictive distribution.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Distribution =
    /// The univariate elliptical distribution location + scale · Z/√ξ.
    let create (location: float) (scale: float) (mixing: Mixing) : Distribution =
        Check.finite "location" location
        Check.positive "scale" scale
        Symmetric.asDistribution (Symmetric.latent location (scale * scale) mixing)

    /// The mean, or None if it does not exist, as for the Cauchy. Under a transform it leaves out the outliers' tail.
    let mean (distribution: Distribution) : float option = distribution.Kind.Mean

    /// The variance, or None if it does not exist. Under a transform it leaves out the outliers' tail.
    let variance (distribution: Distribution) : float option = distribution.Kind.Variance

    /// The log of the density at `value`.
    let logDensity (value: float) (distribution: Distribution) : float =
        Check.number "value" value
        distribution.Kind.LogDensity value

    /// P(X ≤ value).
    let cdf (value: float) (distribution: Distribution) : float =
        Check.number "value" value
        let struct (below, _) = distribution.Kind.Tails value
        below

    /// P(X > value), which keeps its accuracy where 1 − cdf would round to zero.
    let exceedance (value: float) (distribution: Distribution) : float =
        Check.number "value" value
        let struct (_, above) = distribution.Kind.Tails value
        above

    /// The two-sided tail probability: twice the smaller of P(X ≤ value) and P(X ≥ value).
    let tailProbability (value: float) (distribution: Distribution) : float =
        Check.number "value" value
        distribution.Kind.TailProbability value

    /// The value below which the distribution has the given probability.
    let quantile (probability: float) (distribution: Distribution) : float =
        Check.probability "probability" probability
        distribution.Kind.Quantile(min probability (1.0 - probability), probability >= 0.5)

    /// The central interval that holds the probability `level`.
    let interval (level: float) (distribution: Distribution) : float * float =
        Check.probability "level" level
        distribution.Kind.Quantile(0.5 * (1.0 - level), false), distribution.Kind.Quantile(0.5 * (1.0 - level), true)

    /// The expected shortfall: the mean of the values beyond a quantile. It is that of those above it from 0.5 up, and
    /// otherwise of those below. None if the distribution has no mean.
    let shortfall (probability: float) (distribution: Distribution) : float option =
        Check.probability "probability" probability

        distribution.Kind.Mean
        |> Option.map (fun _ ->
            Shortfall.beyond (min probability (1.0 - probability), probability >= 0.5) distribution.Kind)

    /// `count` independent draws.
    let sample (seed: int) (count: int) (distribution: Distribution) : float[] =
        Check.atLeast "count" 0 count
        let draw = distribution.Kind.Sampler(Scalars.generator seed)
        Array.init count (fun _ -> draw ())
