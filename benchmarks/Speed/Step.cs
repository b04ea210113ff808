using System.Diagnostics;

namespace Ep.Benchmarks;

/// <summary>Ep's side of the speed benchmark: one likelihood and gradient of the model that peers.py describes.</summary>
internal static class Step
{
    public static (double[][] X, double[] Y) Rows(int rows)
    {
        var split = Protocol.FriedmanOf(rows, 0).Run(0);
        return (Array.ConvertAll(split.X, row => row[..8]), split.Y);
    }

    /// <summary>Prints the Gaussian model's seconds and log likelihood, the elliptical model's seconds, and bytes allocated per step.</summary>
    public static void Print(int rows)
    {
        var (x, y) = Rows(rows);
        Func<double> Evaluation(Model model)
        {
            var options = new FitOptions
            {
                Model = model,
                Kernel = Kernel.Matern52().WithVariance(25).WithLengthScales(1),
                Mean = Parameter.Fixed(0),
                NoiseVariance = 1,
            };
            var objective = Core.ObjectiveModule.create(
                options.ToModel(Schema.Of(Interop.Rows(x), options)),
                Interop.Pair(Interop.Rows(x), y)
            );
            return () => -Core.ObjectiveModule.evaluate(Core.ObjectiveModule.start(objective), objective).Item1;
        }

        var (gaussian, elliptical) = (Evaluation(Model.Gaussian()), Evaluation(Model.Elliptical()));
        var seconds = Fastest(4, () => gaussian(), () => elliptical());
        var before = GC.GetTotalAllocatedBytes(precise: true);
        var value = gaussian();
        Console.WriteLine($"{seconds[0]} {value} {seconds[1]} {GC.GetTotalAllocatedBytes(precise: true) - before}");
    }

    /// <summary>The least time of each job, taking turns at least three times and for this many seconds.</summary>
    public static double[] Fastest(double seconds, params Action[] jobs)
    {
        var (least, clock) = (Array.ConvertAll(jobs, _ => double.PositiveInfinity), Stopwatch.StartNew());
        for (var round = 0; round < 3 || clock.Elapsed.TotalSeconds < seconds; round++)
        {
            foreach (var (index, job) in jobs.Index())
            {
                least[index] = Math.Min(least[index], Seconds(job));
            }
        }

        return least;
    }

    public static double Seconds(Action job)
    {
        var begun = Stopwatch.GetTimestamp();
        job();
        return Stopwatch.GetElapsedTime(begun).TotalSeconds;
    }
}
