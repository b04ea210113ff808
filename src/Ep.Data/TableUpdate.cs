using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>Reads the rows of a table as news for a model.</summary>
internal static class TableUpdate
{
    /// <summary>The model, with what became of the rows if there were any. If <paramref name="isOneOfSeveral"/>, the rows may all lack its target.</summary>
    public static (FittedModel Model, ModelUpdate? Update) Of(
        FittedModel model,
        Table table,
        bool isOneOfSeveral,
        List<string> notices
    )
    {
        if (table.RowCount == 0)
        {
            return (model, null);
        }

        table = Summed(model, table);
        table.Find(model.TargetName);
        notices.AddRange(table.Notices);
        var wider = SeriesNames.Apart(model).Aggregate(model, (own, key) => WithLevels(own, key, table.Find(key.Name)));
        var schema = wider.Provenance.Schema;
        var read = new Matched(schema, table).Read(notices);
        int[] later = [.. Enumerable.Range(0, read.Count).Where(row => double.IsNaN(read.Target!.Column.Values[row]))];
        var update =
            isOneOfSeveral && later.Length == read.Count
                ? null
                : new ModelUpdate(
                    wider,
                    read.Take(read.Usable(schema.Incomplete, notices), schema).Data,
                    Encoder.Inputs(read.Inputs, later)
                );
        return (update?.Model ?? wider, update);
    }

    /// <summary>A model of sums of events takes more events. Its series go on with zeros where they have none.</summary>
    private static Table Summed(FittedModel model, Table table)
    {
        var schema = model.Provenance.Schema;
        return
            table.SummedPer is null
            && schema.Asked?.SkipWhile(word => word != "--per").ElementAtOrDefault(1) is { } word
            && schema.FirstDate() is { } time
            ? PeriodSums.Of(
                table,
                Enum.Parse<Period>(word, ignoreCase: true),
                [model.TargetName],
                table.TryLocate(time.Name)?.Name,
                Array.ConvertAll(model.Keys, key => key.Name),
                [],
                (SeriesNames.All(model), Text.Local(time, model.InputColumn(schema.FirstInput(time)).Max())!.Value)
            )
            : table;
    }

    private static FittedModel WithLevels(FittedModel model, ColumnSchema key, Column column)
    {
        var codes = key.Levels is null ? [] : CategoryColumn.Read(column, key).Values;
        string[] levels =
        [
            .. Enumerable
                .Range(0, codes.Length)
                .Where(row => codes[row] < 0)
                .Select(row => Spelling.Composed(column.Text(row)))
                .Distinct(),
        ];
        return levels.Length == 0 ? model : ModelUpdate.WithLevels(model, key, levels);
    }
}
