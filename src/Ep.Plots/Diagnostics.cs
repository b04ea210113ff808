using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Ep.Plots;

/// <summary>Charts of how well a model predicts its own training rows, each from the others.</summary>
internal static class Diagnostics
{
    /// <summary>The rows whose errors are scored.</summary>
    private const int Most = 20_000;

    public static Figure LeaveOneOut(FittedModel fit)
    {
        var (points, means) = (
            new Points(fit, asCounted: true),
            fit.LeaveOneOut().Means.Zip(fit.Exposures, (mean, exposure) => fit.Turned(mean * exposure)).ToArray()
        );
        var range = points.Range([.. points.Trusted.Concat(points.Flagged).Select(row => means[row])], []);
        var figure = new Figure("Each row against its prediction from the others").Panel(
            $"predicted {fit.TargetName}",
            $"observed {fit.TargetName}",
            yAxis: new { range = range.Ends() }
        );
        points.Draw(figure, rows => Array.ConvertAll(rows, row => means[row]), range);
        return figure.Diagonal("perfect prediction", means.Min(), means.Max());
    }

    /// <summary>The errors of the trusted rows, in the order of the table.</summary>
    public static Figure InOrder(FittedModel fit)
    {
        var (rows, errors) = (new Points(fit).Trusted, Scores.LeftOutErrors(fit));
        return new Figure("Errors in order")
            .Panel("row", "observed less predicted")
            .Add(
                "trusted rows",
                new
                {
                    x = Array.ConvertAll(rows, fit.RowNumber),
                    y = Array.ConvertAll(rows, row => errors[row]),
                    mode = "markers",
                    marker = new
                    {
                        color = Palette.Grey,
                        size = 4,
                        opacity = 0.7,
                    },
                }
            );
    }

    public static Figure QQ(FittedModel fit)
    {
        var scores = Scores.LeftOutAsNormal(fit, Most);
        var figure = new Figure("Q-Q plot of the leave-one-out errors").Panel(
            "expected error (sds)",
            "observed error (sds)"
        );
        return Quantiles(figure, "rows", scores, share => Normal.InvCDF(0, 1, share));
    }

    public static Figure QQ(double[] draws, (string Name, Distribution Distribution)[] distributions)
    {
        var figure = new Figure("Q-Q plot of the draws", distributions.Length);
        foreach (var (name, distribution) in distributions)
        {
            Quantiles(
                figure.Panel("quantile of the distribution", "draw", caption: name),
                "draws",
                draws,
                distribution.Quantile
            );
        }

        return figure;
    }

    public static Figure Calibration(FittedModel fit)
    {
        var scores = Scores.LeftOutAsNormal(fit, Most);
        double[] levels = [.. Generate.LinearSpaced(19, 5, 95), 99];
        var covered = levels
            .Select(level => Normal.InvCDF(0, 1, 0.5 + (level / 200)))
            .Select(limit => scores.Average(score => Math.Abs(score) <= limit ? 100.0 : 0))
            .ToArray();
        return new Figure("Calibration of the leave-one-out intervals")
            .Panel("level of the interval (%)", "rows inside it (%)")
            .Diagonal("perfect calibration", 0, 100)
            .Add(
                $"{fit.ModelName} model",
                new
                {
                    x = levels,
                    y = covered,
                    mode = "lines+markers",
                    line = Palette.Line(0),
                }
            );
    }

    public static Figure Training(IReadOnlyList<double> history) =>
        history.Count == 0
            ? throw new ArgumentException("This model was not trained, so it has no training curve.", nameof(history))
            : new Figure("Training")
                .Panel("step", "log marginal likelihood, less penalties")
                .Add(
                    "",
                    new
                    {
                        x = Enumerable.Range(0, history.Count).ToArray(),
                        y = history.ToArray(),
                        mode = history.Count > 60 ? "lines" : "lines+markers",
                        line = Palette.Line(0),
                    }
                );

    /// <summary>Sorted values against a distribution's quantiles. Of many, it draws both ends and a sample between.</summary>
    private static Figure Quantiles(Figure figure, string name, double[] values, Func<double, double> quantile)
    {
        double[] sorted = [.. values.Order()];
        int[] ranks =
        [
            .. Enumerable
                .Range(0, sorted.Length)
                .Where(rank => rank < 200 || rank >= sorted.Length - 200 || rank % (1 + (sorted.Length / 1500)) == 0),
        ];
        var x = Array.ConvertAll(ranks, rank => quantile((rank + 0.5) / sorted.Length));
        return figure
            .Diagonal("perfect match", x[0], x[^1])
            .Add(
                name,
                new
                {
                    x,
                    y = Array.ConvertAll(ranks, rank => sorted[rank]),
                    mode = "markers",
                    marker = new { color = Palette.Blue, size = 5 },
                }
            );
    }
}
