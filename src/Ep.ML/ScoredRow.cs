using Microsoft.ML;
using Microsoft.ML.Data;

namespace Ep.ML;

/// <summary>A row with its results after its own columns. It moves with <paramref name="advance"/>, if it is a cursor.</summary>
internal sealed class ScoredRow(
    DataViewRow input,
    Scorer scorer,
    IEnumerable<DataViewSchema.Column> active,
    Func<float[]> results,
    Func<bool>? advance = null
) : DataViewRowCursor
{
    private readonly HashSet<int> indices = [.. active.Select(column => column.Index)];

    public override DataViewSchema Schema => scorer.OutputSchema;

    public override long Position => input.Position;

    public override long Batch => input.Batch;

    public override bool MoveNext() => advance?.Invoke() ?? false;

    public override ValueGetter<DataViewRowId> GetIdGetter() => input.GetIdGetter();

    public override bool IsColumnActive(DataViewSchema.Column column) => indices.Contains(column.Index);

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
    {
        var place = column.Index - scorer.InputSchema.Count;
        ValueGetter<float> own = (ref value) => value = results()[place];
        return place < 0
            ? input.GetGetter<TValue>(input.Schema[column.Index])
            : own as ValueGetter<TValue>
                ?? throw new InvalidOperationException(
                    $"{column.Name} holds Single values, not {typeof(TValue).Name}."
                );
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            input.Dispose();
        }

        base.Dispose(disposing);
    }
}
