using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Ep.Benchmarks;

/// <summary>How many pieces a constant and a linear mixing density need, to recover the paper's tails.</summary>
internal static class Pieces
{
    private const int Dimensions = 5;

    public static void Print(int runs, int firstSeed)
    {
        (string Name, Mixing Truth)[] truths =
        [
            ("χ²₁, the Cauchy", Mixing.StudentT(1)),
            ("Student-t, 3", Mixing.StudentT(3)),
            ("Student-t, 8", Mixing.StudentT(8)),
            (
                "Laplace, with its mode at 1",
                Mixing.Approximate(
                    value => Math.Exp(-Math.Abs(value - 1) / 0.5),
                    [.. Enumerable.Range(0, 101).Select(step => 0.05 * step)]
                )
            ),
        ];
        int[] counts = [2, 3, 5, 10];
        Markdown.Header(["Truth", "Density", .. counts.Select(count => $"{count} heights")]);
        foreach (var ((name, truth), isLinear) in truths.SelectMany(own => new[] { (own, false), (own, true) }))
        {
            string Cell(int heights)
            {
                var pieces = isLinear ? heights - 1 : heights;
                double[] edges = [.. Enumerable.Range(0, pieces + 1).Select(edge => 0.01 + (2.0 * edge / pieces))];
                var model = isLinear
                    ? Model.EllipticalLines(edges, smoothness: 0.001)
                    : Model.Elliptical(edges, smoothness: 0.001);
                var fits = Enumerable
                    .Range(firstSeed, runs)
                    .AsParallel()
                    .Select(seed => new Distribution(0, 1, Mixing.Fit(Draws(truth, seed), model)))
                    .ToList();
                var right = new Distribution(0, 1, truth);
                double[] values = [.. Enumerable.Range(0, 95).Select(step => right.Quantile(0.5025 + (step / 200.0)))];
                var lost = values.Average(value =>
                    fits.Average(fit => Math.Abs(right.LogDensity(value) - fit.LogDensity(value)))
                );
                return $"{lost:F3}; {fits.Average(fit => fit.Quantile(0.975)) / right.Quantile(0.975):F2}";
            }

            Markdown.Row([name, isLinear ? "linear" : "constant", .. counts.Select(Cell)]);
        }
    }

    private static double[][] Draws(Mixing truth, int seed)
    {
        var random = new MersenneTwister(seed + 1_000_000);
        return Array.ConvertAll(truth.Sample(200, seed), precision =>
            Enumerable.Range(0, Dimensions).Select(_ => Normal.Sample(random, 0, 1 / Math.Sqrt(precision))).ToArray()
        );
    }
}
