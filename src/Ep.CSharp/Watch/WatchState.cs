namespace Ep;

/// <summary>One row of a log, as a watcher takes it. A row with no time comes one step after the last.</summary>
internal readonly record struct SensorRow(string Sensor, double? Time, bool IsDated, double Value);

/// <summary>A line that has been learnt from, and its answer, which nobody is known to have read.</summary>
internal sealed record Unsent(string Line, string Answer);

/// <summary>All that a watch of one sensor or of many has to keep.</summary>
internal sealed class WatchState(double sensitivity)
{
    /// <summary>The column that is watched, and those that tell the sensors apart.</summary>
    public string? Target { get; set; }

    public string[] By { get; set; } = [];

    /// <summary>What ties a journal to the save that it follows.</summary>
    public string? Serial { get; set; }

    public Dictionary<string, Watcher> Sensors { get; } = [];

    /// <summary>The oldest first.</summary>
    public List<Unsent> Unsent { get; } = [];

    public Watcher For(string sensor) =>
        Sensors.TryGetValue(sensor, out var known) ? known : Sensors[sensor] = new(sensitivity);

    /// <summary>The answer, or null if the time is of another kind than the sensor's earlier ones.</summary>
    public Answer? Add(SensorRow reading) =>
        For(reading.Sensor) is var watcher && watcher.IsDated == !reading.IsDated ? null
        : reading.Time is { } time ? watcher.Add(time, reading.Value, reading.IsDated)
        : watcher.AddNext(reading.Value);
}
