using System.Globalization;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>Cells that are merged down one column, counted from 0, between two lines.</summary>
internal readonly record struct Merge(int Column, int First, int Last);

/// <summary>One sheet of a workbook, of any kind. A line number is the sheet's row number.</summary>
/// <param name="Name">The name on its tab.</param>
/// <param name="IsVisible">Whether its tab is shown.</param>
/// <param name="Shape">Its number of columns, and its merged cells.</param>
/// <param name="Rows">Its rows in order, which may stop short of the last column.</param>
internal sealed record Sheet(
    string Name,
    bool IsVisible,
    Lazy<(int Width, Merge[] Merges)> Shape,
    IEnumerable<(int Line, string[] Cells, bool IsHidden)> Rows
)
{
    /// <summary>What stands in a cell whose formula was never calculated.</summary>
    public const string Unsaved = "(a formula with no saved value)";

    public const string Remedy = "Open the workbook in a spreadsheet program, and save it again";

    public static string Number(double value) => NumberText.Stored + value.ToString("R", CultureInfo.InvariantCulture);

    public static string Date(DateTime date) =>
        date.ToString(
            date.TimeOfDay == default ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF",
            CultureInfo.InvariantCulture
        );

    public static string Duration(TimeSpan span) =>
        string.Create(
                CultureInfo.InvariantCulture,
                $"{(span < TimeSpan.Zero ? "-" : "")}{(long)Math.Abs(span.TotalHours):00}:{span:mm\\:ss\\.FFF}"
            )
            .TrimEnd('.');

    /// <summary>The records that are not blank. A cell that is merged downwards stands in each of its rows.</summary>
    public IEnumerable<Record> Records(TableOptions options, List<string> notices)
    {
        var (width, merges) = Workbook.Guarded(() => Shape.Value);
        Bytes.Require(width <= Limits.Columns, "the sheet has more columns than Excel allows.");
        var (starts, carried) = (
            merges.Where(merge => merge.Column < width).ToLookup(merge => merge.First),
            new (string Text, int Last)[width]
        );
        var (hidden, count) = (0, 0L);
        using var rows = Rows.GetEnumerator();
        while (Workbook.Guarded(rows.MoveNext))
        {
            var (line, own, isHidden) = rows.Current;
            Bytes.Require(
                (count += width) <= Limits.Cells,
                "the sheet has more than 500 million cells, the limit for a table."
            );
            var record = new Record(
                line,
                [.. Enumerable.Range(0, width).Select(own.ElementAtOrDefault).Select(cell => cell ?? "")]
            );
            foreach (var merge in starts[line])
            {
                carried[merge.Column] = (record.Cells[merge.Column], merge.Last);
            }

            if (!record.IsBlank)
            {
                hidden += isHidden ? 1 : 0;
                yield return new(
                    line,
                    [.. record.Cells.Zip(carried, (cell, above) => line <= above.Last ? above.Text : cell)],
                    Record.Classify(record.Cells[0], options.Comment)
                );
            }
        }

        if (hidden > 0)
        {
            notices.Add(
                $"The sheet hides {Display.Text.Count(hidden, "row")}, by a filter or by hand. Hidden rows are used; to leave them out, copy the visible ones to another sheet."
            );
        }
    }
}
