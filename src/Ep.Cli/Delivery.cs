using System.Diagnostics;
using System.Text;
using Ep.Storage;

namespace Ep.Cli;

/// <summary>
/// Sends the answers of a watch so that none is lost. With a state file, each is saved before it goes out, and stays there until the
/// reader has taken it. Those that an earlier watch left are sent again: when their lines come again, or else before any new answer.
/// </summary>
internal sealed class Delivery(Terminal terminal, StateJournal? journal)
{
    private readonly Queue<Unsent> owed = new(journal?.State.Unsent ?? []);
    private readonly HashSet<string> owedLines = [.. (journal?.State.Unsent ?? []).Select(row => row.Line)];
    private readonly StringBuilder text = new();
    private readonly List<SensorRow> readings = [];
    private readonly List<Unsent> fresh = [];

    /// <summary>For each write that may still wait in a pipe, the bytes that had been written by its end, and its saved answers.</summary>
    private readonly Queue<(long End, int Count)> waiting = new();
    private long written;
    private int kept;

    /// <summary>Adds text that needs no saving, such as the header.</summary>
    public void Write(string passing) => text.Append(passing);

    /// <summary>Whether an earlier watch left an answer to this line. If so, it is sent, after those that came before it.</summary>
    public bool Repeat(string line)
    {
        var isOwed = owed.Count > 0 && owedLines.Contains(line) && owed.Any(row => row.Line == line);
        while (isOwed && Pay().Line != line) { }

        return isOwed;
    }

    /// <summary>Adds the answer to a reading that has been learnt.</summary>
    public void Add(SensorRow reading, Unsent row)
    {
        PayAll();
        text.Append(row.Answer);
        if (journal is not null)
        {
            readings.Add(reading);
            fresh.Add(row);
            kept++;
        }
    }

    /// <summary>Saves and sends what has been added, and says whether anybody still reads.</summary>
    public bool Send()
    {
        if (fresh.Count > 0)
        {
            journal!.State.Unsent.AddRange(fresh);
            journal.Add([.. readings], [.. fresh]);
        }

        var (bytes, count) = (Encoding.UTF8.GetBytes($"{text}"), kept);
        (kept, text.Length) = (0, 0);
        readings.Clear();
        fresh.Clear();
        terminal.Output.Write(bytes);
        terminal.Output.Flush();

        // A write to a closed pipe vanishes, so it does not count.
        if (terminal.Outlet.IsClosed)
        {
            return false;
        }

        written += bytes.Length;
        if (count > 0)
        {
            terminal.Outlet.Sync();
            waiting.Enqueue((written, count));
        }

        Confirm(TimeSpan.FromMilliseconds(20));
        return true;
    }

    /// <summary>A reader that is still there at the end will get what waits for it, even if it starts only then.</summary>
    public void Finish()
    {
        PayAll();
        if (Send())
        {
            Confirm(TimeSpan.FromSeconds(2));
            journal?.Sent(terminal.Outlet.IsClosed ? 0 : waiting.Sum(write => write.Count));
        }
    }

    private Unsent Pay()
    {
        var row = owed.Dequeue();
        text.Append(row.Answer);
        kept++;
        return row;
    }

    private void PayAll()
    {
        while (owed.Count > 0)
        {
            Pay();
        }
    }

    private void Confirm(TimeSpan patience)
    {
        var start = Stopwatch.GetTimestamp();
        while (
            waiting.Count > 0
            && terminal.Outlet is { Unread: > 0, IsClosed: false }
            && Stopwatch.GetElapsedTime(start) < patience
        )
        {
            Thread.Sleep(1);
        }

        var (read, count) = (written - terminal.Outlet.Unread, 0);
        while (waiting.TryPeek(out var write) && write.End <= read)
        {
            count += waiting.Dequeue().Count;
        }

        journal?.Sent(count);
    }
}
