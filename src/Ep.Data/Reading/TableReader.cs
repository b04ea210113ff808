using System.Text;

namespace Ep.Data.Reading;

/// <summary>From bytes to a table: tells a workbook from text, and chooses the dialect that reads best.</summary>
internal static class TableReader
{
    public static Table Read(Stream stream, string source, TableOptions options)
    {
        if (options.HeaderLine < 0 || options.Delimiter is '"' or '\r' or '\n' or '\0' or > '~')
        {
            throw new ArgumentException(
                "The header line cannot be negative, and the delimiter must be an ASCII character other than a quote or a line break.",
                nameof(options)
            );
        }

        try
        {
            var (bytes, notices, failures) = (
                Bytes.ReadAll(stream),
                new List<string>(),
                new List<InvalidDataException>()
            );
            if (Bytes.IsWorkbook(bytes))
            {
                var sheet = new Layout(Sample(Workbook.Records(bytes, options, []), options, failures), options);
                return Rows.Assemble(source, Workbook.Records(bytes, options, notices), sheet, null, options, notices);
            }

            var encoding = Bytes.EncodingOf(bytes, options.Encoding, notices);
            var (dialect, layout) = Dialects(bytes, encoding, options)
                .Select(dialect =>
                    (
                        dialect,
                        Layout: new Layout(
                            Sample(Records(bytes, encoding, dialect, options), options, failures),
                            options
                        )
                    )
                )
                .MaxBy(candidate => candidate.Layout.Score);
            if (layout.Width < 2 && failures.Count > 0)
            {
                throw failures[^1];
            }

            return Rows.Assemble(
                source,
                Records(bytes, encoding, dialect, options),
                layout,
                layout.Width > 1 ? dialect.Delimiter : null,
                options,
                notices
            );
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"Cannot read {source}: {error.Message}", error);
        }
    }

    private static StreamReader Text(ArraySegment<byte> bytes, Encoding encoding) =>
        new(Bytes.Open(bytes), encoding, detectEncodingFromByteOrderMarks: false);

    private static char? Declared(string? firstLine) =>
        firstLine?.Trim('\uFEFF', '"')
            is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', not ('"' or '\0' or > '~') and var delimiter, .. var rest]
        && !rest.Any(char.IsLetterOrDigit)
            ? delimiter
            : null;

    private static Dialect[] Dialects(ArraySegment<byte> bytes, Encoding encoding, TableOptions options)
    {
        using var text = Text(bytes, encoding);
        return (options.Delimiter ?? Declared(text.ReadLine())) is { } delimiter ? Dialect.Of(delimiter) : Dialect.All;
    }

    private static IEnumerable<Record> Records(
        ArraySegment<byte> bytes,
        Encoding encoding,
        Dialect dialect,
        TableOptions options
    ) =>
        Delimited
            .Records(Text(bytes, encoding), dialect, options.Comment)
            .Where(record => record.Line > 1 || Declared(string.Join(dialect.Delimiter, record.Cells)) is null);

    /// <summary>The first records. An error may come from trying the wrong delimiter, so it matters only if no other one works.</summary>
    private static List<Record> Sample(
        IEnumerable<Record> records,
        TableOptions options,
        List<InvalidDataException> failures
    )
    {
        var (sample, rows, cells) = (new List<Record>(), 0, 0);
        try
        {
            foreach (var record in records.Where(record => record.Line >= options.HeaderLine.GetValueOrDefault()))
            {
                sample.Add(record);
                (rows, cells) = record.Remark == Remark.Yes ? (rows, cells) : (rows + 1, cells + record.Cells.Length);
                if (rows >= Layout.SampleRecords || cells > 200_000 || sample.Count > 100_000)
                {
                    break;
                }
            }
        }
        catch (InvalidDataException failure)
        {
            failures.Add(failure);
        }

        return sample;
    }
}
