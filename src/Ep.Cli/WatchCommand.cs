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
                Flags.By with
                {
                    Help = "The columns that tell sensors apart. Each is watched alone.",
                },
                Flags.State,
                Flags.Sensitivity,
                Flags.Json with
                {
                    Help = "Write JSON Lines in place of CSV.",
                },
                .. Flags.OfTable.Except([Flags.Sheet]),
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
        var by = given.Names(Flags.By);
        using var file = source == "-" ? null : Paths.Read(source, () => FilePath.OpenRead(source));
        using var journal = path is null ? null : new StateJournal(path, factor, name, by);
        var (state, delivery) = (journal?.State ?? new(factor), new Delivery(terminal, journal));
        var lines = new LineReader(
            given.TableOptions() with
            {
                Expected = [name, .. by, .. given[Flags.Time] is { } time ? [time] : (string[])[]],
            },
            notes => terminal.Tell("note", notes)
        );
        var feed = new Feed(lines, name, given[Flags.Time], by);
        using var answers = new Answers(lines, given.Has(Flags.Json));
        var (isRead, held) = (true, GC.GetTotalMemory(forceFullCollection: false));
        foreach (var rows in lines.Arrivals(file ?? terminal.Input))
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            feed.Begin(rows);
            delivery.Write(answers.Header());
            rows.ForEach(row => Answer(row, feed, state, answers, delivery));

            // With many sensors, what a row replaces has lived long enough to be old. Left alone, that garbage would double the memory.
            held = GC.GetTotalMemory(forceFullCollection: false) > held + (24 << 20) ? Collected() : held;
            if (!(isRead = delivery.Send()))
            {
                break;
            }
        }

        if (isRead)
        {
            delivery.Finish();
        }

        journal?.Finish();
    }

    private static long Collected()
    {
        GC.Collect();
        return GC.GetTotalMemory(forceFullCollection: false);
    }

    private static void Answer(Line line, Feed feed, WatchState state, Answers answers, Delivery delivery)
    {
        if (delivery.Repeat(line.Text))
        {
            return;
        }

        var (reading, fault) = feed.Read(line);
        var answer = fault is null ? state.Add(reading) : null;
        var text = answers.Of(line, answer, fault ?? "bad line: its time is of another kind than the earlier ones");
        if (answer is null or { Concern: Concern.Missing or Concern.RepeatedTime or Concern.EarlierTime })
        {
            delivery.Write(text);
        }
        else
        {
            delivery.Add(reading, new(line.Text, text));
        }
    }
}
