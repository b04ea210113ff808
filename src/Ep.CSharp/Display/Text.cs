using System.Globalization;

namespace Ep.Display;

/// <summary>Numbers and names for people to read, the same in every locale.</summary>
internal static class Text
{
    /// <summary>Four significant digits, or more if that many are needed to show differences of the size of <paramref name="detail"/>.</summary>
    public static string Number(double? value, double detail = 0)
    {
        if (value is not { } known)
        {
            return "none";
        }

        var size = Math.Abs(known);
        var extra = detail != 0 && size > Math.Abs(detail) ? Math.Log10(size / Math.Abs(detail)) : 0;
        var whole = size is >= 1 and < 1e9 ? (int)Math.Log10(size) + 1 : 0;
        return known.ToString($"g{Math.Max(whole, (int)Math.Min(15, 4 + extra))}", CultureInfo.InvariantCulture);
    }

    public static string Fixed(double value, int decimals) =>
        Math.Abs(value) < 1e9
            ? (Math.Round(value, decimals) + 0.0).ToString($"F{decimals}", CultureInfo.InvariantCulture)
            : Number(value);

    /// <summary>An input's value as its column would spell it. With over 15 digits, a date has microseconds.</summary>
    public static string Value(ColumnSchema column, double value, int digits = 7) =>
        column.Kind switch
        {
            _ when double.IsNaN(value) => "",
            _ when column.Levels is { } levels => value >= 0 && value < levels.Length ? levels[(int)value] : "",
            ColumnKind.Date when column.Stamp is { } stamp && (digits > 15 || stamp == Stamp.FiscalYear) => Stamped(
                stamp,
                value
            ),
            ColumnKind.Date => Date(column, value, digits > 15),
            ColumnKind.Time => Clock(value + Zone(column)) + Offset(column, value),
            _ => value.ToString($"g{digits}", CultureInfo.InvariantCulture),
        };

    /// <summary>A time as its column wrote it.</summary>
    private static string Stamped(Stamp stamp, double days)
    {
        var time = Moment(days, TimeSpan.TicksPerMicrosecond);
        var seconds = (decimal)(time - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerSecond;
        return FormattableString.Invariant(
            stamp switch
            {
                Stamp.Serial => (FormattableString)$"{days + 25_569:0.########}",
                Stamp.YearWeek => $"{ISOWeek.GetYear(time)}{ISOWeek.GetWeekOfYear(time):00}",
                Stamp.FiscalYear => $"{time.Year}-{(time.Year + 1) % 100:00}",
                Stamp.YearDay => $"{time.Year}-{time.DayOfYear:000}",
                _ => $"{Math.Round(seconds, 5) * (decimal)Math.Pow(1000, (int)stamp):0.#####}",
            }
        );
    }

    /// <summary>The offset from UTC of a column's latest time, in days.</summary>
    public static double Zone(ColumnSchema column) => column.Zones is [.., var minutes] ? minutes / 1440.0 : 0;

    /// <summary>A time to the nearest multiple of so many ticks.</summary>
    public static DateTime Moment(double days, long ticks = TimeSpan.TicksPerMillisecond)
    {
        var inside = Math.Clamp(days, -719_162, 2_932_896);
        return DateTime
            .UnixEpoch.AddDays(Math.Floor(inside))
            .AddTicks(ticks * (long)Math.Round(TimeSpan.TicksPerDay / ticks * (inside - Math.Floor(inside))));
    }

    /// <summary>A value on its column's clock, if that holds dates.</summary>
    public static DateTime? Local(ColumnSchema column, double days) =>
        column.Kind == ColumnKind.Date ? Moment(days + (Minutes(column, days) / 1440.0)) : null;

    /// <summary>Days as hours, minutes and seconds.</summary>
    public static string Clock(double days)
    {
        var seconds = Math.Round(86_400 * Math.Abs(days), 3);
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{(days < 0 ? "-" : "")}{Math.Floor(seconds / 3600)}:{Math.Floor(seconds / 60) % 60:00}:{seconds % 60:00.###}"
        );
    }

    /// <summary>The number whose digits are these, with the decimal point moved. Multiplying would change the last of them.</summary>
    public static double Shifted(double value, int places) =>
        value.ToString("R", CultureInfo.InvariantCulture).Split('E') is [var digits, .. var exponent]
            ? double.Parse(
                FormattableString.Invariant(
                    $"{digits}E{places + exponent.Sum(text => int.Parse(text, CultureInfo.InvariantCulture))}"
                ),
                CultureInfo.InvariantCulture
            )
            : value;

    public static string Percent(double share) => $"{Fixed(100 * share, 1)}%";

    /// <summary>Items with commas between them, and "and" before the last.</summary>
    public static string List(IReadOnlyList<string> items) =>
        items.Count > 1 ? $"{string.Join(", ", items.SkipLast(1))} and {items[^1]}" : string.Concat(items);

    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>The text without control characters, which could move a terminal's cursor or break a table.</summary>
    public static string Plain(string text) =>
        string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));

    private static string Date(ColumnSchema column, double days, bool isFine)
    {
        var time = Moment(
            days + (Minutes(column, days) / 1440.0),
            isFine ? TimeSpan.TicksPerMicrosecond : TimeSpan.TicksPerMillisecond
        );
        var form =
            time.TimeOfDay == default && column.Zones is null ? ""
            : time.Ticks % TimeSpan.TicksPerMinute == 0 ? " HH:mm"
            : " HH:mm:ss.FFFFFF";
        return time.ToString($"yyyy-MM-dd{form}", CultureInfo.InvariantCulture) + Offset(column, days);
    }

    /// <summary>The offset from UTC at a time.</summary>
    private static int Minutes(ColumnSchema column, double days) =>
        column.Clocks is [var first, ..] clocks
            ? (Array.FindLast(clocks, change => change.From <= days + 1e-8) ?? first).Minutes
            : column.Zones?.LastOrDefault() ?? 0;

    private static string Offset(ColumnSchema column, double days) =>
        column.Zones is [_, ..] && Minutes(column, days) is var minutes
            ? string.Create(
                CultureInfo.InvariantCulture,
                $"{(minutes < 0 ? '-' : '+')}{Math.Abs(minutes) / 60:00}:{Math.Abs(minutes) % 60:00}"
            )
            : "";
}
