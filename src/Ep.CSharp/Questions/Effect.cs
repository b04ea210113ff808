using System.Collections;
using Ep.Display;

namespace Ep;

/// <summary>The average change in the target that a change of the inputs brings, over some rows.</summary>
public sealed class Effect
{
    internal Effect(string change, string[] group, int rows, Distribution size, double level) =>
        (Change, Group, Rows, Distribution, Interval) = (
            change,
            Array.AsReadOnly(group),
            rows,
            size,
            size.Interval(level)
        );

    /// <summary>What was changed, such as <c>dose=0:1</c>.</summary>
    public string Change { get; }

    /// <summary>The rows' values of the columns that they were grouped by, if any.</summary>
    public IReadOnlyList<string> Group { get; }

    /// <summary>The number of rows that were averaged over.</summary>
    public int Rows { get; }

    /// <summary>The expected size of the effect, in the units of the mean.</summary>
    public double Mean => Distribution.Mean!.Value;

    /// <summary>Its central interval, at the level that was asked for.</summary>
    public Interval Interval { get; }

    /// <summary>The probability that the effect is above zero.</summary>
    public double ChancePositive => Distribution.Exceedance(0);

    /// <summary>All that is known of its size.</summary>
    public Distribution Distribution { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"{string.Join(", ", Group.Prepend(Change))}: {Text.Number(Mean)}, in {Interval}";
}

/// <summary>Effects, in the order of their changes and then of their groups.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class EffectList : IReadOnlyList<Effect>, IDisplayed
{
    internal const string Caution =
        "An effect is a cause only if that input was set at random or by design, or if the model has every input that drives both it and the target.";

    private readonly IReadOnlyList<Effect> rows;
    private readonly string[] header;

    internal EffectList(IReadOnlyList<Effect> rows, string[] by, double level, IEnumerable<string> warnings) =>
        (this.rows, header, Warnings) = (
            rows,
            ["change", .. by, "rows", "effect", $"{Text.Number(100 * level)}%", "chance of a rise"],
            [.. warnings]
        );

    /// <summary>Sentences about rows that were left out, and changes that go beyond the training rows.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public int Count => rows.Count;

    /// <inheritdoc/>
    public Effect this[int index] => rows[index];

    /// <inheritdoc/>
    public IEnumerator<Effect> GetEnumerator() => rows.GetEnumerator();

    /// <summary>The first effects, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid()
    {
        var grid = Grid.Head(header, rows, row =>
            [
                row.Change,
                .. row.Group,
                $"{row.Rows}",
                Text.Number(row.Mean),
                $"{row.Interval}",
                Text.Percent(row.ChancePositive),
            ]
        );
        return grid with { Notes = [.. grid.Notes, .. Warnings, Caution] };
    }
}
