namespace Ep.Data.Reading;

/// <summary>Headers of several rows, as pandas writes them for columns with several levels, and statistical offices for their tables.</summary>
internal static class HeaderRows
{
    /// <summary>The header that these rows make together, and their last line.</summary>
    /// <param name="header">The row that looked most like a header.</param>
    /// <param name="above">The rows of words before the data.</param>
    /// <param name="width">The cells of a data row.</param>
    /// <param name="hasIndex">Whether the first column holds dates or numbers, so that a word there is no data.</param>
    public static (Record Header, int End) Merge(Record header, List<Record> above, int width, bool hasIndex)
    {
        if (width < 2 || header.Cells.Length != width)
        {
            return (header, header.Line);
        }

        // A last row may name only the first column.
        var index =
            hasIndex
            && above is [.., var last]
            && last.Line > header.Line
            && last.Cells[0] != ""
            && !last.Cells.AsSpan(1).ContainsAnyExcept("")
                ? last
                : null;
        var levels = above.FindAll(row =>
            row != index
            && row.Cells.Length == width
            && Math.Abs(row.Line - header.Line) <= 2
            && row.Cells.AsSpan(1).ContainsAnyExcept("")
        );
        var names = header.Cells;
        if (levels.Count > 1 && (!AreDistinct(names) || (index is not null && width == 2)))
        {
            // A level that is the same for every column tells none apart. A merged cell leaves those after it empty.
            var telling = levels
                .Select(row => Filled(row.Cells))
                .Where(cells => cells.Skip(1).Distinct().Count() > 1)
                .DefaultIfEmpty(levels[0].Cells)
                .ToList();
            var joined = names
                .Select(
                    (_, column) =>
                        string.Join(' ', telling.Select(cells => cells[column]).Where(cell => cell != "").Distinct())
                )
                .ToArray();
            names = AreDistinct(joined) ? joined : names;
        }

        return (
            header with
            {
                Cells = [index?.Cells[0] ?? names[0], .. names[1..]],
            },
            index?.Line ?? (names == header.Cells ? header.Line : Math.Max(header.Line, levels[^1].Line))
        );
    }

    private static bool AreDistinct(string[] names) =>
        names.Where(name => name != "").ToList() is var given && given.Distinct().Count() == given.Count;

    private static string[] Filled(string[] cells) =>
        [
            .. cells.Select(
                (cell, column) => column == 0 ? cell : cells[1..(column + 1)].LastOrDefault(other => other != "", "")
            ),
        ];
}
