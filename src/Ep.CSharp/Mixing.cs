using Microsoft.FSharp.Core;
using static Ep.Interop;
using Mixings = Ep.Core.MixingModule;

namespace Ep;

/// <summary>The distribution of the precision multiplier ξ in y | ξ ~ N(μ, Σ/ξ). Mass near zero makes the tails fat.</summary>
public sealed class Mixing
{
    internal Mixing(Core.Mixing value) => Inner = value;

    internal Core.Mixing Inner { get; }

    /// <summary>Each value and its probability, or null if the distribution is continuous.</summary>
    internal (double Value, double Probability)[]? Masses =>
        Inner.Density is Core.MixingDensity.Atoms atoms
            ? [.. atoms.values.Zip(atoms.logWeights, (value, weight) => (value, Math.Exp(weight)))]
            : null;

    /// <summary>A value of ξ below which nearly all of the mass lies.</summary>
    internal double Reach =>
        Inner.Density switch
        {
            Core.MixingDensity.Gamma gamma => (gamma.shape + (2.5 * Math.Sqrt(gamma.shape))) / gamma.rate,
            Core.MixingDensity.Pieces pieces => pieces.edges[^1],
            _ => Masses!.Max(mass => mass.Value),
        };

    /// <summary>All mass at ξ = 1, which gives the Gaussian.</summary>
    public static Mixing Gaussian() => new(Mixings.gaussian);

    /// <summary>The gamma distribution, with density proportional to ξ^(shape − 1) exp(−rate · ξ).</summary>
    public static Mixing Gamma(double shape, double rate) => new(Mixings.gamma(shape, rate));

    /// <summary>Gives the Student-t. One degree of freedom is the exact Cauchy.</summary>
    public static Mixing StudentT(double degreesOfFreedom) => new(Mixings.studentT(degreesOfFreedom));

    /// <summary>The contaminated normal: a fraction of the draws have <paramref name="scale"/> times the standard deviation.</summary>
    public static Mixing Contaminated(double fraction, double scale) => new(Mixings.contaminated(fraction, scale));

    /// <summary>A finite set of values with relative weights.</summary>
    public static Mixing Atoms(double[] values, double[] weights) =>
        new(Mixings.atoms(NotNull(values), NotNull(weights)));

    /// <summary>A piecewise constant density. The heights are relative densities, one fewer than the increasing edges.</summary>
    public static Mixing Pieces(double[] edges, double[] heights) =>
        new(Mixings.pieces(NotNull(edges), NotNull(heights)));

    /// <summary>A piecewise linear density. The heights are its relative values at the increasing edges.</summary>
    public static Mixing Lines(double[] edges, double[] heights) =>
        new(Mixings.lines(NotNull(edges), NotNull(heights)));

    /// <summary>Pieces whose masses are proportional to those of a density, which need not be normalised.</summary>
    public static Mixing Approximate(Func<double, double> density, double[] edges) =>
        new(Mixings.approximate(FuncConvert.FromFunc(NotNull(density)), NotNull(edges)));

    /// <summary>The paper's approximated Cauchy: χ²₁ on ten pieces from 0.01 to 2.01.</summary>
    public static Mixing ApproximateCauchy() => new(Mixings.approximateCauchy);

    /// <summary>
    /// Fits the mixing distribution of a Student-t or elliptical <paramref name="model"/> to independent draws, one
    /// per row, that have zero location and an identity scale matrix.
    /// </summary>
    public static Mixing Fit(double[][] draws, Model model, int seed = 0) =>
        NotNull(model).Inner.Likelihood.IsConjugate
            ? new(
                Core.Training.fitMixing(
                    Core.SettingsModule.withSeed(seed, Core.Training.defaults),
                    model.Inner.Prior.Scale,
                    Rows(draws)
                )
            )
            : throw new ArgumentException(
                "The robust model has no mixing distribution to fit to draws. Use the elliptical one.",
                nameof(model)
            );

    /// <summary>The density at a value of ξ. For atoms it is the probability of exactly that value.</summary>
    public double Density(double value) => Mixings.density(value, Inner);

    /// <summary>E[ξ^order], or null if it does not exist.</summary>
    public double? Moment(double order) => Mixings.moment(order, Inner).OrNull();

    /// <summary>The distribution after seeing <paramref name="count"/> values at this squared Mahalanobis distance.</summary>
    public Mixing Condition(int count, double distance) => new(Mixings.condition(count, distance, Inner));

    /// <summary>Independent draws of ξ.</summary>
    public double[] Sample(int count, int seed = 0) => Mixings.sample(seed, count, Inner);
}
