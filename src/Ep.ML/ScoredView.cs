using Microsoft.ML;

namespace Ep.ML;

/// <summary>A data view with its results. A second cursor reads ahead, since many rows are predicted far faster than one.</summary>
internal sealed class ScoredView(IDataView input, Scorer scorer) : IDataView
{
    private const int BatchRows = 2048;

    public bool CanShuffle => false;

    public DataViewSchema Schema => scorer.OutputSchema;

    public long? GetRowCount() => input.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        DataViewSchema.Column[] needed = [.. columnsNeeded ?? []];
        var cursor = input.GetRowCursor(
            needed.Where(column => column.Index < input.Schema.Count).Select(column => input.Schema[column.Index])
        );
        var ahead = needed.Any(column => column.Index >= input.Schema.Count)
            ? scorer.Features.Rows(input).Chunk(BatchRows).SelectMany(scorer.Score).GetEnumerator()
            : null;
        return new ScoredRow(
            cursor,
            scorer,
            needed,
            () => ahead!.Current,
            () => cursor.MoveNext() && ahead?.MoveNext() is not false,
            ahead
        );
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded, rand)];
}
