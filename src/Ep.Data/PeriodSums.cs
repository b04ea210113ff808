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
    /// <param name="period">On the local clock.</param>
    /// <param name="targets">The columns to sum.</param>
    /// <param name="time">The column of dates, or null for the first.</param>
    /// <param name="by">The columns that tell series apart.</param>
    /// <param name="excluded">Columns that are not the time.</param>
    /// <param name="known">The keys of series that have begun before the events, and the start of their last period.</param>
    public static Table Of(
        Table table,
        Period period,
        string[] targets,
        string? time,
        string[] by,
        string[] excluded,
        (string[][] Keys, DateTime Last)? known = null
    )
    {
        var word =
            Enum.IsDefined(period) && period != Period.All
                ? Word(period)
                : throw new ArgumentException($"{period} is no period to sum events over.", nameof(period));
        var (sums, keys) = (Array.ConvertAll(targets, table.Find), Array.ConvertAll(by, table.Find));
        var dates = Dates(
            isGoingOn: known is not null,
            columns: time is null
                ? [.. table.Columns.Except([.. sums, .. keys, .. excluded.Select(table.Locate)])]
                : [table.Find(time)]
        );
        var values = Array.ConvertAll(sums, column => NumberColumn.Read(column, sums).Values);
        int[] rows = Encoder.Complete(table.RowCount, [dates]);
        DateTime Local(int row) => Text.Local(dates.Schema, dates.Values[row])!.Value;
        var (first, last) = (rows.Min(Local), rows.Max(Local));

        string[] KeysOf(int row) => Array.ConvertAll(keys, key => key.Text(row));
        var events = rows.ToLookup(row => string.Join('\n', KeysOf(row)));
        var begun = (known?.Keys ?? []).ToDictionary(names => string.Join('\n', names));
        IEnumerable<string[]> Series(string name)
        {
            var periods = events[name].ToLookup(row => Total.StartOf(period, Local(row)));
            var (names, from) = begun.TryGetValue(name, out var old)
                ? (old, Next(period, known!.Value.Last))
                : (KeysOf(events[name].First()), DateTime.MaxValue);
            for (
                var start = periods.Select(own => own.Key).Append(from).Min();
                start <= last;
                start = Next(period, start)
            )
            {
                yield return
                [
                    start.ToString(
                        period == Period.Hour ? "yyyy-MM-dd HH:mm" : "yyyy-MM-dd",
                        CultureInfo.InvariantCulture
                    ),
                    .. names,
                    .. values.Select(column =>
                        CellText.Of(periods[start].Select(row => column[row]).Where(double.IsFinite).Sum())
                    ),
                ];
            }
        }

        var all = events.Select(series => series.Key).Union(begun.Keys).ToList();
        Bytes.Require(
            all.Count * ((last - first) / (Next(period, first) - first)) <= MostRows,
            $"Sums by the {word} from {first.Year} to {last.Year} would make over 20 million rows. Use a longer period, or check the dates."
        );
        List<string> notices =
        [
            .. table.Notices,
            $"Summed {Wording.List(sums.Select(column => column.Name))} over each {word} of {Wording.Quote(dates.Schema.Name)}. A {word} with no rows is zero, and other columns are not used.",
            .. rows.Length < table.RowCount
                ? [$"Skipped {Text.Count(table.RowCount - rows.Length, "row")} with no date."]
                : (string[])[],
            .. period is not (Period.Hour or Period.Day)
            && Total.StartOf(period, last.AddDays(1)) == Total.StartOf(period, last)
                ?
                [
                    FormattableString.Invariant(
                        $"The rows end on {last:yyyy-MM-dd}, before their {word} does. If that {word} is not complete, its sum is too low: leave its rows out."
                    ),
                ]
                : (string[])[],
        ];
        var summed = TypedTable.Of(
            table.Source,
            [
                new(dates.Schema.Name),
                .. keys.Select(key => new Field(key.Name) { IsKey = true }),
                .. sums.Select(column => new Field(column.Name)),
            ],
            all.SelectMany(Series),
            notices
        );
        summed.SummedPer = period;
        return summed;
    }

    /// <summary>The period as --per spells it.</summary>
    public static string Word(Period period) => $"{period}".ToLowerInvariant();

    /// <summary>The events of one day are enough to go on from earlier ones.</summary>
    private static Encoded Dates(bool isGoingOn, Column[] columns) =>
        TimeSearch
            .Find(columns)
            .Select(found => found.Time)
            .Concat(columns.Where(Encoder.IsDates).Select(column => DateColumn.Read(column)))
            .FirstOrDefault(read =>
                read.Schema.Kind == ColumnKind.Date && (isGoingOn || read.Schema.IsConstant is not true)
            )
        ?? throw new ArgumentException("--per needs a column of dates that are not all the same. Name it with --time.");

    private static DateTime Next(Period period, DateTime start) =>
        period switch
        {
            Period.Hour => start.AddHours(1),
            Period.Day => start.AddDays(1),
            Period.Week => start.AddDays(7),
            Period.Month => start.AddMonths(1),
            Period.Quarter => start.AddMonths(3),
            _ => start.AddYears(1),
        };
}
