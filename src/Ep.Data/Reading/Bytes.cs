using System.Text;
using System.Text.Unicode;
using UtfUnknown;

namespace Ep.Data.Reading;

/// <summary>The bytes of a table: how many are allowed, what kind of file they are, and how they become text.</summary>
internal static class Bytes
{
    static Bytes() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static ArraySegment<byte> ReadAll(Stream stream, long expected = 0)
    {
        expected = stream.CanSeek ? stream.Length - stream.Position : expected;
        Require(expected <= Limits.Bytes, "it is larger than 2 GB, the limit for a table.");
        var buffer = new MemoryStream((int)Math.Max(0, expected));
        var chunk = new byte[1 << 16];
        long line = 0;
        while (stream.Read(chunk) is > 0 and var read)
        {
            line = chunk.AsSpan(0, read).ContainsAny((byte)'\n', (byte)'\r') ? 0 : line + read;
            Require(
                line <= Limits.LineBytes
                    || buffer.GetBuffer() is [0x1F, 0x8B, ..]
                    || IsParquet(buffer.GetBuffer())
                    || JsonRecords.Starts(buffer.GetBuffer(), Encoding.UTF8),
                "it has a line longer than 16 MB, the limit for a table."
            );
            Require(buffer.Length + read <= Limits.Bytes, "it is larger than 2 GB, the limit for a table.");
            buffer.Write(chunk, 0, read);
        }

        return new(buffer.GetBuffer(), 0, (int)buffer.Length);
    }

    public static MemoryStream Open(ArraySegment<byte> bytes) =>
        new(bytes.Array!, bytes.Offset, bytes.Count, writable: false);

    /// <summary>Parquet's mark, at both ends or before a page. A column's name may start so too.</summary>
    public static bool IsParquet(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("PAR1"u8) && (bytes.EndsWith("PAR1"u8) || bytes is [_, _, _, _, 0x15, ..]);

    public static bool IsZip(ReadOnlySpan<byte> bytes) => bytes is [0x50, 0x4B, 3, 4, ..];

    public static bool IsWorkbook(ReadOnlySpan<byte> bytes) => IsZip(bytes) || bytes is [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static Encoding EncodingOf(ReadOnlySpan<byte> bytes, string? name, List<string> notices)
    {
        if (name is not null)
        {
            return Named(name);
        }

        if (Wide(bytes) is { } wide)
        {
            return wide;
        }

        if (bytes.TrimEnd((byte)0).IndexOf((byte)0) is >= 0 and var zero)
        {
            throw new InvalidDataException(
                $"line {bytes[..zero].Count((byte)'\n') + 1} has a zero byte, so it is damaged, or is neither text nor an Excel workbook."
            );
        }

        if (Utf8.IsValid(bytes))
        {
            return Encoding.UTF8;
        }

        var page = bytes.StartsWith("\uFEFF"u8) ? Encoding.UTF8 : CodePage(bytes);
        notices.Add(
            $"The file is not valid UTF-8, and was read as {page.WebName}. If names look wrong, set the encoding (--encoding)."
        );
        return page;
    }

    public static void Require(bool condition, string problem)
    {
        if (!condition)
        {
            throw new InvalidDataException(problem);
        }
    }

    public static Encoding Named(string name)
    {
        try
        {
            return int.TryParse(
                name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name,
                out var page
            )
                ? Encoding.GetEncoding(page)
                : Encoding.GetEncoding(name.Equals("utf8", StringComparison.OrdinalIgnoreCase) ? "utf-8" : name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new ArgumentException(
                $"'{name}' is not an encoding. Examples are utf-8, utf-16 and windows-1252.",
                error
            );
        }
    }

    /// <summary>UTF-16 or UTF-32, by a byte order mark or by the zero that comes with every digit and delimiter.</summary>
    public static Encoding? Wide(ReadOnlySpan<byte> bytes)
    {
        Span<int> zeros = [0, 0];
        var sample = Math.Min(bytes.Length, 4096);
        for (var index = 0; index < sample; index++)
        {
            zeros[index % 2] += bytes[index] == 0 ? 1 : 0;
        }

        return bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ when 4 * zeros[1] > sample && 20 * zeros[0] < sample => Encoding.Unicode,
            _ when 4 * zeros[0] > sample && 20 * zeros[1] < sample => Encoding.BigEndianUnicode,
            _ => null,
        };
    }

    /// <summary>
    /// A few accents say too little for a detector, and Western European is the commonest page. Whole words outside
    /// ASCII mean another script, which the detector can tell once the numbers are left out.
    /// </summary>
    public static Encoding CodePage(ReadOnlySpan<byte> bytes)
    {
        var start = Math.Max(0, bytes.IndexOfAnyInRange((byte)0x80, (byte)0xFF) - 100);
        var words = Encoding
            .Latin1.GetString(bytes[start..Math.Min(bytes.Length, start + 200_000)])
            .Split([',', ';', '\t', ' ', '\r', '\n', '"', '|'])
            .Where(word => !Ascii.IsValid(word))
            .ToList();
        var foreign =
            words.Sum(word => word.Count(letter => letter > 0x7F)) > 0.6 * words.Sum(word => word.Length)
            && words.Exists(word => word.Length > 3);
        var detected = CharsetDetector
            .DetectFromBytes(Encoding.Latin1.GetBytes(string.Join(' ', words)))
            .Details?.FirstOrDefault(detail =>
                detail.Encoding is { } page
                && (
                    page.WebName.StartsWith("windows", StringComparison.Ordinal)
                    || (!page.IsSingleByte && detail.Confidence > 0.8)
                )
            );
        return foreign ? detected?.Encoding ?? Encoding.GetEncoding(1251) : Encoding.GetEncoding(1252);
    }
}
