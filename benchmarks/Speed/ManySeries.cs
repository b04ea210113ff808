using System.Globalization;
using MathNet.Numerics.Distributions;

namespace Ep.Benchmarks;

/// <summary>Whole processes on many generated series of months, each with its own size, growth, season and noise.</summary>
internal static class ManySeries
{
    public static void PrintAgainstEts(string python)
    {
        using var scratch = new Scratch();
        var table = Write(scratch.PathOf("many.csv"), 1000, 0..120);
        var own = Child
            .Ep("forecast", table, "--target", "y", "--ahead", "12", "--out", scratch.PathOf("ahead.csv"))
            .Seconds;
        var theirs = SeriesSets.Statsforecast(python, "many", table, "12", $"{Environment.ProcessorCount}").Numbers[0];
        Markdown.Header("Seconds", "AutoETS's", "Ratio");
        Markdown.Row($"{own:F1}", $"{theirs:F1}", $"{theirs / own:F1}");
    }

    /// <summary>An update beside a fit, and the growth of a forecast's time and memory with the series.</summary>
    public static void PrintPlanning()
    {
        using var scratch = new Scratch();
        var (table, model) = (scratch.PathOf("many.csv"), scratch.PathOf("model.json"));
        string[] flags = ["--target", "y", "--by", "series"];
        var fit = Child.Ep(["fit", Write(table, 2000, 0..99), .. flags, "--out", model]);
        var update = Child.Ep("update", model, Write(table, 2000, 99..100), "--out", model);
        Markdown.Header("CPU seconds of a fit", "Of an update", "Ratio");
        Markdown.Row($"{fit.CpuSeconds:F1}", $"{update.CpuSeconds:F1}", $"{update.CpuSeconds / fit.CpuSeconds:F2}");
        Markdown.Header("Series", "Seconds", "CPU milliseconds for each", "MB");
        foreach (var count in new[] { 10_000, 100_000 })
        {
            var run = Child.Ep([
                "forecast",
                Write(table, count, 0..100),
                .. flags,
                "--ahead",
                "3",
                "--total",
                "all",
                "--out",
                scratch.PathOf("ahead.csv"),
            ]);
            Markdown.Row(
                $"{count:N0}",
                $"{run.Seconds:F0}",
                $"{1000 * run.CpuSeconds / count:F1}",
                $"{run.PeakBytes >> 20}"
            );
        }
    }

    /// <summary>Writes some of the first 120 months of each series.</summary>
    private static string Write(string path, int count, Range months)
    {
        var random = new Random(0);
        IEnumerable<string> Series(int name)
        {
            var (level, growth, swing, phase, noise) = (
                Normal.Sample(random, 5, 2),
                Normal.Sample(random, 0.003, 0.004),
                0.3 * random.NextDouble(),
                random.Next(12),
                0.02 + (0.1 * random.NextDouble())
            );
            for (var t = 0; t < 120; t++)
            {
                level += Normal.Sample(random, growth, 0.015);
                var value = Math.Exp(
                    level + (swing * Math.Sin(Math.Tau * (t + phase) / 12)) + Normal.Sample(random, 0, noise)
                );
                yield return string.Create(
                    CultureInfo.InvariantCulture,
                    $"s{name},{new DateTime(2014, 1, 1).AddMonths(t):yyyy-MM-dd},{value:G6}"
                );
            }
        }

        File.WriteAllLines(
            path,
            Enumerable.Range(0, count).SelectMany(name => Series(name).ToArray()[months]).Prepend("series,date,y")
        );
        return path;
    }
}
