using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>Columns that say which rows belong together, such as those of one batch or patient.</summary>
internal static partial class Batches
{
    /// <summary>A number for each of these rows' values, and −1 for an empty cell.</summary>
    public static int[] Read(Column column, int[] rows)
    {
        var (codes, texts) = (new Dictionary<string, int>(), Encoder.Saved(column).Texts.ToList());
        int Code(string text) =>
            Missing.Is(text) ? -1
            : codes.TryAdd(text, codes.Count) ? codes.Count - 1
            : codes[text];
        var all = Array.ConvertAll(rows, row => Code(texts[row]));
        return codes.Count > 1
            ? all
            : throw new InvalidDataException(
                $"{column.Table.Source}, column {Wording.Quote(column.Name)}: it needs two or more values, so that a group can be left out."
            );
    }

    /// <summary>A notice about the first column that is named as a group is, and whose values repeat.</summary>
    public static IEnumerable<string> Hint(IEnumerable<Column> columns) =>
        columns
            .Where(column =>
                GroupName().IsMatch(column.Name)
                && column.Texts.Where(text => !Missing.Is(text)).Distinct().Take(column.Count / 2 + 1).Count()
                    is >= 5
                        and var count
                && 2 * count <= column.Count
            )
            .Take(1)
            .Select(column =>
                $"{Wording.Quote(column.Name)} looks like a group of rows. To judge the fit on new groups, add --group {Display.Text.Plain(column.Name)}."
            );

    [GeneratedRegex(
        "^(?:(?:batch|lot|patient|subject|participant|person|animal|specimen|sample|site|station|plot|school|clinic|hospital|cent(?:er|re)|household|family|customer|user|device|machine|unit|wafer|plate|cluster|group|session|experiment|run)[ _.-]?(?:id|no|nr|num|number|code|name)?|id)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex GroupName();
}
