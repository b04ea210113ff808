using Ep.Data;
using Ep.Data.Columns;

namespace Ep.Cli;

/// <summary>The values of one column in a grid, and their texts if those are to stay as typed.</summary>
internal sealed record Axis(ColumnSchema Column, double[] Values, string[]? Texts)
{
    private const int UsualPoints = 101;

    public static Axis[] Parse(Schema schema, string? grid, List<string> notices)
    {
        Axis[] axes =
        [
            .. Bound
                .Parse(grid, "--grid", "a=0..10:101,b=5,site=north|south")
                .Select(bound =>
                {
                    var column = schema.Find(bound.Name, "name in --grid");
                    var values = Read(column, bound, notices);
                    var asTyped =
                        column.Kind == ColumnKind.Group
                        || (column.Kind == ColumnKind.Category && values.Any(code => code < 0));
                    return new Axis(column, values, asTyped ? bound.Values : null);
                }),
        ];
        if (axes.CountBy(axis => axis.Column).FirstOrDefault(use => use.Value > 1).Key is { } twice)
        {
            throw new ArgumentException($"--grid sets '{twice.Name}' twice.");
        }

        notices.AddRange(
            axes.Where(axis => axis.Column.Kind == ColumnKind.Category && axis.Texts is not null)
                .Select(axis =>
                    $"In --grid, '{axis.Column.Name}' was not seen in training, and is predicted as a new value, with a wider interval: {Wording.List(axis.Texts!.Where((_, k) => axis.Values[k] < 0))}."
                )
        );
        return axes;
    }

    private static double[] Read(ColumnSchema input, Bound bound, List<string> notices)
    {
        var column = bound.AsColumn("--grid");
        if (input.Parts is not null && !column.Census.IsMostlyDates)
        {
            throw new ArgumentException(
                $"'{bound.Name}' belongs to the time input '{input.Name}', so in --grid it takes whole dates, as in 2024-03-31 14:05. To keep its columns apart, name them in --inputs when you fit."
            );
        }

        var values = Encoder.Typed(column, input, notices);
        return bound.Suffixes switch
        {
            _ when values.Any(double.IsNaN) => throw new ArgumentException($"In --grid, '{input.Name}' needs a value."),
            null => values,
            _ when input.Kind is ColumnKind.Category or ColumnKind.Group => throw new ArgumentException(
                $"'{input.Name}' is a category, so it has no range. List its values, as in {input.Name}=a|b."
            ),
            [] => MathNet.Numerics.Generate.LinearSpaced(UsualPoints, values[0], values[1]),
            [var text] when int.TryParse(text, out var points) && points is >= 2 and <= Queries.MostRows =>
                MathNet.Numerics.Generate.LinearSpaced(points, values[0], values[1]),
            _ => throw new ArgumentException(
                $"In --grid, ':{string.Join(':', bound.Suffixes)}' is not a number of points from 2 to 10 million."
            ),
        };
    }
}
