using Ep.Data;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>Whole processes on very long generated series.</summary>
internal static class LongSeries
{
    /// <summary>One-minute readings with a day, a week, a slow wander and noise of sd 1. One in a hundred is wild.</summary>
    public static void PrintMinutes(Build? other)
    {
        using var scratch = new Scratch();
        var (table, model, output) = (
            scratch.PathOf("minutes.csv"),
            scratch.PathOf("model.json"),
            scratch.PathOf("ahead.csv")
        );
        Markdown.Header("Rows", "Seconds", "MB", "RMSE of the next day", "The other build's seconds", "Ratio");
        foreach (var rows in new[] { 100_000, 1_000_000 })
        {
            var random = new Random(0);
            double[] truth =
            [
                .. Enumerable
                    .Range(0, rows + 1440)
                    .Select(t =>
                        50
                        + (10 * Math.Sin(Math.Tau * t / 1440))
                        + (3 * Math.Cos(2 * Math.Tau * t / 1440))
                        + (5 * Math.Sin(Math.Tau * t / 10_080))
                        + (2 * Math.Sin(t / 90_000.0))
                    ),
            ];
            File.WriteAllLines(
                table,
                truth[..rows]
                    .Select(
                        (value, t) =>
                            $"{new DateTime(2022, 1, 3).AddMinutes(t):yyyy-MM-dd HH:mm},{value + Normal.Sample(random, 0, random.Next(100) == 0 ? 30 : 1):F3}"
                    )
                    .Prepend("time,y")
            );
            string[] fit = ["fit", table, "--target", "y", "--out", model];
            var own = Child.Ep(fit);
            Child.Ep("predict", model, "--ahead", "1440", "--out", output);
            var error = Table
                .Load(output)
                .Numbers("mean")
                .Zip(truth[rows..], (mean, value) => mean - value)
                .RootMeanSquare();
            var theirs = other is null ? double.NaN : Child.Run("dotnet", [other.Tool, .. fit]).Seconds;
            Markdown.Row(
                $"{rows:N0}",
                $"{own.Seconds:F1}",
                $"{own.PeakBytes >> 20}",
                $"{error:F3}",
                $"{theirs:F1}",
                $"{theirs / own.Seconds:F1}"
            );
        }
    }
}
