using System.Globalization;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>A cell as days since 1970 under each order of day and month, or NaN where it is no date in that order.</summary>
/// <param name="DayFirst">The value if the day comes first.</param>
/// <param name="MonthFirst">The value if the month comes first.</param>
/// <param name="IsTime">Whether it is a time of day or a duration, with no date.</param>
/// <param name="IsZoned">Whether it gives its offset from UTC.</param>
/// <param name="IsDotted">Whether it is spelt like 01.02.2024, which puts the day first by custom.</param>
internal sealed partial record DateText(
    double DayFirst,
    double MonthFirst,
    bool IsTime = false,
    bool IsZoned = false,
    bool IsDotted = false
)
{
    private static readonly string[] Months = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;

    public bool IsAmbiguous => DayFirst < MonthFirst || DayFirst > MonthFirst;

    public static DateText? Read(string cell)
    {
        if (cell.Length is < 4 or > 60 || !cell.AsSpan().ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        var clock = Clock().Match(cell);
        var time = clock.Success ? Time(clock) : 0;
        var day = clock.Success ? cell[..clock.Index] : cell;
        var zoned = clock.Groups["zone"].Success;
        var found = day.Length == 0 ? new(0, 0, IsTime: true) : Day(day.TrimEnd(' ', ','));
        return
            found is null
            || double.IsNaN(time)
            || (!found.IsTime && Whole(clock.Groups["hour"]) > 24)
            || (double.IsNaN(found.DayFirst) && double.IsNaN(found.MonthFirst))
            ? null
            : found with
            {
                DayFirst = found.DayFirst + time,
                MonthFirst = found.MonthFirst + time,
                IsZoned = zoned,
            };
    }

    private static DateText? Day(string text)
    {
        var match = Calendar().Match(text);
        var (year, first, second) = (match.Groups["year"], match.Groups["first"], match.Groups["second"]);

        // As in Excel, a year of two digits lies from 1930 to 2029.
        var fullYear =
            Whole(year)
            + (
                year.Length == 4 ? 0
                : Whole(year) < 30 ? 2000
                : 1900
            );
        if (first.Success)
        {
            return new(
                Days(fullYear, Whole(second), Whole(first)),
                Days(fullYear, Whole(first), Whole(second)),
                IsDotted: text.Contains('.', StringComparison.Ordinal)
            );
        }

        var month = match.Groups["name"] is { Success: true } name
            ? Array.FindIndex(Months, full => full.StartsWith(name.Value, StringComparison.OrdinalIgnoreCase)) + 1
            : Whole(match.Groups["month"]);
        var days = Days(fullYear, month, match.Groups["day"].Success ? Whole(match.Groups["day"]) : 1);
        return match.Success ? new(days, days) : null;
    }

    private static double Days(int year, int month, int day) =>
        year >= 1 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? (new DateTime(year, month, day) - DateTime.UnixEpoch).Days
            : double.NaN;

    private static double Time(Match clock)
    {
        var (hour, minute, half) = (Whole(clock.Groups["hour"]), Whole(clock.Groups["minute"]), clock.Groups["half"]);
        var second = clock.Groups["second"].Success
            ? double.Parse(clock.Groups["second"].Value.Replace(',', '.'), CultureInfo.InvariantCulture)
            : 0;
        var offset =
            (clock.Groups["sign"].Value == "-" ? -1 : 1)
            * ((60 * Whole(clock.Groups["hours"])) + Whole(clock.Groups["minutes"]));
        var hours = half.Success ? (hour % 12) + (half.Value is "p" or "P" ? 12 : 0) : hour;
        return minute > 59 || second >= 61 || (half.Success && hour > 12)
            ? double.NaN
            : ((((60 * hours) + minute - offset) * 60.0) + second) / 86_400;
    }

    private static int Whole(Group group) =>
        group.Success ? int.Parse(group.ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(
        @"(?: (?:^|\s|(?<=[0-9])[T_]) (?<hour>[0-9]{1,4}) : (?<minute>[0-9]{2}) (?: : (?<second>[0-9]{2}(?:[.,][0-9]+)?) )?
            | (?<=^[0-9]{8}) T (?<hour>[0-9]{2}) (?<minute>[0-9]{2}) (?<second>[0-9]{2}(?:[.,][0-9]+)?)? )
          (?: \s? (?<half>[ap]) \.?m\.? )?
          (?: \s? (?<zone> Z | UTC | GMT | (?:UTC|GMT)? (?<sign>[+-]) (?<hours>[0-9]{1,2}) (?: :? (?<minutes>[0-9]{2}) )? ) )? $",
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Clock();

    [GeneratedRegex(
        @"^ (?: (?:mon|tue|wed|thu|fri|sat|sun) [a-z]* \.?,?\s )?
          (?: (?<year>[0-9]{4}) (?<mark>[-/.]) (?<month>[0-9]{1,2}) \k<mark> (?<day>[0-9]{1,2})
            | (?<year>[0-9]{4}) (?<month>[0-9]{2}) (?<day>[0-9]{2})
            | (?<year>(?:1[6-9]|2[01])[0-9]{2}) [-/] (?<month>[0-9]{2})
            | (?<month>[0-9]{1,2}) / (?<year>(?:1[6-9]|2[01])[0-9]{2})
            | (?<first>[0-9]{1,2}) (?<mark>[-/.]) \s? (?<second>[0-9]{1,2}) \k<mark> \s? (?<year>[0-9]{4}|[0-9]{2})
            | (?<day>[0-9]{1,2}) (?:st|nd|rd|th|\.)? [-/\s]? (?<name>[a-z]{3,9}) \.?,? [-/\s]? (?<year>[0-9]{4}|[0-9]{2})
            | (?<name>[a-z]{3,9}) \.? [-/\s] (?: (?<day>[0-9]{1,2}) (?:st|nd|rd|th)? ,? [-/\s] )? (?<year>[0-9]{4})
            | (?<year>[0-9]{4}) [-/\s] (?<name>[a-z]{3,9}) (?: [-/\s] (?<day>[0-9]{1,2}) )? ) $",
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Calendar();
}
