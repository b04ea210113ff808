using System.Text;
using Ep.Data.Reading;

namespace Ep.Data.Columns;

/// <summary>One column of a table, and errors that point at its cells.</summary>
internal sealed class Column
{
    private readonly Cells cells;
    private readonly Lazy<Census> census;
    private readonly Lazy<bool> scaled;
    private readonly Lazy<string?> unit;
    private readonly Lazy<Stamp?> stamp;
    private readonly bool limited;

    public Column(Table table, Cells cells, int index, Field field, bool limited = false)
    {
        (Table, this.cells, Index, Field, this.limited) = (table, cells, index, field, limited);
        (Name, census, scaled) = (
            FormulaGuard.Remove(field.Name),
            new(() => new(this)),
            new(() => Multiples.Agree(this))
        );
        (unit, stamp) = (new(() => IsScaled ? null : Units.Of(this)), new(() => Stamps.Of(this)));
    }

    public Table Table { get; }

    public int Index { get; }

    public string Name { get; }

    public Field Field { get; }

    /// <summary>The numbers that the values are stored as, if they are something else.</summary>
    public Column? Codes { get; init; }

    /// <summary>Whether a K or an M after its numbers is a thousand or a million.</summary>
    public bool IsScaled => scaled.Value;

    /// <summary>The commonest unit of its numbers, if they all have units of one kind.</summary>
    public string? Unit => unit.Value;

    /// <summary>How its cells write times, if as numbers or codes.</summary>
    public Stamp? Stamp => stamp.Value;

    /// <summary>Its cells as dates, once they have been read as that. Nothing changes them.</summary>
    public Encoded? Dates { get; set; }

    public int Count => cells.RowCount;

    public Census Census => census.Value;

    public IEnumerable<string> Texts => Enumerable.Range(0, Count).Select(Text);

    /// <summary>The column with the signs of limits left off its numbers. Its texts keep them.</summary>
    public Column WithoutLimits() => new(Table, cells, Index, Field, limited: true);

    public Column Sound() =>
        Field.Fault() is { } fault
            ? throw new InvalidDataException(
                $"{Table.Source}, column {Wording.Quote(Name)}: {fault} To go on without an input, name it with --exclude."
            )
            : this;

    public ReadOnlySpan<byte> Bytes(int row) =>
        cells.Bytes(row, Index) switch
        {
            [(byte)'\'', ..] => Encoding.UTF8.GetBytes(Text(row)),
            var cell => limited ? LimitText.Number(cell) : cell,
        };

    /// <summary>The cell as a number, in the unit of the <paramref name="trained"/> column if that had one.</summary>
    public NumberText Number(int row, ColumnSchema? trained = null) =>
        (trained is null ? Unit : trained.Unit) is { } wanted ? Units.Read(Text(row), wanted)
        : IsScaled || trained?.Scaled is true ? Multiples.Read(Bytes(row))
        : NumberText.Read(Bytes(row));

    /// <summary>The cell as it is held, with any guard against formulas and any mark of a stored value.</summary>
    public string Held(int row) => Encoding.UTF8.GetString(cells.Bytes(row, Index));

    public string Text(int row) => FormulaGuard.Remove(Held(row).TrimStart(NumberText.Stored));

    public int Line(int row) => cells.Line(row);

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
