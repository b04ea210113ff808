using System.Globalization;
using System.Text.RegularExpressions;

namespace Ep;

/// <summary>A linear equation or inequality between names, such as a+2*b&lt;=10 or 1&lt;=a-b&lt;=2.</summary>
/// <param name="Weights">The weight of each name.</param>
/// <param name="Lower">The least that their sum may be.</param>
/// <param name="Upper">The most.</param>
internal sealed partial record Relation(double[] Weights, double Lower, double Upper)
{
    /// <summary>The relations in a text, of which a chain has several. A name may have spaces and signs in it.</summary>
    public static Relation[] Parse(string text, IReadOnlyList<string> names)
    {
        var (sides, signs, place) = (new List<(double[] Weights, double Constant)>(), new List<string>(), 0);
        ArgumentException Unreadable(string why) => new($"Cannot read '{text}': {why}.");
        Match Take(Regex pattern)
        {
            var found = pattern.Match(text, place);
            place += found.Length;
            return found;
        }

        int Name()
        {
            Take(Spaces());
            var index = Enumerable
                .Range(0, names.Count)
                .Where(own =>
                    names[own].Length > 0
                    && text.AsSpan(place).StartsWith(names[own], StringComparison.OrdinalIgnoreCase)
                    && !Word().IsMatch(text, place + names[own].Length)
                )
                .OrderByDescending(own =>
                    (names[own].Length, text.AsSpan(place).StartsWith(names[own], StringComparison.Ordinal))
                )
                .FirstOrDefault(-1);
            place += index < 0 ? 0 : names[index].Length;
            return index;
        }

        // A term is a product of numbers and at most one name, as in 2*b, 2b or b/2.
        (int Name, double Size) Term()
        {
            var (name, size, sign) = (-1, 1.0, "*");
            while (sign.Length > 0)
            {
                if (Name() is >= 0 and var found)
                {
                    name =
                        name < 0 && sign == "*"
                            ? found
                            : throw Unreadable("names can only be added, each times a number");
                    sign = Take(Times()).Groups[1].Value;
                }
                else if (Take(Number()) is { Success: true } number)
                {
                    var value =
                        double.Parse(number.Groups[1].Value, CultureInfo.InvariantCulture)
                        / (number.Groups[2].Success ? 100 : 1);
                    size = sign == "*" ? size * value : size / value;
                    sign =
                        Take(Times()) is { Success: true } times ? times.Groups[1].Value
                        : Word().IsMatch(text, place) ? "*"
                        : "";
                }
                else
                {
                    throw Unreadable(
                        Word().Match(text, place) is { Success: true } word
                            ? $"'{word.Value}' is not one of {string.Join(", ", names)}"
                            : "a name or a number is missing"
                    );
                }
            }

            return double.IsFinite(size) ? (name, size) : throw Unreadable("a number is not finite");
        }

        do
        {
            var (weights, constant, sign) = (new double[names.Count], 0.0, Take(Plus()));
            do
            {
                var (name, size) = Term();
                (name < 0 ? ref constant : ref weights[name]) += sign.Groups[1].Value is "-" or "−" ? -size : size;
            } while ((sign = Take(Plus())).Success);

            sides.Add((weights, constant));
            signs.Add(Take(Comparison()).Groups[1].Value);
        } while (signs[^1].Length > 0);

        return text.AsSpan(place).Trim().Length > 0 ? throw Unreadable($"'{text[place..].Trim()}' is not part of a sum")
            : sides.Count < 2 ? throw Unreadable("it needs =, <= or >=")
            :
            [
                .. sides
                    .Zip(sides.Skip(1), signs)
                    .Select(link =>
                    {
                        var (weights, limit) = (
                            link.First.Weights.Zip(link.Second.Weights, (left, right) => left - right).ToArray(),
                            link.Second.Constant - link.First.Constant
                        );
                        return Array.TrueForAll(weights, weight => weight == 0)
                            ? throw Unreadable("it compares only numbers")
                            : new Relation(
                                weights,
                                link.Third[0] is '<' or '≤' ? double.NegativeInfinity : limit,
                                link.Third[0] is '>' or '≥' ? double.PositiveInfinity : limit
                            );
                    }),
            ];
    }

    /// <summary>The limits that a text puts on single names.</summary>
    public static (int Name, Interval Allowed)[] Limits(string text, IReadOnlyList<string> names) =>
        Array.ConvertAll(Parse(text, names), own =>
        {
            var name = Array.FindIndex(own.Weights, weight => weight != 0);
            var (one, other) = (own.Lower / own.Weights[name], own.Upper / own.Weights[name]);
            return name == Array.FindLastIndex(own.Weights, weight => weight != 0) && one != other
                ? (name, new Interval(Math.Min(one, other), Math.Max(one, other)))
                : throw new ArgumentException(
                    $"Cannot require '{text}'. A requirement is a limit on one result, as in {names[name]}<=1."
                );
        });

    [GeneratedRegex(@"\G\s*")]
    private static partial Regex Spaces();

    [GeneratedRegex(@"\G\w+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\G((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(%)?")]
    private static partial Regex Number();

    [GeneratedRegex(@"\G\s*([*/])")]
    private static partial Regex Times();

    [GeneratedRegex(@"\G\s*([-+−])")]
    private static partial Regex Plus();

    [GeneratedRegex(@"\G\s*([<>=]=?|≤|≥)")]
    private static partial Regex Comparison();
}
