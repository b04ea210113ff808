using Ep.Display;

namespace Ep;

/// <summary>One experiment.</summary>
/// <param name="Setting">A value for each factor.</param>
/// <param name="Result">What it gave: null while it is under way, and NaN if it failed.</param>
public sealed record Trial(IReadOnlyList<double> Setting, double? Result);

/// <summary>A setting, and what the model expects of it. The numbers are null while trials are too few for a model.</summary>
public sealed class Suggestion
{
    private readonly Core.Suggestion inner;

    internal Suggestion(Core.Suggestion value) => inner = value;

    /// <summary>A value for each factor.</summary>
    public IReadOnlyList<double> Setting => Array.AsReadOnly(inner.At);

    /// <summary>The mean of the true result.</summary>
    public double? Mean => double.IsNaN(inner.Mean) ? null : inner.Mean;

    /// <summary>Its central 95% interval.</summary>
    public Interval? Interval => Mean is null ? null : new(inner.Band.Item1, inner.Band.Item2);

    /// <summary>The probability that it beats the best so far. Null when exploring.</summary>
    public double? Chance => double.IsNaN(inner.Chance) ? null : inner.Chance;
}

/// <summary>What to try next, and what the trials so far show.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Advice : IDisplayed
{
    private readonly Factor[] factors;

    internal Advice(Core.Advice inner, Factor[] factors)
    {
        this.factors = factors;
        Suggestions = [.. inner.Suggestions.Select(next => new Suggestion(next))];
        (BestIndex, Best) = inner.Best?.Value is var (index, best)
            ? (index, new Suggestion(best))
            : default((int?, Suggestion?));
        Distrusted = [.. inner.Distrusted];
        Trials = [.. inner.Trials.Select(Search.Wrap)];
    }

    /// <summary>The next settings. There are fewer than were asked for only if no others are left.</summary>
    public IReadOnlyList<Suggestion> Suggestions { get; }

    /// <summary>The trusted trial that the model rates best. Null when exploring, or without a model.</summary>
    public Suggestion? Best { get; }

    /// <summary>The indices of the trials whose results the model distrusts. They are worth repeating.</summary>
    public IReadOnlyList<int> Distrusted { get; }

    /// <summary>The trials that this rests on.</summary>
    public IReadOnlyList<Trial> Trials { get; }

    internal int? BestIndex { get; }

    /// <summary>The best setting so far and the next ones, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid()
    {
        string[] Row(string label, Suggestion row, double? chance) =>
            [
                label,
                .. factors.Zip(row.Setting, (factor, value) => factor.Show(value)),
                row.Mean is null ? "" : Text.Number(row.Mean),
                $"{row.Interval}",
                chance is { } known ? Text.Percent(known) : "",
            ];
        return new(
            ["", .. factors.Select(factor => factor.Name), "mean", "95% interval", "chance of a new best"],
            [
                .. Best is null ? (string[][])[] : [Row("best so far", Best, null)],
                .. Suggestions.Select(next => Row("next", next, next.Chance)),
            ],
            Distrusted.Count == 0 ? [] : [$"Distrusted trials, from 0: {string.Join(", ", Distrusted)}."]
        );
    }
}
