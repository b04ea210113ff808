using System.Globalization;
using System.Text;
using System.Text.Json;

namespace Ep.Storage;

/// <summary>What has happened since the save of this serial: readings learnt, answers made, and how many of the oldest were read.</summary>
internal sealed record JournalEntry(string Serial, SensorRow[]? Readings = null, Unsent[]? Unsent = null, int Sent = 0);

/// <summary>
/// Keeps the state of a running watch safe. Saving thousands of sensors takes seconds, so changes go to a journal beside the file first.
/// Holding the journal open also keeps a second watch away.
/// </summary>
internal sealed class StateJournal : IDisposable
{
    private readonly string path;
    private readonly FileStream journal;
    private long saved;

    /// <summary>Opens the state, with all that an earlier watch had added to it before it was killed.</summary>
    public StateJournal(string path, double sensitivity, string target, string[] by)
    {
        (this.path, journal) = (path, Locked(path));
        try
        {
            AtomicFile.Sweep(path);
            State = File.Exists(path) ? StateFile.Load(path, sensitivity, target) : new(sensitivity) { By = by };
            State.Target = State.By.SequenceEqual(by, StringComparer.OrdinalIgnoreCase)
                ? target
                : throw new ArgumentException(
                    $"{path} was made {(State.By is [] ? "without --by" : $"with --by {string.Join(',', State.By)}")}. Give the same again."
                );
            Replay();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public WatchState State { get; }

    /// <summary>Makes these readings and answers durable. The state already has them.</summary>
    public void Add(SensorRow[] readings, Unsent[] answers)
    {
        if (State.Serial is null || State.Sensors.Count < 2 || journal.Length > saved)
        {
            Save();
        }
        else
        {
            Append(new(State.Serial, readings, answers));
        }
    }

    /// <summary>Forgets the oldest answers, which have been read.</summary>
    public void Sent(int count)
    {
        State.Unsent.RemoveRange(0, count);
        if (count > 0 && State.Serial is { } serial)
        {
            Append(new(serial, Sent: count));
        }
    }

    /// <summary>Puts what the journal has into the state file.</summary>
    public void Finish()
    {
        if (journal.Length > 0)
        {
            Save();
        }
    }

    public void Dispose()
    {
        // Where an open file can be deleted, doing that first keeps the lock to the end.
        var isSpent = journal.Length == 0;
        if (isSpent && !OperatingSystem.IsWindows())
        {
            File.Delete(journal.Name);
        }

        journal.Dispose();
        if (isSpent && OperatingSystem.IsWindows())
        {
            File.Delete(journal.Name);
        }
    }

    private static FileStream Locked(string path)
    {
        try
        {
            return new(
                $"{FilePath.Resolve(path)}.journal",
                FileMode.OpenOrCreate,
                FileAccess.ReadWrite,
                FileShare.None,
                bufferSize: 0
            );
        }
        catch (IOException error) when (File.Exists($"{FilePath.Resolve(path)}.journal"))
        {
            throw new ArgumentException(
                $"{path} is in use by another watch. Give each a state file of its own.",
                error
            );
        }
    }

    /// <summary>A crash after the save leaves entries of the serial before it, which count for nothing.</summary>
    private void Save()
    {
        State.Serial = Guid.NewGuid().ToString("N");
        StateFile.Save(State, path);
        saved = new FileInfo(path).Length;
        journal.SetLength(0);
    }

    private void Append(JournalEntry entry)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(entry, StateJson.Default.JournalEntry);
        journal.Write([.. Encoding.ASCII.GetBytes(Stamp(json)), .. json, (byte)'\n']);
        journal.Flush(flushToDisk: true);
    }

    private static string Stamp(ReadOnlySpan<byte> json) =>
        StateFile.Checksum(json).ToString("x8", CultureInfo.InvariantCulture);

    /// <summary>Only the last entry can be cut short by a crash, and its answers never went out.</summary>
    private void Replay()
    {
        var (isTorn, hasEntries) = (false, false);
        using (var reader = new StreamReader(journal, Encoding.UTF8, leaveOpen: true))
        {
            while (State.Serial is not null && reader.ReadLine() is { } line)
            {
                isTorn = isTorn
                    ? throw new InvalidDataException(
                        $"{journal.Name} is damaged. Delete it to go on from {path} alone."
                    )
                    : line.Length < 8 || Stamp(Encoding.UTF8.GetBytes(line[8..])) != line[..8];
                if (
                    !isTorn
                    && JsonSerializer.Deserialize(line.AsSpan(8), StateJson.Default.JournalEntry) is { } entry
                    && entry.Serial == State.Serial
                )
                {
                    Array.ForEach(entry.Readings ?? [], reading => State.Add(reading));
                    State.Unsent.AddRange(entry.Unsent ?? []);
                    State.Unsent.RemoveRange(0, entry.Sent);
                    hasEntries = true;
                }
            }
        }

        if (hasEntries)
        {
            Save();
        }

        journal.SetLength(0);
        saved = File.Exists(path) ? new FileInfo(path).Length : 0;
    }
}
