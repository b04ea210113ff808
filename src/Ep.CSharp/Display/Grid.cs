using System.Net;
using System.Text;

namespace Ep.Display;

/// <summary>Something that shows itself as a table.</summary>
internal interface IDisplayed
{
    Grid ToGrid();
}

/// <summary>A table for a terminal, a notebook or a report. With no header, its rows are labels and values.</summary>
internal sealed record Grid(string[]? Header, IReadOnlyList<string[]> Rows, IReadOnlyList<string> Notes)
{
    public const int ShownRows = 20;

    public static Grid Head<T>(
        string[] header,
        IReadOnlyList<T> items,
        Func<T, string[]> cells,
        int most = ShownRows
    ) =>
        new(
            header,
            [.. items.Take(most).Select(cells)],
            items.Count > most ? [$"{Text.Count(items.Count - most, "more row")} not shown."] : []
        );

    public string ToText()
    {
        var lines = (Header is null ? Rows : [Header, .. Rows])
            .Select(row => Array.ConvertAll(row, Text.Plain))
            .ToList();
        var widths = lines[0].Select((_, column) => lines.Max(line => line[column].Length)).ToArray();
        var table = lines.Select(line =>
            string.Join(
                    "  ",
                    line.Select(
                        (cell, column) => IsLeft(column) ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])
                    )
                )
                .TrimEnd()
        );
        return string.Join(Environment.NewLine, Notes.Count == 0 ? table : [.. table, "", .. Notes.Select(Text.Plain)]);
    }

    public string ToHtml()
    {
        string Row(string[] cells, string tag) =>
            $"<tr>{string.Concat(cells.Select((cell, column) =>
            $"<{tag} style=\"text-align:{(IsLeft(column) ? "left" : "right")};white-space:pre-wrap\">{WebUtility.HtmlEncode(cell)}</{tag}>"))}</tr>";

        return new StringBuilder("<table>")
            .Append(Header is null ? "" : $"<thead>{Row(Header, "th")}</thead>")
            .Append("<tbody>")
            .AppendJoin("", Rows.Select(row => Row(row, "td")))
            .Append("</tbody></table>")
            .AppendJoin("", Notes.Select(note => $"<p>{WebUtility.HtmlEncode(note)}</p>"))
            .ToString();
    }

    private bool IsLeft(int column) => Header is null || column == 0;
}
