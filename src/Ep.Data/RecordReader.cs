using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.CompilerServices;
using Ep.Data.Reading;

namespace Ep.Data;

/// <summary>Reads one record as a model's inputs without making a table of it, where its values leave nothing to interpret.</summary>
internal static class RecordReader<[DynamicallyAccessedMembers(Records.Members)] T>
{
    private static readonly ConditionalWeakTable<Schema, Func<object, object?>[]> Getters = [];

    /// <summary>The inputs, or null if the record needs a table's rules.</summary>
    public static double[]? Read(Schema schema, int width, object record)
    {
        var getters = Getters.GetValue(schema, Find);
        var (inputs, next) = (getters.Length == 0 ? null : new double[width], 0);
        for (var place = 0; place < getters.Length; place++)
        {
            var (column, value) = (schema.Columns[place], getters[place](record));
            var number = (column.Kind, value) switch
            {
                (ColumnKind.Number, double own) => own,
                (ColumnKind.Number, int own) => own,
                (ColumnKind.Number, long own) => own,

                // A table has the shortest digits of these.
                (ColumnKind.Number, float or decimal) => double.Parse(
                    Convert.ToString(value, CultureInfo.InvariantCulture)!,
                    CultureInfo.InvariantCulture
                ),
                (ColumnKind.Date, DateTime { Kind: DateTimeKind.Unspecified } time) when column.Zones is null => (
                    time - DateTime.UnixEpoch
                ).TotalDays,
                (ColumnKind.Category or ColumnKind.Group, string or bool or Enum)
                    when column.Levels is { } levels
                        && Array.IndexOf(levels, CellText.Of(value)) is >= 0 and var level => level,
                _ => double.NaN,
            };
            if (Math.Abs(number) is not <= InputRows.Largest)
            {
                return null;
            }

            var isCategory = column.Kind == ColumnKind.Category;
            inputs![next + (isCategory ? (int)number : 0)] = isCategory ? 1 : number;
            next += isCategory ? column.Levels!.Length : 1;
        }

        return inputs;
    }

    /// <summary>The member for each column, or none unless each has just one.</summary>
    private static Func<object, object?>[] Find(Schema schema)
    {
        var members = Records
            .MembersOf<T>()
            .ToLookup(member => member.Name, member => member.Get, StringComparer.OrdinalIgnoreCase);
        return
            !Records.HasNoMembers(typeof(T))
            && schema is { Error: null, Exposure: null, Globe: null }
            && Array.TrueForAll(schema.Columns, column =>
                column is { Parts: null, Symbol: null } && members[column.Name].Count() == 1
            )
            ? Array.ConvertAll(schema.Columns, column => members[column.Name].Single())
            : [];
    }
}
