using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;

namespace Ep.Cli;

/// <summary>Writes CSV as UTF-8 with commas and decimal points, in any locale.</summary>
internal sealed partial class CsvOutput(Stream stream) : IDisposable
{
    private readonly CsvWriter writer = CsvWriter.Create(stream, new() { NewLine = "\n" }, leaveOpen: true);

    /// <summary>
    /// Text from a user's file. What a spreadsheet would run as a formula gets an apostrophe before it: at the start, and
    /// wherever a spreadsheet that splits on something else than commas would begin a cell.
    /// </summary>
    public void Text(string text) =>
        writer.WriteField(
            Formula().Replace(text, found => Bound.Number(found.Value) is null ? $"'{found.Value}" : found.Value)
        );

    /// <summary>Every digit of a number, or an empty cell for NaN.</summary>
    public void Number(double value)
    {
        Span<byte> digits = stackalloc byte[32];
        value.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture);
        writer.WriteField(digits[..(double.IsNaN(value) ? 0 : length)]);
    }

    public void Header(IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            Text(name);
        }

        EndRow();
    }

    public void EndRow() => writer.EndRecord();

    public void Dispose() => writer.Dispose();

    [GeneratedRegex("""(?<=^|[;|\t\r\n])[ "]*[-=+@＝＋－＠][^;|\t\r\n]*""")]
    private static partial Regex Formula();
}
