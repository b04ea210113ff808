using System.Diagnostics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Ep.Data;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>One row of a default model with both of its intervals, beside a row of a batch, on one thread.</summary>
[MemoryDiagnoser]
public class Serving
{
    private const int Batch = 480;
    private static readonly Dictionary<(int, bool), FittedModel> Fits = [];
    private readonly Run[] runs = Draw(Batch, false, 1);
    private double[][] rows = [];
    private FittedModel? fit;
    private int next;

    [Params(300, 2000, 100_000)]
    public int Rows { get; set; }

    /// <summary>A skewed target gets a transform, which each draw has to undo.</summary>
    [Params(false, true)]
    public bool Skewed { get; set; }

    public static void Print(string[] sizes)
    {
        BenchmarkRunner.Run<Serving>(
            ManualConfig
                .CreateMinimumViable()
                .AddFilter(
                    new BenchmarkDotNet.Filters.SimpleFilter(own =>
                        sizes.Length == 0 || sizes.Contains($"{own.Parameters[nameof(Rows)]}")
                    )
                )
                .WithOptions(ConfigOptions.DisableLogFile | ConfigOptions.DisableOptimizationsValidator)
                .WithArtifactsPath(Path.Combine(Path.GetTempPath(), "ep-serving"))
                .AddJob(
                    Job.ShortRun.WithIterationCount(20)
                        .WithIterationTime(Perfolizer.Horology.TimeInterval.FromMilliseconds(250))
                        .WithToolchain(InProcessEmitToolchain.Instance)
                )
        );
        Console.WriteLine(
            $"The median round trip of ep predict --json is {RoundTrip(Fitted(300, false)):F2} ms, with {Fitted(300, false).DrawCount} draws."
        );
    }

    [GlobalSetup]
    public void Prepare() =>
        (fit, rows) = (
            Fitted(Rows, Skewed),
            Array.ConvertAll(runs, run => new[] { run.A, run.B, run.C, run.D, run.E })
        );

    [Benchmark(Baseline = true, OperationsPerInvoke = Batch)]
    public double InABatch()
    {
        var all = fit!.Predict(rows);
        return all.FunctionIntervals()[0].Lower + all.ObservationIntervals()[0].Lower;
    }

    [Benchmark]
    public double OneRow() => Ends(fit!.Predict([rows[next++ % Batch]])[0]);

    [Benchmark]
    public double OneRecord() => Ends(fit!.Predict(runs[next++ % Batch]));

    private static double Ends(Prediction one) => one.Function.Interval().Lower + one.Observation.Interval().Lower;

    private static FittedModel Fitted(int rows, bool skewed) =>
        Fits.TryGetValue((rows, skewed), out var known)
            ? known
            : Fits[(rows, skewed)] = Table.FromRecords(Draw(rows, skewed, 0)).Select("Y").Fit(new() { MaxThreads = 1 });

    /// <summary>Friedman's function.</summary>
    private static Run[] Draw(int count, bool skewed, int seed)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ =>
                {
                    var (a, b, c, d, e) = (
                        random.NextDouble(),
                        random.NextDouble(),
                        random.NextDouble(),
                        random.NextDouble(),
                        random.NextDouble()
                    );
                    var y =
                        (10 * double.SinPi(a * b))
                        + (20 * (c - 0.5) * (c - 0.5))
                        + (10 * d)
                        + (5 * e)
                        + Normal.Sample(random, 0, 1);
                    return new Run(a, b, c, d, e, skewed ? Math.Exp(y / 5) : y);
                }),
        ];
    }

    private static double RoundTrip(FittedModel fit)
    {
        using var scratch = new Scratch();
        fit.Save(scratch.PathOf("model.json"));
        using var tool = Process.Start(
            new ProcessStartInfo("dotnet", [Child.Tool, "predict", scratch.PathOf("model.json"), "-", "--json"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            }
        )!;
        var times = Draw(6000, false, 2)
            .Select(run =>
            {
                var line = System.Text.Json.JsonSerializer.Serialize(
                    new
                    {
                        run.A,
                        run.B,
                        run.C,
                        run.D,
                        run.E,
                    }
                );
                return 1000
                    * Step.Seconds(() =>
                    {
                        tool.StandardInput.WriteLine(line);
                        tool.StandardOutput.ReadLine();
                    });
            })
            .ToList();
        tool.StandardInput.Close();
        return times.Median();
    }

    private sealed record Run(double A, double B, double C, double D, double E, double Y);
}
