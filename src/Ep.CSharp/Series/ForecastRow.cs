using Ep.Display;

namespace Ep;

/// <summary>One step of a forecast, or the sum of several.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class ForecastRow : IDisplayed
{
    private readonly ColumnSchema column;

    internal ForecastRow(string[] keys, ColumnSchema column, double time, int steps, Prediction prediction) =>
        (this.column, Keys, Time, Date, Steps, Prediction) = (
            column,
            Array.AsReadOnly(keys),
            time,
            Text.Local(column, time),
            steps,
            prediction
        );

    /// <summary>The series that it belongs to, or an empty text if there is only one.</summary>
    public string Series => string.Join(", ", Keys);

    /// <summary>The value of each column that tells the series apart. A total has <c>(all)</c> for those that it sums over.</summary>
    public IReadOnlyList<string> Keys { get; }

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
        $"{(Keys.Count > 0 ? $"{Series}, " : "")}{(Steps > 1 ? $"{Steps} steps from " : "")}{Text.Value(column, Time, 12)}: {Prediction}";

    Grid IDisplayed.ToGrid() => Tabulate([this]);

    /// <summary>The first of some rows, of which there is at least one.</summary>
    internal static Grid Tabulate(IReadOnlyList<ForecastRow> rows)
    {
        var (isKeyed, isSummed) = (rows[0].Keys.Count > 0, rows.Take(Grid.ShownRows).Any(row => row.Steps > 1));
        static string[] If(bool isShown, string cell) => isShown ? [cell] : [];
        return Grid.Head(
            [.. If(isKeyed, "series"), rows[0].column.Name, .. If(isSummed, "steps"), "mean", "observation, 95%"],
            rows,
            row =>
                [
                    .. If(isKeyed, row.Series),
                    Text.Value(row.column, row.Time, 15),
                    .. If(isSummed, $"{row.Steps}"),
                    Text.Number(row.Prediction.Mean, row.Prediction.Function.StandardDeviation ?? 0),
                    $"{row.Prediction.Observation.Interval()}",
                ]
        );
    }
}

/// <summary>Rows that print as a table.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
internal sealed class ForecastRows(IEnumerable<ForecastRow> rows)
    : System.Collections.ObjectModel.ReadOnlyCollection<ForecastRow>([.. rows]),
        IDisplayed
{
    public Grid ToGrid() => ForecastRow.Tabulate(this);

    public override string ToString() => ToGrid().ToText();
}
