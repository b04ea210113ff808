using Parquet;
using Parquet.Schema;

namespace Ep.Data.Reading;

/// <summary>Reads the flat columns of a Parquet file, a group of rows at a time.</summary>
internal static class ParquetFile
{
    private static readonly Dictionary<Type, Func<ParquetRowGroupReader, DataField, Func<int, object?>>> Readers = new()
    {
        [typeof(bool)] = Values<bool>,
        [typeof(sbyte)] = Values<sbyte>,
        [typeof(byte)] = Values<byte>,
        [typeof(short)] = Values<short>,
        [typeof(ushort)] = Values<ushort>,
        [typeof(int)] = Values<int>,
        [typeof(uint)] = Values<uint>,
        [typeof(long)] = Values<long>,
        [typeof(ulong)] = Values<ulong>,
        [typeof(float)] = Values<float>,
        [typeof(double)] = Values<double>,
        [typeof(decimal)] = Values<decimal>,
        [typeof(Guid)] = Values<Guid>,
        [typeof(DateTime)] = Values<DateTime>,
        [typeof(DateOnly)] = Values<DateOnly>,
        [typeof(TimeOnly)] = Values<TimeOnly>,
        [typeof(TimeSpan)] = Values<TimeSpan>,
        [typeof(ReadOnlyMemory<char>)] = Values<ReadOnlyMemory<char>>,
    };

    public static Table Read(ArraySegment<byte> bytes, string source, TableOptions options)
    {
        var reader = Guarded(() =>
            Wait(() => ParquetReader.CreateAsync(Bytes.Open(bytes), new() { TreatByteArrayAsString = true }))
        );
        var all = Guarded(() => reader.Schema.Fields)
            .ToLookup(field => field is DataField { IsArray: false } own && Readers.ContainsKey(own.ClrType));
        DataField[] fields = [.. all[true].Cast<DataField>()];
        var groups = reader.Metadata!.RowGroups;
        Bytes.Require(fields.Length > 0, "it has no column of single numbers, texts or dates.");
        Bytes.Require(
            groups.Sum(group => Math.Abs((double)group.NumRows)) * fields.Length <= Limits.Cells,
            "it has more than 500 million cells, the limit for a table."
        );
        Bytes.Require(
            groups.Sum(group => (double)group.TotalByteSize) <= Limits.Bytes,
            "unpacked, it is larger than 2 GB, the limit for a table."
        );

        IEnumerable<string[]> Rows(int index)
        {
            using var group = Guarded(() => reader.OpenRowGroupReader(index));
            var columns = Guarded(() => Array.ConvertAll(fields, field => Readers[field.ClrType](group, field)));
            return Enumerable
                .Range(0, (int)group.RowCount)
                .Select(row =>
                    fields.Zip(columns, (field, column) => CellText.Of(AsMeant(field, column(row)))).ToArray()
                );
        }

        // Pandas saves the labels of its rows under this name.
        return Table.OfCells(
            source,
            Array.ConvertAll(fields, field =>
                field.Name == "__index_level_0__" && fields.All(other => other.Name != "index") ? "index" : field.Name
            ),
            Enumerable.Range(0, reader.RowGroupCount).SelectMany(Rows),
            [.. all[false].Select(field => CellText.LeftOut(field.Name))],
            options
        );
    }

    /// <summary>A time of day comes as a count of its unit.</summary>
    private static object? AsMeant(DataField field, object? value) =>
        field is TimeDataField time && value is int or long
            ? TimeSpan.FromSeconds(
                Convert.ToDouble(value, null)
                    / (
                        time.Precision == TimeUnitPrecision.Millis ? 1e3
                        : time.Precision == TimeUnitPrecision.Micros ? 1e6
                        : 1e9
                    )
            )
            : value;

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
