using System.Net;
using System.Text;
using Ep.Display;
using Ep.Storage;
using Plotly.NET;
using static Ep.Interop;

namespace Ep.Plots;

/// <summary>Writes HTML pages that need no network. A failed write leaves an existing file as it was.</summary>
public static class Report
{
    private const int MostOutliers = 200;

    private const string Draw =
        "const draw = (id, figure) => Plotly.newPlot(id, figure.data, figure.layout, { displaylogo: false });";

    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 1000px; margin: 1.5em auto; padding: 0 1em; }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
        td, th { padding: 2px 18px 2px 0; border-bottom: 1px solid #eee; }
        .chart { overflow-x: auto; }
        """;

    /// <summary>A page with a model's summary, the charts that suit its data, and the rows that it distrusts.</summary>
    public static void Save(FittedModel fit, string path) =>
        Save(NotNull(fit), NotNull(path), $"Fit of {fit.TargetName}", [], default);

    /// <summary>A page with one chart.</summary>
    public static void Save(GenericChart chart, string path) =>
        Write(NotNull(path), "Chart", Embed(NotNull(chart), 0), default);

    internal static void Save(
        FittedModel fit,
        string path,
        string title,
        IEnumerable<string> notices,
        CancellationToken cancellationToken
    )
    {
        var outliers = fit.Outliers();
        var body = new StringBuilder($"<h1>{WebUtility.HtmlEncode(title)}</h1>")
            .Append((Summary.Of(fit) with { Notes = [.. notices, .. fit.Warnings] }).ToHtml())
            .Append("<h2>Charts</h2>")
            .AppendJoin('\n', Suited(fit).Select(Embed))
            .Append("<h2>Rows that the model distrusts</h2>")
            .Append(
                outliers.Count == 0
                    ? "<p>No row has an outlier probability above one half.</p>"
                    : outliers.Tabulate(MostOutliers).ToHtml()
            );
        Write(path, title, body.ToString(), cancellationToken);
    }

    private static IEnumerable<GenericChart> Suited(FittedModel fit) =>
        new[]
        {
            fit.Provenance.Schema.Columns.Length == 1 ? Charts.Fit(fit)
            : Maps.Suit(fit) ? Charts.Map(fit)
            : Charts.Slices(fit),
            Charts.LeaveOneOut(fit),
            Charts.QQ(fit),
            Charts.Calibration(fit),
            fit.Mixing.Masses is [_] ? null : Charts.Mixing(fit),
            fit.IsRobust ? Charts.Tails(fit) : null,
            fit.History.Count == 0 ? null : Charts.Training(fit),
        }.OfType<GenericChart>();

    /// <summary>A less-than sign only occurs inside the JSON's strings, where its escape cannot end the script.</summary>
    private static string Embed(GenericChart chart, int index) =>
        $"<div class=\"chart\" id=\"chart{index}\"></div>\n<script>draw('chart{index}', {GenericChart.toFigureJson(chart).Replace("<", "\\u003c", StringComparison.Ordinal)});</script>";

    private static void Write(string path, string title, string body, CancellationToken cancellationToken) =>
        AtomicFile.Write(
            path,
            stream =>
            {
                var plotly = typeof(GenericChart).Assembly;
                using var script = plotly.GetManifestResourceStream(
                    plotly.GetManifestResourceNames().Single(name => name.EndsWith(".min.js", StringComparison.Ordinal))
                )!;
                stream.Write(
                    Encoding.UTF8.GetBytes(
                        $"<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>{WebUtility.HtmlEncode(title)}</title>\n<style>{Style}</style>\n<script>"
                    )
                );
                script.CopyTo(stream);
                stream.Write(
                    Encoding.UTF8.GetBytes(
                        $"</script>\n<script>{Draw}</script></head>\n<body>\n{body}\n</body></html>\n"
                    )
                );
            },
            cancellationToken
        );
}
