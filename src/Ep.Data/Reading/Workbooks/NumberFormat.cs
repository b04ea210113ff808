using System.Text.RegularExpressions;

namespace Ep.Data.Reading;

/// <summary>What a cell's format makes of its number.</summary>
internal enum Shown
{
    Number,
    Date,
    Time,
    Elapsed,
}

/// <summary>A workbook holds dates and times as numbers of days, which only their format tells from other numbers.</summary>
internal static partial class NumberFormat
{
    /// <summary>The built-in formats from 27 on are East Asian or Thai.</summary>
    public static Shown Of(int id, string? code) =>
        (code is null ? null : Literal().Replace(code, "").ToUpperInvariant()) switch
        {
            null => id switch
            {
                46 or 79 => Shown.Elapsed,
                (>= 18 and <= 21) or (>= 32 and <= 35) or 45 or 47 or 55 or 56 or 75 or 76 or 78 or 80 => Shown.Time,
                (>= 14 and <= 22) or (>= 27 and <= 36) or (>= 50 and <= 58) or (>= 71 and <= 81) => Shown.Date,
                _ => Shown.Number,
            },
            var letters when letters.Contains('[', StringComparison.Ordinal) => Shown.Elapsed,
            var letters when letters.AsSpan().ContainsAny('Y', 'D') => Shown.Date,
            var letters when letters.AsSpan().ContainsAny('H', 'S') => Shown.Time,
            var letters => letters.Contains('M', StringComparison.Ordinal) ? Shown.Date : Shown.Number,
        };

    /// <summary>The text of a number. A time format on a number past a year hides a date.</summary>
    public static string Show(double value, Shown format, bool from1904)
    {
        if (format == Shown.Number || !(Math.Abs(value) < 2_950_000))
        {
            return Sheet.Number(value);
        }

        var span = TimeSpan.FromMilliseconds(Math.Round(value * 86_400_000));

        // Excel has a 29th of February 1900.
        return
            format == Shown.Elapsed
            || value
                < (
                    format == Shown.Time ? 366
                    : from1904 ? 0
                    : 1
                )
            ? Sheet.Duration(span)
            : Sheet.Date((from1904 ? new DateTime(1904, 1, 1) : new(1899, 12, value < 60 ? 31 : 30)) + span);
    }

    [GeneratedRegex(
        @"""[^""]*""|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|Standard",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Literal();
}
