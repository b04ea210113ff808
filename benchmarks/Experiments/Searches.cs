using System.Diagnostics;
using System.Text.Json;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>Ep's search beside BoTorch's, from the same starting points and with the same errors.</summary>
/// <param name="python">A Python that has BoTorch, or null to run Ep alone.</param>
/// <param name="cache">A folder that keeps BoTorch's results from one run to the next.</param>
/// <param name="runs">The runs of each problem.</param>
/// <param name="firstSeed">The first run's seed.</param>
internal sealed class Searches(string? python, DirectoryInfo? cache, int runs, int firstSeed)
{
    private const int Starts = 10;

    public void Print(string[] names)
    {
        Markdown.Header(
            "Problem",
            "Inputs",
            "Trials",
            "Exact: Ep",
            "BoTorch",
            "Wild: Ep",
            "BoTorch",
            "Seconds: Ep",
            "BoTorch"
        );
        var ratios = new List<double[]>();
        foreach (var problem in Problem.All.Where(own => names.Length == 0 || names.Contains(own.Name)))
        {
            Outcome[] Both(bool wild) =>
                Array.ConvertAll<Func<Run, Outcome>, Outcome>([Own, Peer], method => Average(problem, wild, method));
            var (exact, wild) = (Both(false), Both(true));
            double[] figures =
            [
                .. exact.Concat(wild).Select(own => own.Regret),
                .. exact.Zip(wild, (one, other) => (one.Seconds + other.Seconds) / 2),
            ];
            Markdown.Row([
                problem.Name,
                $"{problem.Inputs}",
                $"{problem.Trials}",
                .. figures.Select(figure => $"{figure:G3}"),
            ]);
            ratios.Add([.. figures.Chunk(2).Select(pair => pair[0] / pair[1])]);
        }

        Markdown.Row([
            "Ep / BoTorch, geometric mean",
            "",
            "",
            .. Enumerable
                .Range(0, 3)
                .SelectMany(kind => new[] { $"{ratios.Select(own => own[kind]).GeometricMean():F2}", "" }),
        ]);
    }

    private static Outcome Own(Run run)
    {
        var (problem, trial) = (run.Problem, Starts);
        string[] factors = [.. Enumerable.Range(0, problem.Inputs).Select(axis => $"x{axis}")];
        string[] results = [.. run.Spreads.Select((_, place) => $"y{place}")];
        var search = new Search([.. factors.Select(name => Factor.Range(name, 0, 1))])
        {
            Conditions = problem.Total is { } total
                ? [$"{string.Join('+', factors)}{(problem.IsExact ? "=" : "<=")}{total}"]
                : [],
            Results = results,
            Requirements = problem.Reference is []
                ? [.. results.Skip(1).Select(name => $"{name}<=0")]
                : [.. results.Zip(problem.Reference, (name, end) => $"{name}<={end}")],
            Seed = run.Seed,
            MaxThreads = 1,
        };
        var earlier = run
            .Points.Select(run.Read)
            .Zip(run.Points, (read, x) => new Ep.Trial(x, read[0]) { Others = [.. read.Skip(1).Cast<double?>()] });
        var clock = Stopwatch.StartNew();
        var advice = search.Run(
            new Goal[Math.Max(1, problem.Reference.Length)],
            x => run.Read(x, trial++),
            problem.Trials - Starts,
            earlier
        );
        return new(
            problem.Regret([.. advice.TradeOff.Select(index => advice.Trials[index].Setting.ToArray())], run.Spreads),
            clock.Elapsed.TotalSeconds / (problem.Trials - Starts)
        );
    }

    /// <summary>The geometric mean of the true regret at the trials that a method names as its best, and its mean time.</summary>
    private Outcome Average(Problem problem, bool wild, Func<Run, Outcome> method)
    {
        var all = Enumerable.Range(firstSeed, runs).Select(seed => method(Run.Draw(problem, wild, seed))).ToList();
        return new(all.Select(own => Math.Max(1e-9, own.Regret)).GeometricMean(), all.Average(own => own.Seconds));
    }

    private Outcome Peer(Run run)
    {
        var path = cache is null
            ? null
            : Path.Combine(cache.FullName, $"{run.Problem.Name}.{run.IsWild}.{run.Seed}.json");
        if (File.Exists(path))
        {
            return JsonSerializer.Deserialize<Outcome>(File.ReadAllText(path))!;
        }

        var found = python is null ? new(double.NaN, double.NaN) : BoTorch(python, run);
        if (path is not null && python is not null)
        {
            cache!.Create();
            File.WriteAllText(path, JsonSerializer.Serialize(found));
        }

        return found;
    }

    /// <summary>The script asks for a reading with each line that it prints.</summary>
    private static Outcome BoTorch(string python, Run run)
    {
        var problem = run.Problem;
        string[] arguments =
        [
            "-Wignore",
            Path.Combine(AppContext.BaseDirectory, "Experiments/bayes.py"),
            JsonSerializer.Serialize(
                new
                {
                    seed = run.Seed,
                    trials = problem.Trials,
                    starts = run.Points,
                    total = problem.Total,
                    exact = problem.IsExact,
                    reference = problem.Reference,
                }
            ),
        ];
        using var process = Process.Start(
            new ProcessStartInfo(python, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true }
        )!;
        double[] Next() =>
            Array.ConvertAll(
                (process.StandardOutput.ReadLine() ?? throw new InvalidOperationException("BoTorch stopped.")).Split(
                    ' '
                ),
                double.Parse
            );
        var tried = new List<double[]>();
        for (var trial = 0; trial < problem.Trials; trial++)
        {
            tried.Add(Next());
            process.StandardInput.WriteLine(string.Join(' ', run.Read(tried[^1], trial)));
        }

        var last = Next();
        return new(problem.Regret([.. last.Skip(1).Select(index => tried[(int)index])], run.Spreads), last[0]);
    }

    private sealed record Outcome(double Regret, double Seconds);

    /// <summary>The starts, each result's spread, and the errors of each trial in turn.</summary>
    private sealed record Run(
        Problem Problem,
        bool IsWild,
        int Seed,
        double[][] Points,
        double[] Spreads,
        double[][] Errors
    )
    {
        /// <summary>Noise is a hundredth of a result's spread, and a wild error three to nine times it.</summary>
        public static Run Draw(Problem problem, bool wild, int seed)
        {
            var (random, fixedRandom) = (new MersenneTwister(seed), new MersenneTwister(0));
            var sample = Enumerable.Range(0, 2000).Select(_ => problem.Results(problem.Draw(fixedRandom))).ToList();
            double[] spreads =
            [
                .. sample[0].Select((_, place) => sample.Select(own => own[place]).StandardDeviation()),
            ];
            double Error() =>
                random.Next(8) == 0
                    ? ((2 * random.Next(2)) - 1) * (3 + (6 * random.NextDouble()))
                    : Normal.Sample(random, 0, 0.01);
            return new(
                problem,
                wild,
                seed,
                [.. Enumerable.Range(0, Starts).Select(_ => problem.Draw(random))],
                spreads,
                [
                    .. Enumerable
                        .Range(0, problem.Trials)
                        .Select(_ => Array.ConvertAll(spreads, spread => wild ? spread * Error() : 0)),
                ]
            );
        }

        public double[] Read(double[] x, int trial) =>
            [.. Problem.Results(x).Zip(Errors[trial], (result, error) => result + error)];
    }
}
