using Ep.Display;
using Distributions = Ep.Core.DistributionModule;

namespace Ep;

/// <summary>A range of values.</summary>
/// <param name="Lower">The lower end.</param>
/// <param name="Upper">The upper end.</param>
public readonly record struct Interval(double Lower, double Upper)
{
    /// <summary>Whether the value lies in the interval, ends included.</summary>
    public bool Contains(double value) => Lower <= value && value <= Upper;

    /// <inheritdoc/>
    public override string ToString() => $"[{Text.Number(Lower, Upper - Lower)}, {Text.Number(Upper, Upper - Lower)}]";
}

/// <summary>The distribution of one predicted number. Do not rely on it being symmetric.</summary>
public sealed class Distribution
{
    /// <summary>The univariate elliptical distribution location + scale · Z/√ξ, with Z standard normal.</summary>
    public Distribution(double location, double scale, Mixing mixing)
        : this(Distributions.create(location, scale, Interop.NotNull(mixing).Inner)) { }

    internal Distribution(Core.Distribution value) => Inner = value;

    /// <summary>The mean, or null if it does not exist, as for the Cauchy.</summary>
    public double? Mean => Distributions.mean(Inner).OrNull();

    /// <summary>The variance, or null if it does not exist.</summary>
    public double? Variance => Distributions.variance(Inner).OrNull();

    /// <summary>The standard deviation, or null if it does not exist. With fat tails, prefer <see cref="Interval"/>.</summary>
    public double? StandardDeviation => Variance is { } variance ? Math.Sqrt(variance) : null;

    /// <summary>The lower end of the central 95% interval. With <see cref="Upper"/>, it puts that in a prediction's JSON.</summary>
    public double Lower => Quantile(0.025);

    /// <summary>The upper end of the central 95% interval.</summary>
    public double Upper => Quantile(0.975);

    internal Core.Distribution Inner { get; }

    /// <summary>The log of the density at a value.</summary>
    public double LogDensity(double value) => Distributions.logDensity(value, Inner);

    /// <summary>P(X ≤ value).</summary>
    public double Cdf(double value) => Distributions.cdf(value, Inner);

    /// <summary>P(X &gt; value), which keeps its accuracy far into the tail.</summary>
    public double Exceedance(double value) => Distributions.exceedance(value, Inner);

    /// <summary>Twice the smaller of P(X ≤ value) and P(X ≥ value).</summary>
    public double TailProbability(double value) => Distributions.tailProbability(value, Inner);

    /// <summary>The exact value below which the distribution has the given probability.</summary>
    public double Quantile(double probability) => Distributions.quantile(probability, Inner);

    /// <summary>The central interval that holds the probability <paramref name="level"/>.</summary>
    public Interval Interval(double level = 0.95)
    {
        var (lower, upper) = Distributions.interval(level, Inner);
        return new(lower, upper);
    }

    /// <summary>
    /// The expected shortfall: the mean of the values beyond a quantile. It is that of those above it from 0.5 up, and otherwise of those
    /// below. It is null if the distribution has no mean.
    /// </summary>
    public double? Shortfall(double probability) => Distributions.shortfall(probability, Inner).OrNull();

    /// <summary>Fits values that have no inputs, and gives the distribution of a new one. It may be skewed, with real tails and a chance of zero.</summary>
    public static Distribution Fit(double[] values) =>
        new(Core.Training.fitDistribution(Core.Training.defaults, Interop.NotNull(values)));

    /// <summary>Independent draws.</summary>
    public double[] Sample(int count, int seed = 0) => Distributions.sample(seed, count, Inner);

    /// <inheritdoc/>
    public override string ToString()
    {
        var interval = Interval();
        return $"{Text.Number(Quantile(0.5), interval.Upper - interval.Lower)}, 95% in {interval}";
    }
}
