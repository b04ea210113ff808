using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>Scores the default on every kind of data, and says what has changed from the figures that the repository records.</summary>
/// <param name="folder">The public sets, with the folders tables/, series/, contests/ and tails/.</param>
/// <param name="training">Whether to score on training rows and earlier cuts, so that a choice can be made by the result.</param>
internal sealed class Scorecard(string folder, bool training)
{
    /// <summary>A change in a loss below this share is not listed.</summary>
    private const double Notable = 0.01;

    private string RecordPath =>
        Path.Combine(Child.Root, "benchmarks/Scorecard", training ? "training.csv" : "test.csv");

    /// <summary>Runs the groups and the sets that are named, or else all. With <paramref name="record"/>, their figures replace the recorded ones.</summary>
    public void Print(string[] sets, bool record)
    {
        var recorded = File.Exists(RecordPath) ? Read(RecordPath) : [];
        var entries = Entries()
            .Where(entry =>
                sets.Length == 0 || sets.Intersect([entry.Group, entry.Name, $"{entry.Group}/{entry.Name}"]).Any()
            )
            .ToList();
        var seconds = recorded
            .Where(figure => figure.Measure == Figure.Seconds)
            .ToDictionary(figure => (figure.Group, figure.Name));
        var (results, clock) = (new ConcurrentDictionary<Entry, Figure[]>(), Stopwatch.StartNew());

        // Each set has one thread. The slowest start first, so that the cores finish together.
        Markdown.Header("Group", "Set", "Figures");
        Parallel.ForEach(
            Partitioner.Create(
                entries.OrderByDescending(entry => seconds.GetValueOrDefault((entry.Group, entry.Name))?.Value),
                EnumerablePartitionerOptions.NoBuffering
            ),
            new() { MaxDegreeOfParallelism = Environment.ProcessorCount },
            entry => results[entry] = Measure(entry)
        );
        Figure[] found = [.. entries.SelectMany(entry => results[entry])];
        new TailEntries(folder, training).PrintPeers(found);
        Compare(found, recorded);
        Console.WriteLine($"\nThe scorecard took {clock.Elapsed.TotalMinutes:F1} minutes.");
        if (record)
        {
            var replaced = found.Select(figure => (figure.Group, figure.Name)).ToHashSet();
            File.WriteAllLines(
                RecordPath,
                recorded
                    .Where(figure => !replaced.Contains((figure.Group, figure.Name)))
                    .Concat(found)
                    .OrderBy(figure => (figure.Group, figure.Name))
                    .Select(figure => $"{figure.Group},{figure.Name},{figure.Measure},{figure.Value:G6}")
                    .Prepend("group,set,measure,value")
            );
        }
    }

    private static Figure[] Read(string path) =>
        [
            .. Sheet
                .Load(path)
                .Rows.Select(row => row.Split(','))
                .Select(cells => new Figure(cells[0], cells[1], cells[2], double.Parse(cells[3], null))),
        ];

    private static Figure[] Measure(Entry entry)
    {
        var start = ThreadSeconds();
        Figure[] figures =
        [
            .. Attempt(entry)
                .Append((Measure: Figure.Seconds, Value: Math.Round(ThreadSeconds() - start, 2)))
                .Select(own => new Figure(entry.Group, entry.Name, own.Measure, own.Value)),
        ];
        Markdown.Row(
            entry.Group,
            entry.Name,
            string.Join(", ", figures.Select(own => $"{own.Measure} {own.Value:G5}"))
        );
        return figures;
    }

    /// <summary>A set that cannot be fitted is reported, and the others go on.</summary>
    private static (string Measure, double Value)[] Attempt(Entry entry)
    {
        try
        {
            return entry.Run();
        }
        catch (ArgumentException error)
        {
            Markdown.Row(entry.Group, entry.Name, $"FAILED: {error.Message}");
            return [(Figure.Failed, 1)];
        }
    }

    private static void Compare(Figure[] found, Figure[] recorded)
    {
        var pairs = found
            .Join(
                recorded,
                now => now.Key,
                then => then.Key,
                (now, then) => (Now: now, Then: then, Ratio: now.Over(then))
            )
            .ToList();
        Markdown.Header("Change", "Group", "Set", "Measure", "Recorded", "Now", "Ratio");
        foreach (
            var (now, then, ratio) in pairs
                .Where(pair => pair.Now.IsLoss && !(Math.Abs(pair.Ratio - 1) < Notable))
                .OrderByDescending(pair => pair.Ratio)
        )
        {
            Markdown.Row(
                ratio < 1 ? "better" : "WORSE",
                now.Group,
                now.Name,
                now.Measure,
                $"{then.Value:G4}",
                $"{now.Value:G4}",
                $"{ratio:F3}"
            );
        }

        Markdown.Header("Group", "Losses / recorded, geometric mean", "Worst", "CPU seconds", "Recorded");
        foreach (var group in pairs.GroupBy(pair => pair.Now.Group))
        {
            var ratios = group.Where(pair => pair.Now.IsLoss).Select(pair => pair.Ratio).ToList();
            var times = group.Where(pair => pair.Now.Measure == Figure.Seconds).ToList();
            Markdown.Row(
                group.Key,
                $"{ratios.GeometricMean():F4}",
                $"{ratios.Maximum():F3}",
                $"{times.Sum(pair => pair.Now.Value):F0}",
                $"{times.Sum(pair => pair.Then.Value):F0}"
            );
        }

        foreach (var figure in found.Where(figure => figure.Measure == Figure.Failed))
        {
            Console.WriteLine($"\nFAILED: {figure.Group}/{figure.Name} could not be fitted.");
        }

        if (found.Length > pairs.Count)
        {
            Console.WriteLine($"\n{found.Length - pairs.Count} figures have no record yet. Add --record to keep them.");
        }
    }

    /// <summary>The CPU time of this thread on Linux. Elsewhere it is the time on the clock.</summary>
    private static double ThreadSeconds()
    {
        const int ThreadClock = 3;
        var time = new long[2];
        return OperatingSystem.IsLinux() && ClockTime(ThreadClock, time) == 0
            ? time[0] + (time[1] / 1e9)
            : (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency;
    }

    [DllImport("libc", EntryPoint = "clock_gettime")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int ClockTime(int clock, [Out] long[] time);

    private IEnumerable<Entry> Entries()
    {
        var (tables, series) = (new TableEntries(folder, training), new SeriesEntries(folder, training));
        return
        [
            .. series.Contests(),
            .. tables.Public(),
            .. tables.Ordinary(),
            .. tables.WithOutliers(),
            .. series.Single(),
            series.Heatwave(),
            series.Tourism(),
            .. new TailEntries(folder, training).All(),
            .. training ? [] : CaseEntries.All(Path.Combine(Child.Root, "tests/cases")),
        ];
    }
}
