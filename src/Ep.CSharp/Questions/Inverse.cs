using System.Collections;
using Ep.Display;

namespace Ep;

/// <summary>What a reading says about one input. Only the range of the training rows is searched. A date is in days since 1970.</summary>
public sealed class Inverse
{
    private readonly Core.Inverse inner;
    private readonly ColumnSchema column;

    internal Inverse(Core.Inverse inner, ColumnSchema column) => (this.inner, this.column) = (inner, column);

    /// <summary>The value at which the mean equals the reading. It is null if there is none, or if there are several that lie apart.</summary>
    public double? Estimate => inner.Estimate.OrNull();

    /// <summary>Every such value, in order.</summary>
    public IReadOnlyList<double> Answers => inner.Answers;

    /// <summary>From the least to the greatest value that could give this reading, or null if none could.</summary>
    public Interval? Interval => inner.Interval?.Value is var (lower, upper) ? new(lower, upper) : null;

    /// <summary>Empty if the answer is plain. Otherwise it says that the reading is beyond the curve or has several answers, or that the interval is cut off.</summary>
    public string Note =>
        inner.Note
        + (
            Answers.Count > 1
                ? $": {Text.List([.. Answers.Take(4).Select(Spell), .. Answers.Count > 4 ? (string[])[$"{Answers.Count - 4} more"] : []])}"
                : ""
        );

    /// <inheritdoc/>
    public override string ToString() => string.Join(", ", Cells().Where(cell => cell.Length > 0));

    internal string[] Cells() =>
        [
            Estimate is { } estimate ? Spell(estimate) : "",
            Interval is var (lower, upper) ? $"[{Spell(lower)}, {Spell(upper)}]" : "",
            Note,
        ];

    private string Spell(double value) =>
        column.Kind == ColumnKind.Number
            ? Text.Number(value, Interval is var (lower, upper) ? upper - lower : 0)
            : Text.Value(column, value);
}

/// <summary>The inverse of each row's reading, or null where the row lacks the reading or an input that the model needs.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class InverseList : IReadOnlyList<Inverse?>, IDisplayed
{
    private readonly Inverse?[] rows;
    private readonly string[] header;

    /// <summary>The numbers of the <paramref name="readings"/> are their places among all the rows, from 1.</summary>
    internal InverseList(
        FittedModel fit,
        ColumnSchema column,
        TrainingSet? readings,
        (int Rows, double Level) asked,
        CancellationToken cancellationToken
    )
    {
        (rows, header) = (new Inverse?[asked.Rows], [column.Name, $"{Text.Number(100 * asked.Level)}%", "note"]);
        var found = readings is null
            ? []
            : Core.Ask.invertWith(
                fit.Engine(cancellationToken),
                asked.Level,
                fit.Provenance.Schema.FirstInput(column),
                readings.Data,
                fit.Posterior
            );
        foreach (var (place, answer) in found.Index())
        {
            rows[readings!.RowNumbers?[place] - 1 ?? place] = new(answer, column);
        }
    }

    /// <inheritdoc/>
    public int Count => rows.Length;

    /// <inheritdoc/>
    public Inverse? this[int index] => Array.AsReadOnly(rows)[index];

    /// <inheritdoc/>
    public IEnumerator<Inverse?> GetEnumerator() => rows.AsEnumerable().GetEnumerator();

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid() => Grid.Head(header, rows, row => row?.Cells() ?? ["", "", ""]);
}
