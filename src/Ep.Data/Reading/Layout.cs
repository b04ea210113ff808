using System.Text;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>Finds the header among a file's first records, past any title rows and comments.</summary>
internal sealed class Layout
{
    public const int SampleRecords = 400;

    private readonly List<Row> body;
    private readonly int[] used;
    private readonly int[] numeric;

    public Layout(IReadOnlyList<Record> sample, TableOptions options)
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
        var before = body.TakeWhile(row => !IsData(row)).ToList();
        Header = options.HeaderLine switch
        {
            0 => null,
            { } line => sample.FirstOrDefault(record => record.Line == line) is { } named
                ? Uncommented(named)
                : throw new InvalidDataException($"line {line} cannot be the header: it is blank or past the end."),
            _ => Choose(before, options.Expected)
                ?? Commented(sample, body.Count > 0 ? body[Math.Min(before.Count, body.Count - 1)].Record.Line : 0)
                ?? Ragged(before),
        };
        Units =
            before.Find(row => row.Record.Line > Header?.Line) is { } next
            && !next.HasValue
            && next.Kinds.Contains(Kind.Word)
            && numeric.Length > 0
            && (next.IsBracketed || numeric.Count(column => next.At(column) == Kind.Word) > 1)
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

    public Record? Header { get; }

    /// <summary>A row of units under the header.</summary>
    public Record? Units { get; }

    /// <summary>How much the records look like a table. The right delimiter scores highest.</summary>
    public double Score { get; }

    public bool IsComment(Record record) =>
        record.Remark == Remark.Yes
        || (record.Remark == Remark.Perhaps && (record.Cells.Length != Width || numeric is [0, ..]));

    private static Record Uncommented(Record record) =>
        record.Remark == Remark.No
            ? record
            : record with
            {
                Cells = [record.Cells[0].TrimStart('#', '/', '%').Trim(), .. record.Cells[1..]],
            };

    private bool IsData(Row row) =>
        row.Kinds.Length == Width
        && numeric.Any(column => row.At(column) == Kind.Value)
        && numeric.All(column => row.At(column) != Kind.Word)
        && 2 * used.Count(column => row.Record.Cells[column].Length > 0) > used.Length;

    /// <summary>Whether the record names every column that holds data. An index in the first column may go unnamed.</summary>
    private bool Fills(Record record) =>
        used.All(column => column == 0 || record.At(column).Length > 0)
        && record.Cells.Skip(Width).All(cell => cell.Length == 0);

    private Record? Choose(List<Row> before, string? expected)
    {
        bool Names(Row row) =>
            expected is not null
            && Fills(row.Record)
            && row.Record.Cells.Contains(expected.Trim(), StringComparer.OrdinalIgnoreCase);
        var full = before.FindAll(row => Fills(row.Record));
        var wordy = full.FindAll(row => !row.HasValue && row.Kinds.Contains(Kind.Word) && !row.IsBracketed);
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

    private sealed class Row(Record record)
    {
        public Record Record { get; } = record;

        public Kind[] Kinds { get; } = Array.ConvertAll(record.Cells, KindOf);

        public bool HasValue => Kinds.Contains(Kind.Value);

        public bool IsBracketed =>
            Array.TrueForAll(Record.Cells, cell => cell is "" or "-" or ['[', .., ']'] or ['(', .., ')']);

        public Kind At(int column) => column < Kinds.Length ? Kinds[column] : Kind.Missing;

        private static Kind KindOf(string cell)
        {
            var bytes = Encoding.UTF8.GetBytes(cell);
            return NumberText.Read(bytes).IsNumber ? Kind.Value
                : Missing.Is(cell) ? Kind.Missing
                : DateText.Read(cell) is not null ? Kind.Value
                : Kind.Word;
        }
    }
}
