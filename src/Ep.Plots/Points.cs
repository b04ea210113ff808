using Ep.Display;
using MathNet.Numerics;

namespace Ep.Plots;

/// <summary>The training rows that a chart draws: a sample of the trusted ones, and as large a share of the flagged.</summary>
internal sealed class Points
{
    private const int Most = 3000;
    private readonly FittedModel fit;
    private readonly Limit[] limits;

    /// <summary>Counts are drawn as rates, unless they are to stay <paramref name="asCounted"/>.</summary>
    public Points(FittedModel fit, bool asCounted = false)
    {
        (this.fit, limits) = (fit, fit.Limits);
        Targets = asCounted
            ? Array.ConvertAll(fit.Targets, fit.Turned)
            : [.. fit.Targets.Zip(fit.Exposures, (target, exposure) => fit.Turned(target / exposure))];
        int[] shown =
        [
            .. Combinatorics.GenerateVariation(fit.RowCount, Math.Min(Most, fit.RowCount), new Random(0)).Order(),
        ];
        var probabilities = fit.OutlierProbabilities;
        Trusted = Array.FindAll(shown, row => probabilities[row] <= 0.5);
        Flagged = [.. shown.Except(Trusted).Union(fit.Outliers().Take(100).Select(row => row.Index))];
    }

    public double[] Targets { get; }

    public int[] Trusted { get; }

    public int[] Flagged { get; }

    /// <summary>A range for the targets that holds every trusted row and needed value, and flagged rows and wanted values that are near.</summary>
    public Interval Range(IEnumerable<double> needed, IEnumerable<double> wanted) =>
        Extent.Around(
            [.. Trusted.Select(row => Targets[row]), .. needed],
            [.. Flagged.Select(row => Targets[row]), .. wanted]
        );

    /// <summary>Draws each row's target against <paramref name="x"/>. Targets beyond the range are pinned to its edge.</summary>
    public void Draw(Figure figure, Func<int[], Array> x, Interval range)
    {
        var inside = Extent.Around(range.Ends(), -0.02);
        Draw(
            figure,
            x,
            rows => Array.ConvertAll(rows, row => Math.Clamp(Targets[row], inside.Lower, inside.Upper)),
            row => !range.Contains(Targets[row])
        );
    }

    public void Draw(
        Figure figure,
        Func<int[], Array> x,
        Func<int[], Array> y,
        Func<int, bool> offScale,
        bool onMap = false
    )
    {
        void Add(string name, int[] rows, object marker)
        {
            var text = Array.ConvertAll(rows, row => $"row {fit.RowNumber(row)}: {Text.Number(Targets[row])}");
            _ =
                rows.Length > 0
                    ? figure.Add(
                        name,
                        new
                        {
                            x = x(rows),
                            y = y(rows),
                            mode = "markers",
                            marker,
                            text,
                            hoverinfo = "text",
                        }
                    )
                    : figure;
        }

        var line = new { color = "white", width = onMap ? 1 : 0 };
        foreach (
            var kind in Trusted
                .Where(row => !offScale(row))
                .GroupBy(row => KindOf(row, onMap))
                .OrderBy(kind => kind.Key.Name, StringComparer.Ordinal)
        )
        {
            Add(
                kind.Key.Name,
                [.. kind],
                new
                {
                    color = kind.Key.Colour,
                    symbol = kind.Key.Symbol,
                    size = (Trusted.Length > 500 ? 4 : 5) + (kind.Key.Symbol == "circle" ? 0 : 2),
                    opacity = 0.7,
                    line,
                }
            );
        }

        Add(
            "distrusted",
            Array.FindAll(Flagged, row => !offScale(row)),
            new
            {
                color = Palette.Vermilion,
                size = 9,
                symbol = "x",
                line,
            }
        );
        Add(
            "off the scale",
            [.. Trusted.Concat(Flagged).Where(offScale)],
            new
            {
                color = Palette.Vermilion,
                size = 10,
                symbol = "diamond-open",
            }
        );
    }

    private (string Name, string Symbol, string Colour) KindOf(int row, bool onMap) =>
        limits.ElementAtOrDefault(row) switch
        {
            Limit.Below => ("below a limit", "triangle-down", onMap ? "black" : Palette.Colour(2)),
            Limit.Above => ("above a limit", "triangle-up", onMap ? "black" : Palette.Colour(2)),
            _ when onMap && fit.Outcome == Outcome.Binary => (
                Findings.Label(fit, Targets[row]),
                Targets[row] == 1 ? "circle" : "triangle-down",
                Targets[row] == 1 ? "black" : Palette.Colour(4)
            ),
            _ => (fit.RowCount > Most ? "sample of rows" : "rows", "circle", onMap ? "black" : Palette.Grey),
        };
}
