using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>Training and test rows for one run.</summary>
public sealed record Split(double[][] X, double[] Y, double[][] TestX, double[] TestY)
{
    /// <summary>The unit of the target in which errors and densities are reported.</summary>
    public double Unit { get; init; } = 1;

    /// <summary>Test targets with fresh noise, for a generated set whose <see cref="TestY"/> is noise-free.</summary>
    public double[]? NoisyTestY { get; init; }

    /// <summary>The training rows that were corrupted on purpose.</summary>
    public int[] Planted { get; init; } = [];

    /// <summary>The same rows, reported in units of the training targets' standard deviation.</summary>
    public Split InTargetSd() => this with { Unit = Y.StandardDeviation() };

    /// <summary>Moves a tenth of the training targets by ±U(3, 9) units.</summary>
    public Split Corrupted(Random random)
    {
        var planted = MathNet.Numerics.Combinatorics.GenerateVariation(Y.Length, Y.Length / 10, random);
        double[] y = [.. Y];
        foreach (var row in planted)
        {
            y[row] += (random.NextDouble() < 0.5 ? -1 : 1) * (3 + (6 * random.NextDouble())) * Unit;
        }

        return this with
        {
            Y = y,
            Planted = planted,
            NoisyTestY = null,
        };
    }
}
