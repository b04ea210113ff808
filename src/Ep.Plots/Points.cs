using Ep.Display;
using MathNet.Numerics;
using MathNet.Numerics.Random;

namespace Ep.Plots;

/// <summary>The training rows that a chart draws: a sample of the trusted ones, and as large a share of the flagged.</summary>
internal sealed class Points
{
    private const int Most = 3000;
    private readonly FittedModel fit;

    public Points(FittedModel fit)
    {
        (this.fit, Targets) = (fit, fit.Targets);
        int[] shown =
        [
            .. Combinatorics
                .GenerateVariation(fit.RowCount, Math.Min(Most, fit.RowCount), new MersenneTwister(0))
                .Order(),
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
        Add(
            fit.RowCount > Most ? "sample of rows" : "rows",
            Array.FindAll(Trusted, row => !offScale(row)),
            new
            {
                color = onMap ? "black" : Palette.Grey,
                size = Trusted.Length > 500 ? 4 : 5,
                opacity = 0.7,
                line,
            }
        );
        Add(
            "flagged",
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
}
