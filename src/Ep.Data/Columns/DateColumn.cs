using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>Reads a column of dates or times as days, with NaN for missing cells.</summary>
internal sealed partial class DateColumn
{
    /// <summary>The rows beyond which a cell for each would take too much memory. Many series repeat a few dates.</summary>
    private const int LongColumn = 500_000;

    private readonly Column column;
    private readonly ColumnSchema? trained;
    private readonly List<(int Row, DateText Date)> cells = [];

    /// <summary>In a long column, the earlier row that has each row's text, or 0. Only the first of them is among the cells.</summary>
    private readonly int[] repeats;

    private DateColumn(Column column, ColumnSchema? trained)
    {
        (this.column, this.trained) = (column, trained);
        repeats = new int[column.Count > LongColumn ? column.Count : 0];
        var firsts = new Dictionary<string, int>();
        for (var row = 0; row < column.Count; row++)
        {
            if (
                column.Text(row) is var text
                && (Missing.Is(text) || (repeats.Length > 0 && firsts.TryGetValue(text, out repeats[row])))
            )
            {
                continue;
            }

            if (repeats.Length > 0 && row > 0 && firsts.Count < LongColumn / 5)
            {
                firsts[text] = row;
            }

            var date = Stamps.Read(text, Stamp)
                ?? throw column.Error(
                    row,
                    "is not a date or a time that Ep can read. 2024-03-31 and 2024-03-31 14:05 always work."
                );
            cells.Add((row, date));
        }

        // The kind of a DateTime is a zone only among others that have one. Beside plain times, it is its clock that counts.
        var isPlain = trained is { Zones: null } || cells.Exists(cell => cell.Date.Clock?.Zone is null);
        var named = trained is { Zones: null } ? null : ZoneInName().Match(column.Name).Value;
        var usual = named is null or "" ? null : DateText.Read($"0:00 {named}")?.Clock?.Zone;
        cells = cells.ConvertAll(cell =>
            cell.Date is { Clock: { } clock, IsTime: false } && (clock.Zone ?? usual) is not null
                ? (
                    cell.Row,
                    cell.Date with
                    {
                        Clock = clock with
                        {
                            Zone =
                                isPlain && column.Bytes(cell.Row)[0] == NumberText.Stored ? null : clock.Zone ?? usual,
                        },
                    }
                )
                : cell
        );
        foreach (var (row, date) in cells)
        {
            var (firstRow, first) = cells[0];
            var problem =
                trained is not null && date.IsTime != (trained.Kind == ColumnKind.Time)
                    ? $"is not a {(date.IsTime ? "date" : "time alone")}, as the training cells were."
                : date.IsTime != first.IsTime ? $"and {column.Mention(firstRow)} mix dates with times alone."
                : (date.Clock?.Zone is null) != (first.Clock?.Zone is null)
                    ? $"and {column.Mention(firstRow)} mix times with and without a time zone."
                : null;
            if (problem is not null)
            {
                throw column.Error(row, problem);
            }
        }
    }

    private Stamp? Stamp => trained is null ? column.Stamp : trained.Stamp;

    private IEnumerable<Clock> Clocks => cells.Select(cell => cell.Date.Clock).OfType<Clock>();

    private bool IsTime => cells is [{ Date.IsTime: true }, ..];

    private bool IsDotted => cells.Exists(cell => cell.Date.IsDotted);

    /// <summary>The values, and how they were read. <paramref name="trained"/> is how a model's training column was.</summary>
    public static Encoded Read(Column column, ColumnSchema? trained = null) =>
        trained is null
            ? column.Dates ??= new DateColumn(column, null).Encode()
            : new DateColumn(column, trained).Encode();

    /// <summary>The order of the numbers in the column's dates, or null if no cell depends on it.</summary>
    public static DateOrder? OrderOf(Column column) => new DateColumn(column, null).Order();

    /// <summary>The order that options or a schema state, if they state one.</summary>
    public static DateOrder? OrderOf(bool? yearFirst, bool? dayFirst) =>
        yearFirst is true ? DateOrder.YearFirst
        : dayFirst is null ? null
        : dayFirst.Value ? DateOrder.DayFirst
        : DateOrder.MonthFirst;

    /// <summary>Whether cells such as Jan-23 step through the days of a month, and so have no year.</summary>
    public static bool LacksYears(Column column)
    {
        var texts = column.Texts.Where(text => !Missing.Is(text)).Distinct().Take(400).ToList();
        return texts.Count > 2
            && texts.TrueForAll(MonthAndNumber().IsMatch)
            && 2 * texts.Zip(texts.Skip(1)).Count(pair => pair.First[..3] == pair.Second[..3]) > texts.Count;
    }

    [GeneratedRegex("^[A-Za-z]{3,9}[-/](?:[0-2][0-9]|3[01])$")]
    private static partial Regex MonthAndNumber();

    /// <summary>A logger may give the zone once, as in "Date Time, GMT+01:00".</summary>
    [GeneratedRegex(@"\b(?:UTC|GMT)[+-][0-9]{1,2}(?::?[0-9]{2})?\b")]
    private static partial Regex ZoneInName();

    private Encoded Encode()
    {
        var (order, slots, shortTime) = (Order(), AreSlots(), IsTime ? ShortTimes() : (ShortTime?)null);
        var values = new double[column.Count];
        Array.Fill(values, double.NaN);
        foreach (var (row, date) in cells)
        {
            var day = date.In(order ?? DateOrder.DayFirst);
            var time =
                (date.Clock?.Days ?? 0) / (shortTime == ShortTime.Minutes && date.Clock is { IsShort: true } ? 60 : 1);
            values[row] = double.IsNaN(day)
                ? throw column.Error(
                    row,
                    $"is not a date with the {order switch { DateOrder.MonthFirst => "month", DateOrder.YearFirst => "year", _ => "day" }} first, which is how this column is read. Correct it, or set --date-order."
                )
                : day + (time - ((slots ? 0 : Zone(row, date)) / 1440.0));
        }

        for (var row = 0; row < repeats.Length; row++)
        {
            values[row] = repeats[row] > 0 ? values[repeats[row]] : values[row];
        }

        // The zone of the latest time comes last.
        int[] zones = slots ? [] : [.. Clocks.Select(clock => clock.Zone).OfType<int>().Distinct()];
        var latest = zones.Length > 1 ? cells.MaxBy(cell => values[cell.Row]).Date.Clock?.Zone : null;
        zones = [.. zones.OrderBy(zone => zone == latest)];
        return new(
            new(
                column.Name,
                IsTime ? ColumnKind.Time : ColumnKind.Date,
                DayFirst: order is null or DateOrder.YearFirst ? null : order == DateOrder.DayFirst,
                YearFirst: order == DateOrder.YearFirst ? true : null,
                Dotted: IsDotted ? true : null,
                Zones: zones.Length > 0 ? zones : null,
                Slots: slots ? true : null,
                ShortTime: shortTime,
                Stamp: Stamp,
                IsConstant: cells.Count > 1 && cells.TrueForAll(cell => values[cell.Row] == values[cells[0].Row])
                    ? true
                    : null,
                Clocks: zones.Length > 1 && !IsTime && trained is null
                    ? LocalClock.Seen(
                        cells
                            .Where(cell => cell.Date.Clock?.Zone is not null)
                            .Select(cell => new ClockChange(values[cell.Row], cell.Date.Clock!.Value.Zone!.Value))
                    )
                    : null
            ),
            values
        );
    }

    /// <summary>A cell with no zone is in that of the training cells.</summary>
    private int Zone(int row, DateText date) =>
        date.Clock?.Zone
        ?? trained?.Zones switch
        {
            [_, _, ..] when date.Clock is not null => throw column.Error(
                row,
                "has no time zone, and the training cells had several. Add its offset, such as +01:00."
            ),
            [var zone, ..] => zone,
            _ => 0,
        };

    /// <summary>Offsets from UTC are few, and have nothing to do with the time. The ends of ranges follow their starts.</summary>
    private bool AreSlots()
    {
        var ranges = Clocks
            .Select(clock => (clock.IsSlot, Start: Math.Round(1440 * clock.Days), End: -clock.Zone))
            .Distinct()
            .ToList();
        return ranges.Count > 0
            && ranges.TrueForAll(range => range.IsSlot)
            && (
                trained?.Slots is true
                || ranges.Exists(range => range.End > 12 * 60)
                || (
                    trained is null
                    && ranges.DistinctBy(range => range.End).Count() > 1
                    && ranges.Count(range => range.End <= range.Start) <= (ranges.Count > 2 ? 1 : 0)
                )
            );
    }

    /// <summary>A stopwatch leaves off the hours until there is one, and a clock may leave off the seconds.</summary>
    private ShortTime ShortTimes()
    {
        var (brief, full) = (
            Clocks.Where(clock => clock.IsShort).ToList(),
            Clocks.Where(clock => !clock.IsShort).ToList()
        );
        if (brief.Count == 0 || trained?.ShortTime is ShortTime.Hours or ShortTime.Minutes)
        {
            return trained?.ShortTime ?? ShortTime.Unseen;
        }

        var (least, most, hours) = (
            brief.Min(clock => clock.First),
            brief.Max(clock => clock.First),
            full.Max(clock => (int?)clock.First)
        );
        if (most is > 24 and < 60 && (hours < 24 || (hours is null && trained?.ShortTime == ShortTime.Unseen)))
        {
            return ShortTime.Minutes;
        }

        return most <= 24 && hours < Math.Min(least, 4)
            ? throw column.Error(
                cells.Find(cell => cell.Date.Clock is { IsShort: true }).Row,
                "could be hours and minutes, or minutes and seconds. Write every time with all three, as in 0:12:30."
            )
            : ShortTime.Hours;
    }

    /// <summary>The order of the numbers, or null if no cell depends on it.</summary>
    private DateOrder? Order()
    {
        var learnt = OrderOf(trained?.YearFirst, trained?.DayFirst);
        var twoDigits = cells.Exists(cell =>
            !double.IsNaN(cell.Date.YearFirst) && !cell.Date.YearFirst.Equals(cell.Date.DayFirst)
        );
        var suits = (trained?.Dotted is true) == IsDotted && (learnt != DateOrder.YearFirst || twoDigits);
        if (
            (OrderOf(column.Table.Options.YearFirst, column.Table.Options.DayFirst) ?? (suits ? learnt : null)) is
            { } given
        )
        {
            return given;
        }

        if (
            twoDigits
            && double.IsNaN(Span(DateOrder.DayFirst))
            && double.IsNaN(Span(DateOrder.MonthFirst))
            && Span(DateOrder.YearFirst) >= 0
        )
        {
            return DateOrder.YearFirst;
        }

        var (telling, doubtful) = (
            cells.Find(cell => double.IsNaN(cell.Date.DayFirst + cell.Date.MonthFirst)),
            cells.Find(cell => cell.Date.IsAmbiguous)
        );
        var order =
            telling.Date is not null ? OrderOf(null, double.IsNaN(telling.Date.MonthFirst))
            : doubtful.Date is null ? null
            : doubtful.Date.IsDotted ? DateOrder.DayFirst
            : OrderOf(null, trained?.DayFirst)
                ?? throw column.Error(
                    doubtful.Row,
                    $"could have the day or the month first, and no cell shows which. Say so with --date-order dmy or --date-order mdy{(twoDigits ? ", or --date-order ymd for the year" : "")}."
                );

        // Days that are taken for years spread a few weeks over decades.
        return twoDigits && 4 * Span(DateOrder.YearFirst) < Span(order ?? DateOrder.DayFirst)
            ? throw column.Error(
                cells[0].Row,
                "could have the year first or last. Say which with --date-order ymd, or with dmy or mdy."
            )
            : order;
    }

    /// <summary>The days from the first date to the last, or NaN if a cell is no date in this order.</summary>
    private double Span(DateOrder order) =>
        cells.Max(cell => cell.Date.In(order)) - cells.Min(cell => cell.Date.In(order));
}
