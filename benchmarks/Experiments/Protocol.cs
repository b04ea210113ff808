using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Ep.Benchmarks;

/// <summary>A recipe for the training and test rows of an experiment.</summary>
public sealed record Protocol(string Name, Func<Random, Split> Draw)
{
    public static Protocol Neal { get; } =
        new("Neal", random =>
            Generate(
                100,
                100,
                () => [Normal.Sample(random, 0, 1)],
                x => 0.3 + (0.4 * x[0]) + (0.5 * Math.Sin(2.7 * x[0])) + (1.1 / (1 + (x[0] * x[0]))),
                () => Normal.Sample(random, 0, random.NextDouble() < 0.05 ? 1 : 0.1)
            )
        );

    public static Protocol Friedman { get; } = FriedmanOf(100, 100);

    public static Protocol Rainfall { get; } =
        new("Rainfall", random => Shuffle([.. Read("rainfall-train"), .. Read("rainfall-test")], 100, 367, random));

    public static Protocol RainfallContest { get; } =
        new("Rainfall, contest split", _ => Pair(Read("rainfall-train"), Read("rainfall-test")));

    public static Protocol Boston { get; } = new("Boston", random => Shuffle(Read("boston"), 360, 40, random));

    public static Protocol Concrete { get; } = new("Concrete", random => Shuffle(Read("concrete"), 360, 40, random));

    /// <summary>A draw from a unit squared exponential prior, with noise 0.2 · t(η).</summary>
    public static Protocol Synthetic(int eta) => new($"Synthetic, η = {eta}", random =>
        {
            var x = MathNet.Numerics.Generate.Map(random.NextDoubles(100), uniform => new[] { (10 * uniform) - 5 });
            var f = EllipticalProcess.Prior(x, new() { Kernel = Kernel.SquaredExponential() }).Sample(1, random.Next())[
                0
            ];
            var y = Array.ConvertAll(f, value => value + StudentT.Sample(random, 0, 0.2, eta));
            return new(x[..50], y[..50], x[50..], f[50..]) { NoisyTestY = y[50..] };
        });

    public static Protocol FriedmanOf(int rows, int testRows) =>
        new("Friedman", random =>
            Generate(
                    rows,
                    testRows,
                    () => random.NextDoubles(10),
                    x =>
                        (10 * Math.Sin(Math.PI * x[0] * x[1]))
                        + (20 * Math.Pow(x[2] - 0.5, 2))
                        + (10 * x[3])
                        + (5 * x[4]),
                    () => Normal.Sample(random, 0, 1)
                )
                .InTargetSd()
        );

    /// <summary>The same rows for the same seed, with a tenth of the training targets moved.</summary>
    public Protocol Corrupted() => new($"Corrupted {Name}", random => Draw(random).Corrupted(random));

    public Split Run(int seed) => Draw(new MersenneTwister(seed, threadSafe: false));

    /// <summary>The rows of a bundled data set, with the target last.</summary>
    internal static double[][] Read(string name)
    {
        using var reader = new StreamReader(typeof(Protocol).Assembly.GetManifestResourceStream(name)!);
        return
        [
            .. reader
                .ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Skip(1)
                .Select(line => Array.ConvertAll(line.Split(','), double.Parse)),
        ];
    }

    private static Split Generate(
        int rows,
        int testRows,
        Func<double[]> input,
        Func<double[], double> function,
        Func<double> noise
    )
    {
        double[][] x = [.. Enumerable.Range(0, rows + testRows).Select(_ => input())];
        var f = Array.ConvertAll(x, row => function(row));
        var y = Array.ConvertAll(f, value => value + noise());
        return new(x[..rows], y[..rows], x[rows..], f[rows..]) { NoisyTestY = y[rows..] };
    }

    private static Split Shuffle(double[][] all, int rows, int testRows, Random random)
    {
        double[][] shuffled = [.. all.SelectPermutation(random)];
        return Pair(shuffled[..rows], shuffled[rows..(rows + testRows)]);
    }

    private static Split Pair(double[][] train, double[][] test) =>
        new Split(
            [.. train.Select(row => row[..^1])],
            [.. train.Select(row => row[^1])],
            [.. test.Select(row => row[..^1])],
            [.. test.Select(row => row[^1])]
        ).InTargetSd();
}
