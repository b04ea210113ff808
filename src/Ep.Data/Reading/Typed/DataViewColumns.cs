using Microsoft.ML;
using Microsoft.ML.Data;

namespace Ep.Data.Reading;

/// <summary>Columns of an ML.NET data view, as cells. A vector gives one for each slot, and a key is a category.</summary>
internal sealed class DataViewColumns
{
    private static readonly Dictionary<Type, Func<DataViewRow, DataViewSchema.Column, Func<string[]>>> Readers = new()
    {
        [typeof(float)] = Reader<float>,
        [typeof(double)] = Reader<double>,
        [typeof(bool)] = Reader<bool>,
        [typeof(sbyte)] = Reader<sbyte>,
        [typeof(byte)] = Reader<byte>,
        [typeof(short)] = Reader<short>,
        [typeof(ushort)] = Reader<ushort>,
        [typeof(int)] = Reader<int>,
        [typeof(uint)] = Reader<uint>,
        [typeof(long)] = Reader<long>,
        [typeof(ulong)] = Reader<ulong>,
        [typeof(ReadOnlyMemory<char>)] = Reader<ReadOnlyMemory<char>>,
        [typeof(DateTime)] = Reader<DateTime>,
        [typeof(DateTimeOffset)] = Reader<DateTimeOffset>,
        [typeof(TimeSpan)] = Reader<TimeSpan>,
    };

    public DataViewColumns(IEnumerable<DataViewSchema.Column> columns)
    {
        var all = columns.ToLookup(column =>
            column.Type is not VectorDataViewType { Size: 0 } && Readers.ContainsKey(ItemType(column).RawType)
        );
        (Columns, Notices) = ([.. all[true]], [.. all[false].Select(column => CellText.LeftOut(column.Name))]);

        // A slot keeps its own name, unless another column has it.
        var named = Columns
            .SelectMany(column => SlotNames(column).Select((name, slot) => (Column: column, Name: name, Slot: slot)))
            .ToList();
        var uses = named
            .CountBy(entry => entry.Name, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(StringComparer.OrdinalIgnoreCase);
        Names =
        [
            .. named.Select(entry =>
                entry.Column.Type is VectorDataViewType && (entry.Name == "" || uses[entry.Name] > 1)
                    ? $"{entry.Column.Name}.{entry.Slot}"
                    : entry.Name
            ),
        ];
    }

    public DataViewSchema.Column[] Columns { get; }

    public string[] Names { get; }

    public string[] Notices { get; }

    public Table Read(IDataView view, TableOptions? options) =>
        Table.OfCells("the data view", Names, Rows(view), [.. Notices], options);

    public IEnumerable<string[]> Rows(IDataView view)
    {
        using var cursor = view.GetRowCursor(Columns);
        var cells = CellsOf(cursor);
        while (cursor.MoveNext())
        {
            yield return cells();
        }
    }

    /// <summary>Reads whichever row this is at when it is called.</summary>
    public Func<string[]> CellsOf(DataViewRow row)
    {
        var readers = Array.ConvertAll(Columns, column => Readers[ItemType(column).RawType](row, column));
        return () => [.. readers.SelectMany(read => read())];
    }

    private static DataViewType ItemType(DataViewSchema.Column column) =>
        (column.Type as VectorDataViewType)?.ItemType ?? column.Type;

    private static IEnumerable<string> SlotNames(DataViewSchema.Column column)
    {
        if (column.Type is not VectorDataViewType vector)
        {
            return [column.Name];
        }

        var names = new VBuffer<ReadOnlyMemory<char>>(vector.Size, 0, null, null);
        if (column.Annotations.Schema.GetColumnOrNull("SlotNames") is not null)
        {
            column.Annotations.GetValue("SlotNames", ref names);
        }

        return names.DenseValues().Select(name => name.ToString().Trim());
    }

    private static Func<string[]> Reader<T>(DataViewRow row, DataViewSchema.Column column)
    {
        // Key 0 is a missing value.
        string Text(T value) =>
            ItemType(column) is not KeyDataViewType ? CellText.Of(value)
            : CellText.Of(value) is not "0" and var key ? $"key {key}"
            : "";
        if (column.Type is VectorDataViewType)
        {
            var (getVector, vector) = (row.GetGetter<VBuffer<T>>(column), default(VBuffer<T>));
            return () =>
            {
                getVector(ref vector);
                return [.. vector.DenseValues().Select(Text)];
            };
        }

        var (get, cell) = (row.GetGetter<T>(column), default(T)!);
        return () =>
        {
            get(ref cell);
            return [Text(cell)];
        };
    }
}
