using System.Collections;
using Ep.Display;

namespace Ep;

/// <summary>What the rows of a forecast are summed over.</summary>
public enum Period
{
    /// <summary>Each week, from Monday to Sunday.</summary>
    Week,

    /// <summary>Each calendar month.</summary>
    Month,

    /// <summary>All the rows of a series.</summary>
    All,

    /// <summary>Each calendar quarter.</summary>
    Quarter,

    /// <summary>Each calendar year.</summary>
    Year,
}

/// <summary>One step of a forecast, or the sum of several.</summary>
public sealed class ForecastRow
{
    private readonly ColumnSchema column;

    internal ForecastRow(string series, ColumnSchema column, double time, int steps, Prediction prediction) =>
        (this.column, Series, Time, Date, Steps, Prediction) = (
            column,
            series,
            time,
            Text.Local(column, time),
            steps,
            prediction
        );

    /// <summary>The series that it belongs to, or an empty text if there is only one.</summary>
    public string Series { get; }

    /// <summary>The time input at its first step. A date is in days since 1970.</summary>
    public double Time { get; }

    /// <summary>That time on the local clock, if the input holds dates.</summary>
    public DateTime? Date { get; }

    /// <summary>The steps that it sums.</summary>
    public int Steps { get; }

    /// <summary>What is expected.</summary>
    public Prediction Prediction { get; }

    /// <summary>The series, the time and the prediction, in one line.</summary>
    public override string ToString() =>
        $"{(Series.Length > 0 ? $"{Series}, " : "")}{(Steps > 1 ? $"{Steps} steps from " : "")}{Text.Value(column, Time, 12)}: {Prediction}";
}

/// <summary>The next steps of each of a model's series, one series after another.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Forecast : IReadOnlyList<ForecastRow>, IDisplayed
{
    private readonly Lazy<Predictions> predictions;

    internal Forecast(FittedModel fit, int steps)
    {
        (Fit, Future, Steps) = (fit, Core.FutureModule.create(fit.Provenance.Plan, steps, fit.Posterior), steps);
        predictions = new(() => fit.Predict(Core.InputsModule.asSource("the forecast", Future.Rows), default));
    }

    /// <inheritdoc/>
    public int Count => Future.Rows.Count;

    /// <summary>The predictions of all rows.</summary>
    public Predictions Predictions => predictions.Value;

    /// <summary>Sentences about the other inputs: which follow the time, and which stay at their latest values.</summary>
    public IReadOnlyList<string> Notes => NotesExcept([]);

    internal FittedModel Fit { get; }

    internal Core.Future Future { get; }

    internal int Steps { get; }

    internal ColumnSchema TimeColumn => Fit.Provenance.Schema.ColumnOf(Future.Time);

    /// <summary>The inputs that are held still, though they will probably change.</summary>
    internal ColumnSchema[] Unknown => Array.ConvertAll(Future.Unknown, Fit.Provenance.Schema.ColumnOf);

    /// <inheritdoc/>
    public ForecastRow this[int index] => Row(Predictions[index], index, 1);

    /// <summary>The trend, each season, the holidays and the other inputs, by name. They add up to each row's mean.</summary>
    /// <exception cref="ArgumentException">The model's kernel is not that of a series.</exception>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Components() => Fit.Components(Future.Rows);

    /// <summary>The sums of each series over each period. Their intervals allow for noise, and for errors that persist.</summary>
    /// <exception cref="ArgumentException">Weeks or months are asked for, and the time input holds no dates.</exception>
    public IReadOnlyList<ForecastRow> Totals(Period period) => Over(period, Aggregate.Total);

    /// <summary>
    /// The largest value of each series in each period. The exceedance of its observation is the chance that a reading passes a
    /// threshold at any time in the period.
    /// </summary>
    /// <inheritdoc cref="Totals"/>
    public IReadOnlyList<ForecastRow> Largest(Period period) => Over(period, Aggregate.Largest);

    /// <summary>The smallest value of each series in each period.</summary>
    /// <inheritdoc cref="Totals"/>
    public IReadOnlyList<ForecastRow> Smallest(Period period) => Over(period, Aggregate.Smallest);

    /// <summary>Random paths of new readings through all the rows, noise included.</summary>
    public double[][] SampleReadings(int count, int seed = 0) =>
        Core.PosteriorModule.sampleReadings(seed, count, Future.Rows, Fit.Posterior);

    /// <inheritdoc/>
    public IEnumerator<ForecastRow> GetEnumerator() =>
        Enumerable.Range(0, Count).Select(row => this[row]).GetEnumerator();

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid() =>
        Grid.Head(
            [.. Fit.Keys.Length > 0 ? (string[])["series"] : [], TimeColumn.Name, "mean", "observation, 95%"],
            this,
            row =>
                [
                    .. Fit.Keys.Length > 0 ? (string[])[row.Series] : [],
                    Text.Value(TimeColumn, row.Time, 15),
                    Text.Number(row.Prediction.Mean, row.Prediction.Function.StandardDeviation ?? 0),
                    $"{row.Prediction.Observation.Interval()}",
                ]
        );

    /// <summary>The forecast that the report of a series shows unasked: a sixth of its length, within reason.</summary>
    internal static Forecast? Usual(FittedModel fit) =>
        fit.Structure is { } own && own.Last > own.First
            ? fit.Forecast(
                (int)
                    Math.Clamp(
                        Math.Min((own.Last - own.First) / own.Step, fit.RowCount / Math.Max(1, fit.Series.Count)) / 6,
                        2,
                        200
                    )
            )
            : null;

    /// <summary>A column's value in a row, or the index of its level.</summary>
    internal double Value(ColumnSchema column, int row) => Fit.Provenance.Schema.ValueOf(column, Future.Rows, row);

    internal string[] NotesExcept(IEnumerable<ColumnSchema> set)
    {
        ColumnSchema[] Columns(int[] inputs) => [.. inputs.Select(Fit.Provenance.Schema.ColumnOf).Except(set)];
        var (following, held) = (Columns(Future.Following), Columns(Future.Held));
        string Latest(ColumnSchema column) =>
            Count > Steps ? column.Name : $"{column.Name}={Text.Value(column, Value(column, 0))}";
        return
        [
            .. Math.Min(Steps, Fit.PlannedSteps) is > 0 and var planned && Fit.Width > 1
                ? (string[])
                    [$"Took the inputs of {Text.Count(planned, "step")} from the last rows, which have no target."]
                : [],
            .. following.Length == 0
                ? (string[])[]
                : [$"Following '{TimeColumn.Name}': {string.Join(", ", following.Select(column => column.Name))}."],
            .. held.Length == 0
                ? (string[])[]
                :
                [
                    $"Held at their latest values: {string.Join(", ", held.Select(Latest))}. If you know their future, add rows that have it and no target to the table.",
                ],
            .. Columns(Future.Unknown) is [_, ..] unknown
                ? (string[])
                    [
                        $"The intervals do not allow for changes of {Text.List([.. unknown.Select(column => column.Name)])}, though these are likely. A model without such inputs gives honest ones.",
                    ]
                : [],
        ];
    }

    private System.Collections.ObjectModel.ReadOnlyCollection<ForecastRow> Over(Period period, Aggregate kind) =>
        Array.AsReadOnly(
            Array.ConvertAll(Total.Of(Fit, Future.Rows, period, kind), total =>
                Row(total.Sum, total.Rows[0], total.Rows.Length)
            )
        );

    private ForecastRow Row(Prediction prediction, int row, int steps) =>
        new(
            SeriesNames.Of(Fit.Provenance.Schema, Future.By, Future.Rows, row),
            TimeColumn,
            Value(TimeColumn, row),
            steps,
            prediction
        );
}
