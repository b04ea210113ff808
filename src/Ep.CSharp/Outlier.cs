using System.Collections;
using Ep.Display;

namespace Ep;

/// <summary>Why a training row is distrusted.</summary>
public enum Fault
{
    /// <summary>It is not.</summary>
    None,

    /// <summary>It disagrees with the rows around it.</summary>
    Spike,

    /// <summary>It is one of a run of equal readings.</summary>
    Frozen,

    /// <summary>Its value lies beyond all sound ones, and either recurs exactly or is all nines.</summary>
    OutageCode,

    /// <summary>It lies in a stretch that is offset from the rest.</summary>
    Shifted,
}

/// <summary>How far one training row can be trusted.</summary>
public sealed class Outlier
{
    private readonly string[] classes;

    internal Outlier(
        int index,
        int row,
        double observed,
        double expected,
        double probability,
        Fault fault,
        string[] classes
    ) =>
        (Index, Row, Observed, Expected, Probability, Fault, this.classes) = (
            index,
            row,
            observed,
            expected,
            probability,
            fault,
            classes
        );

    /// <summary>The row's index in the training arrays, from 0.</summary>
    public int Index { get; }

    /// <summary>The row's number among the data rows of the training table, from 1. Skipped rows count.</summary>
    public int Row { get; }

    /// <summary>The row's target.</summary>
    public double Observed { get; }

    /// <summary>The mean that the other rows predict for it, or the code of their likeliest class.</summary>
    public double Expected { get; }

    /// <summary>The probability that its noise exceeds 3.5 typical leave-one-out errors.</summary>
    public double Probability { get; }

    /// <summary>The kind of fault, if that probability is above one half.</summary>
    public Fault Fault { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"row {Row}: observed {Show(Observed)}, expected {Show(Expected)}, probability {Text.Fixed(Probability, 3)}";

    /// <summary>A class by its name, or a number with the digits that tell the two apart.</summary>
    internal string Show(double value) =>
        classes.Length > 0 ? classes[(int)value] : Text.Number(value, Observed - Expected);
}

/// <summary>Training rows, most distrusted first.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class OutlierList : IReadOnlyList<Outlier>, IDisplayed
{
    private readonly IReadOnlyList<Outlier> rows;

    internal OutlierList(IReadOnlyList<Outlier> rows) => this.rows = rows;

    /// <inheritdoc/>
    public int Count => rows.Count;

    /// <inheritdoc/>
    public Outlier this[int index] => rows[index];

    /// <inheritdoc/>
    public IEnumerator<Outlier> GetEnumerator() => rows.GetEnumerator();

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => Tabulate(Grid.ShownRows).ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid() => Tabulate(Grid.ShownRows);

    internal Grid Tabulate(int most) =>
        Grid.Head(
            ["row", "observed", "expected", "probability"],
            rows,
            row => [$"{row.Row}", row.Show(row.Observed), row.Show(row.Expected), Text.Fixed(row.Probability, 3)],
            most
        );
}
