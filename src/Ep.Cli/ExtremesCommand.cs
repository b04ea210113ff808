using Ep.Data;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep extremes</c></summary>
internal static class ExtremesCommand
{
    public static Verb Verb { get; } =
        new(
            "extremes",
            "Estimate return levels, such as the hundred-year flood, as CSV.",
            [Flags.Data],
            [
                Flags.Target with
                {
                    Usage = "--target COL",
                    Help = "The column of readings, or of each period's maximum.",
                },
                Flags.Periods,
                Flags.Level,
                Flags.Minima,
                Flags.Out,
                Flags.Report,
                Flags.Time with
                {
                    Help = "The column of dates, or of years. The default is the first date.",
                },
                Flags.Follow,
                Flags.Grid with
                {
                    Help =
                        "The values of that column to give levels at, such as year=2030..2050:3. The default is its latest.",
                },
                Flags.Threshold,
                Flags.Separation,
                .. Flags.OfTable,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var (terminal, source, path, page) = (
            given.Terminal,
            given[Flags.Data]!,
            given[Flags.Out],
            given.File(Flags.Report)
        );
        var (level, target) = (Wanted.LevelOf(given), given[Flags.Target]!);
        var periods = Array.ConvertAll(Arguments.Names(given[Flags.Periods] ?? "2,10,50,100"), text =>
            Bound.Number(text) ?? throw new ArgumentException($"--periods takes numbers such as 10,100, not '{text}'.")
        );
        if (periods.Length == 0 || given[Flags.Grid] is not null && given[Flags.Follow] is null)
        {
            throw new ArgumentException(
                periods.Length == 0
                    ? "--periods needs a number."
                    : "--grid sets the column that the level follows. Name that with --follow."
            );
        }

        var options = new ExtremeOptions
        {
            Minima = given.Has(Flags.Minima),
            Threshold = Wanted.NumberOf(given, Flags.Threshold),
            Separation = Wanted.NumberOf(given, Flags.Separation),
        };
        Paths.CheckOutputs([source], path == "-" ? null : path, page);
        var extremes = given
            .ReadTable(source, target)
            .Extremes(target, given[Flags.Time], given[Flags.Follow], options);
        var places =
            extremes.Input is { } input && Axis.Parse(new([input], target), given[Flags.Grid], []) is [var axis]
                ? axis.Values
                : [extremes.Latest];
        var rows = places
            .SelectMany(at =>
                periods.Select(period => (At: at, Period: period, Found: extremes.ReturnLevel(period, at)))
            )
            .ToList();
        terminal.Tell("note", extremes.Notes);
        terminal.Tell("warning", [.. extremes.Warnings, .. ExtremeWords.Beyond(extremes, periods)]);
        terminal.Deliver(path, stream =>
        {
            using var csv = new CsvOutput(stream);
            string[] results = ["period", "return_level", "lower", "upper"];
            csv.Header([.. CsvOutput.Apart(extremes.Input is { } own ? [own.Name] : [], results), .. results]);
            foreach (var (at, period, found) in rows)
            {
                if (extremes.Input is { } column)
                {
                    csv.Text(Text.Value(column, at, 15));
                }

                var (lower, upper) = found.Interval(level);
                Array.ForEach([period, found.Quantile(0.5), lower, upper], csv.Number);
                csv.EndRow();
            }
        });
        if (page is not null)
        {
            Save(extremes, periods, level, places[^1], page, terminal);
        }
    }

    /// <summary>It is apart, so that the charts' libraries load only when a page is asked for.</summary>
    private static void Save(
        Extremes extremes,
        double[] periods,
        double level,
        double at,
        string path,
        Terminal terminal
    ) => Plots.ExtremesPage.Of(extremes, periods, level, at).Save(path, terminal.Cancellation);
}
