using Microsoft.ML;
using Microsoft.ML.Data;

namespace Ep.ML;

/// <summary>
/// A cursor that holds a batch of rows with their results, since many are predicted far faster than one. A second cursor
/// cannot read ahead, because a view may give each its rows in another order.
/// </summary>
internal sealed class ReadAhead(
    DataViewRowCursor cursor,
    IEnumerable<DataViewSchema.Column> columns,
    Func<string[]> cells,
    Func<string[][], float[][]> score
) : DataViewRowCursor
{
    private const int BatchRows = 2048;

    private readonly Dictionary<int, IHeld> held = columns
        .DistinctBy(column => column.Index)
        .ToDictionary(column => column.Index, column => Hold(cursor, column));
    private readonly Held<DataViewRowId> ids = new(cursor.GetIdGetter());
    private float[][] results = [];
    private (int Place, long Position) now = (0, -1);
    private bool ended;

    private interface IHeld
    {
        void Read(int place);
    }

    public float[] Results => results[now.Place];

    public override DataViewSchema Schema => cursor.Schema;

    public override long Position => now.Position;

    public override long Batch => 0;

    public override bool MoveNext()
    {
        if (++now.Place >= results.Length)
        {
            var rows = new List<string[]>();
            while (rows.Count < BatchRows && !(ended = ended || !cursor.MoveNext()))
            {
                foreach (var column in held.Values.Append(ids))
                {
                    column.Read(rows.Count);
                }

                rows.Add(cells());
            }

            (results, now.Place) = (rows.Count > 0 ? score([.. rows]) : [], 0);
        }

        now.Position = results.Length > 0 ? now.Position + 1 : -1;
        return results.Length > 0;
    }

    public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => ids.Get(now.Place, ref id);

    public override bool IsColumnActive(DataViewSchema.Column column) => held.ContainsKey(column.Index);

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
        held.GetValueOrDefault(column.Index) is Held<TValue> own
            ? (ref value) => own.Get(now.Place, ref value)
            : throw new InvalidOperationException(
                $"{column.Name} is not active, or does not hold {typeof(TValue).Name} values."
            );

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            cursor.Dispose();
        }

        base.Dispose(disposing);
    }

    private static IHeld Hold(DataViewRow row, DataViewSchema.Column column) =>
        (IHeld)
            Activator.CreateInstance(
                column.Type is VectorDataViewType vector
                    ? typeof(HeldVectors<>).MakeGenericType(vector.ItemType.RawType)
                    : typeof(Held<>).MakeGenericType(column.Type.RawType),
                typeof(DataViewRow)
                    .GetMethod(nameof(GetGetter))!
                    .MakeGenericMethod(column.Type.RawType)
                    .Invoke(row, [column])
            )!;

    private class Held<T>(ValueGetter<T> get) : IHeld
    {
        protected T[] Values { get; } = new T[BatchRows];

        public void Read(int place) => get(ref Values[place]);

        public virtual void Get(int place, ref T value) => value = Values[place];
    }

    /// <summary>A caller may write to the vector that it gets, so it gets a copy.</summary>
    private sealed class HeldVectors<T>(ValueGetter<VBuffer<T>> get) : Held<VBuffer<T>>(get)
    {
        public override void Get(int place, ref VBuffer<T> value) => Values[place].CopyTo(ref value);
    }
}
