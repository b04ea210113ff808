using System.IO.Compression;

namespace Ep.Data.Reading;

/// <summary>Unpacks a gzipped file, within the limits of any other.</summary>
internal static class Gzip
{
    private static ReadOnlySpan<byte> Mark => "end of the file"u8;

    /// <summary>The bytes as they are, unless they are gzipped.</summary>
    public static ArraySegment<byte> Unpacked(ArraySegment<byte> bytes)
    {
        if (bytes is not [0x1F, 0x8B, ..])
        {
            return bytes;
        }

        // GZipStream ends in silence where a file is cut short. A further member comes out only after a whole one.
        using var packed = new MemoryStream();
        packed.Write(bytes);
        using (var marker = new GZipStream(packed, CompressionMode.Compress, leaveOpen: true))
        {
            marker.Write(Mark);
        }

        packed.Position = 0;
        using var stream = new GZipStream(packed, CompressionMode.Decompress);
        const string Damaged = "it is a gzipped file that is damaged or cut short.";
        try
        {
            var plain = Bytes.ReadAll(stream);
            Bytes.Require(plain.AsSpan().EndsWith(Mark), Damaged);
            return plain[..^Mark.Length];
        }
        catch (InvalidDataException error) when (error.Source != typeof(Gzip).Assembly.GetName().Name)
        {
            throw new InvalidDataException(Damaged, error);
        }
    }
}
