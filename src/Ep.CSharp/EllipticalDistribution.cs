using MathNet.Numerics.LinearAlgebra;
using static Ep.Interop;
using Ellipticals = Ep.Core.EllipticalModule;

namespace Ep;

/// <summary>The multivariate distribution y | ξ ~ N(location, scale/ξ), with ξ from a mixing distribution.</summary>
public sealed class EllipticalDistribution
{
    private readonly Core.Elliptical inner;

    /// <summary>A distribution with a symmetric, positive definite scale matrix.</summary>
    public EllipticalDistribution(double[] location, double[,] scale, Mixing mixing)
        : this(Ellipticals.create(NotNull(location), CreateMatrix.DenseOfArray(NotNull(scale)), NotNull(mixing).Inner))
    { }

    internal EllipticalDistribution(Core.Elliptical value) => inner = value;

    /// <summary>The centre, which is the mean if that exists.</summary>
    public IReadOnlyList<double> Location => Array.AsReadOnly(inner.Centre);

    /// <summary>The distribution of ξ.</summary>
    public Mixing Mixing => new(Ellipticals.mixing(inner));

    /// <summary>The scale matrix Σ.</summary>
    public double[,] Scale() => Ellipticals.scale(inner).ToArray();

    /// <summary>E[1/ξ] · Σ, or null if it does not exist.</summary>
    public double[,]? Covariance() => Ellipticals.covariance(inner)?.Value.ToArray();

    /// <summary>The log of the joint density.</summary>
    public double LogDensity(double[] values) => Ellipticals.logDensity(NotNull(values), inner);

    /// <summary>The distribution of the chosen coordinates, in the order given.</summary>
    public EllipticalDistribution Marginal(params int[] indices) => new(Ellipticals.marginal(NotNull(indices), inner));

    /// <summary>The distribution of the other coordinates, given that those at the indices have these values.</summary>
    public EllipticalDistribution Condition(int[] indices, double[] values) =>
        new(Ellipticals.condition(NotNull(indices), NotNull(values), inner));

    /// <summary>Independent draws, one per row. For a process, each is a sample path.</summary>
    public double[][] Sample(int count, int seed = 0) => Ellipticals.sample(seed, count, inner);
}
