using System.Diagnostics.CodeAnalysis;
using Ep.Data.Columns;
using Ep.Data.Reading;
using static Ep.Interop;

namespace Ep.Data;

/// <summary>Asks a model for slopes, effects, inverses and tolerances, at the rows of tables and records.</summary>
public static class TableQuestions
{
    /// <inheritdoc cref="Questions.Slopes(FittedModel, double[][])"/>
    public static Slopes Slopes(this FittedModel model, Table table)
    {
        var schema = NotNull(model).Provenance.Schema;
        var read = new Matched(schema, NotNull(table)).Read([], withTarget: false);
        return read.Slopes(model, Encoder.Complete(read.Count, schema.Incomplete ? [] : read.Inputs), default);
    }

    /// <inheritdoc cref="Questions.Slopes(FittedModel, double[][])"/>
    public static Slopes Slopes<[DynamicallyAccessedMembers(Records.Members)] T>(
        this FittedModel model,
        IEnumerable<T> records
    ) => model.Slopes(Table.FromRecords(NotNull(records)));

    /// <summary>The average change in the target that each change of the inputs brings.</summary>
    /// <param name="model">The model that is asked.</param>
    /// <param name="changes">
    /// Each is written as <c>dose=0:1</c>, <c>site=north:south</c> or <c>price=+1</c>. Those in one text, with commas between them, are made
    /// together. The default is each input's main effect.
    /// </param>
    /// <param name="rows">The rows to average over. The default is the training rows.</param>
    /// <param name="by">Columns whose values each get an effect of their own.</param>
    /// <param name="level">The probability that each interval holds.</param>
    /// <exception cref="ArgumentException">A change cannot be read, or the target is a class or an angle.</exception>
    public static EffectList Effects(
        this FittedModel model,
        IEnumerable<string>? changes = null,
        Table? rows = null,
        IEnumerable<string>? by = null,
        double level = 0.95
    ) => TableEffects.Of(NotNull(model), [.. changes ?? []], rows, [.. by ?? []], level, default);

    /// <summary>What each row's target says about one input, given the others. The table need not have that input.</summary>
    /// <exception cref="ArgumentException">The table lacks the target, the target is no number, or the input is a category.</exception>
    public static InverseList Invert(this FittedModel model, string input, Table table, double level = 0.95) =>
        Invert(NotNull(model), input, NotNull(table), (level, []), default).Answers;

    /// <inheritdoc cref="Invert(FittedModel, string, Table, double)"/>
    public static InverseList Invert<[DynamicallyAccessedMembers(Records.Members)] T>(
        this FittedModel model,
        string input,
        IEnumerable<T> records,
        double level = 0.95
    ) => model.Invert(input, Table.FromRecords(NotNull(records)), level);

    /// <summary>Predicts rows whose inputs are uncertain. The errors are taken to be Gaussian and independent.</summary>
    /// <inheritdoc cref="TablePredictions.Predict(FittedModel, Table)"/>
    public static IReadOnlyList<Prediction?> PredictUncertain(
        this FittedModel model,
        Table table,
        params InputError[] errors
    )
    {
        var schema = NotNull(model).Provenance.Schema;
        var read = InputError.Apply(
            NotNull(errors),
            schema,
            table,
            new Matched(schema, NotNull(table)).Read([], withTarget: false)
        );
        var (rows, predictions) = read.Predict(model, schema.Incomplete, default);
        return new TablePredictions.WithGaps(table.RowCount, rows, predictions);
    }

    /// <inheritdoc cref="PredictUncertain(FittedModel, Table, InputError[])"/>
    public static IReadOnlyList<Prediction?> PredictUncertain<[DynamicallyAccessedMembers(Records.Members)] T>(
        this FittedModel model,
        IEnumerable<T> records,
        params InputError[] errors
    ) => model.PredictUncertain(Table.FromRecords(NotNull(records)), errors);

    internal static (InverseList Answers, Matched Table) Invert(
        FittedModel model,
        string input,
        Table table,
        (double Level, List<string> Notices) asked,
        CancellationToken cancellationToken
    )
    {
        var schema = model.Provenance.Schema;
        var column = schema.Number(input, "input that is sought");
        table.Find(schema.Target);
        var matched = new Matched(schema, table, column.Name);
        var read = matched.Read(asked.Notices);
        int[] rows =
        [
            .. Encoder
                .Complete(
                    read.Count,
                    [
                        .. schema.Incomplete ? [] : read.Inputs,
                        .. new[] { read.Target!.Column, read.Errors, read.Exposures }.OfType<Encoded>(),
                    ]
                )
                .Where(row => (read.Target.Limits?[row] ?? Limit.None) == Limit.None),
        ];
        return (
            new(
                model,
                column,
                rows.Length == 0 ? null : read.Take(rows, schema),
                (read.Count, asked.Level),
                cancellationToken
            ),
            matched
        );
    }
}
