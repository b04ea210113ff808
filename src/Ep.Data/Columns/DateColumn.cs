namespace Ep.Data.Columns;

/// <summary>Reads a column of dates or times as days, with NaN for missing cells.</summary>
internal static class DateColumn
{
    /// <summary>The values, and how they were read. <paramref name="trained"/> is how a model's training column was.</summary>
    public static (double[] Values, ColumnSchema Schema) Read(Column column, ColumnSchema? trained = null)
    {
        var dates = new DateText?[column.Count];
        int? first = null;
        for (var row = 0; row < dates.Length; row++)
        {
            if (column.Text(row) is var text && Missing.Is(text))
            {
                continue;
            }

            var date = dates[row] = DateText.Read(text)
                ?? throw column.Error(
                    row,
                    "is not a date or a time that Ep can read. 2024-03-31 and 2024-03-31 14:05 always work."
                );
            first ??= row;
            var problem =
                trained is not null && date.IsTime != (trained.Kind == ColumnKind.Time)
                    ? $"is not a {(date.IsTime ? "date" : "time alone")}, as the training cells were."
                : date.IsTime != dates[first.Value]!.IsTime
                    ? $"and {column.Mention(first.Value)} mix dates with times alone."
                : date.IsZoned != dates[first.Value]!.IsZoned
                    ? $"and {column.Mention(first.Value)} mix times with and without a time zone."
                : null;
            if (problem is not null)
            {
                throw column.Error(row, problem);
            }
        }

        var dayFirst = column.Table.Options.DayFirst ?? trained?.DayFirst ?? Order(column, dates);
        var values = Array.ConvertAll(dates, date => date is null ? double.NaN
            : dayFirst is false ? date.MonthFirst
            : date.DayFirst);
        for (var row = 0; row < dates.Length; row++)
        {
            if (dates[row] is not null && double.IsNaN(values[row]))
            {
                throw column.Error(
                    row,
                    $"is not a date with the {(dayFirst is false ? "month" : "day")} first, which is how this column is read. Correct it, or set --date-order."
                );
            }
        }

        return (
            values,
            new(
                column.Name,
                first is { } known && dates[known]!.IsTime ? ColumnKind.Time : ColumnKind.Date,
                DayFirst: dayFirst
            )
        );
    }

    /// <summary>Whether the day comes first, or null if no cell depends on it.</summary>
    private static bool? Order(Column column, DateText?[] dates)
    {
        if (Array.Find(dates, date => date is not null && double.IsNaN(date.DayFirst + date.MonthFirst)) is { } telling)
        {
            return double.IsNaN(telling.MonthFirst);
        }

        var row = Array.FindIndex(dates, date => date is { IsAmbiguous: true });
        return row < 0 ? null
            : dates[row]!.IsDotted ? true
            : throw column.Error(
                row,
                "could have the day or the month first, and no cell shows which. Say so with --date-order dmy or --date-order mdy."
            );
    }
}
