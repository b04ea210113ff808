using System.Buffers.Binary;
using System.IO.Compression;
using Parquet.Meta;

namespace Ep.Data.Reading;

/// <summary>
/// Decodes the pages that the library misreads: booleans that are stored in runs, as all are in version 2 pages, and whole numbers
/// that are stored as wide differences.
/// </summary>
internal static class ParquetValues
{
    public static bool HasDeltas(Page page) => EncodingOf(page) == Encoding.DELTA_BINARY_PACKED;

    public static bool?[] Booleans(Page page, CompressionCodec codec, bool isNullable) =>
        Read(page, codec, isNullable, body => EncodingOf(page) switch
            {
                Encoding.PLAIN => Bits(body),
                Encoding.RLE => Runs(body[4..]),
                var other => throw new InvalidDataException($"Its encoding is {other}."),
            });

    /// <summary>Sums wrap round, so those of 32 bits are the low half of these.</summary>
    public static long?[] Integers(Page page, CompressionCodec codec, bool isNullable) =>
        Read(page, codec, isNullable, Deltas);

    private static Encoding EncodingOf(Page page) => (Encoding)page[page.IsVersion2 ? 4 : 2];

    private static T?[] Read<T>(
        Page page,
        CompressionCodec codec,
        bool isNullable,
        Func<ArraySegment<byte>, IEnumerable<T>> decode
    )
        where T : struct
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
        using var values = (present.Contains(true) ? decode(body) : []).GetEnumerator();
        return Array.ConvertAll(present, isPresent => !isPresent ? (T?)null
            : values.MoveNext() ? values.Current
            : throw new InvalidDataException("A page is cut short."));
    }

    /// <summary>A first value, and then blocks. Each has its least difference, and parts that pack the rest in a width of their own.</summary>
    private static IEnumerable<long> Deltas(ArraySegment<byte> bytes)
    {
        var reader = new ParquetPages(bytes);
        var (block, parts, _, value) = (
            checked((int)reader.Whole()),
            checked((int)reader.Whole()),
            reader.Whole(),
            reader.Signed()
        );
        Bytes.Require(parts > 0 && block > 0 && block % (8 * parts) == 0, "The header of a page is not valid.");
        yield return value;
        while (true)
        {
            var least = reader.Signed();
            foreach (var width in reader.Take(parts))
            {
                Bytes.Require(width <= 64, "A difference is wider than 64 bits.");
                var (packed, next, pending, held) = (reader.Take((long)block / parts / 8 * width), 0, UInt128.Zero, 0);
                for (var place = 0; place < block / parts; place++)
                {
                    for (; held < width; held += 8)
                    {
                        pending |= (UInt128)packed[next++] << held;
                    }

                    yield return value = unchecked(
                        value + least + (long)(ulong)(pending & ((UInt128.One << width) - 1))
                    );
                    (pending, held) = (pending >> width, held - width);
                }
            }
        }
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
