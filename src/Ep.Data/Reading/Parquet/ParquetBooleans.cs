using System.Buffers.Binary;
using System.IO.Compression;
using Parquet.Meta;

namespace Ep.Data.Reading;

/// <summary>Reads pages of booleans. The library misreads those that are stored in runs, as all are in version 2 pages.</summary>
internal static class ParquetBooleans
{
    public static IEnumerable<bool?> Read(Page page, CompressionCodec codec, bool isNullable)
    {
        var (count, levels) = (page[1], page.IsVersion2 ? page[5] + page[6] : 0);
        var isPacked = !page.IsVersion2 || page.Header.GetValueOrDefault(7) is not false;
        var body =
            isPacked && page.Size > levels
                ? Unpacked(page.Body[levels..], codec, page.Size - levels)
                : page.Body[levels..];
        ArraySegment<byte> Counted()
        {
            var (all, length) = (body, BinaryPrimitives.ReadInt32LittleEndian(body));
            body = all[(4 + length)..];
            return all[4..(4 + length)];
        }

        Bytes.Require(
            page.IsVersion2 || !isNullable || page[3] == (int)Encoding.RLE,
            "Its nulls are in an old encoding."
        );
        bool[] present =
        [
            .. (
                isNullable
                    ? Runs(page.IsVersion2 ? page.Body[page[6]..levels] : Counted())
                    : Enumerable.Repeat(true, count)
            ).Take(count),
        ];
        using var values = (
            !present.Contains(true)
                ? []
                : (Encoding)page[page.IsVersion2 ? 4 : 2] switch
                {
                    Encoding.PLAIN => Bits(body),
                    Encoding.RLE => Runs(Counted()),
                    var other => throw new InvalidDataException($"Its encoding is {other}."),
                }
        ).GetEnumerator();
        return Array.ConvertAll(present, isPresent => !isPresent ? (bool?)null
            : values.MoveNext() ? values.Current
            : throw new InvalidDataException("A page is cut short."));
    }

    private static IEnumerable<bool> Bits(ArraySegment<byte> bytes) =>
        bytes.SelectMany(eight => Enumerable.Range(0, 8).Select(bit => ((eight >> bit) & 1) == 1));

    /// <summary>Stretches of one repeated bit, and of bits packed in bytes.</summary>
    private static IEnumerable<bool> Runs(ArraySegment<byte> bytes)
    {
        var reader = new ParquetPages(bytes);
        while (true)
        {
            var head = checked((long)reader.Whole());
            foreach (
                var bit in head % 2 == 1
                    ? Bits(reader.Take(head / 2))
                    : Enumerable.Repeat(reader.Take(1)[0] == 1, checked((int)(head / 2)))
            )
            {
                yield return bit;
            }
        }
    }

    private static ArraySegment<byte> Unpacked(ArraySegment<byte> bytes, CompressionCodec codec, int size)
    {
        // A page holds at most a byte for every few rows.
        Bytes.Require(size <= Limits.Cells, "A page is too large.");
        var plain = new byte[size];
        int FromGzip()
        {
            using var stream = new GZipStream(Bytes.Open(bytes), CompressionMode.Decompress);
            return stream.ReadAtLeast(plain, size, throwOnEndOfStream: false);
        }

        int FromZstd()
        {
            using var zstd = new ZstdSharp.Decompressor();
            return zstd.Unwrap(bytes.AsSpan(), plain.AsSpan());
        }

        var length = codec switch
        {
            CompressionCodec.UNCOMPRESSED => bytes.AsSpan().TryCopyTo(plain) ? bytes.Count : -1,
            CompressionCodec.SNAPPY => Snappier.Snappy.Decompress(bytes, plain),
            CompressionCodec.GZIP => FromGzip(),
            CompressionCodec.BROTLI => BrotliDecoder.TryDecompress(bytes, plain, out var written) ? written : -1,
            CompressionCodec.ZSTD => FromZstd(),
            CompressionCodec.LZ4 or CompressionCodec.LZ4_RAW => K4os.Compression.LZ4.LZ4Codec.Decode(bytes, plain),
            _ => throw new InvalidDataException($"Its compression is {codec}."),
        };
        Bytes.Require(length == size, "A page does not unpack to its stated size.");
        return plain;
    }
}
