using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>The columns that a model uses, as numbers, with NaN for missing cells.</summary>
internal sealed record ReadTable(
    string Source,
    int Count,
    Encoded[] Inputs,
    Target? Target,
    Encoded? Errors,
    Encoded? Exposures
)
{
    /// <summary>The inputs that are uncertain, each with its standard deviation at every row.</summary>
    public (int Input, double[] Sds)[] InputSds { get; init; } = [];

    /// <summary>The rows that can be trained on or scored.</summary>
    public int[] Usable(bool incomplete, List<string> notices)
    {
        var (count, always) = (Count, new[] { Target!.Column, Errors, Exposures }.OfType<Encoded>().ToArray());
        Encoded[] needed = [.. incomplete ? [] : Inputs, .. always];
        var (rows, most) = (Encoder.Complete(count, needed), Encoder.Complete(count, always));
        var gaps = Wording.List(
            needed.Where(column => column.Values.Any(double.IsNaN)).Select(column => column.Schema.Name)
        );
        var hint = most.Length > rows.Length ? " To use the rows that lack only inputs, add --incomplete use." : "";
        if (rows.Length == 0)
        {
            throw new InvalidDataException(
                count == 0
                    ? $"{Source} has no data rows."
                    : $"{Source} has no complete row: cells are missing in {gaps}.{hint}"
            );
        }

        if (rows.Length < count)
        {
            notices.Add(
                $"Skipped {Text.Count(count - rows.Length, "row")} of {count} with missing cells, in {gaps}.{hint}"
            );
        }

        if (incomplete && rows.Except(Encoder.Complete(count, Inputs)).Count() is > 0 and var partial)
        {
            notices.Add(
                $"Used {Text.Count(partial, "row")} with missing inputs, allowing for what those could have been."
            );
        }

        return rows;
    }

    /// <summary>Whether a row that has a date and a target is not among these, and none of them is later.</summary>
    public bool SkipsNewest(int[] rows) =>
        rows.Length < Count
        && Array.Find(Inputs, column => column.Schema is { Kind: ColumnKind.Date, IsConstant: not true })
            is { Values: var times } dates
        && rows.Max(row => times[row]) is var latest
        && Encoder.Complete(Count, [dates, Target!.Column]).Except(rows).Any(row => times[row] >= latest);

    /// <summary>Refuses a lone row that cannot be predicted.</summary>
    public void RequireInputs(bool incomplete)
    {
        if (!incomplete && Array.FindAll(Inputs, column => double.IsNaN(column.Values[0])) is { Length: > 0 } lacking)
        {
            throw new ArgumentException(
                $"There is no value for {Wording.List(lacking.Select(column => column.Schema.Name))}, and the model does not use incomplete rows."
            );
        }
    }

    /// <summary>The inputs of the rows that can be predicted, if a total can be made of them.</summary>
    public InputRows Summable(int[] rows) =>
        rows.Length < Count
            ? throw new ArgumentException(
                $"A total would lack {Text.Count(Count - rows.Length, "row")}, because an input is missing. Fill those in, or leave them out."
            )
        : Exposures is not null
            ? throw new ArgumentException(
                "--total sums counts over an exposure of 1 each. Leave out the column of exposures."
            )
        : Encoder.Inputs(Inputs, rows);

    public InputRows Summable() => Summable(Encoder.Complete(Count, Inputs));

    public TrainingSet Take(int[] rows, Schema schema, int[]? batches = null) =>
        TrainingSet.Load(
            Encoder.Inputs(Inputs, rows),
            At(rows, Target!.Column.Values)!,
            schema,
            rows.Length < Count ? Array.ConvertAll(rows, row => row + 1) : null,
            new()
            {
                Errors = At(rows, Errors?.Values),
                Limits = At(rows, Target.Limits),
                Exposures = At(rows, Exposures?.Values),
                Batches = batches,
            }
        );

    /// <summary>
    /// The rows that can be predicted, and their predictions. An empty error or exposure is the usual one. With an
    /// <paramref name="updater"/>, each row that has a target is learnt before the next is predicted.
    /// </summary>
    public (int[] Rows, Predictions Predictions) Predict(
        FittedModel model,
        bool incomplete,
        CancellationToken cancellationToken,
        Updater? updater = null
    )
    {
        var rows = Encoder.Complete(Count, incomplete ? [] : Inputs);
        double[]? Filled(Encoded? column, double usual) =>
            column is null
                ? null
                : Array.ConvertAll(rows, row => double.IsNaN(column.Values[row]) ? usual : column.Values[row]);
        var (inputs, errors, exposures) = (
            Encoder.Inputs(Inputs, rows),
            Filled(Errors, model.TypicalError),
            Filled(Exposures, 1)
        );
        var predictions =
            InputSds.Length > 0
                ? model.PredictUncertain(
                    inputs,
                    InputSds.Select(own => (own.Input, At(rows, own.Sds)!)),
                    cancellationToken
                )
            : updater is null ? model.PredictRows(inputs, cancellationToken)
            : updater.Next(
                inputs,
                At(rows, Target?.Column.Values)
                    ?? throw new ArgumentException(
                        $"To learn each row, {Source} needs the column {Wording.Quote(model.TargetName)}."
                    ),
                new()
                {
                    Errors = errors,
                    Exposures = exposures,
                    Limits = At(rows, Target!.Limits),
                },
                cancellationToken
            );
        predictions = errors is null ? predictions : predictions.WithErrors(errors);
        return (rows, exposures is null ? predictions : predictions.WithExposures(exposures));
    }

    /// <summary>The effects of the inputs at these rows. Those of any other row are NaN.</summary>
    public Explanation Explain(FittedModel model, int[] rows, CancellationToken cancellationToken) =>
        model.Explain(Encoder.Inputs(Inputs, rows), Count, rows, cancellationToken);

    /// <summary>The slopes at these rows. Any other row has none.</summary>
    public Slopes Slopes(FittedModel model, int[] rows, CancellationToken cancellationToken) =>
        model.Slopes(Encoder.Inputs(Inputs, rows), Count, rows, cancellationToken);

    /// <summary>Paths through these rows: of new readings, or else of the function.</summary>
    public double[][] Paths(FittedModel model, int[] rows, int count, int seed, bool ofReadings) =>
        rows.Length == 0 || count == 0 ? [.. Enumerable.Repeat(Array.Empty<double>(), count)]
        : ofReadings ? model.SampleReadings(Encoder.Inputs(Inputs, rows), count, seed)
        : model.PredictJoint(Encoder.Inputs(Inputs, rows)).Sample(count, seed);

    /// <summary>How well the predictions of these rows match the target, if the table has it.</summary>
    public Scores? Score(int[] rows, Predictions predictions) =>
        Target is null ? null : new(At(rows, Target.Column.Values)!, At(rows, Target.Limits) ?? [], predictions);

    /// <summary>The rows are distinct and in order, so all of them need no copy.</summary>
    private static T[]? At<T>(int[] rows, T[]? values) =>
        values is null || values.Length == rows.Length ? values : Array.ConvertAll(rows, row => values[row]);
}
