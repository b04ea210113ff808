using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Ep.Data.Reading;

/// <summary>Objects as rows: each public property or field is a column, or each key of a dictionary, or each place in a list.</summary>
internal static class Records
{
    public const DynamicallyAccessedMemberTypes Members =
        DynamicallyAccessedMemberTypes.PublicProperties | DynamicallyAccessedMemberTypes.PublicFields;

    public static Table Read<[DynamicallyAccessedMembers(Members)] T>(IEnumerable<T> rows, TableOptions? options)
    {
        if (HasNoMembers(typeof(T)))
        {
            return TypedTable.OfNamed(
                "the records",
                [
                    .. rows.Select(
                        (row, index) =>
                            row is IEnumerable entries and not string
                                ? Entries(entries, "").ToArray()
                                : throw new ArgumentException(
                                    $"rows has {(row is null ? "null" : $"a value of type {Wording.Type(row.GetType())}")} at row {index}. Rows must be dictionaries, or objects of the type that the list declares.",
                                    nameof(rows)
                                )
                    ),
                ],
                options
            );
        }

        var members = MembersOf<T>().ToLookup(member => CellText.Suits(member.Type));
        var columns = members[true].ToArray();
        return columns.Length == 0
            ? throw new ArgumentException(
                $"The type {Wording.Type(typeof(T))} has no public property or field that is a number, a text or a date.",
                nameof(rows)
            )
            : TypedTable.Of(
                $"the {Wording.Type(typeof(T))} records",
                Array.ConvertAll(columns, column => new Field(column.Name)),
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

    /// <summary>Whether rows of a type name their own cells, or are lists.</summary>
    public static bool HasNoMembers(Type type) =>
        type == typeof(object) || (type != typeof(string) && type.IsAssignableTo(typeof(IEnumerable)));

    public static IEnumerable<(string Name, Type Type, Func<object, object?> Get)> MembersOf<
        [DynamicallyAccessedMembers(Members)] T
    >()
    {
        const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance;
        return typeof(T)
            .GetProperties(Public)
            .Where(property => property.GetMethod is { IsPublic: true } && property.GetIndexParameters().Length == 0)
            .Select(property => (property.Name, property.PropertyType, (Func<object, object?>)property.GetValue))
            .Concat(
                typeof(T)
                    .GetFields(Public)
                    .Select(field => (field.Name, field.FieldType, (Func<object, object?>)field.GetValue))
            );
    }

    /// <summary>Dictionaries share no interface whatever the type of their values, but all are lists of pairs.</summary>
    private static IEnumerable<(string Name, string? Cell)> Entries(IEnumerable row, string prefix)
    {
        [DynamicDependency(DynamicallyAccessedMemberTypes.PublicProperties, typeof(KeyValuePair<,>))]
        [DynamicDependency(DynamicallyAccessedMemberTypes.PublicProperties, typeof(DictionaryEntry))]
        [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "The two types' properties are kept.")]
        static (object? Key, object? Value)? Pair(object? entry) =>
            entry?.GetType() is { } type
            && (
                entry is DictionaryEntry
                || (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(KeyValuePair<,>))
            )
                ? (type.GetProperty("Key")!.GetValue(entry), type.GetProperty("Value")!.GetValue(entry))
                : null;
        return row.Cast<object?>()
            .Select((entry, place) => Pair(entry) ?? ($"column{place + 1}", entry))
            .Select(pair => (Name: prefix + CellText.Of(pair.Key).TrimStart(Columns.NumberText.Stored), pair.Value))
            .SelectMany(entry =>
                entry.Value switch
                {
                    null or DBNull => [(entry.Name, "")],
                    var value when CellText.Suits(value.GetType()) => [(entry.Name, CellText.Of(value))],
                    System.Text.Json.JsonElement json => JsonRecords.Flat(entry.Name, json),
                    IEnumerable inner
                        when prefix.Length < 1000 && Pair(inner.Cast<object?>().FirstOrDefault()) is not null =>
                        Entries(inner, $"{entry.Name}."),
                    _ => [(entry.Name, null)],
                }
            );
    }
}
