using System.Buffers;
using System.Text;

namespace Ep.Data.Reading;

/// <summary>Text that is answered a line at a time, so that nothing can be guessed from later lines.</summary>
internal static class Lines
{
    /// <summary>A longer line is cut, so that input with no line breaks cannot fill the memory.</summary>
    private const int LongestLine = 1 << 20;

    /// <summary>The whole lines that have come, each time before reading could wait for more.</summary>
    public static IEnumerable<List<string>> Arrivals(Stream input)
    {
        var (chunk, line) = (new byte[1 << 16], new ArrayBufferWriter<byte>());
        string Finished()
        {
            var text = Encoding.UTF8.GetString(line.WrittenSpan);
            line.ResetWrittenCount();
            return text;
        }

        for (var count = input.Read(chunk); count > 0; count = input.Read(chunk))
        {
            var lines = new List<string>();
            foreach (var piece in chunk.AsSpan(0, count).SplitAny("\r\n"u8))
            {
                line.Write(line.WrittenCount < LongestLine ? chunk.AsSpan(piece) : []);
                lines.AddRange(piece.End.Value < count ? [Finished()] : []);
            }

            yield return lines;
        }

        yield return [Finished()];
    }
}
