using Ep.Data;
using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Cli;

/// <summary>The rows to predict, and how the output spells their columns.</summary>
internal sealed record Queries(ReadTable Read, IReadOnlyList<string> Names, Func<int, string>[] Echoes)
{
    public const int MostRows = 10_000_000;

    /// <summary>Whether the rows were asked for because they lie beyond the training times.</summary>
    public bool IsForecast { get; init; }

    /// <summary>What was assumed in reading them.</summary>
    public List<string> Notices { get; init; } = [];

    /// <summary>The table that they were read from, if any.</summary>
    public Table? Table { get; init; }

    public static Queries Of(FittedModel fit, Table table)
    {
        var (matched, notices) = (new Matched(fit.Provenance.Schema, table), new List<string>());
        return new(matched.Read(notices), table.ColumnNames, matched.Echoes()) { Notices = notices, Table = table };
    }

    /// <summary>The same rows under these columns. One that they lack is empty.</summary>
    public Queries Under(IReadOnlyList<string> names) =>
        this with
        {
            Names = names,
            Echoes =
            [
                .. names.Select(name => Names.ToList().IndexOf(name) is >= 0 and var place ? Echoes[place] : _ => ""),
            ],
        };

    public static int Steps(int count) =>
        count is >= 1 and <= MostRows
            ? count
            : throw new ArgumentException($"--ahead must be from 1 to 10 million, but is {count}.");

    /// <summary>The forecast of the target that goes on latest. Every series goes on from the last of <paramref name="history"/>, if that has any times.</summary>
    public static Forecast Forecast(IReadOnlyList<FittedModel> fits, int steps, double[] history) =>
        fits[0].TimeInput is not { } time
            ? throw new ArgumentException(
                "--ahead needs a time input. Fit the model with a date column, or with --time."
            )
            : new(
                fits.MaxBy(fit => fit.InputColumn(time).Max())!,
                Steps(steps),
                history.LastOrDefault(double.NegativeInfinity)
            );

    /// <summary>Every combination of the named inputs' values, with the last changing fastest. The others stay typical.</summary>
    public static Queries OnGrid(FittedModel fit, string? grid)
    {
        var notices = new List<string>();
        var axes = Axis.Parse(fit.Provenance.Schema, grid, notices);
        var held = Feature.Of(fit).Where(feature => !axes.Any(axis => axis.Column == feature.Schema)).ToList();
        notices.AddRange(
            held.Count == 0 || !fit.Provenance.Schema.HasInputs()
                ? []
                :
                [
                    $"Held at typical values: {string.Join(", ", held.Select(feature => $"{feature.Name}={(feature.Schema.Kind == ColumnKind.Group ? "a new group" : Text.Value(feature.Schema, feature.Typical))}"))}.",
                ]
        );
        return Combined(fit.Provenance.Schema, axes, 1, (column, _, _) =>
            held.First(feature => feature.Schema == column).Typical
        ) with
        {
            Notices = notices,
        };
    }

    /// <summary>The rows of a forecast, for every combination in the grid. One that names a series gets that series alone.</summary>
    public static Queries Ahead(Forecast forecast, string? grid)
    {
        var notices = new List<string>();
        var (schema, steps) = (forecast.Fit.Provenance.Schema, forecast.Steps);
        var axes = Axis.Parse(schema, grid, notices);
        if (axes.Any(axis => axis.Column == forecast.TimeColumn))
        {
            throw new ArgumentException($"--ahead and --grid both set '{forecast.TimeColumn.Name}'. Leave one out.");
        }

        notices.AddRange(forecast.NotesExcept(axes.Select(axis => axis.Column)));
        var (keys, firsts) = (
            forecast.Fit.Keys,
            Enumerable.Range(0, forecast.Count / steps).Select(series => series * steps).ToList()
        );
        var (named, free) = (
            keys.Intersect(axes.Select(axis => axis.Column)).ToList(),
            keys.Except(axes.Select(axis => axis.Column)).ToList()
        );
        string Key(IEnumerable<ColumnSchema> columns, Func<ColumnSchema, double> value) =>
            string.Join(' ', columns.Select(value));
        var alike = firsts
            .GroupBy(first => Key(free, column => forecast.Value(column, first)))
            .Select(group => group.ToList())
            .ToList();

        // A series that training did not see takes the times and the inputs of one that it did.
        int First(int series, Func<ColumnSchema, double> chosen) =>
            alike[series]
                .FirstOrDefault(
                    first => named.TrueForAll(column => forecast.Value(column, first) == chosen(column)),
                    alike[series][0]
                );
        return Combined(schema, axes, alike.Count * steps, (column, row, chosen) =>
            forecast.Value(column, First(row / steps, chosen) + (row % steps))
        ) with
        {
            IsForecast = true,
            Notices = notices,
        };
    }

    /// <summary>
    /// So many rows for each combination of the axes. <paramref name="other"/> gives any other column's value in such a row,
    /// given those of the axes.
    /// </summary>
    private static Queries Combined(
        Schema schema,
        Axis[] axes,
        int each,
        Func<ColumnSchema, int, Func<ColumnSchema, double>, double> other
    )
    {
        var rows = axes.Aggregate((double)each, (product, axis) => product * axis.Values.Length)
            is var size
                and <= MostRows
            ? (int)size
            : throw new ArgumentException("The grid has more than 10 million rows.");
        var strides = axes.Index()
            .ToDictionary(
                entry => entry.Item.Column,
                entry =>
                    (
                        Axis: entry.Item,
                        Rows: axes.Skip(entry.Index + 1)
                            .Aggregate(each, (product, axis) => product * axis.Values.Length)
                    )
            );
        int Place(ColumnSchema column, int row) => row / strides[column].Rows % strides[column].Axis.Values.Length;
        double Chosen(ColumnSchema column, int row) => strides[column].Axis.Values[Place(column, row)];
        var columns = Array.ConvertAll(schema.Columns, column =>
        {
            var axis = strides.GetValueOrDefault(column).Axis;
            double[] values =
            [
                .. Enumerable
                    .Range(0, rows)
                    .Select(row =>
                        axis is null ? other(column, row % each, own => Chosen(own, row)) : Chosen(column, row)
                    ),
            ];
            Func<int, string> Echo(Func<double, string> spell) => row => spell(values[row]);
            IEnumerable<Func<int, string>> echoes =
                column.Parts is { } parts ? parts.Select(part => Echo(value => SplitTime.Spell(column, part, value)))
                : column.Kind == ColumnKind.None ? []
                : axis?.Texts is { } texts ? [row => texts[Place(column, row)]]
                : [Echo(Spelling(column, values))];
            return (Encoded: new Encoded(column, values), Echoes: echoes);
        });
        return new(
            new("the grid", rows, Array.ConvertAll(columns, column => column.Encoded), null, null, null),
            [.. schema.Columns.SelectMany(column => column.Sources()).Select(column => column.Name)],
            [.. columns.SelectMany(column => column.Echoes)]
        );
    }

    /// <summary>A column has one form: digits enough to tell its values apart, and a time at midnight if other cells have one.</summary>
    private static Func<double, string> Spelling(ColumnSchema column, double[] values)
    {
        var distinct = values.Where(double.IsFinite).Distinct().Order().DefaultIfEmpty().ToList();
        var gap = distinct
            .Zip(distinct.Skip(1), (before, after) => after - before)
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();
        if (column.Stamp is not null)
        {
            return value => Text.Value(column, value, 17);
        }

        if (column.Kind != ColumnKind.Date)
        {
            var digits = (int)Math.Clamp(Math.Log10(1 + (distinct.Max(Math.Abs) / Math.Min(gap, 1))) + 3, 12, 17);
            return value => Text.Value(column, value, digits);
        }

        var isFine =
            gap < 1.0 / 86_400
            && distinct.Any(value => Math.Abs((Text.Moment(value, 10) - Text.Moment(value)).Ticks) > 10);
        var hasTimes = distinct.Any(value => Text.Value(column, value).Contains(':', StringComparison.Ordinal));
        return value =>
            Text.Value(column, value, isFine ? 17 : 12) is var text
            && hasTimes
            && !text.Contains(':', StringComparison.Ordinal)
                ? $"{text} 00:00"
                : text;
    }
}
