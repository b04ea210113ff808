using System.Collections.ObjectModel;

namespace Ep;

/// <summary>What kind of thing the target is.</summary>
public enum Outcome
{
    /// <summary>A number, measured with noise.</summary>
    Measurement,

    /// <summary>A whole number of events. The mean of a prediction is their rate.</summary>
    Count,

    /// <summary>Yes or no, as 1 or 0. The mean of a prediction is the probability of yes.</summary>
    Binary,

    /// <summary>A proportion from 0 to 1, both included. Predictions and their intervals stay within those.</summary>
    Share,

    /// <summary>One of several classes, as a code from 0. A prediction has a label, and a probability for each.</summary>
    Class,
}

/// <summary>Whether a target is a reading, or only a limit on one.</summary>
public enum Limit
{
    /// <summary>The reading was below the target.</summary>
    Below = -1,

    /// <summary>The target is the reading.</summary>
    None = 0,

    /// <summary>The reading was above the target.</summary>
    Above = 1,
}

/// <summary>What training arrays hold, besides plain numbers. Inputs are named as in <see cref="FitOptions.InputNames"/>.</summary>
public sealed record Readings
{
    /// <summary>What kind of thing the target is.</summary>
    public Outcome Outcome { get; init; }

    /// <summary>Each row's standard error, in the target's units. Any noise beyond it is learnt.</summary>
    public IReadOnlyList<double>? Errors { get; init; }

    /// <summary>Which targets are only limits, as a reading of &lt;0.5 is.</summary>
    public IReadOnlyList<Limit>? Limits { get; init; }

    /// <summary>The time, area or population that each count was made over.</summary>
    public IReadOnlyList<double>? Exposures { get; init; }

    /// <summary>The number of each row's batch, patient or site. Validation leaves those out whole, and training ignores them.</summary>
    public IReadOnlyList<int>? Batches { get; init; }

    /// <summary>Inputs whose whole numbers are the codes of groups, such as sites. An unseen code is a new group.</summary>
    public IReadOnlyList<string> Groups { get; init; } = [];

    /// <summary>The inputs that are latitude and longitude, in degrees. They share a length scale in kilometres.</summary>
    public (string Latitude, string Longitude)? Globe { get; init; }

    /// <summary>The period of each input, or of the target, that goes round: 360 for a direction, or 24 for an hour.</summary>
    public IReadOnlyDictionary<string, double> Cyclic { get; init; } = ReadOnlyDictionary<string, double>.Empty;

    /// <summary>Whether NaN stands for a missing input, in training and in prediction.</summary>
    public bool Incomplete { get; init; }

    /// <summary>The rows with their errors, limits, batches and exposures.</summary>
    internal Core.Data Describe(Core.Data data)
    {
        data = Errors is null ? data : Core.DataModule.withErrors([.. Errors], data);
        data = Limits is null ? data : Core.DataModule.withLimits([.. Limits.Select(limit => (Core.Limit)limit)], data);
        data = Batches is null ? data : Core.DataModule.withBatches([.. Batches], data);
        return Exposures is null ? data : Core.DataModule.withExposures([.. Exposures], data);
    }
}
