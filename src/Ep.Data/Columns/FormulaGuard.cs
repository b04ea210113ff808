using System.Globalization;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>
/// The apostrophe before what a spreadsheet would run as a formula: at the start of a cell, and wherever a spreadsheet that
/// splits on something else than commas would begin one. Text that has such an apostrophe gets another, so that it reads back too.
/// </summary>
internal static partial class FormulaGuard
{
    public static string Add(string text) =>
        Formula()
            .Replace(text, found =>
                double.TryParse(found.Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                && double.IsFinite(value)
                    ? found.Value
                    : $"'{found.Value}"
            );

    public static string Remove(string text) =>
        text.Contains('\'', StringComparison.Ordinal)
            ? Formula().Replace(text, found => found.Value[0] == '\'' ? found.Value[1..] : found.Value)
            : text;

    [GeneratedRegex("""(?<=^|[;|\t\r\n])'*[ "]*[-=+@＝＋－＠][^;|\t\r\n]*""")]
    private static partial Regex Formula();
}
