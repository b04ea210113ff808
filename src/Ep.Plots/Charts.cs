using Plotly.NET;
using static Ep.Interop;

namespace Ep.Plots;

/// <summary>
/// Charts of fitted models and distributions, in your own units. Each is a Plotly.NET chart: a notebook shows it, and
/// <see cref="Report.Save(GenericChart, string)"/> writes it as an offline page.
/// </summary>
public static class Charts
{
    /// <summary>The fit of a model with one input: its mean, its bands, its rows and those that it flags.</summary>
    /// <param name="fit">The model.</param>
    /// <param name="level">The probability that each band holds.</param>
    /// <param name="from">Where the curves start; the smallest input by default.</param>
    /// <param name="to">Where they end; the largest input by default. A later value draws a forecast.</param>
    public static GenericChart Fit(FittedModel fit, double level = 0.95, double? from = null, double? to = null) =>
        Curves.Fits([NotNull(fit)], level, from, to).ToChart();

    /// <summary>A forecast after the rows that lead up to it, with a panel for each of the 12 largest series.</summary>
    public static GenericChart Forecast(Forecast forecast) => Timeline.Forecasts(NotNull(forecast)).ToChart();

    /// <summary>The trend, the seasons and the other parts of a forecast's largest series, with a panel for each.</summary>
    /// <exception cref="ArgumentException">The model's kernel is not that of a series.</exception>
    public static GenericChart Components(Forecast forecast) =>
        Timeline.Of(NotNull(forecast))[0].ComponentsTogether().ToChart();

    /// <summary>The size of the errors of a forecast's largest series, through its latest rows and the steps ahead.</summary>
    public static GenericChart Volatility(Forecast forecast) =>
        Timeline.Of(NotNull(forecast))[0].Volatility().ToChart();

    /// <summary>The level that is passed once in each period up to <paramref name="longest"/>, with the record's extremes.</summary>
    public static GenericChart ReturnLevels(Extremes extremes, double level = 0.95, double longest = 100) =>
        ExtremesPage.Draw(NotNull(extremes), level, longest, extremes.Latest).ToChart();

    /// <summary>The first result of each trial of a search, or with several results the first two against each other. Trials count from 1.</summary>
    public static GenericChart Search(Advice advice) =>
        (
            new Experiments(NotNull(advice), [.. Enumerable.Range(1, advice.Trials.Count)]) is var charts
            && charts.Results.Length > 1
                ? charts.TradeOff(0, 1)
                : charts.Progress(0)
        ).ToChart();

    /// <summary>The fits of several models with one input, side by side on the same scale.</summary>
    public static GenericChart Fits(params FittedModel[] fits) => Curves.Fits(Some(fits), 0.95, null, null).ToChart();

    /// <summary>Maps of the mean and its uncertainty, for a model with the globe or with two numeric inputs.</summary>
    public static GenericChart Map(FittedModel fit) => Maps.MeanAndUncertainty(NotNull(fit)).ToChart();

    /// <summary>A map of the chance that a new reading exceeds a threshold, for a model with two inputs.</summary>
    public static GenericChart Exceedance(FittedModel fit, double threshold) =>
        Maps.Exceedance(NotNull(fit), threshold).ToChart();

    /// <summary>The prediction along each input, with the others at their median or commonest value.</summary>
    public static GenericChart Slices(FittedModel fit, double level = 0.95) =>
        (NotNull(fit).Outcome == Outcome.Class ? Classes.Slices(fit) : Curves.Slices(fit, level)).ToChart();

    /// <summary>Each training target against its leave-one-out prediction, or the confusions of classes.</summary>
    public static GenericChart LeaveOneOut(FittedModel fit) =>
        (NotNull(fit).Outcome == Outcome.Class ? Classes.Confusions(fit) : Diagnostics.LeaveOneOut(fit)).ToChart();

    /// <summary>Whether the leave-one-out errors follow their predicted distributions.</summary>
    public static GenericChart QQ(FittedModel fit) => Diagnostics.QQ(NotNull(fit)).ToChart();

    /// <summary>Draws against the quantiles of each distribution.</summary>
    public static GenericChart QQ(double[] draws, params (string Name, Distribution Distribution)[] distributions) =>
        Diagnostics.QQ(Some(draws), Some(distributions)).ToChart();

    /// <summary>The share of rows inside their leave-one-out interval, against its level, or how often classes come true.</summary>
    public static GenericChart Calibration(FittedModel fit) =>
        (NotNull(fit).Outcome == Outcome.Class ? Frequencies.Reliability(fit) : Diagnostics.Calibration(fit)).ToChart();

    /// <summary>A model's fitted mixing distribution.</summary>
    public static GenericChart Mixing(FittedModel fit) => Mixing(($"{NotNull(fit).ModelName} model", fit.Mixing));

    /// <summary>Mixing distributions.</summary>
    public static GenericChart Mixing(params (string Name, Mixing Mixing)[] mixings) =>
        Shapes.Mixings(Some(mixings)).ToChart();

    /// <summary>The density of a model's noise and its tails on a log scale, beside a Gaussian's.</summary>
    public static GenericChart Tails(FittedModel fit) => Shapes.Tails(NotNull(fit)).ToChart();

    /// <summary>Densities, and their tails on a log scale.</summary>
    public static GenericChart Tails(params (string Name, Distribution Distribution)[] distributions) =>
        Shapes.Tails("value", Some(distributions)).ToChart();

    /// <summary>The training objective at each step.</summary>
    public static GenericChart Training(FittedModel fit) => Training(NotNull(fit).History);

    /// <summary>A training objective at each step of a loop of your own.</summary>
    public static GenericChart Training(IEnumerable<double> history) =>
        Diagnostics.Training([.. NotNull(history)]).ToChart();

    private static T[] Some<T>(
        T[] items,
        [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(items))] string name = ""
    ) => NotNull(items, name).Length > 0 ? items : throw new ArgumentException($"{name} is empty.", name);
}
