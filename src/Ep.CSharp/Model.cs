using static Ep.Interop;
using Models = Ep.Core.ModelModule;

namespace Ep;

/// <summary>Which mixing distribution scales the process and its noise.</summary>
public sealed class Model
{
    private Model(string name, Core.Model value) => (Name, Inner) = (name, value);

    /// <summary>The name that the command line uses, such as <c>robust</c>.</summary>
    public string Name { get; }

    internal static IReadOnlyList<Model> Presets { get; } = [Gaussian(), StudentT(), Elliptical(), Cauchy(), Robust()];

    internal Core.Model Inner { get; }

    /// <summary>The Gaussian process.</summary>
    public static Model Gaussian() => new("gaussian", Models.gaussian);

    /// <summary>The Student-t process. The degrees of freedom are learnt unless they are fixed.</summary>
    public static Model StudentT(Parameter? degreesOfFreedom = null) =>
        Shared("student-t", Core.FamilyModule.studentT((degreesOfFreedom ?? Parameter.Auto).Inner));

    /// <summary>The paper's elliptical process, whose mixing distribution is piecewise constant.</summary>
    /// <param name="edges">The edges of the pieces. The default is the paper's ten pieces from 0.01 to 2.01.</param>
    /// <param name="heights">One height per piece, or one parameter repeated for each. They are learnt by default.</param>
    /// <param name="smoothness">The weight of the penalty on steps between heights. Null chooses it by cross-validation.</param>
    public static Model Elliptical(double[]? edges = null, Parameter[]? heights = null, double? smoothness = 1) =>
        Shared(
            "elliptical",
            Core.FamilyModule.pieces(
                edges ?? Core.MixingModule.paperEdges,
                Parameter.Unwrap(heights ?? [Parameter.Auto], nameof(heights)),
                smoothness.ToOption()
            )
        );

    /// <summary>The same with a piecewise linear density, which has a height at each edge.</summary>
    /// <inheritdoc cref="Elliptical(double[], Parameter[], double?)"/>
    public static Model EllipticalLines(double[]? edges = null, Parameter[]? heights = null, double? smoothness = 1) =>
        Shared(
            "elliptical",
            Core.FamilyModule.lines(
                edges ?? Core.MixingModule.paperEdges,
                Parameter.Unwrap(heights ?? [Parameter.Auto], nameof(heights)),
                smoothness.ToOption()
            )
        );

    /// <summary>An elliptical process with any fixed mixing distribution.</summary>
    public static Model Elliptical(Mixing mixing) =>
        Shared("elliptical", Core.FamilyModule.known(NotNull(mixing).Inner));

    /// <summary>The paper's approximated Cauchy process.</summary>
    public static Model Cauchy() => new("cauchy", Models.cauchy);

    /// <summary>A Gaussian process with independent elliptical noise. It discounts outliers, and is the default.</summary>
    /// <param name="noise">The mixing distribution of the noise. By default it is learnt from the data.</param>
    public static Model Robust(Mixing? noise = null) =>
        new("robust", noise is null ? Models.robust : Models.withIndependentNoise(noise.Inner, Models.gaussian));

    /// <summary>The robust model with noise of a piecewise constant or linear density, whose heights are learnt from those that it has.</summary>
    public static Model RobustPiecewise(Mixing start) =>
        new("robust", Models.withLearntNoise(NotNull(start).Inner, Models.robust));

    /// <summary>The model called gaussian, student-t, elliptical, cauchy or robust.</summary>
    /// <exception cref="ArgumentException">There is no such model.</exception>
    public static Model Parse(string name) =>
        Presets.FirstOrDefault(model => model.Name.Equals(NotNull(name).Trim(), StringComparison.OrdinalIgnoreCase))
        ?? throw new ArgumentException(
            $"'{name}' is not a model. The models are {string.Join(", ", Presets)}.",
            nameof(name)
        );

    /// <inheritdoc/>
    public override string ToString() => Name;

    private static Model Shared(string name, Core.Family family) =>
        new(name, Models.withProcess(family, Models.gaussian));
}
