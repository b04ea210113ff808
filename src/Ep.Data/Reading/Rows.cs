namespace Ep.Data.Reading;

/// <summary>Checks each record against the header, and gathers the data rows into a table.</summary>
internal static class Rows
{
    public static Table Assemble(
        string source,
        IEnumerable<Record> records,
        Layout layout,
        Origin origin,
        TableOptions options,
        List<string> notices
    )
    {
        var header = layout.Header;
        var named = header is null ? layout.Width : Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1;
        var width = Math.Max(named, Math.Min(header?.Cells.Length ?? 0, layout.Width));
        var (titles, comments, margins, count) = (0, 0, 0, 0L);

        bool IsRow(Record record)
        {
            if ((record.Line >= header?.Line && record.Line <= layout.HeaderEnd) || record.Line == layout.Units?.Line)
            {
                return false;
            }

            if (record.Line < header?.Line || layout.IsComment(record))
            {
                (titles, comments) = layout.IsComment(record) ? (titles, comments + 1) : (titles + 1, comments);
                return false;
            }

            return true;
        }

        Record Checked(Record record)
        {
            if (record.Cells.Length > width && layout.HasMarginNote(record, width))
            {
                margins++;
            }
            else if (
                record.Cells.Length < named
                || record.Cells.AsSpan(Math.Min(width, record.Cells.Length)).ContainsAnyExcept("")
            )
            {
                throw new InvalidDataException(
                    $"line {record.Line} has {Display.Text.Count(record.Cells.Length, "cell")}, but {(header is null ? "most lines have" : $"the header on line {header.Line} has")} {named}, "
                        + $"so column {Math.Min(record.Cells.Length, width) + 1} is {(record.Cells.Length < named ? "absent" : "extra")}. If the guess is wrong, set --delimiter or --header-line."
                );
            }

            Bytes.Require(
                (count += width) <= Limits.Cells,
                "it has more than 500 million cells, the limit for a table."
            );
            return record;
        }

        var cells = new Cells(width, Footer.Strip(records.Where(IsRow), layout, notices).Select(Checked));
        Bytes.Require(width > 0, "it is empty.");

        // A delimiter at the end of every line does not make a column.
        while (width > named && Enumerable.Range(0, cells.RowCount).All(row => cells.Bytes(row, width - 1).IsEmpty))
        {
            width--;
        }

        notices.AddRange(
            new[]
            {
                header is null && options.HeaderLine is null
                    ? "No header was found, so the columns are column1, column2 and so on. If there is one, give --header-line."
                    : null,
                titles > 0 && options.HeaderLine is null
                    ? $"The header is on line {header!.Line}. Skipped {Display.Text.Count(titles, "title row")} above it."
                    : null,
                layout.HeaderEnd > header?.Line ? $"The header goes on to line {layout.HeaderEnd}." : null,
                layout.Units is { } units ? $"Skipped line {units.Line}, which looks like the columns' units." : null,
                comments > 0 ? $"Skipped {Display.Text.Count(comments, "comment line")}." : null,
                margins > 0
                    ? $"Ignored the remark after the last column of {Display.Text.Count(margins, "row")}."
                    : null,
            }.OfType<string>()
        );
        string[] names =
        [
            .. Enumerable
                .Range(0, width)
                .Select(column =>
                    header?.At(column) is { Length: > 0 } name
                        ? name.TrimStart(Columns.NumberText.Stored)
                        : $"column{column + 1}"
                ),
        ];
        return new(
            source,
            [.. names.Select((name, column) => new Field(name) { IsIndex = column == 0 && header?.At(0) == "" })],
            cells,
            origin,
            options,
            notices
        );
    }
}
