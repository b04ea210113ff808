using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep watch</c></summary>
internal static class WatchCommand
{
    public static Verb Verb { get; } =
        new(
            "watch",
            "Follow a live log, and answer each row with a forecast and any alarm.",
            [Flags.Data with { Help = "A CSV or JSON Lines file, or - for standard input." }],
            [
                new("--target COL", "The column to watch.") { IsRequired = true },
                Flags.Time,
                Flags.State,
                Flags.Sensitivity,
                Flags.Json with
                {
                    Help = "Write JSON Lines in place of CSV.",
                },
                Flags.DateOrder,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (source, name, path) = (given[Flags.Data]!, given[Flags.Target]!, given.File(Flags.State));
        var factor = Bound.Number(given[Flags.Sensitivity] ?? "1") is double value and > 0
            ? value
            : throw new ArgumentException($"--sensitivity takes a positive number, not '{given[Flags.Sensitivity]}'.");
        Paths.CheckOutputs([source], path);
        var watcher = File.Exists(path) ? Watcher.Load(path, factor) : new(factor);
        watcher.Target = (watcher.Target ?? name).Equals(name, StringComparison.OrdinalIgnoreCase)
            ? name
            : throw new ArgumentException(
                $"{path} is the state of '{watcher.Target}', not of '{name}'. Give each column a file of its own."
            );
        var feed = new Feed(
            name,
            given[Flags.Time],
            given[Flags.DateOrder] switch
            {
                "dmy" => DateOrder.DayFirst,
                "mdy" => DateOrder.MonthFirst,
                "ymd" => DateOrder.YearFirst,
                _ => null,
            }
        );
        using var file = source == "-" ? null : Paths.Read(source, () => FilePath.OpenRead(source));
        Follow(file ?? terminal.Input, feed, watcher, path, new(feed, given.Has(Flags.Json)), terminal);
    }

    /// <summary>The state is saved before the answers go out, so whoever has seen an answer can restart from the next row.</summary>
    private static void Follow(
        Stream input,
        Feed feed,
        Watcher watcher,
        string? state,
        Answers answers,
        Terminal terminal
    )
    {
        foreach (var lines in Lines.Arrivals(input))
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            var (before, buffer) = (watcher.Inner, new MemoryStream());
            try
            {
                answers.Write(buffer, lines.Select(feed.Read).OfType<FeedRow>().Select(row => Answer(watcher, row)));
            }
            finally
            {
                if (state is not null && !ReferenceEquals(before, watcher.Inner))
                {
                    watcher.Save(state);
                }

                buffer.WriteTo(terminal.Output);
                terminal.Output.Flush();
            }
        }
    }

    private static (FeedRow Row, Answer? Answer) Answer(Watcher watcher, FeedRow row) =>
        row.Fault is not null ? (row, null)
        : watcher.IsDated == !row.IsDated
            ? (row with { Fault = "bad line: its time is of another kind than the earlier ones" }, null)
        : (row, row.Time is { } time ? watcher.Add(time, row.Value, row.IsDated) : watcher.AddNext(row.Value));
}
