using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Ep.Data.Reading;

/// <summary>Objects as rows: each public property or field is a column.</summary>
internal static class Records
{
    public const DynamicallyAccessedMemberTypes Members =
        DynamicallyAccessedMemberTypes.PublicProperties | DynamicallyAccessedMemberTypes.PublicFields;

    public static Table Read<[DynamicallyAccessedMembers(Members)] T>(IEnumerable<T> rows, TableOptions? options)
    {
        const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance;
        var members = typeof(T)
            .GetProperties(Public)
            .Where(property => property.GetMethod is { IsPublic: true } && property.GetIndexParameters().Length == 0)
            .Select(property =>
                (property.Name, Type: property.PropertyType, Get: (Func<object, object?>)property.GetValue)
            )
            .Concat(
                typeof(T)
                    .GetFields(Public)
                    .Select(field => (field.Name, Type: field.FieldType, Get: (Func<object, object?>)field.GetValue))
            )
            .ToLookup(member => CellText.Suits(member.Type));
        var columns = members[true].ToArray();
        return columns.Length == 0
            ? throw new ArgumentException(
                $"{typeof(T).Name} has no public property or field that is a number, a text or a date.",
                nameof(rows)
            )
            : Table.OfCells(
                $"the {typeof(T).Name} records",
                Array.ConvertAll(columns, column => column.Name),
                rows.Select(
                    (row, index) =>
                        row is null
                            ? throw new ArgumentException($"rows has null at row {index}.", nameof(rows))
                            : Array.ConvertAll(columns, column => CellText.Of(column.Get(row)))
                ),
                [.. members[false].Select(member => CellText.LeftOut(member.Name))],
                options
            );
    }
}
