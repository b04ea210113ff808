using System.Globalization;
using Ep.Data;
using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Cli;

/// <summary>A table of experiments, and perhaps one of candidates, as the factors and trials of a search.</summary>
internal sealed class Experiments
{
    private const string HoldsTimes = "it holds dates or times";

    private readonly Table table;
    private readonly Table? list;
    private readonly int[] listed;

    public Experiments(
        Table table,
        Table? list,
        (string[] Targets, string[] Requirements) wanted,
        (string[] Inputs, string[] Excluded) names,
        Bound[] bounds,
        List<string> notices
    )
    {
        (this.table, this.list) = (table, list);
        Column[] measured =
        [
            .. wanted
                .Targets.Select(table.Find)
                .Concat(
                    wanted
                        .Requirements.SelectMany(text => Relation.Limits(text, table.ColumnNames))
                        .Select(limit => table.Columns[limit.Name].Sound())
                )
                .Distinct(),
        ];
        if (wanted.Targets.Select(table.Find).Distinct().Count() < wanted.Targets.Length)
        {
            throw new ArgumentException("--target names a column twice.");
        }

        Results = Array.ConvertAll(measured, column => column.Name);
        var bounded = bounds.ToDictionary(bound => table.Find(bound.Name));
        Column[] named = [.. names.Inputs.Select(table.Find).Union(bounded.Keys)];
        var excluded = DefaultInputs.Excluded(table, names.Excluded, [.. named, .. measured]);
        var (found, objections) = DefaultInputs.Among(
            names.Inputs.Length > 0 ? [] : [.. table.Columns.Except([.. named, .. measured, .. excluded])],
            Objection
        );
        foreach (var part in found.Where(input => input.Time is not null).SelectMany(input => input.Columns))
        {
            objections[part] = HoldsTimes;
        }

        notices.AddRange(DefaultInputs.Notices(objections));
        Column[] columns =
        [
            .. named
                .Concat(found.SelectMany(input => input.Columns))
                .Except(objections.Keys)
                .Select(column => column.Sound())
                .OrderBy(column => column.Index),
        ];
        if (columns.Length == 0 || columns.Intersect(measured).Any())
        {
            throw new ArgumentException(
                columns.Length == 0
                    ? $"{table.Source} has no input to vary."
                    : $"The {(measured.Length > 1 ? "result" : "target")} {Wording.Quote(columns.Intersect(measured).First().Name)} cannot be an input too.{(wanted.Requirements.Length > 0 ? " A limit on a setting belongs in --where." : "")}"
            );
        }

        var read = Array.ConvertAll(columns, column =>
            Read(column, [.. columns, .. measured], bounded.GetValueOrDefault(column), notices)
        );
        var results = Array.ConvertAll(measured, column => ReadResults(column, columns));
        int[] Whole(int count, Func<Setting, double[]> values) =>
            [
                .. Enumerable
                    .Range(0, count)
                    .Where(row => Array.TrueForAll(read, input => !double.IsNaN(values(input)[row]))),
            ];
        (Rows, Factors) = (Whole(table.RowCount, input => input.Tried), Array.ConvertAll(read, input => input.Factor));
        Trials = Array.ConvertAll(Rows, row => new Trial(
            Array.ConvertAll(read, input => input.Tried[row]),
            results.Take(wanted.Targets.Length).Any(own => own[row] is double.NaN) ? double.NaN : results[0][row]
        )
        {
            Others = [.. results.Skip(1).Select(own => own[row] is double.NaN ? null : own[row])],
        });
        listed = Whole(list?.RowCount ?? 0, input => input.Listed);
        Labels =
        [
            .. list?.Columns.Where(column =>
                    table.TryLocate(column.Name) is not { } own || (!measured.Contains(own) && !columns.Contains(own))
                )
                .Where(column => !IsSuggested(column.Name))
                ?? [],
        ];
        Candidates = list is null
            ? null
            : Array.ConvertAll(listed, row => Array.ConvertAll(read, input => input.Listed[row]));
        if (table.RowCount - Rows.Length + (list?.RowCount - Candidates?.Length ?? 0) is > 0 and var skipped)
        {
            notices.Add($"Skipped {Text.Count(skipped, "row")} with missing inputs.");
        }
    }

    /// <summary>What a suggestion says of each result.</summary>
    public static string[] Ratings { get; } = ["mean", "lower", "upper"];

    public Factor[] Factors { get; }

    /// <summary>The targets, and then the columns that are only required.</summary>
    public string[] Results { get; }

    public Trial[] Trials { get; }

    /// <summary>The table's row of each trial, from 0.</summary>
    public int[] Rows { get; }

    public double[][]? Candidates { get; }

    /// <summary>The candidates' other columns, such as their names.</summary>
    public Column[] Labels { get; }

    /// <summary>Their cells for the candidate with this setting.</summary>
    public IEnumerable<string> LabelsOf(IReadOnlyList<double> setting) =>
        Labels.Select(column => column.Text(listed[Array.FindIndex(Candidates!, setting.SequenceEqual)]));

    /// <summary>The fewest settings that have one sum in every row, as a condition, if any have.</summary>
    public string? CommonSum()
    {
        int[] varied =
        [
            .. Enumerable
                .Range(0, Factors.Length)
                .Where(place =>
                    Factors[place].Values.Count == 0 && Trials.DistinctBy(trial => trial.Setting[place]).Count() > 2
                ),
        ];
        var rows = Trials.Take(200).ToList();
        var sets =
            varied.Length > 12
                ? [varied]
                : Enumerable
                    .Range(1, (1 << varied.Length) - 1)
                    .Select(mask => varied.Where((_, bit) => ((mask >> bit) & 1) == 1).ToArray());
        return sets.Where(set => set.Length > 1 && rows.Count >= 4)
            .OrderBy(set => set.Length)
            .Select(set =>
                (
                    Set: set,
                    Sums: rows.ConvertAll(row => set.Sum(place => row.Setting[place])),
                    Least: set.Min(place => rows.Max(row => row.Setting[place]) - rows.Min(row => row.Setting[place]))
                )
            )
            .Where(own => own.Sums.Max() - own.Sums.Min() <= 0.03 * own.Least)
            .Select(own =>
                $"{string.Join('+', own.Set.Select(place => Factors[place].Name))}={Factors[own.Set[0]].Show(double.Parse(own.Sums.Order().ElementAt(rows.Count / 2).ToString("G10", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))}"
            )
            .FirstOrDefault();
    }

    /// <summary>An empty cell is a trial under way.</summary>
    private static double?[] ReadResults(Column column, Column[] used)
    {
        static bool HasFailed(string cell) => cell.ToUpperInvariant() is "FAILED" or "FAIL" or "NAN";
        var values = NumberColumn.Read(column, [.. used, column], skipped: HasFailed).Values;
        return
        [
            .. values.Select(
                (value, row) => double.IsNaN(value) && !HasFailed(column.Text(row)) ? (double?)null : value
            ),
        ];
    }

    private static Factor Numeric(string name, Bound? bound, double[] values, double[] seen)
    {
        if (bound?.Suffixes?.FirstOrDefault(suffix => suffix is not ("int" or "log")) is { } unknown)
        {
            throw new ArgumentException($"In --bounds, ':{unknown}' is neither :int nor :log.");
        }

        var (isWhole, isLog) = (bound?.Suffixes?.Contains("int") is true, bound?.Suffixes?.Contains("log") is true);
        return values switch
        {
            [var lower, var upper] when isWhole => Factor.Whole(name, lower, upper, isLog),
            [var lower, var upper] => Factor.Range(name, lower, upper, isLog),
            [var held] => Factor.Held(name, held),
            _ when seen.Length == 0 => throw new ArgumentException(
                $"'{name}' has no values to take its range from. Give one, as in --bounds {name}=0..1."
            ),
            _ => seen.Min() < seen.Max() ? Factor.Range(name, seen.Min(), seen.Max()) : Factor.Held(name, seen[0]),
        };
    }

    /// <summary>A bound's numbers, read as the column's own are.</summary>
    private static double[] Numbers(Bound bound, ColumnSchema tried, List<string> notices)
    {
        var column = bound.AsColumn("--bounds");
        return
            Array.Find(bound.Values, text => !Multiples.Read(System.Text.Encoding.UTF8.GetBytes(text)).IsNumber)
                is { } word
            ? throw new ArgumentException(
                $"In --bounds, '{word}' is not a number, as the values of '{tried.Name}' are."
            )
            : NumberColumn.Read(column, [column], tried, settings: notices).Values;
    }

    /// <summary>Whether suggestions add such a column. Pasted back with their rows, those are no inputs.</summary>
    private bool IsSuggested(string name) =>
        name is "p_better" or "p_feasible"
        || Ratings.Any(rating =>
            name == rating || (Results.Length > 1 && Results.Any(result => name == $"{result}_{rating}"))
        );

    private string? Objection(Column column) =>
        IsSuggested(column.Name) ? "it came from an earlier suggestion"
        : Encoder.IsDates(column) || column.Census.IsMostlyDates ? HoldsTimes
        : list is not null && list.TryFind(column.Name) is null ? $"{list.Source} does not have it"
        : new[] { column, list?.Find(column.Name) }
            .OfType<Column>()
            .Where(own => own.Count > 0)
            .Select(Encoder.Objection)
            .ToList()
            is [var first, ..] all
        && !all.Contains(null)
            ? first
        : null;

    private Setting Read(Column column, Column[] used, Bound? bound, List<string> notices)
    {
        Column[] sources = list is null ? [column] : [column, list.Find(column.Name)];
        var worded = Array.Exists(sources, own => !own.Census.IsEmpty && !own.Census.IsMostlyNumbers);
        if (worded && bound is { IsRange: true })
        {
            throw new ArgumentException(
                $"'{column.Name}' does not hold numbers, so it has no range. List its values, as in {column.Name}=a|b."
            );
        }

        if (
            worded
            || bound is { IsRange: false, Values.Length: > 1 }
            || (bound is { Values: [var only] } && Bound.Number(only) is null && column.Census.IsEmpty)
        )
        {
            // Among percentages, 45 and 45% are one value.
            var inPercent = column.Texts.Any(text => text.EndsWith('%'));
            string Key(string value) =>
                Bound.Number(inPercent ? value.TrimEnd('%', ' ') : value) is { } number
                    ? $"{number:R}"
                    : Spelling.Key(value);
            var allowed = bound?.Values.DistinctBy(Key).ToArray();
            string[] values =
            [
                .. (allowed ?? [])
                    .Concat(
                        sources.SelectMany(own =>
                            CategoryColumn.Survey(own, Limits.Groups).Levels.Select(spellings => spellings[0])
                        )
                    )
                    .DistinctBy(Key),
            ];
            var codes = values.Index().ToDictionary(value => Key(value.Item), value => (double)value.Index);
            var coded = Array.ConvertAll(sources, own =>
                own.Texts.Select(text => codes.GetValueOrDefault(Key(text), double.NaN)).ToArray()
            );
            return new(Factor.Category(column.Name, values, allowed?.Length ?? values.Length), coded[0], coded[^1]);
        }

        var tried = NumberColumn.Read(column, used, settings: notices);
        var known = tried.Schema.Largest > 0 ? tried.Schema : null;
        var offered =
            sources.Length > 1
                ? NumberColumn.Read(sources[1], sources[1].Table.Columns, known, settings: notices)
                : tried;
        double[][] numbers = [tried.Values, offered.Values];
        foreach (var (own, values) in sources.Zip(numbers))
        {
            own.Require(
                row => values[row] is double.NaN or > 0 || bound?.Suffixes?.Contains("log") is not true,
                "is not positive, as a log scale needs."
            );
        }

        return new(
            Numeric(
                column.Name,
                bound,
                bound is null ? [] : Numbers(bound, known ?? offered.Schema, notices),
                [.. numbers.SelectMany(values => values).Where(double.IsFinite)]
            ),
            numbers[0],
            numbers[^1]
        );
    }

    private sealed record Setting(Factor Factor, double[] Tried, double[] Listed);
}
