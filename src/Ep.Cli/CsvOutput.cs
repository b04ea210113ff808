using System.Globalization;
using CsvHelper;

namespace Ep.Cli;

/// <summary>Writes CSV as UTF-8 with commas and decimal points, in any locale.</summary>
internal sealed class CsvOutput(Stream stream) : IDisposable
{
    private readonly CsvWriter writer = CsvWriter.Create(stream, new() { NewLine = "\n" }, leaveOpen: true);

    /// <summary>Text from a user's file. What a spreadsheet would run as a formula gets an apostrophe before it.</summary>
    public void Text(string text) =>
        writer.WriteField(
            text is ['=' or '+' or '-' or '@' or '\t' or '\r' or '＝' or '＋' or '－' or '＠', ..]
            && !(
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                && double.IsFinite(number)
            )
                ? $"'{text}"
                : text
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
}
