using System.Diagnostics;
using Ep.Data;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>The error that a verdict states, beside that of rows which the fit has not seen. The folder is that of the tables or of the series.</summary>
internal sealed class Verdicts(DirectoryInfo folder)
{
    public void Print(string[] sets)
    {
        Markdown.Header("Set", "Grade", "Left out", "Stated", "On test rows", "Ratio", "Seconds of fit", "Of verdict");
        var index = Table.Load(Path.Combine(folder.FullName, "index.txt"), new() { Delimiter = ',' });
        var results = (
            index.ColumnNames.Contains("horizon")
                ? index
                    .Texts("name")
                    .Zip(index.Numbers("horizon"))
                    .Where(entry => sets.Length == 0 || sets.Contains(entry.First))
                    .Select(entry => OfSeries(entry.First, (int)entry.Second))
                : new Tables(folder, "").Index(sets).Select(entry => OfTable(entry.Name, entry.Kind))
        ).ToList();
        Console.WriteLine(
            $"\nThe stated error is {100 * results.Select(row => Math.Abs(row.Ratio - 1)).Median():F0}% off in the median, and too hopeful on {results.Count(row => row.Ratio < 1)} of {results.Count}. "
                + $"Its geometric mean is {results.Select(row => row.Ratio).GeometricMean():F2} of the test rows'. It adds {100 * results.Sum(row => row.Judging) / results.Sum(row => row.Fitting):F0}% to the time."
        );
    }

    private static Result Measure(string name, Dataset data, int? horizon, Func<FittedModel, double> tested)
    {
        var watch = Stopwatch.StartNew();
        var fit = data.Fit(new() { MaxThreads = 1 });
        _ = fit.OutlierProbabilities;
        var fitting = watch.Elapsed.TotalSeconds;
        var stated = fit.Backtest(horizon);
        var (judging, actual) = (watch.Elapsed.TotalSeconds - fitting, tested(fit));
        Markdown.Row(
            name,
            $"{stated.Grade}",
            $"{stated.Holdout}",
            $"{stated.ErrorOfAll:G4}",
            $"{actual:G4}",
            $"{stated.ErrorOfAll / actual:F2}",
            $"{fitting:F2}",
            $"{judging:F2}"
        );
        return new(stated.ErrorOfAll / actual, fitting, judging);
    }

    private Result OfTable(string name, string kind)
    {
        var (train, test) = Sheet.Splits(folder.FullName, name).First();
        var data = train
            .ToTable()
            .Select(
                new Selection
                {
                    Target = "y",
                    Incomplete = true,
                    Outcome = kind == "count" ? Outcome.Count : null,
                }
            );
        return Measure(name, data, null, fit =>
        {
            var found = Tested.Of(fit, test, null);
            return kind is "label" or "class" ? found.Nll : found.Rmse;
        });
    }

    /// <summary>The last horizon is forecast from the rows before it.</summary>
    private Result OfSeries(string name, int horizon)
    {
        var path = Path.Combine(folder.FullName, $"{name}.csv");
        using var text = new MemoryStream(
            System.Text.Encoding.UTF8.GetBytes(string.Join('\n', File.ReadAllLines(path)[..^horizon]))
        );
        return Measure(name, Table.Read(text).Select("y"), horizon, fit =>
            Table
                .Load(path)
                .Numbers("y")[^horizon..]
                .Zip(fit.Forecast(horizon).Predictions.Means, (y, mean) => y - mean)
                .RootMeanSquare()
        );
    }

    private sealed record Result(double Ratio, double Fitting, double Judging);
}
