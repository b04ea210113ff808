using Plotly.NET;
using static Ep.Interop;

namespace Ep.Plots;

/// <summary>Writes HTML pages that need no network. A failed write leaves an existing file as it was.</summary>
public static class Report
{
    /// <summary>A page with a model's verdict, its inputs' importance and effects, the rows that it distrusts, and checks.</summary>
    public static void Save(FittedModel fit, string path) =>
        Save(new([NotNull(fit)]), null, NotNull(path), $"Fit of {fit.TargetName}", [], default);

    /// <summary>The same for each of several targets, after their correlations.</summary>
    public static void SaveTargets(FittedTargets fits, string path) =>
        Save(
            NotNull(fits),
            null,
            NotNull(path),
            $"Fit of {Display.Text.List([.. fits.Select(fit => fit.TargetName)])}",
            [],
            default
        );

    /// <summary>The same page with this forecast, its components, its seasons and the shifts of its level.</summary>
    public static void SaveForecast(Forecast forecast, string path) =>
        Save(
            new([NotNull(forecast).Fit]),
            forecast.Steps,
            NotNull(path),
            $"Forecast of {forecast.Fit.TargetName}",
            [],
            default
        );

    /// <summary>A page with a validation's errors by horizon and by series beside the baselines, its bias, its coverage and its worst series.</summary>
    public static void SaveValidation(Validation validation, string path, double level = 0.95) =>
        BacktestPage.Of(NotNull(validation), level, "").Save(NotNull(path), default);

    /// <summary>A page with a search's progress, its trade-off, and its model round the best setting. Trials count from 1.</summary>
    public static void SaveSearch(Advice advice, string path) =>
        SearchPage.Of(NotNull(advice), [.. Enumerable.Range(1, advice.Trials.Count)], []).Save(NotNull(path), default);

    /// <summary>A page with return levels for 2, 10, 50 and 100 periods, and their plot with the record on it.</summary>
    public static void SaveExtremes(Extremes extremes, string path) =>
        ExtremesPage.Of(NotNull(extremes), [2, 10, 50, 100], 0.95, extremes.Latest).Save(NotNull(path), default);

    /// <summary>A page with one chart.</summary>
    public static void Save(GenericChart chart, string path)
    {
        var page = new Page("Chart", alone: true);
        page.Add(page.Chart(NotNull(chart)));
        page.Save(NotNull(path), default);
    }

    internal static void Save(
        FittedTargets fits,
        int? steps,
        string path,
        string title,
        IEnumerable<string> notices,
        CancellationToken cancellationToken
    ) => FitPage.Of(fits, steps, title, notices).Save(path, cancellationToken);
}
