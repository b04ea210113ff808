using System.Text;

namespace Ep.Data.Columns;

/// <summary>One column of a table, and errors that point at its cells.</summary>
internal sealed class Column
{
    private readonly Cells cells;
    private readonly Lazy<Census> census;

    public Column(Table table, Cells cells, int index, string name)
    {
        (Table, this.cells, Index, Name) = (table, cells, index, name);
        census = new(() => new(this));
    }

    public Table Table { get; }

    public int Index { get; }

    public string Name { get; }

    public int Count => cells.RowCount;

    public Census Census => census.Value;

    public IEnumerable<string> Texts => Enumerable.Range(0, Count).Select(Text);

    public ReadOnlySpan<byte> Bytes(int row) => cells.Bytes(row, Index);

    public string Text(int row) => Encoding.UTF8.GetString(Bytes(row).TrimStart((byte)NumberText.Stored));

    /// <summary>Names another cell, for an error that two cells cause together.</summary>
    public string Mention(int row) => $"{Wording.Quote(Text(row))} on line {cells.Line(row)}";

    /// <summary>An error whose sentence starts with the cell's text.</summary>
    public InvalidDataException Error(int row, string problem) =>
        new(
            $"{Table.Source}, line {cells.Line(row)}, column {Wording.Quote(Name)}: {Wording.Quote(Text(row))} {problem}"
        );
}
