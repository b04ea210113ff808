using Ep.Display;
using static Ep.Plots.Page;

namespace Ep.Plots;

/// <summary>One column of a log before and after cleaning, with the rows of each series in order of time.</summary>
internal sealed record CleanedLog(
    string Name,
    ColumnSchema Time,
    IGrouping<string, int>[] Series,
    double[] Times,
    double[] Readings,
    double[] Values,
    string[] Flags,
    string[] Events
);

/// <summary>The report of a cleaning: each log with what was replaced, and its events.</summary>
internal static class CleanPage
{
    private const int MostSeries = 12;
    private const int MostRows = 5000;
    private const int MostEvents = 1000;

    public static void Save(
        string title,
        IEnumerable<CleanedLog> logs,
        string path,
        CancellationToken cancellationToken
    )
    {
        var page = new Page(title);
        page.Add(Element("h1", title));
        foreach (var log in logs)
        {
            page.Section(
                log.Name,
                "The line is the cleaned log, and the dots are the values that were put in. Crosses are the readings that they replace, pinned to the edge if they lie beyond it. A real extreme event looks the same as a fault.",
                [
                    .. log
                        .Series.OrderByDescending(rows => rows.Count(row => log.Flags[row].Length > 0))
                        .Take(MostSeries)
                        .Select(rows => page.Chart(Draw(log, rows.Key, [.. rows]).ToChart())),
                    Box(
                        "facts scroll",
                        log.Events.Length == 0
                            ? Element("p", "No faults were found.")
                            : Grid.Head(["event"], log.Events, own => [own], MostEvents).ToHtml()
                    ),
                ]
            );
        }

        page.Save(path, cancellationToken);
    }

    private static Figure Draw(CleanedLog log, string series, int[] rows)
    {
        static int[] Thinned(int[] all) => [.. all.Where((_, place) => place % (1 + (all.Length / MostRows)) == 0)];
        var (line, flagged) = (Thinned(rows), Thinned(Array.FindAll(rows, row => log.Flags[row].Length > 0)));
        var wrong = Array.FindAll(flagged, row => !double.IsNaN(log.Readings[row]));
        var range = Extent.Around(
            [.. line.Concat(flagged).Select(row => log.Values[row])],
            [.. wrong.Select(row => log.Readings[row])]
        );
        var inside = Extent.Around(range.Ends(), -0.02);
        object[] At(int[] some) => log.Time.Show(some.Select(row => log.Times[row]));
        object Marks(int[] some, Func<int, double> y, string color, string symbol) =>
            new
            {
                x = At(some),
                y = some.Select(y).ToArray(),
                text = some.Select(row => log.Flags[row]).ToArray(),
                mode = "markers",
                marker = new
                {
                    color,
                    symbol,
                    size = 6,
                },
            };
        return new Figure(log.Name)
            .Panel(
                log.Time.Name,
                log.Name,
                new { type = log.Time.AxisType() },
                new { range = range.Ends() },
                series.Length > 0 ? series : null
            )
            .Line(
                "cleaned",
                At(line),
                Array.ConvertAll(line, row => log.Values[row]),
                new { color = Palette.Grey, width = 1 }
            )
            .Add("put in", Marks(flagged, row => log.Values[row], Palette.Blue, "circle"))
            .Add(
                "replaced",
                Marks(wrong, row => Math.Clamp(log.Readings[row], inside.Lower, inside.Upper), Palette.Vermilion, "x")
            );
    }
}
