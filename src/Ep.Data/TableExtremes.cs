using Ep.Data.Columns;
using static Ep.Interop;

namespace Ep.Data;

/// <summary>Return levels from a table.</summary>
public static class TableExtremes
{
    /// <summary>Fits the extremes of a column. Rows with a missing cell are skipped.</summary>
    /// <param name="table">The record. With no dates, or one row a year, each row is the extreme of a period.</param>
    /// <param name="target">The column of readings.</param>
    /// <param name="time">The column of dates, or of years. The default is the first date.</param>
    /// <param name="follow">The column that the level follows along a straight line. For a trend, name the time.</param>
    /// <param name="options">Which extremes are asked about.</param>
    /// <exception cref="ArgumentException">There are fewer than ten extremes, or a column is not there.</exception>
    public static Extremes Extremes(
        this Table table,
        string target,
        string? time = null,
        string? follow = null,
        ExtremeOptions? options = null
    )
    {
        var column = NotNull(table).Find(NotNull(target));
        List<string> notices = [.. table.Notices];
        var found = DefaultInputs.Among([.. table.Columns.Except([column])], Encoder.Objection).Inputs;
        Encoded Read(Input input) =>
            input.Time ?? Encoder.Learn(input.Columns[0].Sound(), [column, .. input.Columns], notices);
        Encoded Named(string name)
        {
            var read = Read(Array.Find(found, input => input.Time?.Schema.Name == name) ?? new([table.Find(name)]));
            return read.Schema.Kind is ColumnKind.Number or ColumnKind.Date && read.Schema.Name != column.Name
                ? read
                : throw new ArgumentException(
                    $"{Wording.Quote(name)} must hold numbers or dates, and cannot be the target."
                );
        }

        var times = time is not null
            ? Named(time)
            : found
                .Where(input => input.Time is not null || Encoder.IsDates(input.Columns[0]))
                .Select(Read)
                .FirstOrDefault(read => read.Schema.Kind == ColumnKind.Date);
        var followed =
            follow is null ? null
            : follow == times?.Schema.Name ? times
            : Named(follow);
        var readings = TargetColumn.Learn(
            column,
            [column],
            new() { Target = target, Outcome = Outcome.Measurement },
            notices
        );
        var rows = new ReadTable(table.Source, table.RowCount, [], readings, times, followed).Usable(false, notices);
        if (readings.Limits?.Any(limit => limit != Limit.None) is true)
        {
            throw new ArgumentException(
                $"{Wording.Quote(column.Name)} has limits, such as <0.5. Return levels need plain readings."
            );
        }

        double[] At(Encoded read, double unit = 1) => Array.ConvertAll(rows, row => unit * read.Values[row]);
        return new(
            column.Name,
            At(readings.Column),
            times is null ? null : At(times, times.Schema.Kind == ColumnKind.Date ? 1 : Ep.Extremes.YearDays),
            followed is null ? null : (followed.Schema, At(followed)),
            options ?? new()
        )
        {
            Notices = [.. notices.Distinct()],
        };
    }
}
