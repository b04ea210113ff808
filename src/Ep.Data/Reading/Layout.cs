using System.Text;
using System.Text.RegularExpressions;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>Finds the header among a file's first records, past any title rows and comments.</summary>
internal sealed partial class Layout
{
    public const int SampleRecords = 400;

    private readonly List<Row> body;
    private readonly int[] used;
    private readonly int[] numeric;

    public Layout(IReadOnlyList<Record> sample, TableOptions options, bool isAligned = false)
    {
        body =
        [
            .. sample
                .Where(record => record.Remark != Remark.Yes && record.Line >= options.HeaderLine.GetValueOrDefault())
                .Select(record => new Row(record)),
        ];
        var valued = body.Exists(row => row.HasValue) ? body.FindAll(row => row.HasValue) : body;
        Width = valued.GroupBy(row => row.Kinds.Length).MaxBy(group => group.Count())?.Key ?? 0;
        var rows = valued.FindAll(row => row.Kinds.Length == Width);
        used =
        [
            .. Enumerable
                .Range(0, Width)
                .Where(column => rows.Skip(rows.Count / 2).Any(row => row.Record.Cells[column].Length > 0)),
        ];
        numeric =
        [
            .. used.Where(column =>
                rows.Count(row => row.Kinds[column] == Kind.Value) > rows.Count(row => row.Kinds[column] == Kind.Word)
            ),
        ];
        body.RemoveAll(row => IsComment(row.Record));
        IsAligned = isAligned;
        var before = body.TakeWhile(row => !IsData(row)).ToList();

        // A header of years or dates looks like data. Below a row that names every column, it is data.
        if (
            !before.Exists(row => Fills(row.Record) && !row.HasValue)
            && body.Skip(before.Count).Take(2).ToList() is [var top, var second]
            && Wide.IsHeader(top.Record.Cells)
            && !Wide.IsHeader(second.Record.Cells)
        )
        {
            before = [top];
        }

        Header = options.HeaderLine switch
        {
            0 => null,
            { } line => sample.FirstOrDefault(record => record.Line == line) is { } named
                ? WithRowNames(named) ?? Uncommented(named)
                : throw new InvalidDataException($"line {line} cannot be the header: it is blank or past the end."),
            _ => (
                before.Count > 0
                && !before.Exists(row => Fills(row.Record) && row.Kinds.Length == Width && !row.HasValue)
                    ? WithRowNames(before[^1].Record)
                    : null
            )
                ?? Choose(before, options.Expected)
                ?? Commented(sample, body.Count > 0 ? body[Math.Min(before.Count, body.Count - 1)].Record.Line : 0)
                ?? Ragged(before),
        };
        (Header, HeaderEnd) =
            options.HeaderLine is null && Header is not null && numeric.Length > 0
                ? HeaderRows.Merge(
                    Header,
                    [.. before.Where(row => !row.HasValue).Select(row => row.Record)],
                    Width,
                    numeric[0] == 0
                )
                : (Header, Header?.Line ?? 0);
        Units =
            before.Find(row => Header is not null && row.Record.Line > HeaderEnd) is { } next
            && !next.HasValue
            && next.Kinds.Contains(Kind.Word)
            && numeric.Length > 0
            && (next.IsUnits || numeric.Length > 1)
                ? next.Record
                : null;

        var consistent = (double)body.Count(row => row.Kinds.Length == Width) / Math.Max(1, body.Count);
        var readable =
            (double)rows.Sum(row => row.Kinds.Count(kind => kind != Kind.Word)) / Math.Max(1, rows.Count * Width);
        Score = consistent + readable + (Header is not null && Fills(Header) ? 1 : 0) - (Width < 2 ? 0.6 : 0);
    }

    private enum Kind
    {
        Missing,
        Value,
        Word,
    }

    /// <summary>The usual number of cells in a data row.</summary>
    public int Width { get; }

    /// <summary>Whether spaces separate the cells.</summary>
    public bool IsAligned { get; }

    public Record? Header { get; }

    /// <summary>The last line of a header that has several rows, or else its own. It is 0 if there is none.</summary>
    public int HeaderEnd { get; }

    /// <summary>The cells among the first records that are numbers or dates, and those that are words.</summary>
    public int Values => body.Sum(row => row.Kinds.Count(kind => kind == Kind.Value));

    public int Words => body.Sum(row => row.Kinds.Count(kind => kind == Kind.Word));

    /// <summary>The lines of the first data rows.</summary>
    public IEnumerable<int> DataLines => body.Where(IsData).Select(row => row.Record.Line).Take(20);

    /// <summary>A row of units under the header.</summary>
    public Record? Units { get; }

    /// <summary>How much the records look like a table. The right delimiter scores highest.</summary>
    public double Score { get; }

    public bool IsComment(Record record) =>
        record.Remark == Remark.Yes
        || (record.Remark == Remark.Perhaps && (record.Cells.Length != Width || numeric is [0, ..]));

    public static bool IsValue(string cell) => Row.KindOf(cell) == Kind.Value;

    /// <summary>Whether a record after the data is a remark on it, such as its source, and not a row that is cut short.</summary>
    public bool IsFooter(Record record)
    {
        var (row, label) = (new Row(record), record.Label);
        var marked =
            label[..Math.Min(label.Length, 12)].Contains(':', StringComparison.Ordinal)
            || label is ['*' or '†' or '©', ..];
        return numeric.Length > 0
            && !IsValue(label)
            && !IsData(row)
            && (
                row.HasValue
                    ? marked && (record.Cells.Length != Width || numeric[0] == 0) && !Missing.Is(label)
                    : (marked && row.Kinds.Contains(Kind.Word))
                        || string.Join(' ', record.Cells)
                            .Split(' ')
                            .Count(word => word.Any(char.IsLetter) && !Missing.Is(word)) >= 3
                            && (record.Cells.Length != Width || numeric[0] == 0)
            );
    }

    /// <summary>Whether these records, which stand apart below the table, explain its signs. None could be a row of it.</summary>
    public bool IsLegend(IEnumerable<Record> records) =>
        records.Select(record => new Row(record)).ToList() is var rows
        && !rows.Exists(IsData)
        && rows.Exists(row => numeric.Any(column => row.At(column) == Kind.Word))
        && !rows.Exists(row =>
            numeric is [0, ..] && row.At(0) == Kind.Value && row.Kinds.Length == Width && !row.Kinds.Contains(Kind.Word)
        );

    /// <summary>Whether the cells past <paramref name="width"/> are a remark in the margin of aligned numbers.</summary>
    public bool HasMarginNote(Record record, int width) =>
        IsAligned
        && numeric.Length > 0
        && numeric[^1] == width - 1
        && numeric.All(column => Row.KindOf(record.Cells[column]) != Kind.Word)
        && Row.KindOf(record.Cells[width]) == Kind.Word;

    /// <summary>R names every column but the first, which holds a different name for each row.</summary>
    private Record? WithRowNames(Record header)
    {
        var rows = body.FindAll(row => row.Record.Line > header.Line && row.Kinds.Length == Width);
        var names = rows.ConvertAll(row => row.Record.Cells[0]);
        return
            header is { Remark: Remark.No }
            && header.Cells.Length == Width - 1
            && used is [0, .., var last]
            && last == Width - 1
            && !new Row(header).HasValue
            && names.Count > 1
            && names.Distinct().Count() == names.Count
            && (
                rows.TrueForAll(row => row.Record.IsQuoted) && header.IsQuoted
                || names.SequenceEqual(names.Select((_, row) => $"{row + 1}")) && Width > 2
            )
            ? header with
            {
                Cells = ["", .. header.Cells],
            }
            : null;
    }

    private Record Uncommented(Record record) =>
        record.Remark == Remark.No
        || (record.Cells[0].StartsWith("# of ", StringComparison.OrdinalIgnoreCase) && record.Cells.Length == Width)
            ? record
        : IsAligned && record.Cells is ["#" or "//" or "%", _, ..] && !(record.Cells.Length == Width && Counts())
            ? record with
            {
                Cells = record.Cells[1..],
            }
        : record with { Cells = [record.Cells[0].TrimStart('#', '/', '%').Trim(), .. record.Cells[1..]] };

    /// <summary>Whether the first column counts the rows, so that # could be its name.</summary>
    private bool Counts() => body.Where(IsData).Index().All(row => row.Item.Record.Cells[0] == $"{row.Index + 1}");

    private bool IsData(Row row) =>
        row.Kinds.Length == Width
        && numeric.Any(column => row.At(column) == Kind.Value)
        && numeric.All(column => row.At(column) != Kind.Word)
        && 2 * used.Count(column => row.Record.Cells[column].Length > 0) > used.Length;

    /// <summary>Whether the record names every column that holds data. An index in the first column may go unnamed.</summary>
    private bool Fills(Record record) =>
        used.All(column => column == 0 || record.At(column).Length > 0)
        && record.Cells.Skip(Width).All(cell => cell.Length == 0);

    private Record? Choose(List<Row> before, string[] expected)
    {
        bool Names(Row row) =>
            Fills(row.Record) && row.Record.Cells.Intersect(expected, StringComparer.OrdinalIgnoreCase).Any();
        var full = before.FindAll(row => Fills(row.Record));
        var wordy = full.FindAll(row => !row.HasValue && row.Kinds.Contains(Kind.Word) && !row.IsBracketed);
        if (
            wordy is [.., var above, var below]
            && !above.IsUnits
            && (below.IsUnits || (below.Record.Cells[0] == "" && above.Record.Cells[0] != ""))
            && above.Record.Line + 1 == below.Record.Line
            && above.Kinds.Length == Width
            && Width > 1
        )
        {
            wordy.Remove(below);
        }

        var chosen =
            numeric.Length == 0
                ? body.Find(Names) ?? full.FirstOrDefault()
                : full.FindLast(Names) ?? body.Find(Names) ?? wordy.LastOrDefault() ?? full.FirstOrDefault();
        return chosen?.Record;
    }

    /// <summary>The last comment before the data, if it has a name for each column, as NumPy writes it.</summary>
    private Record? Commented(IReadOnlyList<Record> sample, int dataLine)
    {
        var last = sample.LastOrDefault(record => record.Line < dataLine && IsComment(record)) is { } comment
            ? Uncommented(comment)
            : null;
        last = last is { Cells: ["", .. var rest] } && rest.Length == Width ? last with { Cells = rest } : last;
        return last is not null && Fills(last) && !new Row(last).HasValue ? last : null;
    }

    /// <summary>A header that has gaps or does not match the rows, so that the mismatch is reported and not skipped.</summary>
    private static Record? Ragged(List<Row> before) =>
        before.FindLast(row => !row.HasValue && row.Kinds.Count(kind => kind == Kind.Word) > 1)?.Record;

    [GeneratedRegex(
        @"^(?:\[.*\]|\(.*\)|[°º].*|(?i:deg).{0,8}|[%‰]|.{1,6}/.{1,6}|[kMGmcµun]?(?:m|g|s|l|L|V|A|W|Wh|J|N|Pa|Hz|bar|mol)[23²³]?|[CFKth]|min|ppm|ppb|psi|rpm|dB|ft|in|lb|UTC|USD|EUR)$"
    )]
    private static partial Regex Unit();

    private sealed class Row(Record record)
    {
        public Record Record { get; } = record;

        public Kind[] Kinds { get; } = Array.ConvertAll(record.Cells, KindOf);

        public bool HasValue => Kinds.Contains(Kind.Value);

        public bool IsBracketed =>
            Array.TrueForAll(Record.Cells, cell => cell is "" or "-" or ['[', .., ']'] or ['(', .., ')']);

        public bool IsUnits =>
            IsBracketed || Array.TrueForAll(Record.Cells, cell => Missing.Is(cell) || Unit().IsMatch(cell));

        public Kind At(int column) => column < Kinds.Length ? Kinds[column] : Kind.Missing;

        public static Kind KindOf(string cell)
        {
            cell = FormulaGuard.Remove(cell);
            var bytes = Encoding.UTF8.GetBytes(cell);
            return NumberText.Read(bytes).IsNumber ? Kind.Value
                : Missing.Is(cell) ? Kind.Missing
                : DateText.Read(cell) is not null ? Kind.Value
                : Kind.Word;
        }
    }
}
