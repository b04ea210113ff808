using System.Collections;
using Ep.Data.Columns;
using Ep.Display;
using static Ep.Interop;

namespace Ep.Data;

/// <summary>Predicts from tables.</summary>
public static class TablePredictions
{
    /// <summary>
    /// One prediction for each row, or null where an input is missing and the model does not use incomplete rows. Columns are matched by name, and dates and
    /// categories are read as they were in training. A category's value that training did not see gets a wider interval.
    /// </summary>
    /// <exception cref="ArgumentException">The table lacks one of the model's columns.</exception>
    /// <exception cref="InvalidDataException">A cell cannot be read.</exception>
    public static IReadOnlyList<Prediction?> Predict(this FittedModel model, Table table)
    {
        var schema = NotNull(model).Provenance.Schema;
        var (rows, predictions) = new Matched(schema, NotNull(table))
            .Read([], withTarget: false)
            .Predict(model, schema.Incomplete, default);
        return new WithGaps(table.RowCount, rows, predictions);
    }

    /// <summary>What each input adds to the average prediction at each row. The effects are NaN where there is no prediction.</summary>
    /// <inheritdoc cref="Predict"/>
    public static Explanation Explain(this FittedModel model, Table table)
    {
        var schema = NotNull(model).Provenance.Schema;
        var read = new Matched(schema, NotNull(table)).Read([], withTarget: false);
        return read.Explain(model, Encoder.Complete(read.Count, schema.Incomplete ? [] : read.Inputs), default);
    }

    [TypeFormatterSource(typeof(NotebookFormatter))]
    private sealed class WithGaps(int count, int[] rows, Predictions predictions)
        : IReadOnlyList<Prediction?>,
            IDisplayed
    {
        public int Count => count;

        public Prediction? this[int index] =>
            index < 0 || index >= count ? throw new ArgumentOutOfRangeException(nameof(index))
            : Array.BinarySearch(rows, index) is >= 0 and var found ? predictions[found]
            : null;

        public IEnumerator<Prediction?> GetEnumerator() =>
            Enumerable.Range(0, count).Select(row => this[row]).GetEnumerator();

        public Grid ToGrid() => Predictions.Tabulate(this);

        public override string ToString() => ToGrid().ToText();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
