using Ep.Display;

namespace Ep.Data;

/// <summary>A table's own text, made short and harmless enough for a message.</summary>
internal static class Wording
{
    private const int MostListed = 40;

    public static string Quote(string text) => $"'{Text.Plain(text.Length > 60 ? $"{text[..57]}..." : text)}'";

    public static string List(IEnumerable<string> items)
    {
        var all = items.ToList();
        return string.Join(", ", all.Take(MostListed).Select(Quote))
            + (all.Count > MostListed ? $" and {all.Count - MostListed} more" : "");
    }
}
