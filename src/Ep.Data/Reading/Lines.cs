using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Ep.Data.Reading;

/// <summary>The lines of a stream, decoded as those of a file are.</summary>
internal static class Lines
{
    /// <summary>A longer line is cut, so that input with no line breaks cannot fill the memory.</summary>
    private const int LongestLine = 1 << 20;

    /// <summary>The whole lines that have come, each time before reading could wait for more.</summary>
    public static IEnumerable<List<string>> Arrivals(Stream input, string? encoding)
    {
        var line = new ArrayBufferWriter<byte>();
        var afterReturn = false;
        string Finished()
        {
            var text = (Utf8.IsValid(line.WrittenSpan) ? Encoding.UTF8 : Bytes.CodePage(line.WrittenSpan)).GetString(
                line.WrittenSpan
            );
            line.ResetWrittenCount();
            return text.Trim('\uFEFF', '\u001A', '\0');
        }

        foreach (var chunk in Chunks(input, encoding))
        {
            var lines = new List<string>();
            foreach (var piece in chunk.AsSpan().SplitAny("\r\n"u8))
            {
                line.Write(line.WrittenCount < LongestLine ? chunk.AsSpan()[piece] : []);
                if (piece.End.Value < chunk.Count)
                {
                    var mark = chunk[piece.End.Value];
                    lines.AddRange(afterReturn && mark == '\n' && line.WrittenCount == 0 ? [] : [Finished()]);
                    afterReturn = mark == '\r';
                }
            }

            yield return lines;
        }

        yield return [Finished()];
    }

    /// <summary>The bytes as they come. Those of a named or a wide encoding are turned into UTF-8.</summary>
    private static IEnumerable<ArraySegment<byte>> Chunks(Stream input, string? encoding)
    {
        var chunk = new byte[1 << 16];
        var count = input.ReadAtLeast(chunk, 2, throwOnEndOfStream: false);
        Bytes.Require(
            chunk is not [0x1F, 0x8B, ..] && !Bytes.IsWorkbook(chunk) && !Bytes.IsParquet(chunk),
            "A stream must be plain text: CSV or JSON Lines. Unpack or convert this one first."
        );
        var decoder = (encoding is null ? Bytes.Wide(chunk.AsSpan(0, count)) : Bytes.Named(encoding))?.GetDecoder();
        var letters = new char[decoder is null ? 0 : chunk.Length + 4];
        for (; count > 0; count = input.Read(chunk))
        {
            yield return decoder is null
                ? new ArraySegment<byte>(chunk, 0, count)
                : Encoding.UTF8.GetBytes(letters, 0, decoder.GetChars(chunk, 0, count, letters, 0));
        }
    }
}
