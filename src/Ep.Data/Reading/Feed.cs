using System.Text.RegularExpressions;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>
/// Turns the rows of a live log into readings. The first rows are read as a table, which shows the time and how cells are written.
/// Later ones are read in the same way.
/// </summary>
internal sealed partial class Feed(LineReader lines, string target, string? time, string[] by)
{
    private const int MostFirst = 400;

    private readonly List<Line> first = [];
    private int[] keys = [];
    private int value = -1;

    /// <summary>The column of the time, or −1 if there is none, and any that has its time of day.</summary>
    private (int Date, int Hours) clock = (-1, -1);
    private bool isDated;
    private Stamp? stamp;
    private DateOrder? order;
    private bool? isComma;
    private string? unit;
    private bool isScaled;

    /// <summary>Looks at rows that have just come, until two with readings have shown the log's form.</summary>
    /// <exception cref="ArgumentException">A column is absent, or the first dates need an order.</exception>
    public void Begin(List<Line> rows)
    {
        if (lines.Names is not { } names || first.Count > 1)
        {
            return;
        }

        int Find(string name) =>
            Array.FindIndex(names, own => Spelling.Key(own) == Spelling.Key(name)) is >= 0 and var place
                ? place
                : throw new ArgumentException(
                    $"The log has no column {Wording.Quote(name)}. It has {Wording.List(names)}."
                );
        (value, keys, var named) = (Find(target), Array.ConvertAll(by, Find), time is null ? -1 : Find(time));

        // A row of units, say, does not show where the time is.
        first.AddRange(rows.Where(row => row.IsSound && row.Cells[value].Any(char.IsDigit)).Take(MostFirst));
        var table = lines.TableOf(names, first);
        var (own, others) = (
            table.Columns[value],
            table.Columns.Where(column => column.Index != value && !keys.Contains(column.Index)).ToList()
        );
        (unit, isScaled, isComma) = (
            own.Unit,
            own.IsScaled,
            table.Options.DecimalComma ?? own.Census.DecimalComma ?? (table.Origin.Delimiter == ';' ? null : false)
        );
        var found = named >= 0 ? table.Columns[named] : TimeAmong(others);
        stamp = found is null ? null : Stamps.Of(found, named: true);
        isDated = found is not null && (stamp is not null || (Encoder.IsDates(found) && HasDays(found)));
        clock = (found?.Index ?? -1, others.Find(column => column.Index == found?.Index + 1)?.Index ?? -1);
        order = isDated ? OrderOf(found!) : null;
    }

    /// <summary>The reading of a row, or why it has none.</summary>
    public (SensorRow Reading, string? Fault) Read(Line line)
    {
        if (!line.IsSound)
        {
            return (
                default,
                line.Found is { } count
                    ? $"bad line: it has {count} cells, not {line.Cells.Length}"
                    : "bad line: it is no JSON object"
            );
        }

        var (cells, sensor) = (
            line.Cells,
            string.Join('\n', keys.Select(key => line.Cells[key].TrimStart(NumberText.Stored)))
        );
        var number = Number(cells[value], unit, isScaled);
        double? days =
            clock.Date < 0 ? null
            : isDated ? Days(cells)
            : Number(cells[clock.Date], null, false);
        return (
            new(sensor, days, isDated, number),
            days is double.NaN ? "bad line: its time cannot be read"
            : double.IsNaN(number) && !Missing.Is(cells[value]) ? "bad line: its value is no number"
            : null
        );
    }

    [GeneratedRegex(
        "^_?(?:t|ts|time|timestamp|epoch|seconds|date|datetime)(?:[ _].*)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex TimeName();

    private static bool HasDays(Column column) => column.Texts.Any(text => DateText.Read(text) is { IsTime: false });

    /// <summary>The first date that changes, and else a column with a name such as time. Where none has changed yet, that name decides.</summary>
    private static Column? TimeAmong(List<Column> columns)
    {
        var dates = columns.FindAll(column => Encoder.IsDates(column) && (column.Stamp is not null || HasDays(column)));
        return dates.Find(column => column.Texts.Distinct().Skip(1).Any())
            ?? dates.Find(column => TimeName().IsMatch(column.Name))
            ?? dates.FirstOrDefault()
            ?? columns.Find(column => TimeName().IsMatch(column.Name));
    }

    /// <summary>Only a log that starts with dates of either order is refused. A bad cell among the first is answered as one.</summary>
    private DateOrder? OrderOf(Column column)
    {
        var sound = first.FindAll(row =>
            Stamps.Read(row.Cells[column.Index].TrimStart(NumberText.Stored), stamp) is { IsTime: false }
        );
        try
        {
            return stamp is null
                ? DateColumn.OrderOf(
                    lines
                        .TableOf([column.Name], sound.Select(row => row with { Cells = [row.Cells[column.Index]] }))
                        .Columns[0]
                )
                : null;
        }
        catch (InvalidDataException error) when (!error.Message.Contains("--date-order", StringComparison.Ordinal))
        {
            return DateColumn.OrderOf(column.Table.Options.YearFirst, column.Table.Options.DayFirst);
        }
    }

    private double Number(string cell, string? wanted, bool hasMultiples)
    {
        cell = FormulaGuard.Remove(cell);
        var number =
            wanted is not null ? Units.Read(cell.TrimStart(NumberText.Stored), wanted)
            : hasMultiples ? Multiples.Read(System.Text.Encoding.UTF8.GetBytes(cell))
            : NumberText.Read(System.Text.Encoding.UTF8.GetBytes(cell));
        return
            double.IsNaN(number.WithPoint)
            || (number.IsAmbiguous && (isComma ?? cell.Contains(',', StringComparison.Ordinal)))
            ? number.WithComma
            : number.WithPoint;
    }

    /// <summary>A date takes a time of day from the next cell. One that could be read in two orders, with none known, is not read.</summary>
    private double Days(string[] cells)
    {
        if (
            Stamps.Read(FormulaGuard.Remove(cells[clock.Date].TrimStart(NumberText.Stored)), stamp)
            is not { IsTime: false } date
        )
        {
            return double.NaN;
        }

        var days =
            order is { } known && !double.IsNaN(date.In(known)) ? date.In(known)
            : date.IsAmbiguous && !date.IsDotted ? double.NaN
            : double.IsNaN(date.DayFirst) ? date.MonthFirst
            : date.DayFirst;
        var hours = date.Clock
            ?? (clock.Hours >= 0 && DateText.Read(cells[clock.Hours]) is { IsTime: true } next ? next.Clock : null);
        return days + (hours?.Days ?? 0) - ((hours?.Zone ?? 0) / 1440.0);
    }
}
