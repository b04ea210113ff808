using System.Text;
using System.Text.RegularExpressions;
using CsvHelper;

namespace Ep.Data.Reading;

/// <summary>What separates cells: a character, or a run of at least <paramref name="Spaces"/> spaces.</summary>
internal readonly record struct Dialect(char Delimiter, int Spaces = 0)
{
    /// <summary>The dialects to try, with the one that wins a tie first.</summary>
    public static Dialect[] All { get; } = [new('\t'), new(';'), new(','), new('|'), new('\t', 2), new('\t', 1)];

    public static Dialect[] Of(char delimiter) => delimiter == ' ' ? All[^2..] : [new(delimiter)];
}

/// <summary>Splits text into records.</summary>
internal static partial class Delimited
{
    /// <summary>The records that are not blank, after the first <paramref name="skipped"/> lines. It disposes of the text.</summary>
    public static IEnumerable<Record> Records(TextReader text, Dialect dialect, string? comment, int skipped = 0)
    {
        var options = new CsvReaderOptions
        {
            Separator = dialect.Delimiter,
            HasHeader = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,
            MaxRecordSize = Limits.LineBytes,

            // A quote inside a cell, as in 5" pipe, is just a character.
            OnMalformedRecord = bad =>
                Bytes.Require(
                    bad.Reason
                        is not (CsvMalformedReason.UnterminatedQuote or CsvMalformedReason.TextAfterClosingQuote),
                    $"line {bad.LineNumber} has a quoted cell that is never closed, or has text after its closing quote."
                ),
        };
        using var lines = new Lines(text, dialect, comment, skipped);
        using var reader = CsvReader.Create(lines, options);
        while (Advance(reader))
        {
            if (reader.FieldCount > Limits.Columns)
            {
                throw new InvalidDataException(
                    $"line {reader.LineNumber} has more than {Limits.Columns} columns, the limit for a table."
                );
            }

            var cells = new string[reader.FieldCount];
            for (var column = 0; column < cells.Length; column++)
            {
                cells[column] = reader.GetString(column).Trim();
            }

            var start = Encoding.UTF8.GetString(reader.RawRecord[..Math.Min(reader.RawRecord.Length, 40)]);
            var record = new Record((int)reader.LineNumber, cells, Record.Classify(start, comment))
            {
                IsQuoted = start.TrimStart() is ['"', ..],
            };
            if (HasSwallowedRows(cells, dialect.Delimiter))
            {
                throw new InvalidDataException(
                    $"line {record.Line} opens a quote that takes in the rows after it. Remove the stray quote, or double it inside a quoted cell."
                );
            }

            // A lone pair of quotes is how a table of one column writes a missing cell.
            if (!record.IsBlank || start == "\"\"")
            {
                yield return record;
            }
        }
    }

    /// <summary>The cells of one line. If its quotes are broken, they count as plain characters.</summary>
    public static string[] Cells(string line, Dialect dialect) =>
        (dialect.Spaces > 0 || line.Contains('"', StringComparison.Ordinal) ? Whole(line, dialect) : null)
        ?? line.Split(dialect.Delimiter, StringSplitOptions.TrimEntries);

    /// <summary>The cells of a text that is one sound record, or else null.</summary>
    public static string[]? Whole(string text, Dialect dialect)
    {
        try
        {
            return Records(new StringReader(text), dialect, "").Take(2).ToList() is [var only] ? only.Cells : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>
    /// Whether a cell of several lines is really two stray quotes: its first line ends a whole row, and its last begins
    /// one with numbers in the same places.
    /// </summary>
    private static bool HasSwallowedRows(string[] cells, char delimiter)
    {
        var place = Array.FindIndex(cells, cell => cell.Contains('\n', StringComparison.Ordinal));
        if (place < 0)
        {
            return false;
        }

        var lines = cells[place].Split('\n');
        string[] first = [.. cells[..place], .. lines[0].Split(delimiter)],
            last = [.. lines[^1].Split(delimiter), .. cells[(place + 1)..]];
        return first.Length == cells.Length
            && last.Length == cells.Length
            && first
                .Zip(last)
                .Index()
                .Any(pair =>
                    pair.Index != place
                    && Layout.IsValue(pair.Item.First.Trim())
                    && Layout.IsValue(pair.Item.Second.Trim())
                );
    }

    private static bool Advance(CsvReader reader)
    {
        try
        {
            return reader.Read();
        }
        catch (CsvFormatException error)
        {
            throw new InvalidDataException(
                $"the row after line {reader.LineNumber} is longer than 16 MB, the limit for a table. A quote may be left open.",
                error
            );
        }
    }

    [GeneratedRegex("\"[^\"]*\"|[ \t]+")]
    private static partial Regex QuotedOrGap();

    /// <summary>The text with one kind of line ending, no quotes in comments, and aligned spaces turned into delimiters.</summary>
    private sealed class Lines(TextReader text, Dialect dialect, string? comment, int skipped) : TextReader
    {
        private ReadOnlyMemory<char> pending;
        private bool quoted;

        public override int Read(char[] buffer, int index, int count)
        {
            var filled = 0;
            while (filled < count && (!pending.IsEmpty || Next()))
            {
                var taken = Math.Min(count - filled, pending.Length);
                pending.Span[..taken].CopyTo(buffer.AsSpan(index + filled));
                pending = pending[taken..];
                filled += taken;
            }

            return filled;
        }

        protected override void Dispose(bool disposing)
        {
            text.Dispose();
            base.Dispose(disposing);
        }

        private bool Next()
        {
            if (text.ReadLine()?.Trim('\uFEFF', '\u001A', '\0') is not { } line)
            {
                return false;
            }

            line = skipped > 0 && skipped-- > 0 ? "" : line;
            line =
                !quoted && Record.Classify(line, comment) == Remark.Yes
                    ? line.Replace("\"", "", StringComparison.Ordinal)
                    : line;
            quoted ^= line.AsSpan().Count('"') % 2 == 1;
            line =
                dialect.Spaces == 0
                    ? line
                    : QuotedOrGap()
                        .Replace(line.Trim(), found =>
                            found.Value[0] == '"' || (found.Value == " " && dialect.Spaces > 1) ? found.Value : "\t"
                        );
            pending = $"{line}\n".AsMemory();
            return true;
        }
    }
}
