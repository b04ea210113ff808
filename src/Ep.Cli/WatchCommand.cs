using System.CommandLine;
using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep watch</c></summary>
internal static class WatchCommand
{
    public static Command Create(Terminal terminal)
    {
        var data = new Argument<string>("DATA") { Description = "A CSV or JSON Lines file, or - for standard input." };
        var target = new Option<string>("--target")
        {
            Description = "The column to watch.",
            HelpName = "COL",
            Required = true,
        };
        var time = new Option<string>("--time")
        {
            Description = "The column of times. The default is the first date.",
            HelpName = "COL",
        };
        var state = new Option<string>("--state")
        {
            Description = "Go on from this file if it exists, and keep it up to date.",
            HelpName = "FILE",
        };
        var sensitivity = new Option<string>("--sensitivity")
        {
            Description = "2 halves every limit, and 0.5 doubles it.",
            HelpName = "X",
            DefaultValueFactory = _ => "1",
        };
        var json = new Option<bool>("--json") { Description = "Write JSON Lines in place of CSV." };
        var order = TableFlags.DateOrder();
        var command = new Command("watch", "Follow a live log, and answer each row with a forecast and any alarm.")
        {
            data,
            target,
            time,
            state,
            sensitivity,
            json,
            order,
        };
        command.SetAction(given =>
        {
            var (source, name, path) = (
                given.GetRequiredValue(data),
                given.GetRequiredValue(target),
                given.GetValue(state)
            );
            var factor = Bound.Number(given.GetRequiredValue(sensitivity)) is double value and > 0
                ? value
                : throw new ArgumentException(
                    $"--sensitivity takes a positive number, not '{given.GetValue(sensitivity)}'."
                );
            Paths.CheckOutputs(
                [source],
                path == "-" ? throw new ArgumentException("--state needs a file name.") : path
            );
            var watcher = File.Exists(path) ? Watcher.Load(path, factor) : new(factor);
            watcher.Target = (watcher.Target ?? name).Equals(name, StringComparison.OrdinalIgnoreCase)
                ? name
                : throw new ArgumentException(
                    $"{path} is the state of '{watcher.Target}', not of '{name}'. Give each column a file of its own."
                );
            var feed = new Feed(
                name,
                given.GetValue(time),
                given.GetValue(order) switch
                {
                    "dmy" => DateOrder.DayFirst,
                    "mdy" => DateOrder.MonthFirst,
                    "ymd" => DateOrder.YearFirst,
                    _ => null,
                }
            );
            using var file = source == "-" ? null : Paths.Read(source, () => FilePath.OpenRead(source));
            Follow(file ?? terminal.Input, feed, watcher, path, new(feed, given.GetValue(json)), terminal);
        });
        return command;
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
