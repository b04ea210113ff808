using Ep.Display;

namespace Ep.Data;

/// <summary>A table's own text, made short and harmless enough for a message.</summary>
internal static class Wording
{
    private const int MostListed = 40;

    public static string Quote(string text) => $"'{Text.Plain(text.Length > 60 ? $"{text[..57]}..." : text)}'";

    /// <summary>A type as its source spells it.</summary>
    public static string Type(Type type) =>
        type.Name.Contains("AnonymousType", StringComparison.Ordinal) ? "anonymous object"
        : Nullable.GetUnderlyingType(type) is { } own ? $"{Type(own)}?"
        : type.IsArray ? $"{Type(type.GetElementType()!)}[]"
        : type.IsGenericType ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GenericTypeArguments.Select(Type))}>"
        : type.Name switch
        {
            "Int32" => "int",
            "Int64" => "long",
            "Single" => "float",
            "Boolean" => "bool",
            "Double" or "String" or "Object" or "Decimal" or "Byte" or "Char" => type.Name.ToLowerInvariant(),
            var name => name,
        };

    public static string List(IEnumerable<string> items)
    {
        var all = items.ToList();
        return string.Join(", ", all.Take(MostListed).Select(Quote))
            + (all.Count > MostListed ? $" and {all.Count - MostListed} more" : "");
    }
}
