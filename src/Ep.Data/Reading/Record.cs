using System.Buffers;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>Whether a line is a comment.</summary>
internal enum Remark
{
    No,

    /// <summary>It starts with # and no space, as a commented-out row does, but so does the identifier #12.</summary>
    Perhaps,
    Yes,
}

/// <summary>One row of a file, with its cells trimmed and the number of its first line.</summary>
internal sealed record Record(int Line, string[] Cells, Remark Remark = Remark.No)
{
    private static readonly SearchValues<char> Rules = SearchValues.Create("-=+|` ");

    /// <summary>Whether the row holds nothing, or only rules off the header.</summary>
    public bool IsBlank =>
        Array.TrueForAll(Cells, cell =>
            cell.Length == 0 || (cell.Length > 2 && !cell.AsSpan().ContainsAnyExcept(Rules))
        );

    /// <summary>Whether its first cell was in quotes.</summary>
    public bool IsQuoted { get; init; }

    /// <summary>Its first cell with any text.</summary>
    public string Label => Array.Find(Cells, cell => cell.Length > 0) ?? "";

    public string At(int column) => column < Cells.Length ? Cells[column] : "";

    public static Remark Classify(ReadOnlySpan<char> line, string? marker)
    {
        line = line.TrimStart(' ');
        if (marker is not null)
        {
            return marker.Length > 0 && line.StartsWith(marker) && !Missing.StartsLine(line) ? Remark.Yes : Remark.No;
        }

        return line switch
        {
            ['/', '/', ..] or ['#'] or ['#', ' ' or '\t', ..] => Remark.Yes,
            ['#', ..] when !Missing.StartsLine(line) => Remark.Perhaps,
            _ => Remark.No,
        };
    }
}
