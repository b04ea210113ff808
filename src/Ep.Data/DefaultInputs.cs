using Ep.Data.Columns;

namespace Ep.Data;

/// <summary>One input: a column, or the columns that a time is split over, with that time.</summary>
internal sealed record Input(Column[] Columns, Encoded? Time = null);

/// <summary>Which columns are inputs, if none are named.</summary>
internal static class DefaultInputs
{
    /// <summary>The inputs among these columns, in the table's order, and the columns that are left out, with the reasons.</summary>
    public static (Input[] Inputs, Dictionary<Column, string> Objections) Among(
        Column[] columns,
        Func<Column, string?> objection
    )
    {
        var times = TimeSearch.Find(columns).Select(found => new Input(found.Parts, found.Time)).ToList();
        var single = columns.Except(times.SelectMany(time => time.Columns)).ToList();
        var isOrdered = new Lazy<bool>(() =>
            times
                .Select(time => time.Time!)
                .Concat(single.Select(Dates).OfType<Encoded>())
                .Any(time => time.Schema.Kind == ColumnKind.Date && TimeSearch.IsOrdered(time.Values, share: 0.99))
        );
        var objections = single
            .Select(column =>
                (
                    Column: column,
                    Reason: objection(column)
                        ?? (
                            Counters.Counts(column) && !Encoder.IsDates(column) && isOrdered.Value
                                ? "it counts the rows, which a time already orders"
                                : null
                        )
                )
            )
            .Where(entry => entry.Reason is not null)
            .ToDictionary(entry => entry.Column, entry => entry.Reason!);
        return (
            [
                .. single
                    .Except(objections.Keys)
                    .Select(column => new Input([column]))
                    .Concat(times)
                    .OrderBy(input => input.Columns.Min(column => column.Index)),
            ],
            objections
        );
    }

    /// <summary>The columns that are to be left out. None may be among those that were <paramref name="named"/> for a use.</summary>
    public static Column[] Excluded(Table table, IEnumerable<string> names, IEnumerable<Column> named)
    {
        Column[] excluded = [.. names.Select(table.Locate)];
        return excluded.Intersect(named).FirstOrDefault() is { } both
            ? throw new ArgumentException(
                $"{Wording.Quote(both.Name)} is named for a use, and by --exclude too. Leave one out."
            )
            : excluded;
    }

    public static IEnumerable<string> Notices(Dictionary<Column, string> objections) =>
        objections
            .OrderBy(entry => entry.Key.Index)
            .Select(entry => $"Left out {Wording.Quote(entry.Key.Name)}: {entry.Value}.");

    private static Encoded? Dates(Column column)
    {
        try
        {
            return Encoder.IsDates(column) ? DateColumn.Read(column) : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
