using System.Globalization;
using CsvHelper;
using Ep.Data.Columns;

namespace Ep.Cli;

/// <summary>Writes CSV as UTF-8 with commas and decimal points, in any locale.</summary>
internal sealed class CsvOutput(Stream stream) : IDisposable
{
    private readonly CsvWriter writer = CsvWriter.Create(stream, new() { NewLine = "\n" }, leaveOpen: true);

    /// <summary>The input's names. The results keep theirs, so a column that has one of them gives way.</summary>
    public static string[] Apart(string[] given, string[] results)
    {
        var taken = new HashSet<string>([.. given, .. results], StringComparer.OrdinalIgnoreCase);
        string Free(string name) => taken.Add(name) ? name : Free($"input_{name}");
        return Array.ConvertAll(given, name =>
            results.Contains(name, StringComparer.OrdinalIgnoreCase) ? Free(name) : name
        );
    }

    /// <summary>Text from a user's file, which no spreadsheet runs as a formula, and no reader takes for a comment.</summary>
    public void Text(string text) =>
        writer.WriteField(
            FormulaGuard.Add(text),
            text is ['#', ..] or ['/', '/', ..] ? CsvQuoting.Always : CsvQuoting.WhenNeeded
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

    public void Flush() => writer.Flush();

    public void Dispose() => writer.Dispose();
}
