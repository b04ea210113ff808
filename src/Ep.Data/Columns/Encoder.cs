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
        if (
            census.Unsaved is not null
            && census.Numbers + census.Dates == 0
            && column.Texts.All(text => text is "" or Reading.Sheet.Unsaved)
        )
        {
            return $"it holds formulas with no saved values. {Reading.Sheet.Remedy}";
        }

        if (column.Field.Fault() is not null || column.Table.IsCategorical(column) || IsDates(column))
        {
            return null;
        }

        if (column.Field.IsIndex && column.Table.Origin.IsTyped)
        {
            return "it is the index of a data frame";
        }

        if (census.IsMostlyNumbers)
        {
            return Counters.Objection(column);
        }

        var (values, filled) = CategoryColumn.Survey(column, Limits.Groups);
        return filled == 0 ? "it is empty"
            : HasStrayWords(column) ? null
            : values.Length > Limits.Groups
            || (values.Length > Limits.Levels && (census.IsMostlyDates || values.Length > 0.6 * filled))
            || (values.Length > 2 && values.Length > 0.8 * filled)
                ? census.IsMostlyDates ? "it has months and days, but no years"
                    : "it looks like an identifier or free text"
            : 2 * filled < column.Count ? "it looks like notes, since most of its cells are empty"
            : null;
    }

    /// <summary>Reads an input. <paramref name="used"/> are all the columns of the model.</summary>
    public static Encoded Learn(Column column, Column[] used, List<string> notices)
    {
        var (census, declared) = (Saved(column).Census, column.Table.IsCategorical(column));
        return !declared && IsDates(column) ? DateColumn.Read(column)
            : !declared
            && (
                census.IsMostlyNumbers
                || HasStrayWords(column)
                || (census.IsEmpty && CategoryColumn.Survey(column, Limits.Levels).Filled == 0)
            )
                ? NumberColumn.Read(column, used)
            : CategoryColumn.Learn(column, notices);
    }

    /// <summary>Reads a column as a model's training column was read.</summary>
    public static Encoded Apply(Column column, Column[] used, ColumnSchema trained) =>
        trained.Kind switch
        {
            ColumnKind.Number => NumberColumn.Read(Saved(column), used, trained) with { Schema = trained },
            ColumnKind.Group when trained.Levels is null => NumberColumn.Read(Saved(column), used) with
            {
                Schema = trained,
            },
            ColumnKind.Category or ColumnKind.Group => CategoryColumn.Read(Saved(column), trained),
            _ => DateColumn.Read(Saved(column), trained) with { Schema = trained },
        };

    /// <summary>Reads values that a user typed for an input. They have decimal points, and a time that was split comes whole.</summary>
    public static double[] Typed(Column column, ColumnSchema input, List<string> notices) =>
        (
            input.Kind == ColumnKind.Number
                ? NumberColumn.Read(column, [column], input, settings: notices)
                : Apply(column, [column], input with { DayFirst = input.Sources()[0].DayFirst })
        ).Values;

    /// <summary>Such values as a column. Errors call them by their <paramref name="source"/>.</summary>
    public static Column OfTyped(string source, string name, string[] values) =>
        Reading
            .TypedTable.Of(
                source,
                [new(name)],
                values.Select(value => new[] { value }),
                [],
                new() { DecimalComma = false }
            )
            .Columns[0];

    /// <summary>The rows that have a value in every one of these columns.</summary>
    public static int[] Complete(int count, Encoded[] columns)
    {
        var gappy = Array.FindAll(columns, column => column.Values.AsSpan().Contains(double.NaN));
        var rows = Enumerable.Range(0, count);
        return
        [
            .. gappy.Length == 0
                ? rows
                : rows.Where(row => Array.TrueForAll(gappy, column => !double.IsNaN(column.Values[row]))),
        ];
    }

    /// <summary>The inputs of the chosen rows, with one column of zeros and ones for each level of a category.</summary>
    public static InputRows Inputs(Encoded[] columns, int[] rows)
    {
        var inputs = columns
            .SelectMany(column =>
                (
                    column.Schema.Kind == ColumnKind.Category ? column.Schema.Levels!.Select((_, level) => level) : [-1]
                ).Select(level => (column.Values, Level: level))
            )
            .ToArray();
        return (long)inputs.Length * rows.Length <= Limits.Cells && inputs.Length <= Limits.Columns
            ? new("table", rows.Length, inputs.Length, (row, input) => inputs[input].Level < 0
                || double.IsNaN(inputs[input].Values[rows[row]])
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

        int[] kept =
        [
            .. rows.Select(row => column.Values[row])
                .Where(double.IsFinite)
                .Select(level => (int)level)
                .Distinct()
                .Order(),
        ];
        return kept.Length == levels.Length
            ? column
            : new(
                column.Schema with
                {
                    Levels = Array.ConvertAll(kept, level => levels[level]),
                },
                Array.ConvertAll(column.Values, level =>
                    double.IsNaN(level) ? level : Array.BinarySearch(kept, (int)level)
                )
            );
    }

    public static Column Saved(Column column) =>
        column.Census.Unsaved is { } row ? throw column.Error(row, $"cannot be used. {Reading.Sheet.Remedy}.") : column;

    public static bool IsDates(Column column) =>
        column.Stamp is not null
        || (
            column.Census.IsMostlyDates
                ? !DateColumn.LacksYears(column)
                : column.Census.Numbers > 0 && IsCompactDate(column)
        );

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

    /// <summary>20240331 is a number too. The column's name has to say that it is a date, or its values be too many to be dates by chance.</summary>
    private static bool IsCompactDate(Column column)
    {
        var texts = column.Texts.Where(text => !Missing.Is(text));
        var (length, isNamed) = (texts.First().Length, DateName().IsMatch(column.Name));
        return length is 6 or 8 or 10 or 12 or 14
            && texts.All(text =>
                text.Length == length && text.All(char.IsAsciiDigit) && DateText.Read(text) is not null
            )
            && (
                isNamed
                || (
                    !Counters.IsIdentifier(column)
                    && texts.All(text => text[..2] is "18" or "19" or "20")
                    && (length > 10 || texts.Distinct().Skip(length == 6 ? 12 : 31).Any())
                )
            );
    }

    [GeneratedRegex(
        "date|day|datum|ymd|time|stamp|period|month|yyyy|zeit|fecha|data$|日|時|时",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex DateName();
}
