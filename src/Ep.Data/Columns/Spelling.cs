using System.Text;

namespace Ep.Data.Columns;

/// <summary>The ways in which one text can be typed.</summary>
internal static class Spelling
{
    private static readonly Lazy<Dictionary<(char, char), char>> Compositions = new(() =>
    {
        using var table = new StreamReader(typeof(Spelling).Assembly.GetManifestResourceStream("Compositions")!);
        return table
            .ReadToEnd()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Skip(1)
            .Select(line => Array.ConvertAll(line.Split(' '), code => (char)Convert.ToInt32(code, 16)))
            .ToDictionary(codes => (codes[0], codes[1]), codes => codes[2]);
    });

    /// <summary>The text with full-width letters, digits and signs as the usual ones.</summary>
    public static string Narrow(string text) =>
        Ascii.IsValid(text)
            ? text
            : string.Concat(
                text.Select(letter =>
                    letter switch
                    {
                        >= '！' and <= '～' => (char)(letter - '！' + '!'),
                        '\u3000' => ' ',
                        '−' => '-',
                        _ => letter,
                    }
                )
            );

    /// <summary>
    /// The text with each letter and its accents as one character. <see cref="string.Normalize()"/> does nothing in a
    /// program that runs without the system's Unicode library, as the tool does.
    /// </summary>
    public static string Composed(string text)
    {
        if (Ascii.IsValid(text))
        {
            return text;
        }

        var result = new StringBuilder();
        foreach (var letter in text)
        {
            if (result.Length > 0 && Compose(result[^1], letter) is { } both)
            {
                result[^1] = both;
            }
            else
            {
                // The ohm, kelvin and ångström signs are copies of letters.
                result.Append(
                    letter switch
                    {
                        '\u2126' => '\u03A9',
                        '\u212A' => 'K',
                        '\u212B' => '\u00C5',
                        _ => letter,
                    }
                );
            }
        }

        return result.ToString();
    }

    /// <summary>What is the same for texts that differ only in case, width or Unicode form.</summary>
    public static string Key(string text) => Composed(Narrow(text)).Replace('\u00A0', ' ').ToUpperInvariant();

    /// <summary>Korean syllables are composed by arithmetic.</summary>
    private static char? Compose(char first, char second)
    {
        if (first is >= '\u1100' and <= '\u1112' && second is >= '\u1161' and <= '\u1175')
        {
            return (char)(0xAC00 + ((((first - 0x1100) * 21) + second - 0x1161) * 28));
        }

        if (first is >= '\uAC00' and <= '\uD7A3' && second is >= '\u11A8' and <= '\u11C2' && (first - 0xAC00) % 28 == 0)
        {
            return (char)(first + second - 0x11A7);
        }

        return Compositions.Value.TryGetValue((first, second), out var both) ? both : null;
    }
}
