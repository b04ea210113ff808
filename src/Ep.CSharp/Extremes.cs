using Ep.Display;
using static Ep.Interop;
using Levels = Ep.Core.ExtremesModule;
using Records = Ep.Core.RecordModule;

namespace Ep;

/// <summary>Which extremes are asked about. The defaults suit most records.</summary>
public sealed record ExtremeOptions
{
    /// <summary>Whether the smallest values are the extreme ones, as for droughts and frosts.</summary>
    public bool Minima { get; init; }

    /// <summary>The value that a peak must pass, where there are several rows a year. By default about three peaks a year do.</summary>
    public double? Threshold { get; init; }

    /// <summary>The days within which two readings beyond the threshold count as one storm. The default is 3.</summary>
    public double? Separation { get; init; }
}

/// <summary>What a record says of levels that are rarely passed, such as the hundred-year flood.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Extremes : IDisplayed
{
    internal const double YearDays = Core.Calendar.YearDays;

    internal Extremes(
        string target,
        double[] values,
        double[]? days,
        (ColumnSchema Column, double[] Values)? input,
        ExtremeOptions options
    )
    {
        var record = Records.create(NotNull(values));
        record = days is null ? record : Records.withDays(days, record);
        record = input is { } followed ? Records.following(followed.Values, record) : record;
        record = options.Minima ? Records.forMinima(record) : record;
        record = options.Threshold is { } threshold ? Records.withThreshold(threshold, record) : record;
        record = options.Separation is { } apart ? Records.withSeparation(apart, record) : record;
        (Inner, TargetName, Input) = (Levels.fit(record), target, input?.Column);
    }

    /// <summary>The shape of the tail. Below zero it has an end, and above zero it falls as a power.</summary>
    public Distribution Shape => new(Levels.shape(Inner));

    /// <summary>Sentences about which values were taken as the extremes, and what was found.</summary>
    public IReadOnlyList<string> Notes => [.. Notices, .. ExtremeWords.Notes(this)];

    /// <summary>Sentences about why the levels may be wrong.</summary>
    public IReadOnlyList<string> Warnings => [.. ExtremeWords.Warnings(this)];

    internal Core.Extremes Inner { get; }

    internal string TargetName { get; }

    /// <summary>The column that the level follows.</summary>
    internal ColumnSchema? Input { get; }

    /// <summary>What was guessed in reading a table.</summary>
    internal IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>The input at the latest row, or 0 if the level follows none.</summary>
    internal double Latest => Inner.Latest?.Value ?? 0;

    /// <summary>The length of the record, and the period that every return period must exceed.</summary>
    internal (double Length, double Shortest) Span => (Inner.Peaks.Length, Levels.shortest(Inner));

    /// <summary>What a period is.</summary>
    internal string Unit => Inner.Peaks.Years is null ? "period" : "year";

    /// <summary>Fits the generalised extreme value distribution, with a prior on its shape.</summary>
    /// <param name="values">The readings. With no dates, or one a year, each is the extreme of a period.</param>
    /// <param name="dates">Their times. From several rows a year the peaks are taken, each storm counts once, and periods are in years.</param>
    /// <param name="input">What the level follows along a straight line, such as the year or a temperature.</param>
    /// <param name="options">Which extremes are asked about.</param>
    /// <exception cref="ArgumentException">There are fewer than ten extremes, or a value is not finite.</exception>
    public static Extremes Fit(
        double[] values,
        DateTime[]? dates = null,
        double[]? input = null,
        ExtremeOptions? options = null
    ) =>
        new(
            "y",
            values,
            dates is null ? null : Array.ConvertAll(dates, Core.Calendar.days),
            input is null ? null : (new("the input", ColumnKind.Number), input),
            options ?? new()
        );

    /// <summary>What is known of the level that is passed once in so many periods. Its median is the estimate.</summary>
    /// <param name="period">The return period.</param>
    /// <param name="at">The value of the input that the level follows, with a date as days since 1970. The default is its latest.</param>
    public Distribution ReturnLevel(double period, double? at = null) =>
        new(Levels.returnLevelAt(at ?? Latest, period, Inner));

    /// <summary>The levels for some usual periods, with the notes and the warnings.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid() => Tabulate([2, 10, 50, 100], 0.95, Latest) with { Notes = [.. Notes, .. Warnings] };

    internal Grid Tabulate(double[] periods, double level, double at) =>
        Grid.Head(
            [$"{Unit}s", "return level", $"{Text.Number(100 * level)}% interval"],
            periods,
            period =>
            {
                var found = ReturnLevel(period, at);
                var interval = found.Interval(level);
                return
                [
                    Text.Number(period),
                    Text.Number(found.Quantile(0.5), interval.Upper - interval.Lower),
                    $"{interval}",
                ];
            },
            100
        );

    /// <summary>Each extreme with the period that its rank gives it, rarest first, as it would have been at this input.</summary>
    internal (double Period, double Value)[] Observed(double at) =>
        Array.ConvertAll(Levels.observed(at, Inner), point => (point.Item1, point.Item2));
}
