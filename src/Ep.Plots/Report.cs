using Plotly.NET;
using static Ep.Interop;

namespace Ep.Plots;

/// <summary>Writes HTML pages that need no network. A failed write leaves an existing file as it was.</summary>
public static class Report
{
    /// <summary>A page with a model's verdict, its inputs' importance and effects, the rows that it distrusts, and checks.</summary>
    public static void Save(FittedModel fit, string path) =>
        Save(NotNull(fit), null, NotNull(path), $"Fit of {fit.TargetName}", [], default);

    /// <summary>The same page with this forecast, its components, its seasons and the shifts of its level.</summary>
    public static void SaveForecast(Forecast forecast, string path) =>
        Save(NotNull(forecast).Fit, forecast, NotNull(path), $"Forecast of {forecast.Fit.TargetName}", [], default);

    /// <summary>A page with one chart.</summary>
    public static void Save(GenericChart chart, string path)
    {
        var page = new Page("Chart", alone: true);
        page.Add(page.Chart(NotNull(chart)));
        page.Save(NotNull(path), default);
    }

    internal static void Save(
        FittedModel fit,
        Forecast? forecast,
        string path,
        string title,
        IEnumerable<string> notices,
        CancellationToken cancellationToken
    ) => FitPage.Of(fit, forecast, title, notices).Save(path, cancellationToken);
}
