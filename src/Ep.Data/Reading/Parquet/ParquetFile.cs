using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using Type = System.Type;

namespace Ep.Data.Reading;

/// <summary>
/// Reads the flat columns of a Parquet file, a group of rows at a time. The library reads values as they are stored, and
/// <see cref="ParquetTypes"/> says what they mean, since the library misreads or refuses several meanings.
/// </summary>
internal static class ParquetFile
{
    private static readonly Dictionary<Type, Func<ParquetRowGroupReader, DataField, Func<int, object?>>> Readers = new()
    {
        [typeof(int)] = Values<int>,
        [typeof(long)] = Values<long>,
        [typeof(float)] = Values<float>,
        [typeof(double)] = Values<double>,
        [typeof(DateTime)] = Values<DateTime>,
        [typeof(ReadOnlyMemory<byte>)] = Values<ReadOnlyMemory<byte>>,
    };

    public static Table Read(ArraySegment<byte> bytes, string source, TableOptions options)
    {
        var reader = Guarded(() =>
            Wait(() => ParquetReader.CreateAsync(Bytes.Open(bytes), new() { TreatByteArrayAsString = false }))
        );
        var frame = new FrameMetadata(Guarded(() => reader.CustomMetadata));
        var elements = Guarded(() => Outermost(reader.Metadata!.Schema));
        var all = elements
            .Select(element => (Element: element, Meaning: ParquetTypes.Of(element, frame)))
            .ToLookup(entry => entry.Meaning is not null);
        var columns = all[true].ToArray();
        var groups = reader.Metadata!.RowGroups;
        Bytes.Require(columns.Length > 0, "it has no column of single numbers, texts or dates.");
        Bytes.Require(
            groups.Sum(group => Math.Abs((double)group.NumRows)) * columns.Length <= Limits.Cells,
            "it has more than 500 million cells, the limit for a table."
        );
        Bytes.Require(
            groups.Sum(group => (double)group.TotalByteSize) <= Limits.Bytes,
            "unpacked, it is larger than 2 GB, the limit for a table."
        );

        // With only these columns, and none of their meanings, the library has nothing to stumble on.
        var root = reader.Metadata.Schema[0];
        root.NumChildren = columns.Length;
        reader.Metadata.Schema =
        [
            root,
            .. columns.Select(column => new SchemaElement
            {
                Name = column.Element.Name,
                Type = column.Element.Type,
                TypeLength = column.Element.TypeLength,
                RepetitionType = column.Element.RepetitionType,
            }),
        ];
        var (stored, faults) = (Guarded(() => reader.Schema.GetDataFields()), new string?[columns.Length]);
        var coded = Enumerable.Range(0, columns.Length).Where(place => columns[place].Meaning!.HasCode).ToArray();
        var (ranges, first) = (frame.Ranges, 0L);

        T Attempt<T>(int place, Func<T> read, T otherwise)
        {
            try
            {
                return faults[place] is null ? read() : otherwise;
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                faults[place] =
                    $"it is damaged, or stored in a way that Ep cannot read.{(error is InvalidDataException ? $" {error.Message.TrimEnd('.')}." : "")}";
                return otherwise;
            }
        }

        IEnumerable<string[]> Rows(int index)
        {
            using var group = Guarded(() => reader.OpenRowGroupReader(index));
            Bytes.Require(group.RowCount >= 0, "it is a damaged Parquet file.");
            var values = stored
                .Select((field, place) => Attempt(place, () => Chunk(bytes, group, field), _ => null))
                .ToArray();
            var start = (first += group.RowCount) - group.RowCount;
            return Enumerable
                .Range(0, (int)group.RowCount)
                .Select(row =>
                    (string[])
                        [
                            .. values.Select(
                                (value, place) =>
                                    value(row) is { } own
                                        ? Attempt(place, () => columns[place].Meaning!.Show(own), "")
                                        : ""
                            ),
                            .. ranges.Select(range => CellText.Of(range.Start + ((start + row) * range.Step))),
                            .. coded.Select(place => CellText.Of(values[place](row))),
                        ]
                );
        }

        // Pandas saves the labels of its rows under this name.
        Field FieldOf(string name, int place) =>
            new(name == "__index_level_0__" && elements.All(other => other.Name != "index") ? "index" : name)
            {
                IsIndex = name.StartsWith("__index_level_", StringComparison.Ordinal),
                HasCode = coded.Contains(place),
                Fault = () => faults[place],
            };
        ranges.RemoveAll(range => elements.Exists(element => element.Name == range.Name));
        return TypedTable.Of(
            source,
            [
                .. columns.Select((column, place) => FieldOf(column.Element.Name, place)),
                .. ranges.Select(range => new Field(range.Name)),
            ],
            Enumerable.Range(0, reader.RowGroupCount).SelectMany(Rows),
            [.. all[false].Select(entry => CellText.LeftOut(entry.Element.Name))],
            options
        );
    }

    /// <summary>The schema is a tree, listed with each element before its children.</summary>
    private static List<SchemaElement> Outermost(List<SchemaElement> schema)
    {
        var (found, inside) = (new List<SchemaElement>(), 0L);
        foreach (var element in schema.Skip(1))
        {
            found.AddRange(inside == 0 ? [element] : []);
            inside = Math.Max(0, inside - 1) + (element.NumChildren ?? 0);
        }

        return found;
    }

    private static Func<int, object?> Chunk(ArraySegment<byte> bytes, ParquetRowGroupReader group, DataField field)
    {
        var chunk = group.GetMetadata(field)!.MetaData!;
        var pages = ParquetPages.Of(bytes, chunk);
        Bytes.Require(chunk.NumValues == group.RowCount, "It has another number of values than the file has rows.");
        if (pages.Exists(ParquetValues.HasDeltas))
        {
            // A writer may start with a dictionary, and give that up.
            var usual = pages.TrueForAll(ParquetValues.HasDeltas) ? null : Readers[field.ClrType](group, field);
            var values = new List<object?>();
            foreach (var page in pages)
            {
                values.AddRange(
                    ParquetValues.HasDeltas(page)
                        ? ParquetValues
                            .Integers(page, chunk.Codec, field.IsNullable)
                            .Select(value => field.ClrType == typeof(int) ? (object?)unchecked((int?)value) : value)
                        : Enumerable.Range(values.Count, page[1]).Select(usual!)
                );
            }

            return row => values[row];
        }

        if (field.ClrType != typeof(bool))
        {
            return Readers[field.ClrType](group, field);
        }

        var flags = pages.SelectMany(page => ParquetValues.Booleans(page, chunk.Codec, field.IsNullable)).ToArray();
        Bytes.Require(flags.Length == group.RowCount, "It has another number of values than the file has rows.");
        return row => flags[row];
    }

    private static Func<int, object?> Values<T>(ParquetRowGroupReader group, DataField field)
        where T : struct
    {
        var (optional, required) = (
            new T?[field.IsNullable ? group.RowCount : 0],
            new T[field.IsNullable ? 0 : group.RowCount]
        );
        return Wait<Func<int, object?>>(async () =>
        {
            await (
                field.IsNullable
                    ? group.ReadAsync(field, optional.AsMemory()).AsTask()
                    : group.ReadAsync(field, required.AsMemory()).AsTask()
            ).ConfigureAwait(false);
            return row => field.IsNullable ? optional[row] : required[row];
        });
    }

    /// <summary>The bytes are in memory, so nothing really waits. The pool keeps a caller's synchronisation context out of it.</summary>
    private static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    /// <summary>The library meets damage with many kinds of exception.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
        {
            throw new InvalidDataException(
                $"it is a damaged Parquet file, or uses a feature that Ep cannot read: {error.Message}",
                error
            );
        }
    }
}
