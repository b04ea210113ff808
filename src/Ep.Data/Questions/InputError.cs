using Ep.Data.Columns;
using static Ep.Interop;

namespace Ep.Data;

/// <summary>The standard deviation of an input that is not known exactly. That of a date is in days.</summary>
public sealed class InputError
{
    private readonly string input;
    private readonly double sd;
    private readonly string? column;

    /// <summary>The same standard deviation in every row.</summary>
    public InputError(string input, double sd) => (this.input, this.sd) = (NotNull(input), sd);

    /// <summary>A standard deviation for each row, from another column of its table.</summary>
    public InputError(string input, string column) => (this.input, this.column) = (NotNull(input), NotNull(column));

    /// <summary>The rows with these errors. Rows that come from no <paramref name="table"/> have no further columns.</summary>
    internal static ReadTable Apply(IEnumerable<InputError> errors, Schema schema, Table? table, ReadTable rows) =>
        rows with
        {
            InputSds =
            [
                .. errors.Select(own =>
                    (schema.Axis(NotNull(own).input, "uncertain input"), own.Sds(table, rows.Count))
                ),
            ],
        };

    private double[] Sds(Table? table, int count)
    {
        if (column is null)
        {
            return [.. Enumerable.Repeat(sd, count)];
        }

        var found = table?.Find(column)
            ?? throw new ArgumentException(
                $"The error of '{input}' is no number, and there is no table to have a column '{column}'."
            );
        var sds = NumberColumn.Read(found, table.Columns).Values;
        return Array.FindIndex(sds, value => value is not >= 0) is >= 0 and var row
            ? throw found.Error(
                row,
                "is no standard deviation, which is zero or more. Write 0 for an input that is exact."
            )
            : sds;
    }
}
