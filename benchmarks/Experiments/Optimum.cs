using System.Collections.Concurrent;

namespace Ep.Benchmarks;

/// <summary>How often training finds the optimum that a slow search does.</summary>
/// <param name="other">A build to compare with.</param>
/// <param name="cache">A folder that keeps the slow search's results from one run to the next.</param>
internal sealed class Optimum(Build? other, DirectoryInfo? cache)
{
    public void Print(int runs, int first)
    {
        var results = new ConcurrentBag<(int Seed, Landscape Problem, double Best, Attempt Own, Attempt Other)>();
        var seeds = Partitioner.Create(Enumerable.Range(first, runs), EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(seeds, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, seed =>
        {
            var problem = new Landscape(seed);
            FitOptions options = new()
            {
                Model = Model.Gaussian(),
                Kernel = Kernel.Parse(problem.Kernel),
                MaxThreads = 1,
            };
            var own = Attempt.Of(() => EllipticalProcess.Fit(problem.X, problem.Y, options).LogMarginalLikelihood);
            var theirs = other is null
                ? own
                : Attempt.Of(() => other.Fit(problem.X, problem.Y, "gaussian", problem.Kernel));
            results.Add(
                (seed, problem, Math.Max(Searched(seed, problem), Math.Max(own.Value, theirs.Value)), own, theirs)
            );
        });

        Markdown.Header("Missed: seed", "Rows", "Inputs", "Kernel", "Log likelihood short by");
        foreach (
            var (seed, problem, best, own, _) in results
                .Where(run => run.Best - run.Own.Value > 1)
                .OrderBy(run => run.Seed)
        )
        {
            Markdown.Row(
                $"{seed}",
                $"{problem.Y.Length}",
                $"{problem.X[0].Length}",
                problem.Kernel,
                $"{best - own.Value:F1}"
            );
        }

        Markdown.Header("Build", "Within 1 of the best", "Seconds in all");
        Markdown.Row(
            "This one",
            $"{results.Count(run => run.Best - run.Own.Value <= 1)} of {runs}",
            $"{results.Sum(run => run.Own.Seconds):F1}"
        );
        if (other is not null)
        {
            Markdown.Row(
                "The other",
                $"{results.Count(run => run.Best - run.Other.Value <= 1)} of {runs}",
                $"{results.Sum(run => run.Other.Seconds):F1}"
            );
            var ratio = Math.Exp(results.Average(run => Math.Log(run.Own.Seconds / run.Other.Seconds)));
            Console.WriteLine($"\nThe geometric mean of the time ratios is {ratio:F2}.");
        }
    }

    private double Searched(int seed, Landscape problem)
    {
        if (cache is null)
        {
            return problem.Search();
        }

        cache.Create();
        var path = Path.Combine(cache.FullName, $"{seed}.txt");
        if (!File.Exists(path))
        {
            File.WriteAllText(path, $"{problem.Search()}");
        }

        return double.Parse(File.ReadAllText(path), null);
    }

    private sealed record Attempt(double Value, double Seconds)
    {
        public static Attempt Of(Func<double> fit)
        {
            var value = 0.0;
            var seconds = Step.Seconds(() => value = fit());
            return new(value, seconds);
        }
    }
}
