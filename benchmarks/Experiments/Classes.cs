using MathNet.Numerics.Random;

namespace Ep.Benchmarks;

/// <summary>Ep's classifier beside scikit-learn's, on 300 rows of two inputs with some training labels flipped.</summary>
internal sealed class Classes(string python, int runs, int firstSeed)
{
    public void Print()
    {
        Markdown.Header("Classes", "Labels flipped", "Ep", "scikit-learn");
        foreach (
            var (name, steepness, flipped) in new[]
            {
                ("Overlapping", 2, 0),
                ("Overlapping", 2, 0.1),
                ("Distinct", 10, 0),
                ("Distinct", 10, 0.1),
            }
        )
        {
            var scores = Enumerable
                .Range(firstSeed, runs)
                .AsParallel()
                .Select(seed => Score(new(seed), steepness, flipped))
                .ToList();
            Markdown.Row(
                name,
                $"{flipped:P0}",
                $"{scores.Average(score => score.Own):F3}",
                $"{scores.Average(score => score.Peer):F3}"
            );
        }
    }

    private (double Own, double Peer) Score(MersenneTwister random, double steepness, double flipped)
    {
        (double[][] X, double[] Y) Draw(int rows, double wrong)
        {
            double[][] x = [.. Enumerable.Range(0, rows).Select(_ => random.NextDoubles(2))];
            double Chance(double[] row) =>
                1 / (1 + Math.Exp(-steepness * (Math.Sin(7 * row[0]) + Math.Cos(6 * row[1]))));
            return (
                x,
                Array.ConvertAll(x, row =>
                    (random.NextDouble() < Chance(row)) ^ (random.NextDouble() < wrong) ? 1.0 : 0
                )
            );
        }

        var (train, test) = (Draw(300, flipped), Draw(2000, 0));
        var fit = EllipticalProcess.Fit(
            train.X,
            train.Y,
            new()
            {
                Readings = new() { Outcome = Outcome.Binary },
                MaxThreads = 1,
            }
        );
        using var scratch = new Scratch();
        string[] arguments =
        [
            Path.Combine(AppContext.BaseDirectory, "Experiments/classifier.py"),
            scratch.Table("train.csv", train.X, train.Y),
            scratch.Table("test.csv", test.X, test.Y),
        ];
        return (
            fit.Predict(test.X).Zip(test.Y, (row, label) => row.Observation.LogDensity(label)).Average(),
            Child.Run(python, arguments, ("OPENBLAS_NUM_THREADS", "1")).Numbers[0]
        );
    }
}
