namespace Ep.Data.Reading;

/// <summary>From bytes to a table: tells the kind of file, and chooses the dialect that reads best.</summary>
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
            var bytes = Gzip.Unpacked(Bytes.ReadAll(stream));
            return Bytes.IsParquet(bytes) ? ParquetFile.Read(bytes, source, options)
                : Bytes.IsWorkbook(bytes) ? FromWorkbook(bytes, source, options)
                : FromText(bytes, source, options);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"Cannot read {source}: {error.Message}", error);
        }
    }

    /// <summary>The dialect that reads a text best, with its layout and its records.</summary>
    public static (Dialect Dialect, Layout Layout, IEnumerable<Record> Records) Survey(
        TextFile text,
        TableOptions options,
        List<InvalidDataException> failures
    )
    {
        var separator = Separator(text.Lines().FirstOrDefault());
        IEnumerable<Record> Records(Dialect dialect) =>
            text.Records(dialect, options.Comment, skipped: separator is null ? 0 : 1);
        var (dialect, layout) = (
            (options.Delimiter ?? separator) is { } delimiter ? Dialect.Of(delimiter) : Dialect.All
        )
            .Select(dialect =>
                (dialect, Layout: new Layout(Sample(Records(dialect), options, failures), options, dialect.Spaces > 0))
            )
            .MaxBy(candidate => candidate.Layout.Score);
        return (dialect, layout, Records(dialect));
    }

    /// <summary>Unless a sheet is named, this takes the first that has the expected column, or else any table that is no sheet of notes.</summary>
    private static Table FromWorkbook(ArraySegment<byte> bytes, string source, TableOptions options)
    {
        var (sheets, notices, failures) = (
            Workbook.Sheets(bytes),
            new List<string>(),
            new List<InvalidDataException>()
        );
        var candidates = sheets
            .Where(sheet =>
                options.Sheet is { } name
                    ? name.Trim().Equals(sheet.Name.Trim(), StringComparison.OrdinalIgnoreCase)
                    : sheet.IsVisible
            )
            .Select(sheet =>
                (Sheet: sheet, Layout: new Layout(Sample(sheet.Records(options, []), options, failures), options))
            )
            .Where(candidate => candidate.Layout.Width > 0 || options.Sheet is not null)
            .ToList();
        if (candidates.Count == 0)
        {
            throw failures.FirstOrDefault()
                ?? new(
                    $"it has no sheet {(options.Sheet is null ? "with cells" : $"'{options.Sheet}'")}. Its sheets are {Wording.List(sheets.Select(sheet => sheet.Name))}."
                );
        }

        var (chosen, layout) = candidates.MaxBy(candidate =>
            (
                candidate.Layout.Header?.Cells.Intersect(options.Expected, StringComparer.OrdinalIgnoreCase).Any()
                    is true
                    && candidate.Layout.Width > (options.Expected.Length == 0 ? 1 : 0),
                candidate.Layout.Header is not null && candidate.Layout.DataLines.Count() > 1,
                candidate.Layout.Values >= candidate.Layout.Words
                    || 5 * candidate.Layout.Values >= candidates.Max(other => other.Layout.Values)
            )
        );
        var hint =
            candidates.Count > 1
                ? $" The workbook has several sheets, and {Wording.Quote(chosen.Name)} was read. Name another with --sheet."
                : "";
        notices.AddRange(hint.Length > 0 ? [hint.Trim()] : []);
        return Rows.Assemble(source, chosen.Records(options, notices), layout, new(null, hint), options, notices);
    }

    private static Table FromText(ArraySegment<byte> bytes, string source, TableOptions options)
    {
        var (notices, failures) = (new List<string>(), new List<InvalidDataException>());
        var encoding = Bytes.EncodingOf(bytes, options.Encoding, notices);
        if (options is { Delimiter: null, HeaderLine: null } && JsonRecords.Starts(bytes, encoding))
        {
            return JsonRecords.Read(bytes, encoding, source, options);
        }

        var text = new TextFile(bytes, encoding);
        var hint = string.Concat(notices.Select(notice => $" {notice}"));
        if (options.HeaderLine is null && Formats.Declared.Of(text) is { } declared)
        {
            var own = options with
            {
                HeaderLine = declared.Header.Line,
                DecimalComma = options.DecimalComma ?? false,
                Categorical = [.. Interop.NotNull(options.Categorical), .. declared.Categorical],
            };
            var records = declared.Rows.Prepend(declared.Header);
            return Rows.Assemble(
                source,
                records,
                new(Sample(records, own, failures), own),
                new(null, hint),
                own,
                notices
            );
        }

        var (dialect, layout, rows) = Survey(text, options, failures);
        if (layout.Width < 2 && failures.Count > 0)
        {
            throw failures[^1];
        }

        if (layout is { IsAligned: true, Header.Line: var line })
        {
            Alignment.Check(text.Lines(), layout, line);
        }

        return Rows.Assemble(
            source,
            rows,
            layout,
            new(layout.Width > 1 ? dialect.Delimiter : null, hint),
            options,
            notices
        );
    }

    /// <summary>The delimiter that a first line such as sep=; gives.</summary>
    private static char? Separator(string? firstLine) =>
        firstLine?.Trim('\uFEFF', '"')
            is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', not ('"' or '\0' or > '~') and var delimiter, .. var rest]
        && !rest.Any(char.IsLetterOrDigit)
            ? delimiter
            : null;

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
