using Ep.Data;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>
/// The command line beside CatBoost, on real tables. The folder's index.txt has the columns name and kind. NAME.csv has
/// a row on each line with the target y last, and NAME.splits lists the test rows, counted from 0.
/// </summary>
/// <param name="folder">That folder.</param>
/// <param name="python">A Python that has CatBoost.</param>
/// <param name="tool">An installed ep, in place of the one that was built here.</param>
internal sealed class Tables(DirectoryInfo folder, string python, string? tool = null)
{
    public void Print(string[] sets)
    {
        Markdown.Header(
            "Table",
            "Kind",
            "Rows",
            "Loss",
            "CatBoost's",
            "Ratio",
            "95% holds",
            "CPU seconds",
            "CatBoost's",
            "MB"
        );
        var results = new List<(Result Own, double Ratio, double Seconds)>();
        foreach (var (name, kind) in Index(sets))
        {
            using var scratch = new Scratch();
            var (train, test) = Split(name, scratch);
            var own = Measure(train, test, kind, scratch);
            var peer = Child
                .Run(python, [Path.Combine(AppContext.BaseDirectory, "Experiments", "boost.py"), train, test, kind])
                .Numbers;
            results.Add((own, own.Loss / peer[0], peer[1]));
            Markdown.Row(
                name,
                kind,
                $"{File.ReadLines(train).Count() - 1:N0}",
                Figure(own.Loss),
                Figure(peer[0]),
                $"{own.Loss / peer[0]:F3}",
                double.IsNaN(own.Holds) ? "" : $"{100 * own.Holds:F1}%",
                $"{own.Seconds:F1}",
                $"{peer[1]:F1}",
                $"{own.PeakBytes >> 20}"
            );
        }

        var holds = results.Select(row => row.Own.Holds).Where(double.IsFinite).Mean();
        var (seconds, theirs) = (results.Sum(row => row.Own.Seconds), results.Sum(row => row.Seconds));
        Console.WriteLine(
            $"\nThe median ratio is {results.Select(row => row.Ratio).Median():F3}, and Ep is ahead on {results.Count(row => row.Ratio < 1)} of {results.Count}."
                + (double.IsNaN(holds) ? "" : $" Its 95% intervals hold {100 * holds:F1}%.")
        );
        Console.WriteLine(
            $"It takes {seconds:F0} CPU seconds, against {theirs:F0}: {seconds / theirs:F2} of CatBoost's time."
        );
    }

    private static string Figure(double value) => value < 1000 ? $"{value:G4}" : $"{value:N0}";

    /// <summary>One process fits and another predicts. Both pay for starting, and the first for its summary too.</summary>
    private Result Measure(string train, string test, string kind, Scratch scratch)
    {
        var (model, output) = (scratch.PathOf("model.json"), scratch.PathOf("predictions.csv"));
        string[] outcome = kind == "count" ? ["--outcome", "count"] : [];
        Child Ep(params string[] arguments) => tool is null ? Child.Ep(arguments) : Child.Run(tool, arguments);
        var fit = Ep([
            "fit",
            train,
            "--target",
            "y",
            "--incomplete",
            "use",
            .. outcome,
            "--threads",
            "1",
            "--out",
            model,
        ]);
        var predict = Ep("predict", model, test, "--threads", "1", "--out", output);
        var (cells, seconds, peak) = (
            Table.Load(output),
            fit.CpuSeconds + predict.CpuSeconds,
            Math.Max(fit.PeakBytes, predict.PeakBytes)
        );
        if (kind is "label" or "class")
        {
            return new(-cells.Numbers("log_density").Average(), double.NaN, seconds, peak);
        }

        var truth = cells.Numbers("y");
        return new(
            truth.Zip(cells.Numbers("mean"), (y, mean) => y - mean).RootMeanSquare(),
            truth
                .Zip(cells.Numbers("obs_lower"), cells.Numbers("obs_upper"))
                .Average(row => row.Second <= row.First && row.First <= row.Third ? 1.0 : 0),
            seconds,
            peak
        );
    }

    /// <summary>The tables that are named, or else all.</summary>
    public IEnumerable<(string Name, string Kind)> Index(string[] sets) =>
        File.ReadLines(Path.Combine(folder.FullName, "index.txt"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(row => (Name: row[0], Kind: row[1]))
            .Where(entry => sets.Length == 0 || sets.Contains(entry.Name));

    private (string Train, string Test) Split(string name, Scratch scratch)
    {
        var (train, test) = Sheet.Splits(folder.FullName, name).First();
        return (train.Save(scratch.PathOf("train.csv")), test.Save(scratch.PathOf("test.csv")));
    }

    private sealed record Result(double Loss, double Holds, double Seconds, long PeakBytes);
}
