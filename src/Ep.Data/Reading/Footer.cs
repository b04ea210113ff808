using System.Text.RegularExpressions;

namespace Ep.Data.Reading;

/// <summary>Leaves out what follows the data: rows that sum it up, and remarks such as its source.</summary>
internal static partial class Footer
{
    private const int MostLines = 40;

    /// <summary>A label that rows of the data have too is a value like any other.</summary>
    public static IEnumerable<Record> Strip(IEnumerable<Record> rows, Layout layout, List<string> notices)
    {
        var (tail, labels, subtotals) = (new Queue<Record>(), new HashSet<string>(StringComparer.OrdinalIgnoreCase), 0);
        foreach (var row in rows)
        {
            if (IsLabelled(row, Subtotal()))
            {
                subtotals++;
                continue;
            }

            tail.Enqueue(row);
            if (tail.Count > MostLines && tail.Dequeue() is var oldest)
            {
                labels.UnionWith(IsSummary(oldest) ? [oldest.Label] : []);
                yield return oldest;
            }
        }

        var last = tail.ToList();
        bool IsOwn(Record row) =>
            IsSummary(row)
            && !labels.Contains(row.Label)
            && last.Count(other => other.Label.Equals(row.Label, StringComparison.OrdinalIgnoreCase)) == 1;
        var kept = last.FindLastIndex(row => !IsOwn(row) && !layout.IsFooter(row)) + 1;

        // Max or Count alone could be a name, and a table has at least one row.
        if (kept == 0 || !last[kept..].Exists(row => IsOwn(row) && IsLabelled(row, Total())))
        {
            kept = last.FindLastIndex(row => kept == 0 || !layout.IsFooter(row)) + 1;
        }

        kept = Enumerable
            .Range(1, Math.Max(0, kept - 1))
            .FirstOrDefault(
                place => last[place].Line > last[place - 1].Line + 1 && layout.IsLegend(last[place..]),
                kept
            );
        notices.AddRange(
            last[kept..]
                .Select(row => $"Skipped line {row.Line}, which looks like a {(IsSummary(row) ? "total" : "remark")}.")
        );
        notices.AddRange(subtotals > 0 ? [$"Skipped {Display.Text.Count(subtotals, "subtotal")}."] : []);
        foreach (var row in last[..kept])
        {
            yield return row;
        }
    }

    private static bool IsSummary(Record row) => IsLabelled(row, Total()) || IsLabelled(row, Statistic());

    private static bool IsLabelled(Record row, Regex label) =>
        row.Label is [var first, ..] and { Length: < 40 } text && char.IsLetter(first) && label.IsMatch(text);

    [GeneratedRegex(
        @"^(?:(?:grand|overall|column) )?(?:totals?|totale|totaal|sum|summe|somme|gesamt|average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|合計|合计|平均)(?: (?:\(.*\)|of .*|for .*|all.*|values?|[0-9]+))?[.: ]*$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Total();

    [GeneratedRegex(
        @"^(?:median|min(?:imum)?|max(?:imum)?|range|count|n|s\.?d|s\.?e\.?m?|std?\.? ?(?:dev|err)?|standard (?:deviation|error)|variance|cv)[.: ]*$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Statistic();

    [GeneratedRegex(@"^(?:sub-?total|zwischensumme)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Subtotal();
}
