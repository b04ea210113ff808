using System.Globalization;
using System.Text.RegularExpressions;
using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Display;

namespace Ep.Data;

/// <summary>Tables that have months, years, dates or series across the top, and their long form.</summary>
internal static partial class Wide
{
    private const string Remedy =
        "To read it as one long column of values, add --stack, and name that column with --target.";

    /// <summary>Whether cells that look like data are the names of periods.</summary>
    public static bool IsHeader(string[] cells) =>
        Periods(Array.ConvertAll(cells, cell => cell.TrimStart(NumberText.Stored))) is { } across
        && across.Labels.Count >= (Layout.IsValue(cells[0]) ? 5 : 3);

    /// <summary>What could explain a column that is not found.</summary>
    public static string Advice(Table table) =>
        Periods(table.ColumnNames) is { } across ? $" It has {across.Unit}s across the top. {Remedy}"
        : table.Columns is [var first, _, _, ..] all
        && Encoder.IsDates(first)
        && all[1..].All(column => column.Census.IsMostlyNumbers)
            ? $" It may have a column for each series. {Remedy}"
        : "";

    public static IEnumerable<string> Notice(Table table, Column target) =>
        Periods(table.ColumnNames) is { } across
        && (across.Labels.ContainsKey(target.Index) || across.Labels.Count >= 6)
            ? [$"The table has {across.Unit}s across the top. {Remedy}"]
            : [];

    public static Table Stack(Table table, string values, Column[] columns)
    {
        var across = Periods(Array.ConvertAll(columns, column => column.Name)) ?? Series(table, columns);
        Column[] stacked = [.. across.Labels.Keys.Select(place => columns[place].Sound())];

        // What follows the periods and holds numbers sums them up, and would give their values away.
        var rest = columns
            .Except(stacked)
            .ToLookup(column =>
                column.Index > stacked[0].Index && column.Census.IsMostlyNumbers && across.Unit != "series"
            );
        var year = across.Unit == "month" ? rest[false].FirstOrDefault(IsYear) : null;
        Column[] kept = [.. rest[false].Where(column => column != year).Select(column => column.Sound())];
        string Free(string name) =>
            name.Equals(values, StringComparison.OrdinalIgnoreCase)
            || kept.Any(column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                ? Free($"{name}_")
                : name;
        var label = Free(year is null ? across.Unit : "date");
        if (
            values.Trim().Length == 0
            || Array.Exists(kept, column => Spelling.Key(column.Name) == Spelling.Key(values.Trim()))
        )
        {
            throw new ArgumentException(
                $"With --stack, the values go in a new column, so {Wording.Quote(values)} cannot be its name."
            );
        }

        Bytes.Require(
            (long)table.RowCount * stacked.Length * (kept.Length + 2) <= Limits.Cells,
            $"Stacked, {table.Source} has more than 500 million cells, the limit for a table."
        );
        var years = year is null ? null : SplitTime.Read(year, TimeUnit.Year).Values;
        Record Long(int row, Column column, string period) =>
            new(
                column.Line(row),
                [
                    .. kept.Select(own => own.Held(row)),
                    years is null ? period
                    : double.IsNaN(years[row]) ? ""
                    : FormattableString.Invariant($"{years[row]}-{period.PadLeft(2, '0')}-01"),
                    column.Held(row),
                ]
            );
        var rows = Enumerable
            .Range(0, table.RowCount)
            .SelectMany(row => stacked.Zip(across.Labels.Values, (column, period) => Long(row, column, period)));
        return new(
            table.Source,
            [
                .. kept.Select(column => column.Field with { HasCode = false, IsIndex = false }),
                new(label) { IsKey = across.Unit == "series" },
                new(values.Trim()),
            ],
            new(kept.Length + 2, rows),
            table.Origin with
            {
                Time = year is null && across.Unit is "year" or "month" ? label : null,
            },
            table.Options with
            {
                Categorical = [.. kept.Where(table.IsCategorical).Select(column => column.Name)],
            },
            [
                .. table.Notices,
                $"Stacked {Text.Count(stacked.Length, "column")}, from {Wording.Quote(stacked[0].Name)} to {Wording.Quote(stacked[^1].Name)}, into {Wording.Quote(label)} and {Wording.Quote(values.Trim())}.",
                .. rest[true]
                    .Select(column =>
                        $"Left out {Wording.Quote(column.Name)}: it is no {across.Unit}, and may sum them up."
                    ),
            ]
        );
    }

    private static bool IsYear(Column column) =>
        column.Census.IsMostlyNumbers
        && column.Texts.All(text => Missing.Is(text) || Year().Match(text).Groups[1].Value == text);

    /// <summary>The first column says when, or those that hold a time do. Every other column of numbers is a series.</summary>
    private static Across Series(Table table, Column[] columns)
    {
        Column[] times =
        [
            .. TimeSearch.Find(columns).SelectMany(time => time.Parts),
            .. columns.Where(Encoder.IsDates),
        ];
        var series = columns
            .Index()
            .Skip(times.Length > 0 ? 0 : 1)
            .Where(entry => !times.Contains(entry.Item) && !table.IsCategorical(entry.Item))
            .Where(entry =>
                entry.Item.Census.IsEmpty
                || (entry.Item.Census.IsMostlyNumbers && Encoder.Objection(entry.Item) is null)
            )
            .ToDictionary(entry => entry.Index, entry => entry.Item.Name);
        return series.Count > 0
            ? new("series", series)
            : throw new ArgumentException(
                $"{table.Source} has no column of numbers to stack, beside the one that says when."
            );
    }

    /// <summary>Three names or more that are months, years or dates in order.</summary>
    private static Across? Periods(IReadOnlyList<string> names)
    {
        static int? Small(string name) =>
            int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            && number is >= 1 and <= 12
                ? number
                : null;
        static double? Days(string name) => DateText.Read(name) is { IsTime: false } date ? date.DayFirst : null;
        Across? Of(string unit, Func<string, double?> read, Func<double[], bool> suits)
        {
            var found = names
                .Index()
                .Select(name => (name.Index, name.Item, Value: read(name.Item)))
                .Where(name => name.Value is not null)
                .ToList();
            return found.Count >= 3 && suits([.. found.Select(name => name.Value!.Value)])
                ? new(
                    unit,
                    found.ToDictionary(
                        name => name.Index,
                        name => unit == "date" ? name.Item : FormattableString.Invariant($"{name.Value}")
                    )
                )
                : null;
        }

        static bool Rises(double[] values) =>
            TimeSearch.IsOrdered(values, share: 1) && values.Distinct().Count() == values.Length;
        static bool IsEven(double[] values) =>
            Rises(values)
            && values
                .Zip(values.Skip(1), (before, after) => after - before)
                .CountBy(step => step)
                .Max(step => step.Value)
                > values.Length / 2;
        return Of("month", name => TimeWords.Month(name), Rises)
            ?? Of(
                "month",
                name => Small(name),
                values =>
                    values.SequenceEqual(Enumerable.Range(1, 12).Select(month => (double)month)) && names.Count <= 16
            )
            ?? Of(
                "year",
                name =>
                    Year().Match(name) is { Success: true } year
                        ? double.Parse(year.Groups[1].ValueSpan, provider: null)
                        : null,
                IsEven
            )
            ?? Of("date", Days, Rises)
            ?? Of("date", name => DateText.Read(name) is { IsTime: false } date ? date.MonthFirst : null, Rises);
    }

    /// <summary>A year, perhaps as R or the World Bank names a column for it.</summary>
    [GeneratedRegex(
        @"^(?:X|Y|YR|FY|F)?[ _]?((?:1[6-9]|2[01])[0-9]{2})(?:\.0| \[YR[0-9]{4}\])?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Year();

    /// <summary>What the columns are, and the period or the series of each, by its place.</summary>
    private sealed record Across(string Unit, Dictionary<int, string> Labels);
}
