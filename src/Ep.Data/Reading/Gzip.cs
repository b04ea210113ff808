using System.IO.Compression;

namespace Ep.Data.Reading;

/// <summary>Unpacks a gzipped file, within the limits of any other.</summary>
internal static class Gzip
{
    /// <summary>The zeros that a file can end with before any padding: a checksum, a length and the last packed byte.</summary>
    private const int OwnZeros = 9;

    private static ReadOnlySpan<byte> Mark => "end of the file"u8;

    /// <summary>The bytes as they are, unless they are gzipped. Tapes and some servers pad such a file with zeros.</summary>
    public static ArraySegment<byte> Unpacked(ArraySegment<byte> bytes)
    {
        if (bytes is not [0x1F, 0x8B, ..])
        {
            return bytes;
        }

        var filled = bytes.AsSpan().TrimEnd((byte)0).Length;
        foreach (
            var length in Enumerable
                .Range(filled, Math.Min(OwnZeros, bytes.Count - filled) + 1)
                .Prepend(bytes.Count)
                .Distinct()
        )
        {
            if (Size(bytes[..length]) is { } size)
            {
                using var stream = new GZipStream(Bytes.Open(bytes[..length]), CompressionMode.Decompress);
                return Bytes.ReadAll(stream, size);
            }
        }

        throw new InvalidDataException("it is a gzipped file that is damaged or cut short.");
    }

    /// <summary>The unpacked length, if the bytes are whole. It keeps none of them, so a huge file takes no memory.</summary>
    private static long? Size(ArraySegment<byte> bytes)
    {
        // GZipStream ends in silence where a file is cut short. A further member comes out only after a whole one.
        using var packed = new MemoryStream(bytes.Count + 64);
        packed.Write(bytes);
        using (var marker = new GZipStream(packed, CompressionMode.Compress, leaveOpen: true))
        {
            marker.Write(Mark);
        }

        packed.Position = 0;
        using var stream = new GZipStream(packed, CompressionMode.Decompress);
        var (chunk, size) = (new byte[1 << 16], -(long)Mark.Length);
        try
        {
            while (size <= Limits.Bytes && stream.Read(chunk.AsSpan(Mark.Length)) is > 0 and var read)
            {
                size += read;
                chunk.AsSpan(read, Mark.Length).CopyTo(chunk);
            }
        }
        catch (InvalidDataException)
        {
            return null;
        }

        Bytes.Require(size <= Limits.Bytes, "it unpacks to more than 2 GB, the limit for a table.");
        return chunk.AsSpan().StartsWith(Mark) ? size : null;
    }
}
