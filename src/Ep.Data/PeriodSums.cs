using System.Globalization;
using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Display;

namespace Ep.Data;

/// <summary>Turns rows of events, such as order lines, into one row for each period of each series.</summary>
internal static class PeriodSums
{
    private const int MostRows = 20_000_000;

    /// <summary>The sums of the targets. Each series runs from its first period to the table's last, with zeros where it has no rows.</summary>
    /// <param name="table">The events.</param>
    /// <param name="period">One of hour, day, week and month, on the local clock.</param>
    /// <param name="targets">The columns to sum.</param>
    /// <param name="time">The column of dates, or null for the first.</param>
    /// <param name="by">The columns that tell series apart.</param>
    /// <param name="excluded">Columns that are not the time.</param>
    public static Table Of(Table table, string period, string[] targets, string? time, string[] by, string[] excluded)
    {
        var (sums, keys) = (Array.ConvertAll(targets, table.Find), Array.ConvertAll(by, table.Find));
        var dates = Dates(
            time is null
                ? [.. table.Columns.Except([.. sums, .. keys, .. excluded.Select(table.Locate)])]
                : [table.Find(time)]
        );
        var values = Array.ConvertAll(sums, column => NumberColumn.Read(column, sums).Values);
        int[] rows = Encoder.Complete(table.RowCount, [dates]);
        DateTime Local(int row) => Text.Local(dates.Schema, dates.Values[row])!.Value;
        var (first, last) = (rows.Min(Local), rows.Max(Local));

        IEnumerable<string[]> Series(IEnumerable<int> events)
        {
            var (periods, one) = (events.ToLookup(row => Start(period, Local(row))), events.First());
            for (var start = periods.Min(own => own.Key); start <= last; start = Next(period, start))
            {
                yield return
                [
                    start.ToString(period == "hour" ? "yyyy-MM-dd HH:mm" : "yyyy-MM-dd", CultureInfo.InvariantCulture),
                    .. keys.Select(key => key.Text(one)),
                    .. values.Select(column =>
                        CellText.Of(periods[start].Select(row => column[row]).Where(double.IsFinite).Sum())
                    ),
                ];
            }
        }

        var all = rows.GroupBy(row => string.Join('\n', keys.Select(key => key.Text(row)))).ToList();
        Bytes.Require(
            all.Count * ((last - first) / (Next(period, first) - first)) <= MostRows,
            $"Sums by the {period} from {first.Year} to {last.Year} would make over 20 million rows. Use a longer period, or check the dates."
        );
        List<string> notices =
        [
            .. table.Notices,
            $"Summed {Wording.List(sums.Select(column => column.Name))} over each {period} of {Wording.Quote(dates.Schema.Name)}. A {period} with no rows is zero, and other columns are not used.",
            .. rows.Length < table.RowCount
                ? [$"Skipped {Text.Count(table.RowCount - rows.Length, "row")} with no date."]
                : (string[])[],
            .. period is "week" or "month" && Start(period, last.AddDays(1)) == Start(period, last)
                ?
                [
                    FormattableString.Invariant(
                        $"The rows end on {last:yyyy-MM-dd}, before their {period} does. If that {period} is not complete, its sum is too low: leave its rows out."
                    ),
                ]
                : (string[])[],
        ];
        return TypedTable.Of(
            table.Source,
            [
                new(dates.Schema.Name),
                .. keys.Select(key => new Field(key.Name) { IsKey = true }),
                .. sums.Select(column => new Field(column.Name)),
            ],
            all.SelectMany(Series),
            notices
        );
    }

    private static Encoded Dates(Column[] columns) =>
        TimeSearch
            .Find(columns)
            .Select(found => found.Time)
            .Concat(columns.Where(Encoder.IsDates).Select(column => DateColumn.Read(column)))
            .FirstOrDefault(read => read.Schema is { Kind: ColumnKind.Date, IsConstant: not true })
        ?? throw new ArgumentException("--per needs a column of dates that are not all the same. Name it with --time.");

    private static DateTime Start(string period, DateTime time) =>
        period switch
        {
            "hour" => time.Date.AddHours(time.Hour),
            "day" => time.Date,
            _ => Total.StartOf(period == "week" ? Period.Week : Period.Month, time),
        };

    private static DateTime Next(string period, DateTime start) =>
        period switch
        {
            "hour" => start.AddHours(1),
            "day" => start.AddDays(1),
            "week" => start.AddDays(7),
            _ => start.AddMonths(1),
        };
}
