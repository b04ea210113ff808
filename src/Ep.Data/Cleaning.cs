using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>Rows that follow one another in a series and have one flag, or a lasting change of level.</summary>
internal sealed record LogEvent(string Series, double From, double To, int Rows, string Kind);

/// <summary>One column of a log, with its wrong and missing readings replaced.</summary>
/// <param name="Fit">The model of the column along time.</param>
/// <param name="Times">Each row's time, or NaN.</param>
/// <param name="Series">Each row's series.</param>
/// <param name="Readings">Each row's number, or NaN.</param>
/// <param name="Values">The same after cleaning.</param>
/// <param name="Texts">Each row's cell after cleaning.</param>
/// <param name="Flags">Why each row was replaced, or an empty text.</param>
internal sealed record Cleaning(
    FittedModel Fit,
    double[] Times,
    string[] Series,
    double[] Readings,
    double[] Values,
    string[] Texts,
    string[] Flags
)
{
    public ColumnSchema TimeColumn => Fit.Provenance.Schema.ColumnOf(Fit.TimeInput!.Value);

    /// <summary>The rows of each series that have a time, in its order.</summary>
    public IEnumerable<IGrouping<string, int>> InOrder =>
        Enumerable
            .Range(0, Times.Length)
            .Where(row => !double.IsNaN(Times[row]))
            .OrderBy(row => Times[row])
            .GroupBy(row => Series[row]);

    public static Cleaning Of(Table table, FittedModel fit, CancellationToken cancellationToken)
    {
        var (schema, column) = (fit.Provenance.Schema, table.Find(fit.TargetName));
        var read = new Matched(schema, table).Read([]);
        var (readings, texts, flags) = (read.Target!.Column.Values, column.Texts.ToArray(), new string[table.RowCount]);
        foreach (var (row, reading) in readings.Index())
        {
            flags[row] = double.IsNaN(reading) ? "missing" : "";
        }

        foreach (var outlier in fit.OutliersBeyondChance())
        {
            flags[outlier.Row - 1] = Findings.Reason(outlier.Fault);
        }

        var wrong = Array.FindAll(Encoder.Complete(read.Count, read.Inputs), row => flags[row].Length > 0);
        var (spell, values) = (
            Speller(schema.TargetAsRead(), readings.Where((_, row) => flags[row].Length == 0), texts),
            readings.ToArray()
        );
        foreach (
            var (row, mean) in wrong.Zip(
                wrong.Length == 0 ? [] : fit.PredictRows(Encoder.Inputs(read.Inputs, wrong), cancellationToken).Means
            )
        )
        {
            (values[row], texts[row]) = (mean, spell(mean));
        }

        Encoded Input(ColumnSchema own) => read.Inputs[Array.IndexOf(schema.Columns, own)];
        var keys = Array.ConvertAll(fit.Keys, Input);
        return new(
            fit,
            Input(schema.ColumnOf(fit.TimeInput!.Value)).Values,
            [
                .. Enumerable
                    .Range(0, read.Count)
                    .Select(row => string.Join(", ", keys.Select(key => Text.Value(key.Schema, key.Values[row])))),
            ],
            readings,
            values,
            texts,
            flags
        );
    }

    /// <summary>The events of each series, in order of time.</summary>
    public List<LogEvent> Events()
    {
        var events = new List<LogEvent>();
        foreach (var series in InOrder)
        {
            var before = "";
            foreach (var row in series)
            {
                if (Flags[row].Length > 0 && Flags[row] == before)
                {
                    events[^1] = events[^1] with { To = Times[row], Rows = events[^1].Rows + 1 };
                }
                else if (Flags[row].Length > 0)
                {
                    events.Add(new(series.Key, Times[row], Times[row], 1, Flags[row]));
                }

                before = Flags[row];
            }
        }

        return
        [
            .. events
                .Concat(
                    Fit.Shifts.Select(shift => new LogEvent(
                        shift.Series,
                        shift.Time,
                        shift.Time,
                        0,
                        $"{(shift.Probability < 1 ? "possible" : "lasting")} change of level by {Text.Number(shift.Size)}, left as it is"
                    ))
                )
                .OrderBy(own => own.Series, StringComparer.Ordinal)
                .ThenBy(own => own.From),
        ];
    }

    public string Describe(LogEvent own) =>
        $"{Fit.TargetName}{(own.Series.Length > 0 ? $" of {own.Series}" : "")}, {Text.Value(TimeColumn, own.From, 15)}{(own.To > own.From ? $" to {Text.Value(TimeColumn, own.To, 15)}" : "")}: {own.Kind}{(own.Rows > 1 ? $", {own.Rows:N0} rows" : "")}";

    /// <summary>Writes a value with the decimals that 19 in 20 sound readings make do with, and with their decimal mark.</summary>
    private static Func<double, string> Speller(ColumnSchema column, IEnumerable<double> sound, string[] texts)
    {
        static int Decimals(double value) =>
            Enumerable.Range(0, 15).FirstOrDefault(count => Math.Round(value, count) == value, 15);
        var needed = sound.Take(2000).Select(Decimals).Order().ToList();
        var decimals = needed.ElementAtOrDefault(needed.Count * 19 / 20);
        var hasComma =
            column.DecimalComma is true && Array.Exists(texts, text => text.Contains(',', StringComparison.Ordinal));
        return value =>
            column.Kind == ColumnKind.Time
                ? Text.Clock(Math.Round(value * 86_400) / 86_400)
                : (
                    decimals < 15 && Math.Abs(value) < 1e9 ? Text.Fixed(value, decimals) : Text.Value(column, value, 15)
                ).Replace('.', hasComma ? ',' : '.');
    }
}
