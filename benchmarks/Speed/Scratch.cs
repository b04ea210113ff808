namespace Ep.Benchmarks;

/// <summary>A temporary folder for the tables that other processes read.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("ep-benchmark-");

    public string PathOf(string name) => Path.Combine(folder.FullName, name);

    /// <summary>Writes inputs x0, x1 and so on and a target y, with every digit.</summary>
    public string Table(string name, double[][] x, double[] y)
    {
        var header = string.Join(',', [.. x[0].Select((_, column) => $"x{column}"), "y"]);
        File.WriteAllLines(
            PathOf(name),
            x.Zip(y, (row, target) => $"{string.Join(',', row)},{target}").Prepend(header)
        );
        return PathOf(name);
    }

    public void Dispose() => folder.Delete(recursive: true);
}
