using System.Buffers;
using System.Text;

namespace Ep.Data;

/// <summary>The text of a table's cells, as UTF-8 in blocks of rows. A string per cell would take four times the memory.</summary>
internal sealed class Cells
{
    private const int BlockRows = 16;
    private readonly List<(byte[] Text, int[] Ends)> blocks = [];
    private readonly List<int> lines = [];
    private readonly int width;

    /// <summary>Takes the first <paramref name="width"/> cells of each row.</summary>
    public Cells(int width, IEnumerable<Reading.Record> rows)
    {
        this.width = width;
        var text = new ArrayBufferWriter<byte>();
        foreach (var block in rows.Chunk(BlockRows))
        {
            var ends = new int[(block.Length * width) + 1];
            for (var cell = 0; cell < ends.Length - 1; cell++)
            {
                Encoding.UTF8.GetBytes(block[cell / width].At(cell % width), text);
                ends[cell + 1] = text.WrittenCount;
            }

            lines.AddRange(block.Select(row => row.Line));
            blocks.Add((text.WrittenSpan.ToArray(), ends));
            text.ResetWrittenCount();
        }
    }

    public int RowCount => lines.Count;

    public int Line(int row) => lines[row];

    public ReadOnlySpan<byte> Bytes(int row, int column)
    {
        var (text, ends) = blocks[row / BlockRows];
        var cell = (row % BlockRows * width) + column;
        return text.AsSpan(ends[cell]..ends[cell + 1]);
    }
}
