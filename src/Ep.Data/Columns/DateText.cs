using System.Globalization;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>The order of the numbers in a date such as 01/02/03.</summary>
internal enum DateOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>A time as it is written.</summary>
/// <param name="Days">Its length, if its first number is hours.</param>
/// <param name="First">That number.</param>
/// <param name="IsShort">Whether it is two numbers and nothing else, which could be minutes and seconds.</param>
/// <param name="Zone">Its offset from UTC in minutes, if it gives one.</param>
/// <param name="IsSlot">Whether that offset could be the end of a range, as in 04:00-05:00.</param>
internal readonly record struct Clock(double Days, int First, bool IsShort, int? Zone, bool IsSlot);

/// <summary>A cell's date as days since 1970 in each order, or NaN where it is no date in that order.</summary>
/// <param name="DayFirst">The value if the day comes first.</param>
/// <param name="MonthFirst">The value if the month comes first.</param>
/// <param name="YearFirst">The value if a year of two digits comes first.</param>
/// <param name="Clock">Its time, if it has one.</param>
/// <param name="IsTime">Whether it is a time of day or a duration, with no date.</param>
/// <param name="IsDotted">Whether it is spelt like 01.02.2024, which puts the day first by custom.</param>
internal sealed partial record DateText(
    double DayFirst,
    double MonthFirst,
    double YearFirst,
    Clock? Clock = null,
    bool IsTime = false,
    bool IsDotted = false
)
{
    private static readonly string[] Months = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;

    public bool IsAmbiguous => DayFirst < MonthFirst || DayFirst > MonthFirst;

    public double In(DateOrder order) =>
        order switch
        {
            DateOrder.DayFirst => DayFirst,
            DateOrder.MonthFirst => MonthFirst,
            _ => YearFirst,
        };

    public static DateText? Read(string cell)
    {
        if (Plain(cell) is { } usual)
        {
            return usual;
        }

        cell = Spelling.Narrow(cell);
        if (cell.Length is < 3 or > 80 || !cell.AsSpan().ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        // A period counts as its start.
        if (Period().Match(cell) is { Success: true } period && Read(period.Groups["start"].Value) is { } start)
        {
            return start;
        }

        if (Duration().Match(cell) is { Success: true } duration)
        {
            return new(0, 0, 0, LengthOf(duration), IsTime: true);
        }

        var match = Time().Match(cell);
        var clock = match.Success ? ClockOf(match) : (Clock?)null;
        var day = match.Success ? cell[..match.Index] : cell;
        var found = day.Length == 0 ? new(0, 0, 0, IsTime: true) : Day(day.TrimEnd(' ', ','));
        return
            found is null
            || clock is { Days: double.NaN }
            || (!found.IsTime && clock?.First > 24)
            || Array.TrueForAll([found.DayFirst, found.MonthFirst, found.YearFirst], double.IsNaN)
            ? null
            : found with
            {
                Clock = clock,
            };
    }

    /// <summary>2024-03-31, alone or with 14:05 or 14:05:09. Long logs are mostly in this form, and it needs no patterns.</summary>
    private static DateText? Plain(string cell)
    {
        const string Form = "0000-00-00 00:00:00";
        var fits = cell.Length is 10 or 16 or 19;
        for (var place = 0; fits && place < cell.Length; place++)
        {
            fits =
                Form[place] == '0'
                    ? char.IsAsciiDigit(cell[place])
                    : cell[place] == Form[place] || (place == 10 && cell[place] == 'T');
        }

        int Pair(int place) => place < cell.Length ? (10 * (cell[place] - '0')) + cell[place + 1] - '0' : 0;
        if (!fits || Pair(11) > 23 || Pair(14) > 59 || Pair(17) > 59)
        {
            return null;
        }

        var days = Days((100 * Pair(0)) + Pair(2), Pair(5), Pair(8));
        Clock? clock =
            cell.Length == 10
                ? null
                : new(
                    ((((60 * Pair(11)) + Pair(14)) * 60.0) + Pair(17)) / 86_400,
                    Pair(11),
                    cell.Length == 16,
                    null,
                    false
                );
        return double.IsNaN(days) ? null : new(days, days, days, clock);
    }

    private static DateText? Day(string text)
    {
        var match = Calendar().Match(text);
        var (year, first, second) = (match.Groups["year"], match.Groups["first"], match.Groups["second"]);
        if (first.Success)
        {
            return new(
                Days(Year(year), Whole(second), Whole(first)),
                Days(Year(year), Whole(first), Whole(second)),
                year.Length == 2 && first.Length == 2 ? Days(Year(first), Whole(second), Whole(year)) : double.NaN,
                IsDotted: text.Contains('.', StringComparison.Ordinal)
            );
        }

        var month =
            match.Groups["name"] is { Success: true } name
                ? Array.FindIndex(Months, full => full.StartsWith(name.Value, StringComparison.OrdinalIgnoreCase)) + 1
            : match.Groups["quarter"].Success ? (3 * Whole(match.Groups["quarter"])) - 2
            : match.Groups["half"].Success ? (6 * Whole(match.Groups["half"])) - 5
            : Whole(match.Groups["month"]);
        var day = match.Groups["day"].Success ? Whole(match.Groups["day"]) : 1;
        var days = match.Groups["week"].Success
            ? InWeek(Year(year), Whole(match.Groups["week"]), day)
            : Days(Year(year), month, day);
        return match.Success ? new(days, days, days) : null;
    }

    /// <summary>As in Excel, a year of two digits lies from 1930 to 2029.</summary>
    private static int Year(Group year) =>
        Whole(year)
        + (
            year.Length == 4 ? 0
            : Whole(year) < 30 ? 2000
            : 1900
        );

    public static double InWeek(int year, int week, int day) =>
        week >= 1 && week <= ISOWeek.GetWeeksInYear(year)
            ? (ISOWeek.ToDateTime(year, week, (DayOfWeek)(day % 7)) - DateTime.UnixEpoch).Days
            : double.NaN;

    private static Clock LengthOf(Match duration)
    {
        double Part(string name) =>
            duration.Groups[name] is { Success: true } part
                ? double.Parse(part.Value.Replace(',', '.'), CultureInfo.InvariantCulture)
                : 0;
        var seconds =
            (((((24 * ((7 * Part("weeks")) + Part("days"))) + Part("hours")) * 60) + Part("minutes")) * 60)
            + Part("seconds");
        return new((duration.Groups["minus"].Success ? -seconds : seconds) / 86_400, 0, false, null, false);
    }

    public static double Days(int year, int month, int day) =>
        year is >= 1 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? (new DateTime(year, month, day) - DateTime.UnixEpoch).Days
            : double.NaN;

    private static Clock ClockOf(Match clock)
    {
        var (hour, minute, half, zone) = (
            Whole(clock.Groups["hour"]),
            Whole(clock.Groups["minute"]),
            clock.Groups["half"],
            clock.Groups["zone"]
        );
        var seconds = clock.Groups["second"];
        var second = seconds.Success ? double.Parse(seconds.Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;
        var offset =
            (clock.Groups["sign"].Value == "-" ? -1 : 1)
            * ((60 * Whole(clock.Groups["hours"])) + Whole(clock.Groups["minutes"]));
        var hours = half.Success ? (hour % 12) + (half.Value is "p" or "P" ? 12 : 0) : hour;
        var days =
            minute > 59 || second >= 61 || (half.Success && hour > 12)
                ? double.NaN
                : ((((60 * hours) + minute) * 60.0) + second) / 86_400;
        return new(
            clock.Groups["minus"].Success ? -days : days,
            hour,
            !seconds.Success && !half.Success && !zone.Success,
            zone.Success ? offset : null,
            !seconds.Success && zone.Value is ['-', .., ':', _, _]
        );
    }

    private static int Whole(Group group) =>
        group.Success ? int.Parse(group.ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(
        @"(?: (?:^(?<minus>-)?|\s|(?<=[0-9])[T_]) (?<hour>[0-9]{1,6}) : (?<minute>[0-9]{2}) (?: : (?<second>[0-9]{2}(?:[.,][0-9]+)?) )?
            | (?<=^[0-9]{8}) (?: T | (?<=^(?:1[89]|2[01])[0-9]{6}) [-:_.\s]? ) (?<hour>[0-9]{2}) (?: (?<minute>[0-9]{2}) (?<second>[0-9]{2}(?:[.,][0-9]+)?)? )?
            | (?<=^[0-9]{4}-[0-9]{2}-[0-9]{2}) [T_\s] (?<hour>[0-9]{2}) (?: -? (?<minute>[0-9]{2}) (?: -? (?<second>[0-9]{2}) )? )? )
          (?: \s? (?<half>[ap]) \.?m\.? )?
          (?: \s? (?<zone> Z | UTC | GMT | (?:UTC|GMT)? (?<sign>[+-]) (?<hours>[0-9]{1,2}) (?: :? (?<minutes>[0-9]{2}) )? ) )? $",
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Time();

    [GeneratedRegex(
        @"^ (?: (?:mon|tue|wed|thu|fri|sat|sun) [a-z]* \.?,?\s )?
          (?: (?<year>[0-9]{4}) (?<mark>[-/.]) (?<month>[0-9]{1,2}) \k<mark> (?<day>[0-9]{1,2})
            | (?<year>[0-9]{4}) (?<month>[0-9]{2}) (?<day>[0-9]{2})
            | (?<year>(?:1[6-9]|2[01])[0-9]{2}) (?: [-/]? M? (?<month>[0-9]{2}) | M (?<month>[0-9]) | [-/\s]? (?: Q (?<quarter>[1-4]) | [HS] (?<half>[12]) | W (?<week>[0-9]{2}) (?: -? (?<day>[1-7]) )? | W (?<week>[0-9]) ) )
            | Q (?<quarter>[1-4]) [-/\s] (?<year>(?:1[6-9]|2[01])[0-9]{2})
            | (?<month>[0-9]{1,2}) / (?<year>(?:1[6-9]|2[01])[0-9]{2})
            | (?<first>[0-9]{1,2}) (?<mark>[-/.]) \s? (?<second>[0-9]{1,2}) \k<mark> \s? (?<year>[0-9]{4}|[0-9]{2})
            | (?<day>[0-9]{1,2}) (?:st|nd|rd|th|\.)? [-/\s]? (?<name>[a-z]{3,9}) \.?,? [-/\s]? (?<year>[0-9]{4}|[0-9]{2})
            | (?<name>[a-z]{3,9}) \.? [-/\s] (?: (?<day>[0-9]{1,2}) (?:st|nd|rd|th)? ,? [-/\s] )? (?<year>[0-9]{4})
            | (?<name>[a-z]{3,9}) (?: [-/] | \s? ['’] ) (?<year>[0-9]{2})
            | (?<year>[0-9]{4}) 年 (?<month>[0-9]{1,2}) 月 (?: (?<day>[0-9]{1,2}) 日 )?
            | (?<year>[0-9]{4}) [-/\s] (?<name>[a-z]{3,9}) (?: [-/\s] (?<day>[0-9]{1,2}) )? ) $",
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Calendar();

    /// <summary>A start, and an end or a length, as in ISO 8601.</summary>
    [GeneratedRegex("^(?<start>[0-9]{4}-?[0-9W][-+:.,0-9TWZ ]+)(?:/|--)(?:P[.,0-9YMWDTHS]+|[0-9]{2}[-+:.,0-9TWZ ]*)$")]
    private static partial Regex Period();

    /// <summary>A length of time, as ISO 8601 or pandas writes it.</summary>
    [GeneratedRegex(
        @"^(?: (?<minus>-)? P (?: (?<weeks>[0-9]+) W )? (?: (?<days>[0-9]+) D )? T (?=[0-9]) (?: (?<hours>[0-9]+) H )? (?: (?<minutes>[0-9]+) M )? (?: (?<seconds>[0-9]+(?:[.,][0-9]+)?) S )?
            | (?<days>-?[0-9]+) \s days? ,? \s \+? (?<hours>[0-9]{1,2}) : (?<minutes>[0-9]{2}) : (?<seconds>[0-9]{2}(?:\.[0-9]+)?) ) $",
        RegexOptions.IgnorePatternWhitespace | RegexOptions.CultureInvariant
    )]
    private static partial Regex Duration();
}
