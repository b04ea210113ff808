using System.Globalization;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>Times that are written as numbers or codes. The column's name or its steps must say that they are times.</summary>
internal static partial class Stamps
{
    /// <summary>The stamp that every cell has. A column that is <paramref name="named"/> as the time needs no other sign.</summary>
    public static Stamp? Of(Column column, bool named = false)
    {
        var texts = column.Texts.Where(text => !Missing.Is(text));
        bool Fits(Stamp stamp) => texts.All(text => !double.IsNaN(Days(text, stamp)));
        double[] All(Stamp stamp) => [.. texts.Select(text => Days(text, stamp))];
        var (name, first) = (column.Name, texts.FirstOrDefault() ?? "");
        if (
            first.Length < 5
            || !(char.IsAsciiDigit(first[0]) || first[0] == '-')
            || (!named && Counters.IsIdentifier(column))
        )
        {
            return null;
        }

        if (Fits(Stamp.FiscalYear) && texts.Any(text => text != first || DateText.Read(text) is null))
        {
            return Stamp.FiscalYear;
        }

        if (
            Fits(Stamp.YearWeek)
            && (
                WeekName().IsMatch(name)
                || (texts.Any(text => DateText.Read(text) is null) && Goes(All(Stamp.YearWeek), 7))
            )
        )
        {
            return Stamp.YearWeek;
        }

        if (
            Fits(Stamp.YearDay)
            && (
                named
                || TimeName().IsMatch(name)
                || (Goes(All(Stamp.YearDay), 1) && texts.Any(text => text[..4] != first[..4]))
            )
        )
        {
            return Stamp.YearDay;
        }

        if (
            (SerialName().IsMatch(name) && Fits(Stamp.Serial))
            || (TimeName().IsMatch(name) && Fits(Stamp.Serial) && AreHours(All(Stamp.Serial)))
        )
        {
            return Stamp.Serial;
        }

        if (
            double.IsNaN(Number(first))
            || (Math.Abs(Number(first)) < 1e8 && !SureName().IsMatch(name))
            || texts.All(text => DateText.Read(text) is not null)
        )
        {
            return null;
        }

        // Each unit has sizes of its own, from 1973 to 2128.
        var largest = texts.Max(text => Math.Abs(Number(text)));
        var unit = Enumerable
            .Range(0, 4)
            .Select(power => (Stamp?)power)
            .FirstOrDefault(stamp => largest / Math.Pow(1000, (int)stamp!) is >= 1e8 and < 5e9);
        return unit is { } epoch && Fits(epoch) && AreEpochs(All(epoch), epoch, name, named) ? epoch : null;
    }

    /// <summary>The days since 1970, or NaN if the cell does not have this form.</summary>
    public static double Days(string cell, Stamp stamp)
    {
        if (stamp <= Stamp.Serial)
        {
            return stamp != Stamp.Serial ? Number(cell) / (86_400 * Math.Pow(1000, (int)stamp))
                : Number(cell) is >= 20_000 and < 80_000 and var serial
                    ? Math.Round((serial - 25_569) * 86_400) / 86_400
                : double.NaN;
        }

        if (Code().Match(cell) is not { Success: true } code)
        {
            return double.NaN;
        }

        var (year, part) = (
            int.Parse(code.Groups["year"].ValueSpan, provider: null),
            int.Parse(code.Groups["part"].ValueSpan, provider: null)
        );
        return (stamp, code.Groups["mark"].Length, code.Groups["part"].Length) switch
        {
            (Stamp.YearWeek, _, 2) => DateText.InWeek(year, part, 1),
            (Stamp.FiscalYear, 1, 2 or 4) when part == year + 1 || part == (year + 1) % 100 => DateText.Days(
                year,
                1,
                1
            ),
            (Stamp.YearDay, _, 3) when part >= 1 && part <= (DateTime.IsLeapYear(year) ? 366 : 365) => DateText.Days(
                year,
                1,
                1
            )
                + part
                - 1,
            _ => double.NaN,
        };
    }

    /// <summary>A cell as a date. One that lacks the stamp may be written in any usual way.</summary>
    public static DateText? Read(string cell, Stamp? stamp) =>
        stamp is { } known && Days(cell, known) is var days && Math.Abs(days) < 700_000
            ? new(days, days, days)
            : DateText.Read(cell);

    public static IEnumerable<string> Notices(IEnumerable<ColumnSchema> columns) =>
        from column in columns
        where column.Stamp is not null
        let form = column.Stamp switch
        {
            Stamp.Serial => "a spreadsheet's date numbers",
            Stamp.YearWeek => "years and ISO weeks",
            Stamp.FiscalYear => "years that each span two calendar years",
            Stamp.YearDay => "years and days of the year",
            _ => $"{column.Stamp}".ToLowerInvariant() + " since 1970, in UTC",
        }
        select $"{Wording.Quote(column.Name)} is read as {form}.";

    /// <summary>A plain "time" may be a duration, so there the rows must be in order too. With no such name, the steps must be a clock's.</summary>
    private static bool AreEpochs(double[] days, Stamp unit, string name, bool named)
    {
        var isRecent = days.Min() > 11_000;
        if (
            SureName().IsMatch(name)
            || (
                isRecent
                && (
                    named
                    || (
                        TimeName().IsMatch(name)
                        && !TimeWords.IsDuration(name)
                        && (days.Length < 3 || TimeSearch.IsOrdered(days))
                    )
                )
            )
        )
        {
            return true;
        }

        var steps = days.Zip(days.Skip(1), (before, after) => Math.Round(86_400 * Math.Abs(after - before), 3))
            .Where(step => step > 0)
            .ToList();
        return steps.Count >= 8
            && TimeSearch.IsOrdered(days)
            && isRecent
            && days.Max() < 25_000
            && steps.Count(step =>
                step % 60 == 0 && (86_400 % step == 0 || step % 86_400 == 0)
                || (60 % step == 0 && step >= (unit == Stamp.Seconds ? 15 : 1))
            )
                >= 0.8 * steps.Count;
    }

    /// <summary>Whether the steps are mostly an hour, or whole minutes that make up one. No plain number steps by a 24th.</summary>
    private static bool AreHours(double[] days) =>
        days.Length > 8
        && days.Zip(days.Skip(1), (before, after) => Math.Round(86_400 * (after - before)))
            .Count(step => step > 0 && step % 60 == 0 && 3600 % step == 0)
            >= 0.8 * days.Length;

    private static bool Goes(double[] days, double step) =>
        days.Length > 12
        && days.Zip(days.Skip(1)).Count(pair => Math.Abs(pair.Second - pair.First) == step) >= 0.8 * (days.Length - 1);

    private static double Number(string cell) =>
        double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value
            : double.NaN;

    [GeneratedRegex("^(?<year>(?:19|20)[0-9]{2})(?<mark>[-/–]?)(?<part>[0-9]{2,4})$")]
    private static partial Regex Code();

    [GeneratedRegex("week|wk|woche|^kw$|semaine|semana", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex WeekName();

    [GeneratedRegex("(?<![a-z])date(?!s)|datum|fecha", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SerialName();

    [GeneratedRegex(
        "(?<![a-z])date|datum|fecha|stamp|epoch|unix|_at$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SureName();

    [GeneratedRegex(
        "time|zeit|date|day|period|^_?(?:t|ts|ds|seconds)(?:[ _].*)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex TimeName();
}
