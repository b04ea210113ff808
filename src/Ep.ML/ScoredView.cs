using Microsoft.ML;

namespace Ep.ML;

/// <summary>A data view with its results.</summary>
internal sealed class ScoredView(IDataView input, Scorer scorer) : IDataView
{
    public bool CanShuffle => false;

    public DataViewSchema Schema => scorer.OutputSchema;

    public long? GetRowCount() => input.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        DataViewSchema.Column[] needed = [.. columnsNeeded ?? []];
        var cursor = input.GetRowCursor(scorer.GetDependencies(needed));
        if (needed.All(column => column.Index < input.Schema.Count))
        {
            return new ScoredRow(cursor, scorer, needed, () => [], cursor.MoveNext);
        }

        var ahead = new ReadAhead(
            cursor,
            needed.Where(column => column.Index < input.Schema.Count).Select(column => input.Schema[column.Index]),
            scorer.Features.CellsOf(cursor, input),
            scorer.Score
        );
        return new ScoredRow(ahead, scorer, needed, () => ahead.Results, ahead.MoveNext);
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded, rand)];
}
