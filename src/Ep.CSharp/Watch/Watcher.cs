using System.Runtime.CompilerServices;
using Ep.Storage;
using static Ep.Interop;

namespace Ep;

/// <summary>What is odd about a reading.</summary>
public enum Concern
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>It is far from what was expected. The first reading of a shift looks the same.</summary>
    Spike,

    /// <summary>Readings have stayed to one side, as after a change of level or in a missing peak.</summary>
    Shift,

    /// <summary>The readings scatter much more, or much less, than they did.</summary>
    Spread,

    /// <summary>The value has stayed exactly the same for too long.</summary>
    Frozen,

    /// <summary>The time since the last reading is too long.</summary>
    Silence,

    /// <summary>It has no usable value or time, and is ignored.</summary>
    Missing,

    /// <summary>Its time is that of the last reading, and it is ignored.</summary>
    RepeatedTime,

    /// <summary>Its time is before that, and it is ignored.</summary>
    EarlierTime,
}

/// <summary>What a watcher makes of one reading.</summary>
public sealed class Answer
{
    private readonly Core.Answer inner;

    internal Answer(Core.Answer inner) => this.inner = inner;

    /// <summary>The forecast of this reading from the earlier ones. It is NaN at the very start, and for an ignored reading.</summary>
    public double Expected => inner.Expected;

    /// <summary>The central 95% interval of that forecast.</summary>
    public Interval Interval => new(inner.Interval.Item1, inner.Interval.Item2);

    /// <summary>How odd the log is here. An incident lies above 1.</summary>
    public double Score => inner.Score;

    /// <summary>Whether an incident begins here.</summary>
    public bool IsAlarm => inner.IsAlarm;

    /// <summary>What is odd, on every reading of an incident.</summary>
    public Concern Concern => (Concern)inner.Concern;
}

/// <summary>Follows a live log, and raises one alarm for each incident. It needs no fit, and is for one thread at a time.</summary>
public sealed class Watcher
{
    private readonly double sensitivity;

    /// <summary>A watcher that has seen nothing.</summary>
    /// <param name="sensitivity">2 halves every limit, and 0.5 doubles it.</param>
    public Watcher(double sensitivity = 1) =>
        this.sensitivity = Core.MonitorModule.create(false, sensitivity).Sensitivity;

    /// <summary>It is made by the first reading with a time, which says whether times are dates.</summary>
    internal Core.Monitor? Inner { get; set; }

    internal bool? IsDated => Inner?.IsDated;

    /// <summary>The column that it watched, if its state came from the tool.</summary>
    internal string? Target { get; set; }

    /// <summary>Opens the state that <see cref="Save"/> wrote, so that the answers go on as they would have.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, is no such state, or comes from a newer version.</exception>
    public static Watcher Load(string path, double sensitivity = 1) =>
        StateFile.Load(NotNull(path), sensitivity) is { By: [] } state
            ? state.For("")
            : throw new InvalidDataException($"{path} is the state of many sensors, which only ep watch --by opens.");

    /// <summary>Writes all that it has learnt. A failed write leaves an existing file as it was.</summary>
    public void Save(string path) =>
        StateFile.Save(new(sensitivity) { Target = Target, Sensors = { [""] = this } }, NotNull(path));

    /// <summary>Answers a reading, and learns from it. A value that is NaN is missing.</summary>
    /// <exception cref="ArgumentException">The earlier readings had numbers for times.</exception>
    public Answer Add(DateTime time, double value) => Add(Core.Calendar.days(time), value, isDated: true);

    /// <summary>The same for a time that is a number. Such a log has no seasons.</summary>
    /// <exception cref="ArgumentException">The earlier readings had dates.</exception>
    public Answer Add(double time, double value) => Add(time, value, isDated: false);

    /// <summary>Answers each reading before it asks for the next.</summary>
    public async IAsyncEnumerable<Answer> WatchAsync(
        IAsyncEnumerable<(DateTime Time, double Value)> readings,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        await foreach (var (time, value) in NotNull(readings).WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            yield return Add(time, value);
        }
    }

    /// <summary>Answers a reading that has no time, as one step after the last.</summary>
    internal Answer AddNext(double value) => Add(Math.Max(0, Inner?.Time ?? 0) + 1, value);

    internal Answer Add(double time, double value, bool isDated)
    {
        var before = Inner ?? Core.MonitorModule.create(isDated, sensitivity);
        if (before.IsDated != isDated && !double.IsNaN(time))
        {
            throw new ArgumentException(
                $"The earlier times were {(isDated ? "numbers, and this is a date" : "dates, and this is a number")}.",
                nameof(time)
            );
        }

        var (after, answer) = Core.MonitorModule.advance(true, time, value, before);
        Inner = ReferenceEquals(after, before) ? Inner : after;
        return new(answer);
    }
}
