using Ep.Data.Columns;

namespace Ep.Data;

/// <summary>A table read as a model's training table was.</summary>
internal sealed class Matched(Schema schema, Table table)
{
    private readonly ColumnSchema[] trained = schema.InputsAsRead();
    private readonly Column[] inputs = Array.ConvertAll(schema.Columns, column => table.Find(column.Name));

    private Column[] Used => table.TryFind(schema.Target) is { } target ? [.. inputs, target] : inputs;

    public Encoded[] Inputs() => [.. inputs.Zip(trained, (column, learnt) => Encoder.Apply(column, Used, learnt))];

    public Encoded Target(Column column) => Encoder.Apply(column, Used, schema.TargetAsRead());

    /// <summary>The target's values, if the table has that column.</summary>
    public double[]? Observed() => table.TryFind(schema.Target) is { } column ? Target(column).Values : null;

    /// <summary>The cells of each column, with numbers spelt so that any program reads them as the model did.</summary>
    public Func<int, string>[] Echoes() =>
        Array.ConvertAll(table.Columns, column =>
            NumberColumn.Plainly(
                column,
                Used,
                Array.IndexOf(Used, column) is >= 0 and var place
                    ? trained.ElementAtOrDefault(place) ?? schema.TargetAsRead()
                    : null
            )
        );
}
