using System.Globalization;
using Ep.Display;

namespace Ep.Data.Columns;

/// <summary>A time that a table splits over several columns, as one input of days since 1970.</summary>
internal static class SplitTime
{
    /// <summary>Reads one part. A month may be a number or a name.</summary>
    public static Encoded Read(Column column, TimeUnit unit, ColumnSchema? trained = null)
    {
        if (unit is TimeUnit.Date or TimeUnit.Clock)
        {
            return DateColumn.Read(column, trained);
        }

        var values = new double[column.Count];
        var (least, most) = unit switch
        {
            TimeUnit.Year => (1600, 2200),
            TimeUnit.Quarter => (1, 4),
            TimeUnit.Month => (1, 12),
            TimeUnit.DayOfYear => (1, 366),
            TimeUnit.Day => (1, 31),
            TimeUnit.ClockDigits => (0, 2400),
            TimeUnit.Hour => (0, 24),
            TimeUnit.Minute => (0, 59),
            _ => (0, 60),
        };
        column.Require(
            row =>
                Missing.Is(column.Text(row)) is var isMissing
                && (values[row] = isMissing ? double.NaN : Number(column, row, unit)) is var value
                && (
                    isMissing
                    || (
                        value >= least
                        && value <= most
                        && (unit == TimeUnit.Second || double.IsInteger(value))
                        && (unit != TimeUnit.ClockDigits || value % 100 < 60)
                    )
                ),
            $"is not a whole number from {least} to {most}, as this part of the time must be."
        );
        return new(new(column.Name, ColumnKind.Number), values);
    }

    /// <summary>The days since 1970 of each row, or NaN if a part is missing, or infinity if there is no such day.</summary>
    public static double[] Days(IReadOnlyList<(TimeUnit Unit, Encoded Read)> parts)
    {
        double At(int row)
        {
            var (year, month, day, days, seconds) = (1970, 1, 1, 0.0, 0.0);
            foreach (var (unit, read) in parts)
            {
                var value = read.Values[row];
                if (double.IsNaN(value))
                {
                    return value;
                }

                year = unit == TimeUnit.Year ? (int)value : year;
                month = unit switch
                {
                    TimeUnit.Month => (int)value,
                    TimeUnit.Quarter => (3 * (int)value) - 2,
                    _ => month,
                };
                day = unit == TimeUnit.Day ? (int)value : day;
                days += unit switch
                {
                    TimeUnit.Date or TimeUnit.Clock => value,
                    TimeUnit.DayOfYear => value - 1,
                    _ => 0,
                };
                seconds += unit switch
                {
                    TimeUnit.ClockDigits => (3600 * Math.Floor(value / 100)) + (60 * (value % 100)),
                    TimeUnit.Hour => 3600 * value,
                    TimeUnit.Minute => 60 * value,
                    TimeUnit.Second => value,
                    _ => 0,
                };
            }

            return DateText.Days(year, month, day) is var start and not double.NaN
                ? start + days + (seconds / 86_400)
                : double.PositiveInfinity;
        }

        return [.. Enumerable.Range(0, parts[0].Read.Values.Length).Select(At)];
    }

    public static Encoded Join(IReadOnlyList<(TimeUnit Unit, Encoded Read)> parts) =>
        new(
            new(
                string.Join('+', parts.Select(part => part.Read.Schema.Name)),
                ColumnKind.Date,
                Zones: parts[^1].Read.Schema.Zones,
                Parts: [.. parts.Select(part => new TimePart(part.Unit, part.Read.Schema))]
            ),
            Days(parts)
        );

    /// <summary>Reads a table's parts as a model's training table was read.</summary>
    public static Encoded Apply(Table table, ColumnSchema trained)
    {
        var days = Days([
            .. trained.Parts!.Select(part => (part.Unit, Read(table.Find(part.Column.Name), part.Unit, part.Column))),
        ]);
        table
            .Find((Array.Find(trained.Parts!, part => part.Unit == TimeUnit.Day) ?? trained.Parts![0]).Column.Name)
            .Require(row => !double.IsInfinity(days[row]), "is not a day of that month.");
        return new(trained, days);
    }

    /// <summary>The cell of one part of a time.</summary>
    public static string Spell(ColumnSchema whole, TimePart part, double days)
    {
        var time = Text.Moment(days + Text.Zone(whole));
        return part.Unit switch
        {
            TimeUnit.Date => time.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            TimeUnit.Clock => Text.Value(part.Column, time.TimeOfDay.TotalDays - Text.Zone(whole)),
            _ => (
                part.Unit switch
                {
                    TimeUnit.Year => time.Year,
                    TimeUnit.Quarter => (time.Month + 2) / 3,
                    TimeUnit.Month => time.Month,
                    TimeUnit.DayOfYear => time.DayOfYear,
                    TimeUnit.Day => time.Day,
                    TimeUnit.ClockDigits => (100 * time.Hour) + time.Minute,
                    TimeUnit.Hour => time.Hour,
                    TimeUnit.Minute => time.Minute,
                    _ => ((1000 * time.Second) + time.Millisecond) / 1000.0,
                }
            ).ToString(CultureInfo.InvariantCulture),
        };
    }

    private static double Number(Column column, int row, TimeUnit unit) =>
        NumberText.Read(column.Bytes(row)) is { IsNumber: true } number
            ? double.IsNaN(number.WithPoint)
                ? number.WithComma
                : number.WithPoint
            : unit == TimeUnit.Month
                ? TimeWords.Month(column.Text(row)) ?? double.NaN
                : unit == TimeUnit.Quarter && column.Text(row) is ['Q' or 'q', var digit]
                    ? digit - '0'
                    : double.NaN;
}
