using System.Text;

namespace Ep.Data.Reading;

/// <summary>A text file, which can be read from its start any number of times.</summary>
internal sealed class TextFile(ArraySegment<byte> bytes, Encoding encoding)
{
    public IEnumerable<string> Lines()
    {
        using var reader = Open();
        while (reader.ReadLine() is { } line)
        {
            yield return line.TrimStart('\uFEFF');
        }
    }

    public IEnumerable<Record> Records(Dialect dialect, string? comment, int skipped = 0)
    {
        foreach (var record in Delimited.Records(Open(), dialect, comment, skipped))
        {
            yield return record;
        }
    }

    private StreamReader Open() => new(Bytes.Open(bytes), encoding, detectEncodingFromByteOrderMarks: false);
}
