using System.Globalization;

namespace Ep.Data.Columns;

/// <summary>Reads a column as the indices of its levels, with NaN for missing cells.</summary>
internal static class CategoryColumn
{
    /// <summary>
    /// The spellings of each value, commonest first, and the number of cells that have any. It stops looking soon after
    /// there are more than <paramref name="most"/>. A source with types has nulls, so in its inputs NA is a value like any other.
    /// </summary>
    public static (string[][] Levels, int Filled) Survey(Column column, int most, bool isInput = false)
    {
        var counts = new Dictionary<string, int>();
        foreach (var text in column.Texts.TakeWhile(_ => counts.Count < 40 + (2 * most)))
        {
            counts[text] = counts.GetValueOrDefault(text) + 1;
        }

        // Beside +, a minus is a grade, and so are stars of different numbers.
        var signed = counts.Keys.Any(text => text.StartsWith('+') && !text.Any(char.IsLetterOrDigit));
        var starred = counts.Keys.Count(text => text.Length > 0 && text.All(letter => letter == '*')) > 1;
        var values = counts
            .Where(entry =>
                !Missing.Is(entry.Key)
                || Missing.IsAlsoAName(entry.Key)
                || (isInput && column.Table.Origin.IsTyped && entry.Key is not ("" or "NaN"))
                || (signed && entry.Key is "-" or "--" or "---" or "–")
                || (starred && entry.Key.StartsWith('*'))
            )
            .ToList();
        Func<string, string> key = column.Table.IsCategorical(column) ? Spelling.Composed : Spelling.Key;
        var levels = values
            .OrderByDescending(entry => entry.Value)
            .GroupBy(entry => key(entry.Key), entry => Spelling.Composed(entry.Key))
            .Select(spellings => spellings.Distinct().ToArray())
            .OrderBy(spellings => spellings[0], StringComparer.Ordinal);
        return ([.. levels], values.Sum(entry => entry.Value));
    }

    public static Encoded Learn(Column column, List<string> notices)
    {
        var (isNamed, most) = column.Table.IsCategorical(column) ? (true, Limits.Keys) : (false, Limits.Groups);
        var levels = Survey(column, most, isInput: true).Levels;
        if (levels.Length > most || (levels.Length > Math.Max(Limits.Levels, 0.8 * column.Count) && !isNamed))
        {
            throw new InvalidDataException(
                $"{column.Table.Source}, column {Wording.Quote(column.Name)}: it has {(levels.Length > most ? $"more than {most}" : levels.Length)} different values, too many for a category. "
                    + $"Leave it out{(isNamed ? "" : ", or name it with --categorical")}."
            );
        }

        if (levels.SelectMany(spellings => spellings[1..]).ToList() is { Count: > 0 } others)
        {
            notices.Add(
                $"In {Wording.Quote(column.Name)}, {Wording.List(others)} differ from other values only in case or width, and count as those. To keep them apart, name it with --categorical."
            );
        }

        return Read(
            column,
            new(
                column.Name,
                levels.Length > Limits.Levels ? ColumnKind.Group : ColumnKind.Category,
                Array.ConvertAll(levels, spellings => spellings[0])
            )
        );
    }

    /// <summary>
    /// A cell is the level that it matches exactly, or else the only one that it matches at all. Each unseen value gets a
    /// negative code of its own, unless <paramref name="unseen"/> deals with it.
    /// </summary>
    public static Encoded Read(Column column, ColumnSchema trained, Func<int, double>? unseen = null)
    {
        var levels = trained.Levels!;
        var known = levels
            .Index()
            .DistinctBy(level => level.Item)
            .ToDictionary(level => level.Item, level => (double)level.Index);
        var forms = Array.ConvertAll<
            Func<string, string>,
            (Func<string, string> Of, Lazy<ILookup<string, string>> Levels)
        >([Spelling.Composed, Spelling.Key, AsNumber], form => (form, new(() => levels.ToLookup(form))));

        // A model may have learnt a value with its guard against formulas.
        var guarded = levels.Any(level => FormulaGuard.Remove(level) != level);
        unseen ??= row => -1 - row;
        double Match(string text, int row) =>
            Missing.Is(text) && !Missing.IsAlsoAName(text) ? double.NaN
            : forms.Select(form => form.Levels.Value[form.Of(text)].ToList()).FirstOrDefault(alike => alike.Count == 1)
                is [var level]
                ? known[level]
            : Missing.Is(text) ? double.NaN
            : unseen(row);
        var codes = new double[column.Count];
        for (var row = 0; row < codes.Length; row++)
        {
            var text = guarded && known.ContainsKey(column.Held(row)) ? column.Held(row) : column.Text(row);
            codes[row] = known.TryGetValue(text, out var index) ? index : known[text] = Match(text, row);
        }

        return new(trained, codes);
    }

    /// <summary>0.125 and 0.1250 are one value.</summary>
    private static string AsNumber(string text) =>
        text.Contains('.', StringComparison.Ordinal)
        && double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value.ToString(CultureInfo.InvariantCulture)
            : text;
}
