using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>The scorecard's forecasts: single series, and contests of many.</summary>
/// <param name="folder">The folder that has series/, jobs/ and contests/.</param>
/// <param name="training">Whether every cut is moved back, so that no test row is seen or scored.</param>
internal sealed class SeriesEntries(string folder, bool training)
{
    /// <summary>Each window is fitted on the twelve weeks of hours before it.</summary>
    private const int WindowHistory = 12 * 7 * 24;

    private static readonly Data.Selection Target = new() { Target = "y" };

    /// <summary>Each of the last two horizons is forecast from the rows before it.</summary>
    public IEnumerable<Entry> Single() =>
        Sheet
            .Index(Path.Combine(folder, "series"))
            .Select(series => new Entry("series", series["name"], () =>
            {
                var (all, horizon) = (Sheet.Load(folder, "series", $"{series["name"]}.csv"), Number(series["horizon"]));
                var found = Tested.Join([
                    .. Enumerable
                        .Range(training ? 3 : 1, 2)
                        .Select(back => all.Rows.Length - (back * horizon))
                        .Select(cut =>
                            Tested.Of(all.With(all.Rows[..cut]), all.With(all.Rows[cut..][..horizon]), Target)
                        ),
                ]);
                return
                [
                    ("mae", found.Mae),
                    ("interval score", found.IntervalScore()),
                    ("share in 95%", found.Holds(0.95)),
                ];
            }));

    /// <summary>Hourly demand in a hot week whose temperatures are given, or else in the week before it.</summary>
    public Entry Heatwave() => new("series", "heatwave", () =>
        {
            var (past, week) = (
                Sheet.Load(folder, "jobs", "heatwave.csv"),
                Sheet.Load(folder, "jobs", "heatwave-test.csv")
            );
            var cut = past.Rows.Length - week.Rows.Length;
            var found = training
                ? Tested.Of(past.With(past.Rows[..cut]), past.With(past.Rows[cut..]), Target)
                : Tested.Of(past, week, Target);
            return [("rmse", found.Rmse), ("share in 95%", found.Holds(0.95))];
        });

    /// <summary>The last eight quarters of trips, or else the eight before them, at each level of state, region and purpose.</summary>
    public Entry Tourism() => new("series", "tourism", () =>
        {
            string[] keys = ["state", "region", "purpose"];
            var all = Sheet.Load(folder, "jobs", "tourism.csv");
            var quarters = all
                .Rows.GroupBy(row => row[..row.IndexOf(',')])
                .OrderBy(rows => rows.Key, StringComparer.Ordinal)
                .SkipLast(training ? 8 : 0)
                .ToList();
            var truth = all.With(quarters.TakeLast(8).SelectMany(rows => rows)).ToTable();
            var (names, trips) = (Array.ConvertAll(keys, truth.Texts), truth.Numbers("y"));
            var fit = all.With(quarters.SkipLast(8).SelectMany(rows => rows))
                .ToTable()
                .Select(Target)
                .Fit(new() { By = keys, MaxThreads = 1 });
            var rows = Enumerable.Range(0, trips.Length).ToLookup(row => row / (trips.Length / 8));
            double Error(ForecastRow row, int step) =>
                row.Prediction.Mean
                - rows[step]
                    .Where(own => row.Keys.Index().All(key => key.Item == "(all)" || key.Item == names[key.Index][own]))
                    .Sum(own => trips[own]);
            return
            [
                .. fit.Forecast(8)
                    .Rollup()
                    .Select(
                        (row, place) => (Level: row.Keys.Count(key => key != "(all)"), Error: Error(row, place % 8))
                    )
                    .GroupBy(row => row.Level, row => row.Error)
                    .OrderBy(level => level.Key)
                    .Select(level => ($"rmse by {keys.Prepend("all").ElementAt(level.Key)}", level.RootMeanSquare())),
            ];
        });

    public IEnumerable<Entry> Contests() =>
        Sheet
            .Index(Path.Combine(folder, "contests"))
            .Select(contest => new Entry("contests", contest["name"], () =>
            {
                var all = Sheet.Load(folder, "contests", $"{contest["name"]}.csv");
                var (season, horizon, windows) = (
                    Number(contest["season"]),
                    Number(contest["horizon"]),
                    Number(contest["windows"])
                );
                var scores = Enumerable
                    .Range(training ? 1 + windows : 1, windows)
                    .Select(back => Window(all, season, horizon, back * horizon, isOneOfMany: windows > 1))
                    .ToList();
                return
                [
                    ("mase", scores.Average(score => score.Mase)),
                    ("quantile loss", scores.Average(score => score.Quantile)),
                    ("share in 80%", scores.Average(score => score.Holds)),
                ];
            }));

    private static int Number(string text) => int.Parse(text, null);

    private static double TargetOf(string row) =>
        row.EndsWith(',') ? double.NaN : double.Parse(row.AsSpan(row.LastIndexOf(',') + 1), provider: null);

    /// <summary>
    /// The scores of forecasts from so many rows before the end of each series. MASE divides the median's error by the mean
    /// change over one season. A contest of several windows scales its quantile loss likewise, and the others by the sum of |y|.
    /// </summary>
    private static (double Mase, double Quantile, double Holds) Window(
        Sheet all,
        int season,
        int horizon,
        int back,
        bool isOneOfMany
    )
    {
        var series = all.Rows.GroupBy(row => row[..row.IndexOf(',')]).Select(rows => rows.ToArray()).ToList();
        var ahead = series.ConvertAll(rows =>
            Array.FindAll(rows[^back..][..horizon], row => !double.IsNaN(TargetOf(row)))
        );
        var found = Tested.Of(
            all.With(series.SelectMany(rows => rows[..^back].TakeLast(isOneOfMany ? WindowHistory : int.MaxValue))),
            all.With(ahead.SelectMany(rows => rows)),
            Target,
            new() { By = series.Count > 1 ? ["series"] : [] }
        );
        var scales = series.ConvertAll(rows =>
        {
            var past = Array.ConvertAll(rows[..^back], TargetOf);
            return past.Skip(season).Zip(past, (now, before) => Math.Abs(now - before)).Where(double.IsFinite).Mean();
        });
        double Scaled(double[] losses) =>
            ahead
                .SelectMany((rows, owner) => rows.Select(_ => owner))
                .Zip(losses, (owner, loss) => (Owner: owner, Loss: loss))
                .Where(row => scales[row.Owner] > 0)
                .GroupBy(row => row.Owner, row => row.Loss / scales[row.Owner])
                .Average(own => own.Average());
        var losses = found.QuantileLosses();
        return (
            2 * Scaled(found.Pinball(0.5)),
            isOneOfMany ? Scaled(losses) : losses.Sum() / found.Truth.Sum(Math.Abs),
            found
                .Truth.Zip(found.Predictions, (y, row) => row.Observation.Interval(0.8).Contains(y) ? 1.0 : 0)
                .Average()
        );
    }
}
