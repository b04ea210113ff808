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
            "-",
            "--",
            "–",
            "—",
            "?",
            ".",
        ],
        StringComparer.OrdinalIgnoreCase
    );

    public static bool Is(string cell) => Words.Contains(cell);

    /// <summary>In a category, None and nil are values like any other.</summary>
    public static bool IsInCategory(string cell) => Is(cell) && cell.ToUpperInvariant() is not ("NONE" or "NIL");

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
