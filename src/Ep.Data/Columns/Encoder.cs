using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>A column as numbers: its values, or for a category the index of each row's level. NaN is a missing cell.</summary>
internal sealed record Encoded(ColumnSchema Schema, double[] Values);

/// <summary>Decides what a column holds, and turns columns into a model's inputs.</summary>
internal static partial class Encoder
{
    /// <summary>Why the column is no input unless it is asked for, or null if it is one.</summary>
    public static string? Objection(Column column)
    {
        var census = column.Census;
        if (column.Table.IsCategorical(column) || census.IsMostlyDates)
        {
            return null;
        }

        if (census.IsMostlyNumbers)
        {
            return IsCounter(column) ? "it looks like an identifier" : null;
        }

        var filled = column.Texts.Count(text => !Missing.IsInCategory(text));
        var levels = Levels(column, Limits.Levels + 1).Length;
        return census.IsEmpty ? "it is empty"
            : HasStrayWords(column) ? null
            : levels > Limits.Levels || (levels > 2 && levels > 0.8 * filled)
                ? "it looks like an identifier or free text"
            : 2 * filled < column.Count ? "it looks like notes, since most of its cells are empty"
            : null;
    }

    public static Encoded Learn(Column column)
    {
        var census = column.Census;
        if (!column.Table.IsCategorical(column))
        {
            if (census.IsMostlyDates || IsCompactDate(column))
            {
                var (values, schema) = DateColumn.Read(column);
                return new(schema, values);
            }

            if (census.IsMostlyNumbers || census.IsEmpty || HasStrayWords(column))
            {
                return new(new(column.Name, ColumnKind.Number), NumberColumn.Read(column));
            }
        }

        var most = column.Table.IsCategorical(column) ? Limits.DeclaredLevels : Limits.Levels;
        var levels = Levels(column, most + 1);
        return levels.Length <= most
            ? Apply(column, new(column.Name, ColumnKind.Category, levels), null)
            : throw new InvalidDataException(
                $"{column.Table.Source}, column {Wording.Quote(column.Name)}: it has more than {most} different values, too many for a category. "
                    + $"Leave it out{(most == Limits.Levels ? ", or name it with --categorical" : "")}."
            );
    }

    /// <summary>Reads a column as a model's training column was read.</summary>
    public static Encoded Apply(Column column, ColumnSchema schema, bool? trainedComma) =>
        new(
            schema,
            schema.Kind switch
            {
                ColumnKind.Number => NumberColumn.Read(column, trainedComma),
                ColumnKind.Category => Indices(column, schema.Levels!),
                _ => DateColumn.Read(column, schema).Values,
            }
        );

    /// <summary>The rows that have a value in every one of these columns.</summary>
    public static int[] Complete(int count, double[][] columns) =>
        [.. Enumerable.Range(0, count).Where(row => Array.TrueForAll(columns, values => !double.IsNaN(values[row])))];

    /// <summary>The inputs of the chosen rows, with one column of zeros and ones for each level of a category.</summary>
    public static InputRows Inputs(Encoded[] columns, int[] rows)
    {
        var inputs = columns
            .SelectMany(column =>
                (column.Schema.Levels?.Select((_, level) => level) ?? [-1]).Select(level =>
                    (column.Values, Level: level)
                )
            )
            .ToArray();
        return (long)inputs.Length * rows.Length <= Limits.Cells && inputs.Length <= Limits.Columns
            ? new("table", rows.Length, inputs.Length, (row, input) => inputs[input].Level < 0
                    ? inputs[input].Values[rows[row]]
                : inputs[input].Values[rows[row]] == inputs[input].Level ? 1
                : 0)
            : throw new InvalidDataException(
                $"With its categories encoded, the table has more than {Limits.Columns} inputs or 500 million values."
            );
    }

    /// <summary>Drops the levels that only skipped rows had, since the model has not seen them.</summary>
    public static Encoded Seen(Encoded column, int[] rows)
    {
        if (column.Schema.Levels is not { } levels)
        {
            return column;
        }

        int[] kept = [.. rows.Select(row => (int)column.Values[row]).Distinct().Order()];
        return new(
            column.Schema with
            {
                Levels = Array.ConvertAll(kept, level => levels[level]),
            },
            Array.ConvertAll(column.Values, level => double.IsNaN(level) ? level : Array.BinarySearch(kept, (int)level))
        );
    }

    private static string[] Levels(Column column, int most) =>
        [
            .. column
                .Texts.Where(text => !Missing.IsInCategory(text))
                .Distinct()
                .Take(most)
                .Order(StringComparer.Ordinal),
        ];

    private static double[] Indices(Column column, string[] levels)
    {
        var known = levels
            .Index()
            .DistinctBy(level => level.Item)
            .ToDictionary(level => level.Item, level => level.Index);
        double Index(string text, int row) =>
            known.TryGetValue(text, out var index) ? index
            : Missing.Is(text) ? double.NaN
            : Array.FindAll(levels, level => level.Equals(text, StringComparison.OrdinalIgnoreCase)) is [var alike]
                ? known[alike]
            : throw column.Error(row, $"was not seen in training. The known values are {Wording.List(levels)}.");
        return [.. column.Texts.Select(Index)];
    }

    /// <summary>Whether many different numbers stand among a few repeated words, such as "below limit".</summary>
    private static bool HasStrayWords(Column column)
    {
        var distinct =
            column.Census.Numbers == 0
                ? []
                : column.Texts.Where(text => !Missing.Is(text)).Distinct().Take(1000).ToList();
        return 3 * distinct.Count(text => NumberText.Read(System.Text.Encoding.UTF8.GetBytes(text)).IsNumber)
            > 2 * distinct.Count;
    }

    private static bool IsCounter(Column column) =>
        (IdentifierName().IsMatch(column.Name) || (column.Index == 0 && column.Table.Origin.FirstUnnamed))
        && column.Texts.All(text => text.All(char.IsAsciiDigit))
        && column.Texts.Distinct().Count() == column.Count;

    /// <summary>20240331 is a number too, so the column's name has to say that it is a date.</summary>
    private static bool IsCompactDate(Column column) =>
        DateName().IsMatch(column.Name)
        && column.Census.Numbers > 0
        && column.Texts.All(text => Missing.Is(text) || (text.Length == 8 && DateText.Read(text) is not null));

    [GeneratedRegex(
        @"^(?i:id|index|row|row[ _]?(?:id|no|number)|no\.?|nr\.?|serial|unnamed: 0|.*[ _.-]id)$|[a-z](?:Id|ID)$"
    )]
    private static partial Regex IdentifierName();

    [GeneratedRegex("date|day|datum|ymd", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex DateName();
}
