using System.Diagnostics;
using System.Globalization;
using Ep.Data;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>
/// The default beside the mean of statsforecast's ETS, ARIMA and Theta. The folder's index.txt has the columns name, step
/// and horizon, and NAME.csv has date and y. The last two horizons are each forecast from the rows before them. With no
/// Python, the peers' figures are the index's mae, interval_score and seconds.
/// </summary>
internal sealed class SeriesSets(DirectoryInfo folder, string? python, bool verbose)
{
    private static readonly Dictionary<string, string> Seasons = new()
    {
        ["half-hour"] = "48,336",
        ["hour"] = "24,168",
        ["day"] = "7",
        ["week"] = "52",
        ["month"] = "12",
        ["quarter"] = "4",
        ["year"] = "1",
    };

    public void Print(string[] sets)
    {
        var index = Table.Load(Path.Combine(folder.FullName, "index.txt"), new() { Delimiter = ',' });
        var (names, steps, horizons) = (index.Texts("name"), index.Texts("step"), index.Numbers("horizon"));
        int[] chosen =
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(k => sets.Length == 0 || sets.Contains(names[k]) || sets.Contains(steps[k])),
        ];
        string PathOf(int k) => Path.Combine(folder.FullName, $"{names[k]}.csv");
        var peers = python is null
            ? Array.ConvertAll(chosen, k => new Result(
                index.Numbers("mae")[k],
                index.Numbers("interval_score")[k],
                index.Numbers("holds")[k],
                index.Numbers("seconds")[k]
            ))
            : Peers(python, [.. chosen.SelectMany(k => new[] { PathOf(k), Seasons[steps[k]], $"{horizons[k]}" })]);
        var own = Array.ConvertAll(chosen, k => Measure(PathOf(k), (int)horizons[k]));
        Markdown.Header(
            "Series",
            "Step",
            "MAE",
            "Ratio",
            "Interval score",
            "Ratio",
            "95% holds",
            "Theirs",
            "CPU seconds",
            "Theirs"
        );
        foreach (var (k, ours, theirs) in chosen.Zip(own, peers))
        {
            Markdown.Row(
                names[k],
                steps[k],
                $"{ours.Mae:G4}",
                $"{ours.Mae / theirs.Mae:F2}",
                $"{ours.Interval:G4}",
                $"{ours.Interval / theirs.Interval:F2}",
                $"{100 * ours.Holds:F0}%",
                $"{100 * theirs.Holds:F0}%",
                $"{ours.Seconds:F2}",
                $"{theirs.Seconds:F2}"
            );
        }

        double[] Ratios(Func<Result, double> measure) =>
            [.. own.Zip(peers, (ours, theirs) => measure(ours) / measure(theirs))];
        var (errors, seconds, theirSeconds) = (
            Ratios(result => result.Mae),
            own.Sum(result => result.Seconds),
            peers.Sum(result => result.Seconds)
        );
        Console.WriteLine(
            $"\nMAE {errors.GeometricMean():F3} of theirs and at worst {errors.Max():F2}, with {errors.Count(ratio => ratio > 1.4)} above 1.4. Interval score {Ratios(result => result.Interval).GeometricMean():F3}. "
                + $"Intervals hold {100 * own.Average(result => result.Holds):F1}%, against {100 * peers.Average(result => result.Holds):F1}%. CPU {seconds:F1} s, against {theirSeconds:F1}: {seconds / theirSeconds:F2}."
        );
    }

    public static Child Statsforecast(string python, params string[] arguments) =>
        Child.Run(
            python,
            [Path.Combine(AppContext.BaseDirectory, "Experiments", "forecasts.py"), .. arguments],
            ("OMP_NUM_THREADS", "1"),
            ("OPENBLAS_NUM_THREADS", "1"),
            ("OPENBLAS_CORETYPE", null),
            ("OPENBLAS_L2_SIZE", null)
        );

    private static Result[] Peers(string python, string[] arguments) =>
        [
            .. Statsforecast(python, ["mean", .. arguments])
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line =>
                    Array.ConvertAll(line.Split(' '), text => double.Parse(text, CultureInfo.InvariantCulture))
                )
                .Select(figures => new Result(figures[0], figures[1], figures[2], figures[3])),
        ];

    /// <summary>The time includes reading the rows, and for the first series compiling Ep.</summary>
    private Result Measure(string path, int horizon)
    {
        var (lines, truth, start) = (
            File.ReadAllLines(path),
            Table.Load(path).Numbers("y")[^(2 * horizon)..],
            Process.GetCurrentProcess().TotalProcessorTime
        );
        var rows = new List<(double Mean, Interval Range)>();
        foreach (var cut in new[] { 2 * horizon, horizon })
        {
            using var text = new MemoryStream(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', lines[..^cut])));
            var fit = Table.Read(text).Select("y").Fit(new() { MaxThreads = 1 });
            var predictions = fit.Forecast(horizon).Predictions;
            rows.AddRange(predictions.Means.Zip(predictions.ObservationIntervals()));
            Console.Write(
                verbose ? $"{path}: {string.Join("; ", [.. Display.Findings.Of(fit), .. fit.Warnings])}\n" : ""
            );
        }

        var seconds = (Process.GetCurrentProcess().TotalProcessorTime - start).TotalSeconds;
        double[] misses =
        [
            .. truth.Zip(rows, (y, row) => Math.Max(0, Math.Max(row.Range.Lower - y, y - row.Range.Upper))),
        ];
        return new(
            truth.Zip(rows, (y, row) => Math.Abs(y - row.Mean)).Average(),
            misses.Zip(rows, (miss, row) => row.Range.Upper - row.Range.Lower + (40 * miss)).Average(),
            misses.Average(miss => miss == 0 ? 1.0 : 0),
            seconds
        );
    }

    private sealed record Result(double Mae, double Interval, double Holds, double Seconds);
}
