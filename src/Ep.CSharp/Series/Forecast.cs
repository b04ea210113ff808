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

    /// <summary>Each day, on the local clock.</summary>
    Day,

    /// <summary>Each hour, on the local clock.</summary>
    Hour,
}

/// <summary>The next steps of each of a model's series, one series after another.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Forecast : IReadOnlyList<ForecastRow>, IDisplayed
{
    private readonly Lazy<Predictions> predictions;

    /// <summary>A series that ends before the time <paramref name="from"/> goes on from there.</summary>
    internal Forecast(FittedModel fit, int steps, double from)
    {
        (Fit, Future, Steps) = (fit, Core.FutureModule.create(from, fit.Provenance.Plan, steps, fit.Posterior), steps);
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
    /// Each series, and then their totals: of the series that share all their keys but the last, and so on up to the total of everything.
    /// The means add up exactly. The totals' own histories give their intervals, and move every mean as far as they have forecast
    /// better than sums. All series go on from the latest time that any has.
    /// </summary>
    /// <param name="period">If given, each row is also a sum over such a period.</param>
    /// <exception cref="ArgumentException">The model has only one series, or its series have different steps.</exception>
    public IReadOnlyList<ForecastRow> Rollup(Period? period = null)
    {
        var rows = new Forecast(Fit, Steps, Ep.Rollup.History(Fit).LastOrDefault(double.NegativeInfinity)).Future.Rows;
        return Ep.Rollup.Of(
            Fit,
            new("the forecast", rows.Count, Fit.Width, (row, input) => rows.Values[input, row]),
            period
        );
    }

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

    Grid IDisplayed.ToGrid() => ForecastRow.Tabulate(this);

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

    private ForecastRows Over(Period period, Aggregate kind) =>
        new(Total.Of(Fit, Future.Rows, period, kind).Select(total => Row(total.Sum, total.Rows[0], total.Rows.Length)));

    private ForecastRow Row(Prediction prediction, int row, int steps) =>
        new(
            SeriesNames.Keys(Fit.Provenance.Schema, Future.By, Future.Rows, row),
            TimeColumn,
            Value(TimeColumn, row),
            steps,
            prediction
        );
}
