using System.Text;

namespace Ep.Data.Columns;

/// <summary>One column of a table, and errors that point at its cells.</summary>
internal sealed class Column
{
    private readonly Cells cells;
    private readonly Lazy<Census> census;
    private readonly bool limited;

    public Column(Table table, Cells cells, int index, string name, bool limited = false)
    {
        (Table, this.cells, Index, Name, this.limited) = (table, cells, index, name, limited);
        census = new(() => new(this));
    }

    public Table Table { get; }

    public int Index { get; }

    public string Name { get; }

    public int Count => cells.RowCount;

    public Census Census => census.Value;

    public IEnumerable<string> Texts => Enumerable.Range(0, Count).Select(Text);

    /// <summary>The column with the signs of limits left off its numbers. Its texts keep them.</summary>
    public Column WithoutLimits() => new(Table, cells, Index, Name, limited: true);

    public ReadOnlySpan<byte> Bytes(int row) =>
        limited ? LimitText.Number(cells.Bytes(row, Index)) : cells.Bytes(row, Index);

    public string Text(int row) => Encoding.UTF8.GetString(cells.Bytes(row, Index).TrimStart((byte)NumberText.Stored));

    /// <summary>Names another cell, for an error that two cells cause together.</summary>
    public string Mention(int row) => $"{Wording.Quote(Text(row))} on {Table.Origin.Unit} {cells.Line(row)}";

    /// <summary>Throws the error of the first row that fails a test.</summary>
    public void Require(Func<int, bool> test, string problem)
    {
        for (var row = 0; row < Count; row++)
        {
            if (!test(row))
            {
                throw Error(row, problem);
            }
        }
    }

    /// <summary>An error whose sentence starts with the cell's text.</summary>
    public InvalidDataException Error(int row, string problem) =>
        new(
            $"{Table.Source}, {Table.Origin.Unit} {cells.Line(row)}, column {Wording.Quote(Name)}: {Wording.Quote(Text(row))} {problem}"
        );
}
