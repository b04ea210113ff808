using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Display;

namespace Ep.Data;

/// <summary>A table read as a model's training table was.</summary>
internal sealed class Matched
{
    private readonly Schema schema;
    private readonly Table table;
    private readonly ColumnSchema[] inputs;
    private readonly HashSet<string> unread;

    /// <summary>The table's columns that the model knows, with what training learnt about each.</summary>
    private readonly Dictionary<Column, ColumnSchema> known = [];

    /// <summary>The inputs that are named in <paramref name="unread"/> need not be in the table, and are zero.</summary>
    public Matched(Schema schema, Table table, params IEnumerable<string> unread)
    {
        (this.schema, this.table, inputs, this.unread) = (schema, table, schema.InputsAsRead(), [.. unread]);
        ColumnSchema[] sources =
        [
            .. inputs.Where(input => !this.unread.Contains(input.Name)).SelectMany(input => input.Sources()),
        ];
        foreach (
            var trained in sources.Concat([schema.TargetAsRead(), schema.Error, schema.Exposure]).OfType<ColumnSchema>()
        )
        {
            var needed = sources.Contains(trained) && trained.Kind != ColumnKind.Group;
            if ((needed ? table.Find(trained.Name) : table.TryFind(trained.Name)) is { } column)
            {
                known[column] = trained;
            }
        }
    }

    private Column[] Used => [.. known.Keys];

    /// <summary>The rows of a table that can be trained on or scored.</summary>
    public static TrainingSet Rows(Schema schema, Table table, List<string> notices)
    {
        notices.AddRange(table.Notices);
        table.Find(schema.Target);
        var read = new Matched(schema, table).Read(notices);
        return read.Take(read.Usable(schema.Incomplete, notices), schema);
    }

    /// <param name="notices">Hears of what the table lacks.</param>
    /// <param name="withTarget">Whether to read the target too, if the table has it.</param>
    public ReadTable Read(List<string> notices, bool withTarget = true)
    {
        var read = Array.ConvertAll(inputs, trained => trained.Kind == ColumnKind.None || unread.Contains(trained.Name)
                ? new(trained, new double[table.RowCount])
            : trained.Kind is ColumnKind.Group or ColumnKind.Category ? Categories(trained, notices)
            : trained.Parts is not null ? SplitTime.Apply(table, trained)
            : Encoder.Apply(AsTrained(table.Find(trained.Name), trained), Used, trained));
        var globe = schema.Globe is { } both && !both.Any(unread.Contains) ? both : [];
        Roles.RequireGlobe(
            Array.ConvertAll(globe, table.Find),
            Array.ConvertAll(globe, name => read[Array.IndexOf(schema.Columns, schema.Find(name, "coordinate"))])
        );

        Encoded? Optional(ColumnSchema? trained, string noun, string otherwise)
        {
            var column = trained is null ? null : table.TryFind(trained.Name);
            notices.AddRange(
                trained is not null && column is null
                    ? [$"There is no column {Wording.Quote(trained.Name)}, so a new reading has {otherwise}."]
                    : []
            );
            return column is null ? null : Roles.Positive(column, Used, trained, noun);
        }

        return new(
            table.Source,
            table.RowCount,
            read,
            withTarget && table.TryFind(schema.Target) is { } target
                ? TargetColumn.Apply(AsTrained(target, schema.TargetAsRead()), Used, schema)
                : null,
            Optional(schema.Error, "a standard error", "the training rows' median error"),
            Optional(schema.Exposure, "an exposure", "an exposure of 1")
        );
    }

    /// <summary>The cells of each column, with numbers spelt so that any program reads them as the model did.</summary>
    public Func<int, string>[] Echoes() =>
        Array.ConvertAll(table.Columns, column => NumberColumn.Plainly(column, Used, known.GetValueOrDefault(column)));

    /// <summary>A model that learnt the numbers behind keys, durations or periods goes on reading those.</summary>
    private static Column AsTrained(Column column, ColumnSchema trained) =>
        column.Codes is { } codes
        && (
            column.Field.IsKey
                ? trained.Levels?.All(level => level.StartsWith(DataViewColumns.KeyWord, StringComparison.Ordinal))
                    is true
                : trained.Kind == ColumnKind.Number
        )
            ? codes
            : column;

    private Encoded Categories(ColumnSchema trained, List<string> notices)
    {
        var name = Wording.Quote(trained.Name);
        if (table.TryFind(trained.Name) is not { } column)
        {
            notices.Add($"There is no column {name}, so each row is predicted as a new group.");
            return new(trained, [.. Enumerable.Range(0, table.RowCount).Select(row => -1.0 - row)]);
        }

        var read = Encoder.Apply(AsTrained(column, trained), Used, trained);
        if (
            trained.Levels is not null
            && Enumerable.Range(0, table.RowCount).Where(row => read.Values[row] < 0).ToList() is { Count: > 0 } unseen
        )
        {
            notices.Add(
                $"In {Text.Count(unseen.Count, "row")}, {name} was not seen in training, and is predicted as a new {(trained.Kind == ColumnKind.Group ? "group" : "value, with a wider interval")}: {Wording.List(unseen.Select(column.Text).Distinct())}."
            );
        }

        return read;
    }
}
