using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>A cell's value under each decimal mark, or NaN where it is not a number with that mark.</summary>
/// <param name="WithPoint">The value if the decimal mark is a point.</param>
/// <param name="WithComma">The value if it is a comma.</param>
/// <param name="Symbol">The currency or percent sign that came with it.</param>
internal readonly partial record struct NumberText(double WithPoint, double WithComma, char Symbol = '\0')
{
    /// <summary>What precedes a value that its source holds with a type, so that no decimal mark is in question.</summary>
    public const char Stored = '\u0001';

    private static readonly SearchValues<byte> Plain = SearchValues.Create("0123456789+-.eE"u8);
    private static readonly NumberText None = new(double.NaN, double.NaN);

    public bool IsNumber => !double.IsNaN(WithPoint) || !double.IsNaN(WithComma);

    /// <summary>Whether it is a different number under each mark, as 1,234 is.</summary>
    public bool IsAmbiguous => WithPoint < WithComma || WithPoint > WithComma;

    /// <summary>Whether programs in any locale read the text as it is.</summary>
    public static bool IsPlain(ReadOnlySpan<byte> cell) => !cell.ContainsAnyExcept(Plain);

    public static NumberText Read(ReadOnlySpan<byte> cell)
    {
        if (
            cell is [(byte)Stored, .. var stored]
            && double.TryParse(stored, NumberStyles.Float, CultureInfo.InvariantCulture, out var exact)
        )
        {
            return new(exact, exact);
        }

        // A date is the commonest cell that is no number, and the slowest to rule out.
        if (cell is [_, _, _, _, (byte)'-', _, _, (byte)'-', ..])
        {
            return None;
        }

        if (IsPlain(cell) && double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
        {
            var digits = cell.TrimStart("+-"u8);
            var grouped =
                digits is [not (byte)'0', .., (byte)'.', _, _, _] && digits.Length <= 7 && !digits.ContainsAny("eE"u8);
            return new(
                value,
                grouped ? Math.Round(value * 1000)
                    : cell.Contains((byte)'.') ? double.NaN
                    : value
            );
        }

        return cell.Length > 100 || cell.IsEmpty
            ? None
            : ReadDecorated(Spelling.Narrow(Encoding.UTF8.GetString(cell)).TrimEnd('*', '†', '‡', ' '), 0);
    }

    /// <summary>The cell's value times a power of ten, with no rounding on the way.</summary>
    public static NumberText Times(ReadOnlySpan<byte> cell, int power) =>
        cell.Length > 100 ? None : ReadDecorated(Spelling.Narrow(Encoding.UTF8.GetString(cell)).TrimEnd(), power);

    private static NumberText ReadDecorated(string cell, int power)
    {
        if (cell.TrimStart('+', '-').ToUpperInvariant() is "INF" or "INFINITY" or "∞")
        {
            return new(double.PositiveInfinity, double.PositiveInfinity);
        }

        // Accountants write 0 as $-, and −5 as (5), $(5) or 5-.
        cell = AccountedZero().Replace(cell, "${sign}0");
        cell = SignBeforeBracket().Replace(cell, "($1");
        cell = cell switch
        {
            ['(', .. var inner, ')'] => $"-{inner}",
            [.. var front, '-'] => $"-{front}",
            _ => cell,
        };
        if (
            Decorated().Match(cell) is not { Success: true } parts
            || parts.Groups["symbol"].Captures.Count > 1
            || parts.Groups["sign"].Captures.Count > 1
        )
        {
            return None;
        }

        var digits = parts.Groups["digits"].Value;
        var symbol = parts.Groups["symbol"].Value.FirstOrDefault();
        var exponent =
            (
                parts.Groups["exponent"].Success
                    ? int.Parse(parts.Groups["exponent"].ValueSpan, CultureInfo.InvariantCulture)
                    : 0
            )
            + power
            - (symbol == '%' ? 2 : 0);

        double Value(string withPoint) =>
            PointNumber().IsMatch(withPoint)
                ? double.Parse(
                    $"{parts.Groups["sign"].Value}{string.Concat(withPoint.Where(letter => letter == '.' || char.IsAsciiDigit(letter)))}e{exponent}",
                    CultureInfo.InvariantCulture
                )
                : double.NaN;

        var swapped = string.Concat(
            digits.Select(letter =>
                letter switch
                {
                    '.' => ',',
                    ',' => '.',
                    _ => letter,
                }
            )
        );
        var (point, comma) = (Value(digits), Value(swapped));

        // Nobody groups thousands before an exponent.
        return !parts.Groups["exponent"].Success
            ? new(point, comma, symbol)
            : new(
                digits.Contains(',', StringComparison.Ordinal) ? double.NaN : point,
                digits.Contains('.', StringComparison.Ordinal) ? double.NaN : comma,
                symbol
            );
    }

    [GeneratedRegex(
        @"^(?<sign>[+-])?(?:[A-Z]{0,3}(?<symbol>\p{Sc})\s*(?<sign>[+-])?)?(?<digits>[0-9.,](?:[0-9.,'’\s]*[0-9.,])?)(?:(?:[eE]|[dD](?=[+-]))(?<exponent>[+-]?[0-9]{1,4}))?(?:\s?(?:(?<symbol>%)|[A-Z]{0,3}(?<symbol>\p{Sc})))?$"
    )]
    private static partial Regex Decorated();

    [GeneratedRegex(@"^(?:(?<sign>[A-Z]{0,3}\p{Sc})\s*[-–]\?*|[-–]\?*\s*(?<sign>\p{Sc}))$")]
    private static partial Regex AccountedZero();

    [GeneratedRegex(@"^([A-Z]{0,3}\p{Sc})\s*\(")]
    private static partial Regex SignBeforeBracket();

    /// <summary>Digits with a decimal point, and with one separator between groups of three, or of two as in India.</summary>
    [GeneratedRegex(
        @"^(?:(?:[0-9]+|[1-9][0-9]{0,2}(?<group>[,'’\s])[0-9]{3}(?:\k<group>[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})(?:\.[0-9]*)?|\.[0-9]+)$"
    )]
    private static partial Regex PointNumber();
}
