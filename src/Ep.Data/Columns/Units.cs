using System.Text;

namespace Ep.Data.Columns;

/// <summary>Numbers with units, such as 1.27 GiB and 512 MiB. A column of them must keep to one kind.</summary>
internal static class Units
{
    private static readonly (string Prefix, double Factor)[] Small =
    [
        ("n", 1e-9),
        ("µ", 1e-6),
        ("μ", 1e-6),
        ("u", 1e-6),
        ("m", 1e-3),
        ("", 1),
    ];
    private static readonly (string Prefix, double Factor)[] Large =
    [
        ("", 1),
        ("k", 1e3),
        ("M", 1e6),
        ("G", 1e9),
        ("T", 1e12),
        ("P", 1e15),
    ];

    private static readonly (string Prefix, double Factor)[] Digital =
    [
        .. Large,
        ("K", 1e3),
        .. "KMGTP".Select((letter, power) => ($"{letter}i", Math.Pow(1024, power + 1))),
    ];

    /// <summary>Each unit's kind, and its size in that kind.</summary>
    private static readonly Dictionary<string, (string Kind, double Factor)> Known = Words("B B/s b/s bit/s bps")
        .SelectMany(kind => Digital.Select(size => (Name: size.Prefix + kind, Kind: kind, size.Factor)))
        .Concat(
            Words("W Wh VA V A Hz J N Pa bar g m l L")
                .SelectMany(kind =>
                    Small.Union(Large).Select(size => (Name: size.Prefix + kind, Kind: kind, size.Factor))
                )
        )
        .Concat(Small.Select(size => (Name: $"{size.Prefix}s", Kind: "s", size.Factor)))
        .Concat([
            ("cm", "m", 0.01),
            ("hPa", "Pa", 100),
            ("t", "g", 1e6),
            ("sec", "s", 1),
            ("min", "s", 60),
            ("mins", "s", 60),
        ])
        .Concat([
            ("h", "s", 3600),
            ("hour", "s", 3600),
            ("hours", "s", 3600),
            ("day", "s", 86_400),
            ("days", "s", 86_400),
        ])
        .Concat(
            Words("°C °F ° rpm ppm ppb psi dB dBm lx lb lbs oz ft mi mph km/h m/s m² m³ kcal req/s ops/s")
                .Select(kind => (Name: kind, Kind: kind, Factor: 1.0))
        )
        .ToDictionary(unit => unit.Item1, unit => (unit.Item2, unit.Item3));

    /// <summary>The commonest unit, if most cells have one of its kind and the others are plain numbers or missing.</summary>
    public static string? Of(Column column)
    {
        var (counts, plain) = (new Dictionary<string, int>(), 0);
        foreach (var text in column.Texts.Where(text => !Missing.Is(text)))
        {
            var (number, unit) = Split(text);
            if (
                !number.IsNumber
                || (unit is null && ++plain > 20 + counts.Values.Sum())
                || (unit is not null && counts.Count > 0 && Known[unit].Kind != Known[counts.Keys.First()].Kind)
            )
            {
                return null;
            }

            if (unit is not null)
            {
                counts[unit] = counts.GetValueOrDefault(unit) + 1;
            }
        }

        return counts.Values.Sum() > plain ? counts.MaxBy(entry => entry.Value).Key : null;
    }

    /// <summary>A cell's value in the wanted unit, which a plain number is taken to have. One of another kind is no number.</summary>
    public static NumberText Read(string cell, string wanted)
    {
        var (number, unit) = Split(cell);
        var factor =
            unit is null ? 1
            : Known.TryGetValue(wanted, out var own) && own.Kind == Known[unit].Kind ? Known[unit].Factor / own.Factor
            : double.NaN;
        return new(factor * number.WithPoint, factor * number.WithComma);
    }

    public static IEnumerable<string> Notices(IEnumerable<ColumnSchema> columns) =>
        columns
            .Where(column => column.Unit is not null)
            .Select(column => $"{Wording.Quote(column.Name)} is read as numbers in {column.Unit}.");

    private static string[] Words(string text) => text.Split(' ');

    /// <summary>A unit of one letter must stand apart, since 12A may be a seat.</summary>
    private static (NumberText Number, string? Unit) Split(string cell)
    {
        var end = cell.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        var unit = cell[end..].TrimStart();
        return
            unit.Length > 0
            && Known.ContainsKey(unit)
            && (unit is not [var letter] || !char.IsLetter(letter) || cell.Length - end > 1)
            ? (NumberText.Read(Encoding.UTF8.GetBytes(cell[..end])), unit)
            : (NumberText.Read(Encoding.UTF8.GetBytes(cell)), null);
    }
}
