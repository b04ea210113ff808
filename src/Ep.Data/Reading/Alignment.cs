using System.Text.RegularExpressions;

namespace Ep.Data.Reading;

/// <summary>Checks a header against the columns that it stands over, in a table that is aligned with spaces.</summary>
internal static partial class Alignment
{
    /// <summary>Refuses a header that leaves a column bare. Split at every space, its words would name the wrong ones.</summary>
    public static void Check(IEnumerable<string> text, Layout layout, int headerLine)
    {
        var wanted = layout.DataLines.ToList();
        var lines = text.Take(wanted.Append(headerLine).Max()).ToList();
        var rows = wanted
            .Select(line => Word().Matches(lines[line - 1]))
            .Where(words => words.Count == layout.Width)
            .ToList();
        if (rows.Count < 2 || lines[headerLine - 1].Contains('\t', StringComparison.Ordinal))
        {
            return;
        }

        var columns = Enumerable
            .Range(0, layout.Width)
            .Select(column =>
                (
                    Start: rows.Min(row => row[column].Index),
                    End: rows.Max(row => row[column].Index + row[column].Length)
                )
            )
            .ToList();
        var under = Name()
            .Matches(lines[headerLine - 1])
            .Select(name =>
                columns.FindAll(column => column.Start < name.Index + name.Length && name.Index < column.End)
            )
            .ToList();
        var named = under.SelectMany(found => found).Distinct().ToList();
        var bare = columns.FindLastIndex(column => !named.Contains(column));
        Bytes.Require(
            !(under.Count > 1 && under.TrueForAll(found => found.Count == 1) && named.Count == under.Count && bare > 0),
            $"the header on line {headerLine} has no name over column {bare + 1} of {layout.Width}, so it may be wrapped over several lines. "
                + "Put one name for each column on one line, or give --header-line 0 to call them column1, column2 and so on."
        );
    }

    [GeneratedRegex(@"\S+")]
    private static partial Regex Word();

    /// <summary>Words with single spaces between them, past any comment mark.</summary>
    [GeneratedRegex(@"[^\s#/%]\S*(?: \S+)*")]
    private static partial Regex Name();
}
