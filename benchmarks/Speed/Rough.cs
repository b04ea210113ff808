using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Ep.Benchmarks;

/// <summary>Default fits of ever more rows of a rough surface in two inputs, with noise of sd 0.1 and 3% of them wild.</summary>
internal static class Rough
{
    public static void Print(int most)
    {
        using var scratch = new Scratch();
        Markdown.Header(
            "Rows in the CSV file",
            "Seconds",
            "Ratio",
            "Peak memory (GB)",
            "Ratio",
            "RMSE",
            "Outliers",
            "Rows distrusted"
        );
        Child? before = null;
        for (var rows = 100_000; rows <= most; rows *= 10)
        {
            var split = Draw(rows);
            var run = Child.Ep(
                "fit",
                scratch.Table("rows.csv", split.X, split.Y),
                "--target",
                "y",
                "--json",
                "--out",
                scratch.PathOf("model.json")
            );
            var means = FittedModel.Load(scratch.PathOf("model.json")).PredictMean(split.TestX);
            Markdown.Row(
                $"{rows:N0}",
                $"{run.Seconds:F1}",
                $"{run.Seconds / before?.Seconds:F1}",
                $"{run.PeakBytes / 1e9:F2}",
                $"{(double)run.PeakBytes / before?.PeakBytes:F1}",
                $"{Math.Sqrt(means.Zip(split.TestY, (mean, truth) => Math.Pow(mean - truth, 2)).Average()):G2}",
                $"{split.Planted.Length:N0}",
                $"{System.Text.Json.JsonDocument.Parse(run.Output).RootElement.GetProperty("outliers").GetInt32():N0}"
            );
            before = run;
        }
    }

    /// <summary>A hundred waves, with from half a cycle to eighty across the square.</summary>
    private static Split Draw(int rows)
    {
        var random = new MersenneTwister(0, threadSafe: false);
        var waves = Enumerable
            .Range(0, 100)
            .Select(_ =>
                (
                    Rate: Math.Exp(1 + (5.2 * random.NextDouble())),
                    Way: Math.SinCos(Math.Tau * random.NextDouble()),
                    Phase: Math.Tau * random.NextDouble()
                )
            )
            .ToArray();
        double[][] x =
        [
            .. Enumerable
                .Range(0, rows + 2000)
                .Select(_ => Array.ConvertAll(random.NextDoubles(2), value => Math.Round(value, 7))),
        ];
        double[] f =
        [
            .. x.AsParallel()
                .AsOrdered()
                .Select(row =>
                    waves.Sum(wave =>
                        0.7
                        * Math.Cos((wave.Rate * ((row[0] * wave.Way.Cos) + (row[1] * wave.Way.Sin))) + wave.Phase)
                        / Math.Sqrt(wave.Rate)
                    )
                ),
        ];
        var y = Array.ConvertAll(f[..rows], value => Math.Round(value + Normal.Sample(random, 0, 0.1), 5));
        int[] wild = [.. Enumerable.Range(0, rows).Where(_ => random.NextDouble() < 0.03)];
        Array.ForEach(wild, row => y[row] += (random.NextDouble() < 0.5 ? -1 : 1) * (3 + (6 * random.NextDouble())));
        return new(x[..rows], y, x[rows..], f[rows..]) { Planted = wild };
    }
}
