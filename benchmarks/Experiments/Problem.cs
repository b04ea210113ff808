namespace Ep.Benchmarks;

/// <summary>An experiment on the unit cube. Its goals are minimised, and any further results must be at most zero.</summary>
/// <param name="Name">What the tables call it.</param>
/// <param name="Inputs">The number of settings.</param>
/// <param name="Trials">The trials of a run, with its starts.</param>
/// <param name="Results">The true results. One goal is given less its best value.</param>
internal sealed record Problem(string Name, int Inputs, int Trials, Func<double[], double[]> Results)
{
    public static Problem[] All { get; } =
    [
        .. TestFunction.All.Select(Plain),
        // The best value on the edge is from SciPy's SLSQP.
        new("Branin, sum at most 0.6", 2, 30, u => [Named("Branin").Regret(u) - 1.988071322]) { Total = 0.6 },
        Plain(Named("Ackley")) with
        {
            Name = "Ackley, fixed sum",
            Trials = 40,
            Total = 2.35,
            IsExact = true,
        },
        // Gramacy et al. 2016, and Letham et al. 2019.
        new("Gramacy, two limits", 2, 30, u =>
            [
                u[0] + u[1] - 0.59978805,
                1.5 - u[0] - (2 * u[1]) - (0.5 * Math.Sin(Math.Tau * ((u[0] * u[0]) - (2 * u[1])))),
                (u[0] * u[0]) + (u[1] * u[1]) - 1.5,
            ]
        ),
        new("Hartmann6, one limit", 6, 45, u => [Named("Hartmann6").Regret(u), Math.Sqrt(u.Sum(own => own * own)) - 1]),
        // The references and the largest hypervolumes are those of BoTorch's own test problems.
        new("Branin and Currin", 2, 30, u => [Named("Branin").Regret(u) + 0.39788735772973816, Currin(u[0], u[1])])
        {
            Reference = [18, 6],
            Largest = 59.36011874867746,
        },
        new("DTLZ2", 4, 35, u =>
        {
            var radius = 1 + u.Skip(1).Sum(own => (own - 0.5) * (own - 0.5));
            return [radius * double.CosPi(u[0] / 2), radius * double.SinPi(u[0] / 2)];
        }) { Reference = [1.1, 1.1], Largest = 1.21 - (Math.PI / 4) },
    ];

    /// <summary>The most that the settings may sum to.</summary>
    public double? Total { get; init; }

    /// <summary>Whether they must sum to just that.</summary>
    public bool IsExact { get; init; }

    /// <summary>With two goals, the values beyond which a trade-off is of no interest.</summary>
    public double[] Reference { get; init; } = [];

    private double Largest { get; init; }

    /// <summary>A random setting that meets the condition.</summary>
    public double[] Draw(Random random)
    {
        while (true)
        {
            var u = Enumerable.Range(0, Inputs).Select(_ => random.NextDouble()).ToArray();
            u[^1] += IsExact ? Total!.Value - u.Sum() : 0;
            if (u[^1] is >= 0 and <= 1 && u.Sum() <= (Total ?? Inputs) + 1e-12)
            {
                return u;
            }
        }
    }

    /// <summary>
    /// The hypervolume that the named settings lack, or how far the best falls short. Breaking a limit costs five times as much,
    /// in units of each result's spread.
    /// </summary>
    public double Regret(double[][] named, double[] spreads)
    {
        var results = Array.ConvertAll(named, own => Results(own));
        if (Reference is not [var right, var top])
        {
            return results is [var best]
                ? Math.Max(0, best[0])
                    + best.Zip(spreads).Skip(1).Sum(own => 5 * Math.Max(0, own.First) * spreads[0] / own.Second)
                : spreads[0];
        }

        var volume = 0.0;
        foreach (var point in results.Where(own => own[0] < right).OrderBy(own => own[0]))
        {
            (volume, top) = (volume + ((right - point[0]) * Math.Max(0, top - point[1])), Math.Min(top, point[1]));
        }

        return Largest - volume;
    }

    private static TestFunction Named(string name) => TestFunction.All.Single(function => function.Name == name);

    private static Problem Plain(TestFunction function) =>
        new(function.Name, function.Inputs, function.Trials, u => [function.Regret(u)]);

    private static double Currin(double a, double b) =>
        (1 - Math.Exp(-1 / (2 * Math.Max(1e-300, b))))
        * ((2300 * a * a * a) + (1900 * a * a) + (2092 * a) + 60)
        / ((100 * a * a * a) + (500 * a * a) + (4 * a) + 20);
}
