using System.Diagnostics;
using System.Text.Json;
using MathNet.Numerics.Distributions;

namespace Ep.Benchmarks;

/// <summary>
/// The watcher on labelled logs, on generated ones with no faults, and on ten million rows. The folder's windows.json has the
/// first and last row of each incident in NAME.csv, which has time and y.
/// </summary>
internal static class Alarms
{
    private static readonly DateTime Start = new(2025, 1, 1);

    public static void Print(DirectoryInfo folder, int rows, bool verbose)
    {
        using var labels = JsonDocument.Parse(File.ReadAllText(Path.Combine(folder.FullName, "windows.json")));
        var (points, incidents, caught, wrong) = (0.0, 0, 0, 0);
        foreach (var log in labels.RootElement.EnumerateObject())
        {
            var windows = log
                .Value.EnumerateArray()
                .Select(pair => (First: pair[0].GetInt32(), Last: pair[1].GetInt32()))
                .ToList();
            var (table, watcher) = (Data.Table.Load(Path.Combine(folder.FullName, $"{log.Name}.csv")), new Watcher());
            var answers = table
                .Texts("time")
                .Zip(table.Numbers("y"), (time, y) =>
                    watcher.Add(DateTime.Parse(time, System.Globalization.CultureInfo.InvariantCulture), y)
                )
                .ToList();
            var alarms = Enumerable
                .Range(0, answers.Count)
                .Where(row => answers[row].IsAlarm && row >= Math.Min(750, (int)(0.15 * answers.Count)))
                .ToList();
            bool IsRight(int row) => windows.Exists(window => window.First <= row && row <= window.Last);
            points += Points(windows, alarms);
            incidents += windows.Count;
            caught += windows.Count(window => alarms.Exists(row => window.First <= row && row <= window.Last));
            wrong += alarms.Count(row => !IsRight(row));
            Console.Write(
                verbose
                    ? $"{log.Name} {windows.Count} {Points(windows, alarms):F2}: {string.Join(", ", alarms.Select(row => $"{row} {answers[row].Concern}{(IsRight(row) ? "*" : "")}"))}\n"
                    : ""
            );
        }

        Console.WriteLine(
            $"The standard score is {100 * (points + incidents) / (2 * incidents):F1}: {caught} of {incidents} incidents, and {wrong} false alarms."
        );
        var sound = Enumerable
            .Range(0, 12)
            .Select(seed => Sound(seed, 11_000).Skip(1000).Count(answer => answer.IsAlarm))
            .ToList();
        Console.WriteLine(
            $"In 120,000 sound rows there are {sound.Sum()} false alarms, and at most {sound.Max()} in a log."
        );
        for (var count = 100_000; count <= rows; count *= 10)
        {
            var (watch, held) = (Stopwatch.StartNew(), 0L);
            foreach (var (row, _) in Sound(0, count).Index())
            {
                held = row == count - 1 ? GC.GetTotalMemory(forceFullCollection: true) : held;
            }

            Console.WriteLine(
                $"{count:N0} rows: {count / watch.Elapsed.TotalSeconds:N0} a second, with {held >> 10:N0} kB in use at the end."
            );
        }
    }

    /// <summary>Logs with a daily season, with memory, with a wandering level and with a trend, in Gaussian noise and in fat-tailed.</summary>
    private static IEnumerable<Answer> Sound(int seed, int count)
    {
        var (random, watcher, memory) = (new Random(seed), new Watcher(), 0.0);
        for (var row = 0; row < count; row++)
        {
            var time = Start.AddMinutes((seed % 2 == 0 ? 5.0 : 60) * row);
            memory =
                ((seed % 4 == 1 ? 0.9 : 1) * memory)
                + (
                    seed % 4 is 1 or 2 ? Normal.Sample(random, 0, 0.5)
                    : seed % 4 == 3 ? 0.01
                    : 0
                );
            var noise = seed < 8 ? Normal.Sample(random, 0, 1) : StudentT.Sample(random, 0, 1, 5);
            yield return watcher.Add(
                time,
                memory + (seed % 3 == 2 ? 0 : 10 * Math.Sin(Math.Tau * time.TimeOfDay.TotalDays)) + noise
            );
        }
    }

    /// <summary>
    /// The standard profile of Lavin and Ahmad (2015). An incident's first alarm earns up to 1, and less the later it is. A
    /// miss costs 1, and a false alarm up to 0.11.
    /// </summary>
    private static double Points(List<(int First, int Last)> windows, List<int> alarms)
    {
        static double Worth(double place) => place > 3 ? -1 : -Math.Tanh(2.5 * place);
        var earned = windows.Sum(window =>
            alarms.Find(row => row >= window.First) is var row && row >= window.First && row <= window.Last
                ? Worth((row - window.Last - 1.0) / (window.Last - window.First + 1)) / Worth(-1)
                : -1
        );
        return earned
            + alarms.Sum(row =>
                windows.FindLastIndex(window => window.First <= row) is >= 0 and var last
                    ? row <= windows[last].Last
                        ? 0
                        : 0.11 * Worth((double)(row - windows[last].Last) / (windows[last].Last - windows[last].First))
                    : -0.11
            );
    }
}
