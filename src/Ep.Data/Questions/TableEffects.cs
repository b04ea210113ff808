using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>Works out the effects of changes, over the rows of a table or of training.</summary>
internal static class TableEffects
{
    /// <summary>The most training rows that stand for a group of them.</summary>
    private const int MostRows = 1000;

    public static EffectList Of(
        FittedModel fit,
        string[] asked,
        Table? table,
        string[] by,
        double level,
        CancellationToken cancellationToken
    )
    {
        var (schema, features, warnings) = (fit.Provenance.Schema, Feature.Of(fit), new List<string>());
        Change[][] changes =
            asked.Length > 0
                ? Array.ConvertAll(asked, list => Change.Parse(schema, Interop.NotNull(list)))
                : [.. features.SelectMany(Change.Main).Select(change => new[] { change })];
        if (changes.Length == 0)
        {
            throw new ArgumentException(
                $"The model has no input with a main effect. Name a change, as in {Change.Example}."
            );
        }

        // A table need not have an input that every change sets.
        var set = changes
            .Select(own => own.Where(change => change.From is not null).Select(change => change.Column.Name))
            .Aggregate(Enumerable.Intersect);
        var inputs = table is null
            ? Array.ConvertAll(features, feature => new Encoded(feature.Schema, feature.AsRead()))
            : new Matched(schema, table, set).Read(warnings, withTarget: false).Inputs;
        var count = table?.RowCount ?? fit.RowCount;
        var rows = Encoder.Complete(count, schema.Incomplete || table is null ? [] : inputs);
        warnings.AddRange(
            rows.Length < count ? [$"Left out {Text.Count(count - rows.Length, "row")} with a missing input."] : []
        );
        warnings.AddRange(changes.SelectMany(own => own).SelectMany(change => Beyond(change, features)).Distinct());
        var labels = Array.ConvertAll(by, name => table?.Texts(name) ?? Labels(schema, inputs, name));
        int[][] groups =
            rows.Length > 0
                ?
                [
                    .. rows.GroupBy(row => string.Join('\n', labels.Select(own => own[row])))
                        .Select(group => group.ToArray()),
                ]
                : throw new InvalidDataException($"{table!.Source} has no complete row to average over.");
        List<Effect> effects = [];
        foreach (var together in changes)
        {
            Encoded[] Side(bool isAfter) =>
                Array.ConvertAll(inputs, column =>
                    Array.Find(together, change => change.Column.Name == column.Schema.Name) is { } own
                        ? column with
                        {
                            Values = own.Apply(column.Values, isAfter),
                        }
                        : column
                );
            var (before, after) = (Side(false), Side(true));
            foreach (var group in groups)
            {
                var some = table is null ? Sample(group) : group;
                var size = fit.Effect(Encoder.Inputs(before, some), Encoder.Inputs(after, some), cancellationToken);
                effects.Add(
                    new(
                        string.Join(',', together.AsEnumerable()),
                        Array.ConvertAll(labels, own => own[group[0]]),
                        some.Length,
                        size,
                        level
                    )
                );
            }
        }

        return new(effects, by, level, warnings);
    }

    private static int[] Sample(int[] rows)
    {
        var random = new Random(0);
        return rows.Length <= MostRows ? rows : [.. rows.OrderBy(_ => random.Next()).Take(MostRows).Order()];
    }

    private static string[] Labels(Schema schema, Encoded[] inputs, string name)
    {
        var column = inputs[Array.IndexOf(schema.Columns, schema.Find(name, "column to group by"))];
        return Array.ConvertAll(column.Values, value => Text.Value(column.Schema, value, 12));
    }

    private static IEnumerable<string> Beyond(Change change, Feature[] features)
    {
        var values = features.First(feature => feature.Schema == change.Column).Values;
        var (lowest, highest) = (values.Min(), values.Max());
        double[] ends = change.From is { } from ? [from, change.To] : [(lowest + highest) / 2 + change.To / 2];
        return
            change.Column is { Period: null, Levels: null }
            && ends.Any(end => Math.Abs(end - Math.Clamp(end, lowest, highest)) > 0.1 * (highest - lowest))
            ?
            [
                $"The change {change} goes beyond the training rows, which lie from {Text.Value(change.Column, lowest)} to {Text.Value(change.Column, highest)}. Nothing was measured there.",
            ]
            : [];
    }
}
