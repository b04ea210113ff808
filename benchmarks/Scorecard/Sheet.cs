using System.Text;
using Ep.Data;

namespace Ep.Benchmarks;

/// <summary>The lines of a CSV file, kept as text so that any part of it is read as a user's file would be.</summary>
internal sealed record Sheet(string Header, string[] Rows)
{
    public static Sheet Load(params string[] path)
    {
        var lines = File.ReadAllLines(Path.Combine(path));
        return new(lines[0], lines[1..]);
    }

    /// <summary>The rows of a folder's index.txt, each by its column names.</summary>
    public static IEnumerable<Dictionary<string, string>> Index(string folder, string file = "index.txt")
    {
        var index = Load(folder, file);
        return index.Rows.Select(row => index.Header.Split(',').Zip(row.Split(',')).ToDictionary());
    }

    /// <summary>The training and the test rows of NAME.csv. Each line of NAME.splits lists test rows, counted from 0.</summary>
    public static IEnumerable<(Sheet Train, Sheet Test)> Splits(string folder, string name)
    {
        var all = Load(folder, $"{name}.csv");
        return File.ReadLines(Path.Combine(folder, $"{name}.splits"))
            .Select(line =>
                all.Without(line.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries).Select(int.Parse))
            );
    }

    public (Sheet Train, Sheet Test) Without(IEnumerable<int> held)
    {
        var chosen = held.ToHashSet();
        var sides = Rows.Index().ToLookup(row => chosen.Contains(row.Index), row => row.Item);
        return (With(sides[false]), With(sides[true]));
    }

    /// <summary>One row in so many, chosen at random but the same each time.</summary>
    public int[] OneIn(int count)
    {
        var random = new Random(0);
        return [.. Enumerable.Range(0, Rows.Length).OrderBy(_ => random.Next()).Take(Rows.Length / count)];
    }

    public Sheet With(IEnumerable<string> rows) => this with { Rows = [.. rows] };

    public Table ToTable()
    {
        using var text = new MemoryStream(Encoding.UTF8.GetBytes(string.Join('\n', Rows.Prepend(Header))));
        return Table.Read(text);
    }

    public string Save(string path)
    {
        File.WriteAllLines(path, Rows.Prepend(Header));
        return path;
    }
}
