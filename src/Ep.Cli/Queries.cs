using Ep.Data;
using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Cli;

/// <summary>The rows to predict, and how the output spells their columns.</summary>
internal sealed record Queries(ReadTable Read, IReadOnlyList<string> Names, Func<int, string>[] Echoes)
{
    private const int MostRows = 10_000_000;
    private const int UsualPoints = 101;

    public static Queries Of(FittedModel fit, Table table, List<string> notices)
    {
        var matched = new Matched(fit.Provenance.Schema, table);
        return new(matched.Read(notices), table.ColumnNames, matched.Echoes());
    }

    /// <summary>Every combination of the named inputs' values, with the last changing fastest. The others stay typical.</summary>
    public static Queries OnGrid(FittedModel fit, string? grid, int? ahead, List<string> notices)
    {
        var (features, schema) = (Feature.Of(fit), fit.Provenance.Schema);
        var axes = Bound
            .Parse(grid, "--grid", "a=0..10:101,b=5,site=north|south")
            .Select(bound =>
                (
                    Feature: features[Array.IndexOf(schema.Columns, schema.Find(bound.Name, "name in --grid"))],
                    Bound: bound
                )
            )
            .Select(axis =>
            {
                var values = Values(axis.Feature, axis.Bound, notices);
                var asTyped =
                    axis.Feature.Schema.Kind == ColumnKind.Group
                    || (axis.Feature.IsCategory && values.Any(code => code < 0));
                return (axis.Feature, Values: values, Texts: asTyped ? axis.Bound.Values : null);
            })
            .ToList();
        if (axes.CountBy(axis => axis.Feature).FirstOrDefault(use => use.Value > 1).Key is { } twice)
        {
            throw new ArgumentException($"--grid sets '{twice.Name}' twice.");
        }

        if (ahead is { } count)
        {
            var time = Array.Find(features, feature => feature.IsTime)
                ?? (features is [{ IsCategory: false } only] ? only : null)
                ?? throw new ArgumentException(
                    "--ahead needs a time input. Fit the model with a date column, or with --time."
                );
            axes.Add(
                count is < 1 or > MostRows
                    ? throw new ArgumentException($"--ahead must be from 1 to 10 million, but is {count}.")
                : axes.Exists(axis => axis.Feature == time)
                    ? throw new ArgumentException($"--ahead and --grid both set '{time.Name}'. Leave one out.")
                : (time, Horizon.After(time, count), null)
            );
        }

        var rows = axes.Aggregate(1.0, (product, axis) => product * axis.Values.Length) is var size and <= MostRows
            ? (int)size
            : throw new ArgumentException("The grid has more than 10 million rows.");
        var held = features.Except(axes.Select(axis => axis.Feature)).ToList();
        notices.AddRange(
            held.Count == 0
                ? []
                :
                [
                    $"Held at typical values: {string.Join(", ", held.Select(feature => $"{feature.Name}={(feature.Schema.Kind == ColumnKind.Group ? "a new group" : Text.Value(feature.Schema, feature.Typical))}"))}.",
                ]
        );
        notices.AddRange(
            axes.Where(axis => axis.Feature.Schema.Kind == ColumnKind.Category && axis.Texts is not null)
                .Select(axis =>
                    $"In --grid, '{axis.Feature.Name}' was not seen in training, and is predicted as a new value, with a wider interval: {Wording.List(axis.Texts!.Where((_, k) => axis.Values[k] < 0))}."
                )
        );
        axes.AddRange(held.Select(feature => (feature, new[] { feature.Typical }, (string[]?)null)));
        var columns = Array.ConvertAll(features, feature =>
        {
            var place = axes.FindIndex(axis => axis.Feature == feature);
            var (values, stride) = (
                axes[place].Values,
                axes.Skip(place + 1).Aggregate(1, (product, axis) => product * axis.Values.Length)
            );
            string[][] texts = feature.Schema.Parts is { } parts
                ? Array.ConvertAll(parts, part =>
                    Array.ConvertAll(values, value => SplitTime.Spell(feature.Schema, part, value))
                )
                : [axes[place].Texts ?? Spelt(feature.Schema, values)];
            return (
                Encoded: new Encoded(
                    feature.Schema,
                    [.. Enumerable.Range(0, rows).Select(row => values[row / stride % values.Length])]
                ),
                Echoes: texts.Select(own => (Func<int, string>)(row => own[row / stride % values.Length]))
            );
        });
        return new(
            new("the grid", rows, Array.ConvertAll(columns, column => column.Encoded), null, null, null),
            [.. features.SelectMany(feature => feature.Schema.Sources()).Select(column => column.Name)],
            [.. columns.SelectMany(column => column.Echoes)]
        );
    }

    /// <summary>Midnight keeps its time if other cells have one, so that a column has one form.</summary>
    private static string[] Spelt(ColumnSchema column, double[] values)
    {
        var texts = Array.ConvertAll(values, value => Text.Value(column, value, 12));
        static bool HasTime(string text) => text.Contains(':', StringComparison.Ordinal);
        return column.Kind == ColumnKind.Date && Array.Exists(texts, HasTime)
            ? Array.ConvertAll(texts, text => HasTime(text) ? text : $"{text} 00:00")
            : texts;
    }

    private static double[] Values(Feature feature, Bound bound, List<string> notices)
    {
        var column = bound.AsColumn("--grid");
        if (feature.Schema.Parts is not null && !column.Census.IsMostlyDates)
        {
            throw new ArgumentException(
                $"'{bound.Name}' belongs to the time input '{feature.Name}', so in --grid it takes whole dates, as in 2024-03-31 14:05. To keep its columns apart, name them in --inputs when you fit."
            );
        }

        var values = (
            feature.Schema.Kind == ColumnKind.Number
                ? NumberColumn.Read(column, [column], feature.Schema, settings: notices)
                : Encoder.Apply(
                    column,
                    [column],
                    feature.Schema with
                    {
                        DayFirst = feature.Schema.Sources()[0].DayFirst,
                    }
                )
        ).Values;
        return bound.Suffixes switch
        {
            _ when values.Any(double.IsNaN) => throw new ArgumentException(
                $"In --grid, '{feature.Name}' needs a value."
            ),
            null => values,
            _ when feature.IsCategory => throw new ArgumentException(
                $"'{feature.Name}' is a category, so it has no range. List its values, as in {feature.Name}=a|b."
            ),
            [] => MathNet.Numerics.Generate.LinearSpaced(UsualPoints, values[0], values[1]),
            [var text] when int.TryParse(text, out var points) && points is >= 2 and <= MostRows =>
                MathNet.Numerics.Generate.LinearSpaced(points, values[0], values[1]),
            _ => throw new ArgumentException(
                $"In --grid, ':{string.Join(':', bound.Suffixes)}' is not a number of points from 2 to 10 million."
            ),
        };
    }
}
