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

    /// <summary>An input's value as its column would spell it.</summary>
    public static string Value(ColumnSchema column, double value) =>
        column.Kind switch
        {
            _ when double.IsNaN(value) => "",
            _ when column.Levels is { } levels => value >= 0 && value < levels.Length ? levels[(int)value] : "",
            ColumnKind.Date when DateTime.UnixEpoch.AddSeconds(Math.Round(86_400 * Math.Clamp(value, -719_162, 2_932_896))) is var time =>
                time.ToString(time.TimeOfDay == default ? "yyyy-MM-dd" : time.Second == 0 ? "yyyy-MM-dd HH:mm" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            ColumnKind.Time when Math.Round(86_400 * Math.Abs(value)) is var seconds =>
                string.Create(CultureInfo.InvariantCulture, $"{(value < 0 ? "-" : "")}{Math.Floor(seconds / 3600)}:{Math.Floor(seconds / 60) % 60:00}:{seconds % 60:00}"),
            _ => value.ToString("g7", CultureInfo.InvariantCulture),
        };

    public static string Percent(double share) => $"{Fixed(100 * share, 1)}%";

    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>The text without control characters, which could move a terminal's cursor or break a table.</summary>
    public static string Plain(string text) =>
        string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));
}
