using System.Text;

namespace Ep.Data.Reading;

/// <summary>From bytes to a table: chooses the dialect, finds the header and checks each row against it.</summary>
internal static class TableReader
{
    public static Table Read(Stream stream, string source, TableOptions options)
    {
        if (options.HeaderLine < 0 || options.Delimiter is '"' or '\r' or '\n' or '\0' or > '~')
        {
            throw new ArgumentException("The header line cannot be negative, and the delimiter must be an ASCII character other than a quote or a line break.", nameof(options));
        }

        try
        {
            var (bytes, notices) = (Bytes.ReadAll(stream), new List<string>());
            if (Bytes.IsWorkbook(bytes))
            {
                var sheet = new Layout(Sample(Workbook.Records(bytes, options, []), options), options);
                return Assemble(source, Workbook.Records(bytes, options, notices), sheet, null, options, notices);
            }

            var encoding = Bytes.EncodingOf(bytes, options.Encoding, notices);
            var (dialect, layout) = Dialects(bytes, encoding, options)
                .Select(dialect => (dialect, Layout: new Layout(Sample(Records(bytes, encoding, dialect, options), options), options)))
                .MaxBy(candidate => candidate.Layout.Score);
            return Assemble(source, Records(bytes, encoding, dialect, options), layout, layout.Width > 1 ? dialect.Delimiter : null, options, notices);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"Cannot read {source}: {error.Message}", error);
        }
    }

    private static StreamReader Text(ArraySegment<byte> bytes, Encoding encoding) => new(Bytes.Open(bytes), encoding, detectEncodingFromByteOrderMarks: false);

    private static char? Declared(string? firstLine) =>
        firstLine?.Trim('\uFEFF', '"') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', not ('"' or '\0' or > '~') and var delimiter, .. var rest] && !rest.Any(char.IsLetterOrDigit) ? delimiter : null;

    private static Dialect[] Dialects(ArraySegment<byte> bytes, Encoding encoding, TableOptions options)
    {
        using var text = Text(bytes, encoding);
        return (options.Delimiter ?? Declared(text.ReadLine())) is { } delimiter ? Dialect.Of(delimiter) : Dialect.All;
    }

    private static IEnumerable<Record> Records(ArraySegment<byte> bytes, Encoding encoding, Dialect dialect, TableOptions options) =>
        Delimited.Records(Text(bytes, encoding), dialect, options.Comment)
            .Where(record => record.Line > 1 || Declared(string.Join(dialect.Delimiter, record.Cells)) is null);

    /// <summary>The first records. An error only ends the sample, since it may come from trying the wrong delimiter.</summary>
    private static List<Record> Sample(IEnumerable<Record> records, TableOptions options)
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
        catch (InvalidDataException)
        {
            return sample;
        }

        return sample;
    }

    private static Table Assemble(string source, IEnumerable<Record> records, Layout layout, char? delimiter, TableOptions options, List<string> notices)
    {
        var header = layout.Header;
        var named = header is null ? layout.Width : Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1;
        var width = Math.Max(named, Math.Min(header?.Cells.Length ?? 0, layout.Width));
        var (titles, comments, count) = (0, 0, 0L);

        bool IsRow(Record record)
        {
            if (record.Line == header?.Line || record.Line == layout.Units?.Line)
            {
                return false;
            }

            if (record.Line < header?.Line || layout.IsComment(record))
            {
                (titles, comments) = layout.IsComment(record) ? (titles, comments + 1) : (titles + 1, comments);
                return false;
            }

            if (record.Cells.Length < named || record.Cells.AsSpan(Math.Min(width, record.Cells.Length)).ContainsAnyExcept(""))
            {
                throw new InvalidDataException(
                    $"line {record.Line} has {Display.Text.Count(record.Cells.Length, "cell")}, but {(header is null ? "most lines have" : $"the header on line {header.Line} has")} {named}, "
                    + $"so column {Math.Min(record.Cells.Length, width) + 1} is {(record.Cells.Length < named ? "absent" : "extra")}. If the guess is wrong, set --delimiter or --header-line.");
            }

            Bytes.Require((count += width) <= Limits.Cells, "it has more than 500 million cells, the limit for a table.");
            return true;
        }

        var cells = new Cells(width, records.Where(IsRow));
        Bytes.Require(width > 0, "it is empty.");

        // A delimiter at the end of every line does not make a column.
        while (width > named && Enumerable.Range(0, cells.RowCount).All(row => cells.Bytes(row, width - 1).IsEmpty))
        {
            width--;
        }

        notices.AddRange(new[]
        {
            header is null && options.HeaderLine is null ? "No header was found, so the columns are column1, column2 and so on. If there is one, give --header-line." : null,
            titles > 0 && options.HeaderLine is null ? $"The header is on line {header!.Line}. Skipped {Display.Text.Count(titles, "title row")} above it." : null,
            layout.Units is { } units ? $"Skipped line {units.Line}, which looks like the columns' units." : null,
            comments > 0 ? $"Skipped {Display.Text.Count(comments, "comment line")}." : null,
        }.OfType<string>());
        string[] names = [.. Enumerable.Range(0, width).Select(column => header?.At(column) is { Length: > 0 } name ? name : $"column{column + 1}")];
        return new(source, names, cells, new(delimiter, header is not null && header.At(0).Length == 0), options, notices);
    }
}
