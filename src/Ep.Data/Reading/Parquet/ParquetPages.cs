using System.IO.Hashing;
using Parquet.Meta;

namespace Ep.Data.Reading;

/// <summary>A page of values. Its header's members go by their numbers in the format's Thrift definition.</summary>
internal sealed record Page(bool IsVersion2, Dictionary<int, object> Header, int Size, ArraySegment<byte> Body)
{
    public int this[int member] => checked((int)(long)Header[member]);
}

/// <summary>Walks the pages of a column and checks their checksums, which the library neither does nor allows.</summary>
internal sealed class ParquetPages(ArraySegment<byte> bytes)
{
    private int place;

    public static List<Page> Of(ArraySegment<byte> file, ColumnMetaData chunk)
    {
        var start =
            chunk.DictionaryPageOffset is > 0 and var first
            && (first < chunk.DataPageOffset || chunk.DataPageOffset == 0)
                ? first
                : chunk.DataPageOffset;
        var (reader, pages, values) = (new ParquetPages(file[checked((int)start)..]), new List<Page>(), 0L);
        while (values < chunk.NumValues)
        {
            var header = reader.Members(0);
            var body = reader.Take((long)header[3]);
            Bytes.Require(
                !header.TryGetValue(4, out var checksum) || unchecked((uint)(long)checksum) == Crc32.HashToUInt32(body),
                "A page does not match its checksum."
            );
            Bytes.Require((long)header[2] <= chunk.TotalUncompressedSize, "A page is larger than its column.");
            if ((header.GetValueOrDefault(8) ?? header.GetValueOrDefault(5)) is Dictionary<int, object> own)
            {
                pages.Add(new(header.ContainsKey(8), own, (int)(long)header[2], body));
                values += pages[^1][1];
            }
        }

        Bytes.Require(values == chunk.NumValues, "Its pages have more values than it declares.");
        return pages;
    }

    public ArraySegment<byte> Take(long count) => bytes[place..(place = checked(place + (int)count))];

    /// <summary>A whole number in groups of seven bits, lowest first.</summary>
    public ulong Whole()
    {
        var (value, shift) = (0UL, 0);
        do
        {
            value |= (bytes[place] & 0x7FUL) << shift;
            shift += 7;
        } while (bytes[place++] >= 0x80);
        return value;
    }

    public long Signed() => Whole() is var folded ? (long)(folded >> 1) ^ -(long)(folded & 1) : 0;

    /// <summary>A structure in Thrift's compact protocol. A page's header has no lists, sets or maps.</summary>
    private Dictionary<int, object> Members(int depth)
    {
        var (members, number) = (new Dictionary<int, object>(), 0);
        while (bytes[place++] is > 0 and var head)
        {
            number = head >> 4 == 0 ? (int)Signed() : number + (head >> 4);
            members[number] = (head & 15) switch
            {
                1 => true,
                2 => false,
                3 => Take(1),
                4 or 5 or 6 => Signed(),
                7 => Take(8),
                8 => Take((long)Whole()),
                12 when depth < 8 => Members(depth + 1),
                _ => throw new InvalidDataException("The header of a page is not valid."),
            };
        }

        return members;
    }
}
