namespace Ep.Benchmarks;

/// <summary>Tables as Markdown. They print a row at a time, so that a long run shows its progress.</summary>
internal static class Markdown
{
    public static string Line(string[] cells) => $"| {string.Join(" | ", cells)} |";

    public static string Heading(string[] cells) => $"{Line(cells)}\n|{string.Concat(cells.Select(_ => "---|"))}";

    public static void Header(params string[] cells) => Console.WriteLine($"\n{Heading(cells)}");

    public static void Row(params string[] cells) => Console.WriteLine(Line(cells));
}
