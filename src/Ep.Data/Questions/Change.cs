using System.Globalization;
using System.Text.RegularExpressions;
using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>A change of one input: from one value to another or, with no <paramref name="From"/>, by a step from each row's own.</summary>
internal sealed partial record Change(ColumnSchema Column, double? From, double To)
{
    public const string Example = "dose=0:1, site=north:south or price=+1";

    /// <summary>The changes of a list such as <c>a=0:1,b=+5</c>, which are made together.</summary>
    public static Change[] Parse(Schema schema, string list)
    {
        var all = Array.ConvertAll(Separator().Split(list), entry => One(schema, entry));
        return all.CountBy(change => change.Column.Name).FirstOrDefault(use => use.Value > 1).Key is { } twice
            ? throw new ArgumentException($"The change '{list}' sets '{twice}' twice.")
            : all;
    }

    /// <summary>Each number from its lower quartile to its upper one, and each value of a category against the commonest.</summary>
    public static IEnumerable<Change> Main(Feature feature)
    {
        double[] values = [.. feature.AsRead().Where(double.IsFinite).Order()];
        var (column, quarter) = (feature.Schema, values.Length / 4);
        return column.Kind switch
        {
            ColumnKind.Category => values
                .Distinct()
                .Where(level => level != feature.Typical)
                .Select(level => new Change(column, feature.Typical, level)),
            _ when !column.IsNumber() || feature.IsTime || values.Length == 0 || values[0] == values[^1] => [],
            _ when values[quarter] == values[^(quarter + 1)] => [new(column, values[0], values[^1])],
            _ => [new(column, values[quarter], values[^(quarter + 1)])],
        };
    }

    public override string ToString() =>
        From is { } from
            ? $"{Column.Name}={Text.Value(Column, from, 12)}:{Text.Value(Column, To, 12)}"
            : string.Create(CultureInfo.InvariantCulture, $"{Column.Name}={(To < 0 ? "" : "+")}{To}");

    /// <summary>A column's values before the change, or after it.</summary>
    public double[] Apply(double[] values, bool isAfter) => Array.ConvertAll(values, value => From is { } from
                ? isAfter
                    ? To
                    : from
                : isAfter
                    ? value + To
                    : value);

    /// <summary>A time of day has colons too, so the middle one parts the two values.</summary>
    private static Change One(Schema schema, string entry)
    {
        var split = entry.LastIndexOf('=');
        var (name, parts) = (
            entry[..Math.Max(0, split)].Trim(),
            entry[(split + 1)..].Split(':', StringSplitOptions.TrimEntries)
        );
        var unreadable = new ArgumentException($"Cannot read the change '{entry}'. Write it as in {Example}.");
        var column = name.Length > 0 ? schema.Find(name, "input to change") : throw unreadable;
        if (parts is [['+' or '-', ..] step] && column.IsNumber())
        {
            return
                double.TryParse(step, NumberStyles.Float, CultureInfo.InvariantCulture, out var size)
                && double.IsFinite(size)
                ? new(column, null, size)
                : throw unreadable;
        }

        string[] texts =
            parts.Length % 2 == 0
                ? [.. parts.Chunk(parts.Length / 2).Select(own => string.Join(':', own))]
                : throw unreadable;
        var values = Encoder.Typed(Encoder.OfTyped("the change", name, texts), column, []);
        return values.Any(double.IsNaN) ? throw unreadable
            : column.Levels is { } levels && Array.FindIndex(values, code => code < 0) is >= 0 and var unseen
                ? throw new ArgumentException(
                    $"Training saw no '{texts[unseen]}' in '{column.Name}'. Its values are {Wording.List(levels)}."
                )
            : new(column, values[0], values[1]);
    }

    /// <summary>A comma before a name and its equals sign. Any other belongs to a value.</summary>
    [GeneratedRegex("(?<==.*),(?=[^,=]*=)")]
    private static partial Regex Separator();
}
