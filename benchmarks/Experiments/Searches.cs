using System.Diagnostics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>Ep's search beside Optuna's and a random one, from the same starting points and with the same errors.</summary>
internal sealed class Searches(string python, int runs, int firstSeed)
{
    private const int Starts = 10;

    public void Print(string[] names)
    {
        var functions = Array.FindAll(TestFunction.All, function => names.Length == 0 || names.Contains(function.Name));
        Markdown.Header("Exact readings", "Inputs", "Trials", "Ep", "Optuna", "Random");
        foreach (var function in functions)
        {
            Markdown.Row([
                function.Name,
                $"{function.Inputs}",
                $"{function.Trials}",
                .. Regrets(function, false, run => Own(run, true), Optuna, AtRandom).Select(regret => $"{regret:G3}"),
            ]);
        }

        Markdown.Header(
            "One reading in eight wild",
            "Ep",
            "Ep, Gaussian",
            "Optuna",
            "Random",
            "Ep / Gaussian",
            "Ep / Optuna"
        );
        foreach (var function in functions)
        {
            var found = Regrets(function, true, run => Own(run, true), run => Own(run, false), Optuna, AtRandom);
            Markdown.Row([
                function.Name,
                .. found.Select(regret => $"{regret:G3}"),
                $"{found[0] / found[1]:F2}",
                $"{found[0] / found[2]:F2}",
            ]);
        }

        Markdown.Header("50 wild readings", "One suggestion / a default fit");
        foreach (var function in functions)
        {
            var run = Run.Draw(function with { Trials = 50 }, true, firstSeed);
            var y = run.Points.Select(run.Read).ToArray();
            var search = Over(function, true, 0, null);
            Markdown.Row(
                function.Name,
                $"{Seconds(() => search.Suggest(Goal.Minimize, run.Points.Zip(y, (x, result) => new Ep.Trial(x, result)))) / Seconds(() => EllipticalProcess.Fit(run.Points, y)):F2}"
            );
        }
    }

    private static double Seconds(Action work) =>
        Enumerable
            .Range(0, 3)
            .Min(_ =>
            {
                var clock = Stopwatch.StartNew();
                work();
                return clock.Elapsed.TotalSeconds;
            });

    private static Search Over(TestFunction function, bool robust, int seed, int? threads) =>
        new([.. Enumerable.Range(0, function.Inputs).Select(axis => Factor.Range($"x{axis}", 0, 1))])
        {
            Robust = robust,
            Seed = seed,
            MaxThreads = threads,
        };

    private static double[] Own(Run run, bool robust)
    {
        var trial = Starts;
        var earlier = run.Points[..Starts].Select((x, index) => new Ep.Trial(x, run.Read(x, index)));
        return
        [
            .. Over(run.Function, robust, run.Seed, 1)
                .Minimize(x => run.Read(x, trial++), run.Function.Trials - Starts, earlier)
                .Best!.Setting,
        ];
    }

    private static double[] AtRandom(Run run) =>
        run.Points.Index().MinBy(point => run.Read(point.Item, point.Index)).Item;

    /// <summary>The geometric mean of the true regret at the trial that each method names as its best.</summary>
    private double[] Regrets(TestFunction function, bool wild, params Func<Run, double[]>[] methods) =>
        Array.ConvertAll(methods, method =>
            Math.Exp(
                Enumerable
                    .Range(firstSeed, runs)
                    .AsParallel()
                    .Average(seed => Math.Log(Math.Max(1e-9, function.Regret(method(Run.Draw(function, wild, seed))))))
            )
        );

    /// <summary>The script asks for a reading with each line that it prints, and its last line is its best setting.</summary>
    private double[] Optuna(Run run)
    {
        string[] arguments =
        [
            Path.Combine(AppContext.BaseDirectory, "Experiments/search.py"),
            $"{run.Seed}",
            $"{run.Function.Trials}",
            .. run.Points[..Starts].Select(x => string.Join(' ', x)),
        ];
        using var process = Process.Start(
            new ProcessStartInfo(python, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true }
        )!;
        double[] Next() =>
            Array.ConvertAll(
                (process.StandardOutput.ReadLine() ?? throw new InvalidOperationException("Optuna stopped.")).Split(
                    ' '
                ),
                double.Parse
            );
        for (var trial = 0; trial < run.Function.Trials; trial++)
        {
            process.StandardInput.WriteLine(run.Read(Next(), trial));
        }

        return Next();
    }

    /// <summary>Random settings, of which the first are the starts, and the error of each reading in turn.</summary>
    private sealed record Run(TestFunction Function, int Seed, double[][] Points, double[] Errors)
    {
        /// <summary>Noise is a hundredth of the function's spread, and a wild error three to nine times it.</summary>
        public static Run Draw(TestFunction function, bool wild, int seed)
        {
            var (random, fixedRandom) = (new MersenneTwister(seed), new MersenneTwister(0));
            var spread = Enumerable
                .Range(0, 2000)
                .Select(_ => function.Regret(fixedRandom.NextDoubles(function.Inputs)))
                .StandardDeviation();
            double Error() =>
                random.Next(8) == 0
                    ? ((2 * random.Next(2)) - 1) * (3 + (6 * random.NextDouble()))
                    : Normal.Sample(random, 0, 0.01);
            return new(
                function,
                seed,
                [.. Enumerable.Range(0, function.Trials).Select(_ => random.NextDoubles(function.Inputs))],
                [.. Enumerable.Range(0, function.Trials).Select(_ => wild ? spread * Error() : 0)]
            );
        }

        public double Read(double[] x, int trial) => Function.Regret(x) + Errors[trial];
    }
}
