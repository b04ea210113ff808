using System.Globalization;
using Ep.Data.Columns;

namespace Ep.Cli;

/// <summary>One entry of a list such as a=0..1,b=5: a name, and a range with its suffixes or else some values.</summary>
internal sealed record Bound(string Name, string[] Values, string[]? Suffixes)
{
    public bool IsRange => Suffixes is not null;

    /// <summary>A range's suffixes follow its upper end after colons. A time of day has colons too, so the upper end keeps as many as the lower has.</summary>
    public static Bound[] Parse(string? list, string flag, string example)
    {
        Bound One(string entry)
        {
            var split = entry.LastIndexOf('=');
            var (name, text) = (entry[..Math.Max(0, split)].Trim(), entry[(split + 1)..].Trim());
            var ends = text.Split("..", StringSplitOptions.TrimEntries);
            var values = ends.Length > 1 ? ends : text.Split('|', StringSplitOptions.TrimEntries);
            if (name.Length == 0 || ends.Length > 2 || values.Contains(""))
            {
                throw new ArgumentException(
                    $"Cannot read '{entry}' in {flag}. Write it as in {example}, with decimal points."
                );
            }

            if (ends is not [var lower, var upper])
            {
                return new(name, values, null);
            }

            var (parts, kept) = (upper.Split(':', StringSplitOptions.TrimEntries), lower.Split(':').Length);
            return new(name, [lower, string.Join(':', parts.Take(kept))], [.. parts.Skip(kept)]);
        }

        var all = Array.ConvertAll(Arguments.Names(list), One);
        return
            all.CountBy(bound => bound.Name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(use => use.Value > 1).Key
                is { } twice
            ? throw new ArgumentException($"{flag} names '{twice}' twice.")
            : all;
    }

    /// <summary>The values, to be read as a table's are.</summary>
    public Column AsColumn(string flag) => Encoder.OfTyped(flag, Name, Values);

    public static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : null;
}
