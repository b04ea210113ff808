using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>Columns that have a range of their own: errors, exposures, latitudes and longitudes.</summary>
internal static partial class Roles
{
    /// <summary>Reads a column of errors or exposures. Only the rows that have a target are checked.</summary>
    public static Encoded Positive(
        Column column,
        Column[] used,
        ColumnSchema? trained,
        string noun,
        double[]? targets = null
    )
    {
        var read = NumberColumn.Read(Encoder.Saved(column), used, trained);
        column.Require(
            row => read.Values[row] is double.NaN or > 0 || targets?[row] is double.NaN,
            $"is not positive, as {noun} must be."
        );
        return read;
    }

    public static void RequireGlobe(Column[] pair, Encoded[] read)
    {
        foreach (var (column, own, (noun, most)) in pair.Zip(read, new[] { ("latitude", 90), ("longitude", 360) }))
        {
            column.Require(
                row =>
                    double.IsNaN(own.Values[row])
                    || (own.Schema.Kind == ColumnKind.Number && Math.Abs(own.Values[row]) <= most),
                $"is not a {noun}, which is a number of degrees from -{most} to {most}."
            );
        }
    }

    public static IEnumerable<string> GlobeHint(Encoded[] inputs)
    {
        string? Named(Regex name, double most) =>
            Array
                .Find(inputs, input =>
                    input.Schema.Kind == ColumnKind.Number
                    && name.IsMatch(input.Schema.Name)
                    && input.Schema.Largest <= most
                )
                ?.Schema.Name;
        if (Named(Latitude(), 90) is { } latitude && Named(Longitude(), 360) is { } longitude)
        {
            yield return $"{Wording.Quote(latitude)} and {Wording.Quote(longitude)} look like places on the Earth. For distances on the sphere, use --globe {Display.Text.Plain($"{latitude},{longitude}")}.";
        }
    }

    [GeneratedRegex("(?<![a-z])lat(?![a-z])|latitude", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Latitude();

    [GeneratedRegex(
        "(?<![a-z])(?:lon|long|lng)(?![a-z])|longitude",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Longitude();
}
