namespace Ep.Data.Columns;

/// <summary>The ways that people and programs write "no value".</summary>
internal static class Missing
{
    private static readonly string[] SpreadsheetErrors =
    [
        "#N/A",
        "#NA",
        "#NV",
        "#N/B",
        "#N/D",
        "#DIV/0!",
        "#VALUE!",
        "#REF!",
        "#NAME?",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#CALC!",
        "#FIELD!",
        "#BLOCKED!",
        "#CONNECT!",
        "#BUSY!",
        "#UNKNOWN!",
        "#GETTING_DATA",
        "#WERT!",
        "#ZAHL!",
    ];

    private static readonly HashSet<string> Words = new(
        [
            .. SpreadsheetErrors,
            "",
            "NA",
            "N/A",
            "N.A.",
            "<NA>",
            "NaN",
            "-NaN",
            "NaT",
            "null",
            "\\N",
            "nil",
            "None",
            "missing",
            "-nan(ind)",
            "1.#QNAN",
            "-1.#IND",
            "(null)",
            "(blank)",
        ],
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>A word for it, or a run of one sign, as in --- or the *** of a number too wide for its field.</summary>
    public static bool Is(string cell) =>
        Words.Contains(cell)
        || (
            cell[0] is '-' or '–' or '—' or '?' or '.' or '…' or '*' or '#' or '_' or ':'
            && !cell.AsSpan().ContainsAnyExcept(cell[0])
        );

    /// <summary>Whether the cell could be a value of a category in its own right: None, or Na for sodium.</summary>
    public static bool IsAlsoAName(string cell) =>
        cell is "Na" or "Nan" or "Nat" || cell.ToUpperInvariant() is "NONE" or "NIL";

    /// <summary>Whether a line that starts with # does so because its first cell is a spreadsheet's error value.</summary>
    public static bool StartsLine(ReadOnlySpan<char> line)
    {
        foreach (var error in SpreadsheetErrors)
        {
            if (
                line.StartsWith(error, StringComparison.OrdinalIgnoreCase)
                && (line.Length == error.Length || !char.IsLetter(line[error.Length]))
            )
            {
                return true;
            }
        }

        return false;
    }
}
