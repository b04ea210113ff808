using Ep.Storage;
using static Ep.Interop;
using Kernels = Ep.Core.KernelModule;

namespace Ep;

/// <summary>
/// A covariance function; combine kernels with + and *. Below, r is the distance after dividing each input by its
/// length scale. By default there is one learnt length scale per input. A <c>With</c> method changes every term.
/// </summary>
public sealed class Kernel
{
    internal Kernel(Core.Kernel value) => Inner = value;

    internal Core.Kernel Inner { get; }

    /// <summary>Independent effects that add.</summary>
    public static Kernel operator +(Kernel left, Kernel right) => new(NotNull(left).Inner + NotNull(right).Inner);

    /// <summary>One effect that modulates another.</summary>
    public static Kernel operator *(Kernel left, Kernel right) => new(NotNull(left).Inner * NotNull(right).Inner);

    /// <summary>Matérn 5/2, to which training adds whatever the data shows a need for. Changed or combined, it is Matérn 5/2.</summary>
    public static Kernel Auto() => new(Kernels.auto);

    /// <summary>For data along time: a wandering level, a fading slope, memory, seasons, and the effects of the other inputs. It stands alone.</summary>
    public static Kernel Series() => new(Kernels.series);

    /// <summary>exp(−r²/2), for very smooth functions.</summary>
    public static Kernel SquaredExponential() => new(Kernels.squaredExponential);

    /// <summary>exp(−r), for rough functions.</summary>
    public static Kernel Matern12() => new(Kernels.matern12);

    /// <summary>The Matérn kernel for functions with one derivative.</summary>
    public static Kernel Matern32() => new(Kernels.matern32);

    /// <summary>The Matérn kernel for functions with two derivatives.</summary>
    public static Kernel Matern52() => new(Kernels.matern52);

    /// <summary>(1 + r²/2α)^−α, a mixture of length scales.</summary>
    public static Kernel RationalQuadratic(Parameter? alpha = null) =>
        new(Kernels.withAlpha((alpha ?? Parameter.Auto).Inner, Kernels.rationalQuadratic));

    /// <summary>exp(−2 Σ sin²(πΔ/period)/ℓ²). Give no period, one for all inputs, or one for each.</summary>
    public static Kernel Periodic(params Parameter[] periods) =>
        new(
            NotNull(periods).Length == 0
                ? Kernels.periodic
                : Kernels.withPeriods(Parameter.Unwrap(periods, nameof(periods)), Kernels.periodic)
        );

    /// <summary>Σ (x − o)(x′ − o)/ℓ². The origin o is the inputs' median, or zero if the length scales are given.</summary>
    public static Kernel Linear() => new(Kernels.linear);

    /// <summary>An unknown offset.</summary>
    public static Kernel Constant() => new(Kernels.constant);

    /// <summary>
    /// Reads an expression such as <c>se*periodic+linear</c>. The names are se, matern12, matern32, matern52, rq,
    /// periodic, linear, constant, trend, season and detail, and brackets group. The first four take traits, as in
    /// <c>matern52:warped:rough</c>: warped, turned, rough, multiscale and additive. <c>auto</c> and <c>series</c> stand alone.
    /// </summary>
    /// <exception cref="ArgumentException">The text is not such an expression.</exception>
    public static Kernel Parse(string text) => new(KernelText.Parse(NotNull(text)));

    /// <summary>Sets the variance, in squared units of the target.</summary>
    public Kernel WithVariance(Parameter variance) => new(Kernels.withVariance(NotNull(variance).Inner, Inner));

    /// <summary>
    /// Uses one length scale for all inputs. A value or a bound is in the inputs' units;
    /// <see cref="Parameter.Auto"/> is one length scale for the standardised inputs.
    /// </summary>
    public Kernel WithLengthScale(Parameter lengthScale) =>
        new(Kernels.withLengthScale(NotNull(lengthScale).Inner, Inner));

    /// <summary>Uses one length scale per input, each in that input's units. A single parameter is repeated for each.</summary>
    public Kernel WithLengthScales(params Parameter[] lengthScales) =>
        new(Kernels.withLengthScales(Parameter.Unwrap(lengthScales, nameof(lengthScales)), Inner));

    /// <summary>Makes the kernel see only these input columns, counted from 0.</summary>
    public Kernel OnColumns(params int[] columns) => new(Kernels.onColumns(NotNull(columns), Inner));

    /// <summary>The kernel's values between the rows of two sets of inputs. A parameter with no value counts as 1.</summary>
    public double[,] Matrix(double[][] left, double[][] right) =>
        Kernels.matrix(Rows(left), Rows(right), Inner).ToArray();

    /// <summary>The kernel's structure, as <see cref="Parse"/> reads it.</summary>
    public override string ToString() => Inner.Automatic ? KernelText.Auto : KernelText.Write(Inner.Tree);
}
