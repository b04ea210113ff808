using System.Diagnostics;

namespace Ep.Benchmarks;

/// <summary>One model's results on one split, in the split's unit.</summary>
public sealed class Trial
{
    private Trial(Split split, FitOptions options)
    {
        var clock = Stopwatch.StartNew();
        var fit = EllipticalProcess.Fit(split.X, split.Y, options with { MaxThreads = 1 });
        Seconds = clock.Elapsed.TotalSeconds;
        var predictions = fit.Predict(split.TestX);
        double[] errors = [.. split.TestY.Zip(predictions.Means, (truth, mean) => (truth - mean) / split.Unit)];
        Mse = errors.Average(error => error * error);
        Mae = errors.Average(Math.Abs);
        LogDensity =
            predictions.Zip(split.TestY, (row, truth) => row.Observation.LogDensity(truth)).Average()
            + Math.Log(split.Unit);
        Tails =
        [
            .. predictions.Zip(split.NoisyTestY ?? split.TestY, (row, observed) =>
                row.Observation.TailProbability(observed)
            ),
        ];
        Flagged = [.. fit.Outliers().Select(row => row.Index)];
        (Planted, Rows, Converged) = (split.Planted, split.Y.Length, fit.Converged);
    }

    public double Mse { get; }

    public double Mae { get; }

    /// <summary>The mean log predictive density of a new observation at the test targets.</summary>
    public double LogDensity { get; }

    public double Seconds { get; }

    public bool Converged { get; }

    public int Rows { get; }

    /// <summary>The two-sided tail probability of each noisy test target.</summary>
    public double[] Tails { get; }

    /// <summary>The rows above one half, most suspect first.</summary>
    public int[] Flagged { get; }

    public int[] Planted { get; }

    /// <summary>One trial for each seed from <paramref name="seed"/> on, one core each.</summary>
    public static Trial[] Repeat(Protocol protocol, FitOptions options, int runs, int seed = 0)
    {
        var trials = new Trial[runs];
        var cores = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.For(0, runs, cores, run => trials[run] = new(protocol.Run(seed + run), options));
        return trials;
    }
}
