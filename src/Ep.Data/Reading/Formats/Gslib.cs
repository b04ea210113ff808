using System.Globalization;

namespace Ep.Data.Reading.Formats;

/// <summary>GSLIB, or Geo-EAS: a title, the number of columns, a line for each one's name, and then the numbers.</summary>
internal static class Gslib
{
    public static Declared? Read(TextFile text)
    {
        static string[] Words(string line) => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);

        if (
            Words(text.Lines().ElementAtOrDefault(1) ?? "") is not [var first, ..]
            || !int.TryParse(first, CultureInfo.InvariantCulture, out var count)
            || count is < 2 or > Limits.Columns
        )
        {
            return null;
        }

        // Geo-EAS puts a unit after each name, past a wide gap.
        var lines = text.Lines().Skip(2).Take(count + 1).Select(line => line.Trim()).ToArray();
        return
            lines.Length > count
            && lines[..count].All(line => Words(line) is [var name, ..] && !Layout.IsValue(name))
            && Words(lines[count]) is var row
            && row.Length == count
            && row.All(cell => Layout.IsValue(cell) || Columns.Missing.Is(cell))
            ? new(
                new(3, Array.ConvertAll(lines[..count], line => line.Split(["  ", "\t"], StringSplitOptions.None)[0])),
                text.Records(new('\t', 1), null, skipped: count + 2),
                []
            )
            : null;
    }
}
