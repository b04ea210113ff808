using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Ep.Benchmarks;

/// <summary>A drawn problem whose likelihood may have several optima, and what is known about how it was made.</summary>
internal sealed class Landscape
{
    private readonly List<(double[] Lengths, double Sd)> parts = [];
    private readonly double[] periods;
    private readonly double noise;
    private readonly int seed;

    /// <summary>One to three scales in 1 to 8 inputs, some idle, with a trend or a period on some draws.</summary>
    public Landscape(int seed)
    {
        this.seed = seed;
        var random = new MersenneTwister(seed, false);
        double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        var rows = (int)(100 * Math.Pow(30, Math.Pow(random.NextDouble(), 3)));
        var width = ((int[])[1, 1, 1, 2, 2, 3, 4, 5, 6, 8])[random.Next(10)];
        var regular = width == 1 && random.NextBoolean();
        X = [.. Enumerable.Range(0, rows).Select(row => regular ? [(double)row / rows] : random.NextDoubles(width))];
        Y = new double[rows];
        void Add(Func<double[], double> part) => Y = [.. X.Zip(Y, (x, y) => y + part(x))];

        var (sd, length) = (1.0, Between(0.15, 1));
        for (var scale = random.Next(1, 4); scale > 0; scale--, sd *= Between(0.05, 0.7), length /= Between(2, 12))
        {
            var active = random.Next(1, Math.Min(width, parts.Count == 0 ? 8 : 2) + 1);
            var least = 1.5 * Math.Pow(rows, -1.0 / active);
            var lengths = new double[width];
            Array.Fill(lengths, 100);
            foreach (var input in MathNet.Numerics.Combinatorics.GenerateVariation(width, active, random))
            {
                lengths[input] = Math.Max(least, length * Between(0.7, 2));
            }

            Add(Smooth(lengths, sd, random));
            parts.Add((lengths, sd));
        }

        var slope = random.NextDouble() < 0.4 ? Between(1, 50) : 0;
        Add(x => slope * x[0] * (1 + (0.5 * x[0])));
        var cycles =
            width <= 2 && random.NextDouble() < 0.5
                ? Between(3, Math.Pow(rows, 1.0 / width) / (width == 1 ? 8 : 2))
                : 0;
        periods = [.. Enumerable.Range(0, cycles > 0 ? width : 0).Select(input => Math.Pow(1.4, input) / cycles)];
        if (cycles > 0)
        {
            var height = Between(0.1, 2);
            Add(x =>
                height
                * x.Zip(periods, (at, period) => Math.Sin((Math.Tau * at / period) + 1)).Aggregate((a, b) => a * b)
            );
            parts.Add((Array.ConvertAll(periods, period => period / 2), height));
        }

        noise = parts.Min(part => part.Sd) * Between(0.05, 0.7);
        Add(_ => Normal.Sample(random, 0, noise));
        Kernel = cycles > 0 && random.NextBoolean() ? "matern52+periodic" : "matern52";
    }

    public double[][] X { get; }

    public double[] Y { get; private set; }

    public string Kernel { get; }

    /// <summary>The best of many runs: one from each true scale, and more from random starts, fewer on many rows.</summary>
    public double Search()
    {
        var random = new MersenneTwister(seed + 1_000_000, false);
        var variance = MathNet.Numerics.Statistics.Statistics.Variance(Y);
        double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        double[] finest = [.. X[0].Select((_, input) => parts.Min(part => part.Lengths[input]))];
        var told = parts
            .Select(part => part.Lengths)
            .Append(finest)
            .DistinctBy(lengths => lengths.Sum())
            .Select(lengths => (lengths, noise * noise));
        var drawn = Enumerable
            .Range(
                0,
                Y.Length > 1500 ? 1
                    : Y.Length > 600 ? 6
                    : 24
            )
            .Select(_ => Between(Math.Pow(Y.Length, -1.0 / X[0].Length), 3))
            .Select(size => (Array.ConvertAll(X[0], _ => size * Between(0.3, 3)), variance * Between(1e-5, 0.3)));
        return told.Concat(drawn)
            .Max(start =>
            {
                var smooth = Ep
                    .Kernel.Matern52()
                    .WithVariance(variance)
                    .WithLengthScales([.. start.Item1.Select(Parameter.StartAt)]);
                var kernel =
                    Kernel == "matern52" ? smooth : smooth + Ep.Kernel.Periodic([.. periods.Select(Parameter.StartAt)]);
                FitOptions options = new()
                {
                    Model = Model.Gaussian(),
                    Kernel = kernel,
                    NoiseVariance = start.Item2,
                    MaxStarts = 1,
                    MaxThreads = 1,
                };
                return EllipticalProcess.Fit(X, Y, options).LogMarginalLikelihood;
            });
    }

    /// <summary>Nearly a draw from a squared exponential prior, as a sum of random waves.</summary>
    private static Func<double[], double> Smooth(double[] lengths, double sd, Random random)
    {
        var waves = Enumerable
            .Range(0, 100)
            .Select(_ =>
                (
                    Rates: Array.ConvertAll(lengths, length => Normal.Sample(random, 0, 1 / length)),
                    Phase: Math.Tau * random.NextDouble()
                )
            )
            .ToList();
        return x =>
            sd
            * Math.Sqrt(2.0 / waves.Count)
            * waves.Sum(wave => Math.Cos(wave.Phase + x.Zip(wave.Rates, (a, b) => a * b).Sum()));
    }
}
