using System.Text.RegularExpressions;

namespace Ep.Data.Reading.Formats;

/// <summary>Weka's ARFF: @relation, an @attribute for each column, and after @data the rows. Comments start with %.</summary>
internal static partial class Arff
{
    public static Declared? Read(TextFile text)
    {
        var lines = text.Lines()
            .Select((line, index) => (Number: index + 1, Text: line.Trim()))
            .Where(line => line.Text is not ("" or ['%', ..]));
        if (!Starts(lines.FirstOrDefault().Text ?? "", "@relation"))
        {
            return null;
        }

        var head = lines.TakeWhile(line => !Starts(line.Text, "@data")).Take(Limits.Columns + 2).ToList();
        var attributes = head.Select(line => Attribute().Match(line.Text)).Where(match => match.Success).ToList();
        Bytes.Require(
            attributes.Count is > 0 and <= Limits.Columns,
            $"it is an ARFF file, and must declare from 1 to {Limits.Columns} attributes."
        );
        static string Name(Match attribute) => Unquoted(attribute.Groups["name"].Value);
        return new(
            new(head[^1].Number, [.. attributes.Select(Name)]),
            lines.Skip(head.Count + 1).Select(line => Row(line.Number, line.Text)),
            [.. attributes.Where(attribute => attribute.Groups["nominal"].Success).Select(Name)]
        );
    }

    private static bool Starts(string line, string keyword) =>
        line.StartsWith(keyword, StringComparison.OrdinalIgnoreCase);

    private static Record Row(int line, string text) =>
        text[0] == '{'
            ? throw new InvalidDataException(
                $"line {line} is a sparse ARFF row, which Ep does not read. Save the file with every value written out."
            )
            : new(line, [.. Cell().Matches(text).Select(cell => Unquoted(cell.Groups["cell"].Value.Trim()))]);

    private static string Unquoted(string cell) =>
        cell is ['\'', .., '\''] or ['"', .., '"'] ? Escaped().Replace(cell[1..^1], "$1") : cell;

    [GeneratedRegex(
        """^@attribute\s+(?<name>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s{]+)\s*(?<nominal>\{)?""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Attribute();

    [GeneratedRegex("""\G(?:^|[,\t]) *(?<cell>'(?:\\.|[^'\\])*' *|"(?:\\.|[^"\\])*" *|[^,\t%]*)""")]
    private static partial Regex Cell();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escaped();
}
