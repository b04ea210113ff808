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

    /// <summary>A notice about each input that is named as a group is and numbers a few of them in turn, but was read as a quantity.</summary>
    public static IEnumerable<string> NumberedHints(IEnumerable<Encoded> inputs) =>
        from input in inputs
        where input.Schema.Kind == ColumnKind.Number && GroupName().IsMatch(input.Schema.Name)
        let codes = input.Values.Where(double.IsFinite).Distinct().Take(Limits.Levels + 1).Order().ToArray()
        where
            codes.Length is >= 3 and <= Limits.Levels
            && 2 * codes.Length <= input.Values.Length
            && codes.Index().All(code => code.Item == Math.Floor(codes[0]) + code.Index)
        select $"{Wording.Quote(input.Schema.Name)} is read as a quantity. If its numbers only name groups, add --categorical {Display.Text.Plain(input.Schema.Name)}.";

    [GeneratedRegex(
        "^(?:(?:block|batch|lot|patient|subject|participant|person|animal|specimen|sample|site|station|plot|school|clinic|hospital|cent(?:er|re)|household|family|customer|user|device|machine|unit|wafer|plate|cluster|group|session|experiment|run)[ _.-]?(?:id|no|nr|num|number|code|name)?|id)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex GroupName();
}
