using System.Collections;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Ep.Data.Reading;

/// <summary>Columns of an ML.NET data view, as cells. A vector gives one for each slot, and a key is a category.</summary>
internal sealed class DataViewColumns
{
    /// <summary>What precedes the number of a key, where that is all that is known of it.</summary>
    public const string KeyWord = "key ";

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

    private readonly Field[] fields;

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
        fields =
        [
            .. named.Select(entry => new Field(
                entry.Column.Type is VectorDataViewType && (entry.Name == "" || uses[entry.Name] > 1)
                    ? $"{entry.Column.Name}.{entry.Slot}"
                    : entry.Name
            )
            {
                IsKey = ItemType(entry.Column) is KeyDataViewType,
                HasCode = ItemType(entry.Column) is KeyDataViewType,
            }),
        ];
        Unnamed = [.. Names.Where((_, place) => named[place].Name == "")];
    }

    public DataViewSchema.Column[] Columns { get; }

    public string[] Names => Array.ConvertAll(fields, own => own.Name);

    /// <summary>The slots that are known only by their places.</summary>
    public string[] Unnamed { get; }

    public string[] Notices { get; }

    /// <summary>The table of these groups of columns side by side, read through one cursor, since a second may shuffle the rows anew.</summary>
    public static Table Read(IDataView view, TableOptions? options, params DataViewColumns[] groups)
    {
        IEnumerable<string[]> Rows()
        {
            using var cursor = view.GetRowCursor(
                groups.SelectMany(group => group.Columns).DistinctBy(column => column.Index)
            );
            var readers = Array.ConvertAll(groups, group =>
                (Width: group.fields.Length, Read: group.CellsOf(cursor, view))
            );
            while (cursor.MoveNext())
            {
                var parts = Array.ConvertAll(readers, reader => (reader.Width, Cells: reader.Read()));
                yield return
                [
                    .. parts.SelectMany(part => part.Cells[..part.Width]),
                    .. parts.SelectMany(part => part.Cells[part.Width..]),
                ];
            }
        }

        return TypedTable.Of(
            "the data view",
            [.. groups.SelectMany(group => group.fields)],
            Rows(),
            [.. groups.SelectMany(group => group.Notices)],
            options
        );
    }

    /// <summary>The table of rows that <see cref="CellsOf"/> read.</summary>
    public Table TableOf(string[] names, IEnumerable<string[]> rows) =>
        TypedTable.Of("the data view", [.. fields.Zip(names, (own, name) => own with { Name = name })], rows, []);

    /// <summary>Reads whichever row this is at when it is called. <paramref name="view"/> is what the row is of, if that is known.</summary>
    public Func<string[]> CellsOf(DataViewRow row, IDataView? view = null)
    {
        var readers = Array.ConvertAll(Columns, column =>
            (
                Read: Readers[ItemType(column).RawType](row, column),
                Nulls: Nulls(view, column),
                Keys: ItemType(column) is KeyDataViewType ? KeyValues(column) : null
            )
        );
        return () =>
        {
            var (cells, codes) = (new List<string>(), new List<string>());
            foreach (var (read, nulls, keys) in readers)
            {
                foreach (var cell in read())
                {
                    // Key 0 is a missing value.
                    var (own, code) = (
                        nulls?[row.Position] is true ? "" : cell,
                        keys is null || cell == "0" ? "" : KeyWord + cell
                    );
                    cells.Add(
                        keys is null ? own
                        : code == "" || !int.TryParse(cell, out var key) || key > keys.Length ? code
                        : keys[key - 1]
                    );
                    codes.AddRange(keys is null ? [] : [code]);
                }
            }

            return [.. cells, .. codes];
        };
    }

    /// <summary>
    /// The rows at which a DataFrame's column is null. Its cursors give 0, false or the year 1 there. It is known by its
    /// shape, since a reference to its large package would come with every use of this one.
    /// </summary>
    private static bool[]? Nulls(IDataView? view, DataViewSchema.Column column) =>
        view?.GetType() is { } type
        && type.GetProperty("Columns")?.GetValue(view) is IList columns
        && columns.GetType().Namespace == "Microsoft.Data.Analysis"
        && columns[column.Index] is IEnumerable values
            ? [.. values.Cast<object?>().Select(value => value is null)]
            : null;

    /// <summary>What each key stands for, or nothing if the view does not say.</summary>
    private static string[] KeyValues(DataViewSchema.Column column) =>
        column.Annotations.Schema.GetColumnOrNull("KeyValues") is { } values
        && Readers.TryGetValue(ItemType(values).RawType, out var reader)
            ? reader(new AnnotationRow(column.Annotations), values)()
            : [];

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
        if (column.Type is VectorDataViewType { Size: var size })
        {
            var (getVector, vector) = (row.GetGetter<VBuffer<T>>(column), default(VBuffer<T>));
            return () =>
            {
                getVector(ref vector);
                return vector.Length == size
                    ? [.. vector.DenseValues().Select(value => CellText.Of(value))]
                    : throw new InvalidDataException(
                        $"The vector '{column.Name}' is declared to have {size} values, but a row has {vector.Length}."
                    );
            };
        }

        var (get, cell) = (row.GetGetter<T>(column), default(T)!);
        return () =>
        {
            get(ref cell);
            return [CellText.Of(cell)];
        };
    }

    private sealed class AnnotationRow(DataViewSchema.Annotations annotations) : DataViewRow
    {
        public override long Position => 0;

        public override long Batch => 0;

        public override DataViewSchema Schema => annotations.Schema;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            annotations.GetGetter<TValue>(column);

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = default;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;
    }
}
