using Plotly.NET;

namespace Ep.Plots;

/// <summary>The <see cref="Charts"/> for the F# core's values. For a training curve, pass its history to <see cref="Charts.Training(IEnumerable{double})"/>.</summary>
public static class CoreCharts
{
    /// <inheritdoc cref="Charts.Fits"/>
    public static GenericChart Fits(params Tuple<string, Core.Posterior>[] posteriors) =>
        Charts.Fits(Array.ConvertAll(posteriors, entry => Wrap(entry.Item2, entry.Item1)));

    /// <summary>The fit of a posterior with one input: its mean, its bands, its rows and those that it flags.</summary>
    public static GenericChart Fit(Core.Posterior posterior) => Charts.Fit(Wrap(posterior));

    /// <inheritdoc cref="Charts.Map"/>
    public static GenericChart Map(Core.Posterior posterior) => Charts.Map(Wrap(posterior));

    /// <inheritdoc cref="Charts.Exceedance"/>
    public static GenericChart Exceedance(Core.Posterior posterior, double threshold) =>
        Charts.Exceedance(Wrap(posterior), threshold);

    /// <inheritdoc cref="Charts.Slices"/>
    public static GenericChart Slices(Core.Posterior posterior) => Charts.Slices(Wrap(posterior));

    /// <inheritdoc cref="Charts.LeaveOneOut"/>
    public static GenericChart LeaveOneOut(Core.Posterior posterior) => Charts.LeaveOneOut(Wrap(posterior));

    /// <inheritdoc cref="Charts.Calibration"/>
    public static GenericChart Calibration(Core.Posterior posterior) => Charts.Calibration(Wrap(posterior));

    /// <inheritdoc cref="Charts.QQ(FittedModel)"/>
    public static GenericChart QQ(Core.Posterior posterior) => Charts.QQ(Wrap(posterior));

    /// <summary>Draws against the quantiles of each distribution.</summary>
    public static GenericChart QQ(double[] draws, params Tuple<string, Core.Distribution>[] distributions) =>
        Charts.QQ(draws, Wrap(distributions));

    /// <summary>Mixing distributions.</summary>
    public static GenericChart Mixing(params Tuple<string, Core.Mixing>[] mixings) =>
        Charts.Mixing(Array.ConvertAll(mixings, entry => (entry.Item1, new Mixing(entry.Item2))));

    /// <summary>Densities, and their tails on a log scale.</summary>
    public static GenericChart Tails(params Tuple<string, Core.Distribution>[] distributions) =>
        Charts.Tails(Wrap(distributions));

    private static (string, Distribution)[] Wrap(Tuple<string, Core.Distribution>[] distributions) =>
        Array.ConvertAll(distributions, entry => (entry.Item1, new Distribution(entry.Item2)));

    private static FittedModel Wrap(Core.Posterior posterior, string name = "fitted") =>
        FittedModel.Of(posterior, name);
}
