using System.Diagnostics;
using Ep.Data;

namespace Ep.Benchmarks;

/// <summary>The time of each question about 1,000 rows, as a multiple of the time to predict them with their intervals.</summary>
internal static class Asking
{
    private const int Rows = 1000;

    public static void Print()
    {
        Markdown.Header(
            "Model",
            "Predict (s)",
            "Slopes, each input",
            "Effect",
            "Invert",
            "Input error",
            "With a direction"
        );
        foreach (
            var (name, rows, width, options) in new (string, int, int, FitOptions)[]
            {
                ("Calibration curve, 60 rows", 60, 1, new()),
                ("200 rows, with draws", 200, 4, new()),
                ("1,000 rows", 1000, 4, new()),
                ("10,000 rows, inducing points", 10_000, 4, new() { Solver = Solver.Inducing }),
                ("10,000 rows, neighbours", 10_000, 4, new() { Solver = Solver.Neighbours }),
                ("Series of 2,000 rows", 2000, 2, new() { Time = "x1", Kernel = Kernel.Series() }),
            }
        )
        {
            var random = new Random(1);
            double[][] Inputs(int count) =>
                [
                    .. Enumerable
                        .Range(0, count)
                        .Select(row =>
                            Enumerable
                                .Range(0, width)
                                .Select(input => options.Time is not null && input == 1 ? row : random.NextDouble())
                                .ToArray()
                        ),
                ];
            double Reading(double[] row) =>
                Math.Exp(row[0])
                + row.Skip(1).Sum(value => Math.Sin(value * (options.Time is null ? 3 : 0.05)))
                + (0.2 * random.NextDouble());
            var (x, queries) = (Inputs(rows), Inputs(Rows));
            var (y, readings) = (Array.ConvertAll(x, Reading), Array.ConvertAll(queries, Reading));
            var fit = EllipticalProcess.Fit(x, y, options with { MaxThreads = 1 });
            var rising = EllipticalProcess.Fit(x, y, options with { MaxThreads = 1, Increasing = ["x0"] });
            var sds = Array.ConvertAll(queries, row => row.Select((_, input) => input == 0 ? 0.02 : 0).ToArray());
            var usual = Seconds(() => Intervals(fit.Predict(queries)));
            string Ratio(Action question, int answers = 1) => $"{Seconds(question) / answers / usual:F1}";
            Markdown.Row(
                name,
                $"{usual:F3}",
                Ratio(() => Intervals(fit.Slopes(queries)), width),
                Ratio(() => fit.Effects(["x0=0.2:0.8"], TableOf(queries))),
                Ratio(() => fit.Invert("x0", queries, readings)),
                Ratio(() => Intervals(fit.PredictUncertain(queries, sds))),
                Ratio(() => Intervals(rising.Predict(queries)))
            );
        }
    }

    private static Table TableOf(double[][] rows) =>
        Table.FromRecords(rows.Select(row => row.Index().ToDictionary(cell => $"x{cell.Index}", cell => cell.Item)));

    private static void Intervals(Predictions predictions) =>
        _ = (predictions.FunctionIntervals(), predictions.ObservationIntervals());

    private static void Intervals(Slopes slopes) =>
        _ = slopes.Inputs.SelectMany(name => slopes[name]).Sum(slope => slope!.Interval().Upper);

    /// <summary>The least of up to five runs, and of fewer if they are long.</summary>
    private static double Seconds(Action job)
    {
        var (least, all) = (double.PositiveInfinity, Stopwatch.StartNew());
        for (var run = 0; run < 5 && all.Elapsed.TotalSeconds < 2; run++)
        {
            var clock = Stopwatch.StartNew();
            job();
            least = Math.Min(least, clock.Elapsed.TotalSeconds);
        }

        return least;
    }
}
