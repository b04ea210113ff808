namespace Ep.Benchmarks;

/// <summary>Prints tables as Markdown, a row at a time, so that a long run shows its progress.</summary>
internal static class Markdown
{
    public static void Header(params string[] cells)
    {
        Console.WriteLine();
        Row(cells);
        Console.WriteLine($"|{string.Concat(cells.Select(_ => "---|"))}");
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
