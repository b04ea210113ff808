using Ep.Display;

namespace Ep;

/// <summary>A lasting change in the level of a series.</summary>
public sealed class Shift
{
    private readonly Core.Shift inner;
    private readonly ColumnSchema column;

    internal Shift(FittedModel fit, Core.Shift shift)
    {
        (inner, column) = (shift, fit.Provenance.Schema.ColumnOf(fit.TimeInput!.Value));
        (Series, Row) = (SeriesNames.Of(fit, shift.Row), fit.RowNumber(shift.Row));
    }

    /// <summary>The series that it belongs to, or an empty text if there is only one.</summary>
    public string Series { get; }

    /// <summary>The number of the first row at the new level, among the data rows of the training table, from 1.</summary>
    public int Row { get; }

    /// <summary>That row's time. A date is in days since 1970.</summary>
    public double Time => inner.Time;

    /// <summary>The same as a date, if it is one.</summary>
    public DateTime? Date => Text.Local(column, Time);

    /// <summary>The change, in the target's units.</summary>
    public double Size => inner.Size;

    /// <summary>Below one if so few rows have followed that they may be outliers instead.</summary>
    public double Probability => inner.Probability;

    /// <inheritdoc/>
    public override string ToString() =>
        (Series.Length > 0 ? $"{Series}: " : "")
        + $"the level {(Probability < 1 ? Size > 0 ? "may have risen" : "may have fallen" : Size > 0 ? "rose" : "fell")} by {Text.Number(Math.Abs(Size))}"
        + $" {(Date is null ? $"at {column.Name}" : "on")} {Text.Value(column, Time, 15)}, in row {Row}"
        + (Probability < 1 ? $", with a chance of {Text.Fixed(100 * Probability, 0)}%" : "");
}
