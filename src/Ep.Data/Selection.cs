using System.Collections.ObjectModel;

namespace Ep.Data;

/// <summary>Which columns of a table to fit, and what they hold.</summary>
public sealed record Selection
{
    /// <summary>The column to predict. Cells such as &lt;0.5 are limits, two words are yes and no, and more are classes.</summary>
    public required string Target { get; init; }

    /// <summary>The inputs. The default is every other column, except identifiers, counters and free text, with a time that is split over several as one.</summary>
    public IReadOnlyList<string> Inputs { get; init; } = [];

    /// <summary>Columns to leave out of the default inputs.</summary>
    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>What kind of thing the target is. If null, two words are binary, more are classes, and numbers are measurements.</summary>
    public Outcome? Outcome { get; init; }

    /// <summary>The label whose probability is predicted. The default is yes, true or 1, or else the rarer one.</summary>
    public string? Positive { get; init; }

    /// <summary>The column of each row's standard error. It is not an input.</summary>
    public string? Error { get; init; }

    /// <summary>The column of the time, area or population that each count was made over. It is not an input.</summary>
    public string? Exposure { get; init; }

    /// <summary>The column of batches, patients or sites, which validation leaves out whole. It is no input unless it is named as one.</summary>
    public string? Group { get; init; }

    /// <summary>The columns of latitude and longitude, in degrees.</summary>
    public (string Latitude, string Longitude)? Globe { get; init; }

    /// <summary>The period of each input, or of the target, that goes round: 360 for a direction, or 24 for an hour.</summary>
    public IReadOnlyDictionary<string, double> Cyclic { get; init; } = ReadOnlyDictionary<string, double>.Empty;

    /// <summary>Whether rows with missing inputs are used, in training and in prediction. By default they are skipped.</summary>
    public bool Incomplete { get; init; }

    /// <summary>The time zone, such as Europe/Berlin, whose clock the seasons and the forecast follow. The times must have offsets.</summary>
    public string? Zone { get; init; }

    /// <summary>The column that will be named as the time. It stays an input even if it counts the rows.</summary>
    internal string? Time { get; init; }

    /// <summary>The targets that are fitted with this one. They are no inputs.</summary>
    internal string[] Beside { get; init; } = [];
}
