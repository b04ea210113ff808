using System.Collections;
using System.Diagnostics.CodeAnalysis;
using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Display;
using static Ep.Interop;

namespace Ep.Data;

/// <summary>Predicts from tables and records, and adds them to a model.</summary>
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

    /// <summary>
    /// Predicts each row from the model and the rows before it, and then learns that row. Nothing is trained, and the model stays as it
    /// is. The rows of a series must be in order of time. One whose target is empty is only predicted.
    /// </summary>
    /// <inheritdoc cref="Predict(FittedModel, Table)"/>
    public static IReadOnlyList<Prediction?> PredictRolling(this FittedModel model, Table table)
    {
        var schema = NotNull(model).Provenance.Schema;
        var (rows, predictions) = new Matched(schema, NotNull(table))
            .Read([])
            .Predict(model, schema.Incomplete, default, new(model));
        return new WithGaps(table.RowCount, rows, predictions);
    }

    /// <summary>The prediction for one object or dictionary, whose members are matched to the model's columns by name.</summary>
    /// <exception cref="ArgumentException">The record lacks one of the model's columns, or a value that the model needs.</exception>
    /// <exception cref="InvalidDataException">A value cannot be read.</exception>
    public static Prediction Predict<[DynamicallyAccessedMembers(Records.Members)] T>(this FittedModel model, T record)
        where T : notnull
    {
        var (schema, boxed) = (NotNull(model).Provenance.Schema, NotNull<object>(record, nameof(record)));
        if (RecordReader<T>.Read(schema, model.Width, boxed) is { } inputs)
        {
            return model.PredictRow(inputs);
        }

        if (boxed is IList)
        {
            throw new ArgumentException(
                $"A {Wording.Type(boxed.GetType())} is a list, and no record. Predict each item, or Table.FromRecords(list).",
                nameof(record)
            );
        }

        var read = new Matched(schema, Table.FromRecords([record])).Read([], withTarget: false);
        read.RequireInputs(schema.Incomplete);
        return read.Predict(model, schema.Incomplete, default).Predictions[0];
    }

    /// <summary>A model that has also seen the rows of a table, read as its own were. Its parameters are not trained again.</summary>
    /// <exception cref="ArgumentException">The table lacks the target, or one of the model's columns.</exception>
    /// <exception cref="InvalidDataException">A cell cannot be read, or no row is complete.</exception>
    public static FittedModel Add(this FittedModel model, Table table) =>
        NotNull(table).RowCount == 0
            ? NotNull(model)
            : NotNull(model).Add(Matched.Rows(model.Provenance.Schema, table, []));

    /// <summary>The same for objects or dictionaries. Follow it with <see cref="FittedModel.Latest"/> for a sliding window.</summary>
    /// <inheritdoc cref="Add(FittedModel, Table)"/>
    public static FittedModel Add<[DynamicallyAccessedMembers(Records.Members)] T>(
        this FittedModel model,
        IEnumerable<T> records
    ) => NotNull(records).ToList() is { Count: > 0 } all ? model.Add(Table.FromRecords(all)) : NotNull(model);

    /// <summary>
    /// A model that has also seen those rows of a table that this one lacks. In a series, a row replaces a different one at the same time.
    /// Nothing is trained: a new series takes its parameters from what the others share.
    /// </summary>
    /// <inheritdoc cref="Add(FittedModel, Table)"/>
    public static FittedModel Update(this FittedModel model, Table table) =>
        TableUpdate.Of(NotNull(model), NotNull(table), false, []).Model;

    /// <summary>The same for objects or dictionaries.</summary>
    /// <inheritdoc cref="Add(FittedModel, Table)"/>
    public static FittedModel Update<[DynamicallyAccessedMembers(Records.Members)] T>(
        this FittedModel model,
        IEnumerable<T> records
    ) => NotNull(records).ToList() is { Count: > 0 } all ? model.Update(Table.FromRecords(all)) : NotNull(model);

    /// <summary>The sum over the rows of a table. Its intervals allow for noise and for errors that persist, but take series to be independent.</summary>
    /// <inheritdoc cref="Predict(FittedModel, Table)"/>
    public static Prediction PredictTotal(this FittedModel model, Table table) =>
        NotNull(model).PredictTotal(Complete(model, table));

    /// <summary>The same for objects or dictionaries.</summary>
    /// <inheritdoc cref="Predict(FittedModel, Table)"/>
    public static Prediction PredictTotal<[DynamicallyAccessedMembers(Records.Members)] T>(
        this FittedModel model,
        IEnumerable<T> records
    ) => model.PredictTotal(Table.FromRecords(NotNull(records)));

    /// <summary>The rows of a table and their totals across series, as <see cref="Forecast.Rollup"/> gives them. Every series must have the same times.</summary>
    /// <inheritdoc cref="Predict(FittedModel, Table)"/>
    public static IReadOnlyList<ForecastRow> PredictRollup(
        this FittedModel model,
        Table table,
        Period? period = null
    ) => Rollup.Of(model, Complete(model, table), period);

    /// <summary>What each input adds to the average prediction at each row. The effects are NaN where there is no prediction.</summary>
    /// <inheritdoc cref="Predict(FittedModel, Table)"/>
    public static Explanation Explain(this FittedModel model, Table table)
    {
        var schema = NotNull(model).Provenance.Schema;
        var read = new Matched(schema, NotNull(table)).Read([], withTarget: false);
        return read.Explain(model, Encoder.Complete(read.Count, schema.Incomplete ? [] : read.Inputs), default);
    }

    /// <summary>The inputs of rows that are to be summed, so that none may be left out.</summary>
    private static InputRows Complete(FittedModel model, Table table)
    {
        var read = new Matched(NotNull(model).Provenance.Schema, NotNull(table)).Read([], withTarget: false);
        return read.Summable();
    }

    [TypeFormatterSource(typeof(NotebookFormatter))]
    internal sealed class WithGaps(int count, int[] rows, Predictions predictions)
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
