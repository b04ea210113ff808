using System.Globalization;
using System.Text;
using Ep.Data;

namespace Ep.Tests;

/// <summary>sin x on [0, 6] with noise of sd 0.1, and an outlier at index 20.</summary>
public static class Wave
{
    public static double[] X { get; } = MathNet.Numerics.Generate.LinearSpaced(60, 0, 6);

    public static double[] Clean { get; } =
    [.. X.Zip(new Distribution(0, 0.1, Mixing.Gaussian()).Sample(60, seed: 1), (x, noise) => Math.Sin(x) + noise)];

    public static double[] Y { get; } = [.. Clean.Select((y, row) => row == 20 ? 9 : y)];

    public static double[][] Rows => Array.ConvertAll(X, x => new[] { x });

    public static string Csv { get; } =
        string.Concat(X.Zip(Y, (x, y) => FormattableString.Invariant($"{x},{y}\n")).Prepend("x,y\n"));

    public static FittedModel Fit { get; } = EllipticalProcess.Fit(X, Y);

    public static TheoryData<string> Models => ["gaussian", "student-t", "elliptical", "cauchy", "robust"];

    public static Table Read(string text, TableOptions? options = null) =>
        Table.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), options);

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
