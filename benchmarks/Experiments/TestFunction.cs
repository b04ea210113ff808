namespace Ep.Benchmarks;

/// <summary>A standard test function on the unit cube, less its least value. No optimum is at the centre.</summary>
internal sealed record TestFunction(string Name, int Inputs, int Trials, Func<double[], double> Regret)
{
    private static readonly double[] Depths = [1, 1.2, 3, 3.2];

    public static TestFunction[] All { get; } =
    [
        new("Branin", 2, 30, u => Branin((15 * u[0]) - 5, 15 * u[1]) - 0.39788735772973816),
        new("Camel", 2, 30, u => Camel((5 * u[0]) - 2, (3.5 * u[1]) - 1.5) + 1.0316284534898774),
        new("Hartmann3", 3, 35, u => 3.862779787332663
            - Hartmann(
                u,
                [
                    [3, 10, 30],
                    [0.1, 10, 35],
                    [3, 10, 30],
                    [0.1, 10, 35],
                ],
                [
                    [3689, 1170, 2673],
                    [4699, 4387, 7470],
                    [1091, 8732, 5547],
                    [381, 5743, 8828],
                ]
            )),
        new("Rosenbrock", 4, 50, u => Rosenbrock(Array.ConvertAll(u, share => (4 * share) - 2))),
        new("Ackley", 5, 50, u => Ackley([.. u.Select((share, axis) => 10 * (share - 0.25 - (0.11 * axis)))])),
        new("Hartmann6", 6, 50, u => 3.322368011415515
            - Hartmann(
                u,
                [
                    [10, 3, 17, 3.5, 1.7, 8],
                    [0.05, 10, 17, 0.1, 8, 14],
                    [3, 3.5, 1.7, 10, 17, 8],
                    [17, 8, 0.05, 10, 0.1, 14],
                ],
                [
                    [1312, 1696, 5569, 124, 8283, 5886],
                    [2329, 4135, 8307, 3736, 1004, 9991],
                    [2348, 1451, 3522, 2883, 3047, 6650],
                    [4047, 8828, 8732, 5743, 1091, 381],
                ]
            )),
    ];

    private static double Branin(double a, double b) =>
        Math.Pow(b - (5.1 * a * a / (4 * Math.PI * Math.PI)) + (5 * a / Math.PI) - 6, 2)
        + (10 * (1 - (1 / (8 * Math.PI))) * Math.Cos(a))
        + 10;

    private static double Camel(double a, double b) =>
        ((4 - (2.1 * a * a) + (Math.Pow(a, 4) / 3)) * a * a) + (a * b) + (((4 * b * b) - 4) * b * b);

    private static double Rosenbrock(double[] x) =>
        x.Zip(x.Skip(1), (a, b) => (100 * Math.Pow(b - (a * a), 2)) + Math.Pow(1 - a, 2)).Sum();

    private static double Ackley(double[] x) =>
        20
        + Math.E
        - (20 * Math.Exp(-0.2 * Math.Sqrt(x.Average(a => a * a))))
        - Math.Exp(x.Average(a => Math.Cos(Math.Tau * a)));

    private static double Hartmann(double[] x, double[][] widths, double[][] centres) =>
        Depths
            .Select(
                (depth, k) =>
                    depth
                    * Math.Exp(
                        -x.Select((a, axis) => widths[k][axis] * Math.Pow(a - (centres[k][axis] / 1e4), 2)).Sum()
                    )
            )
            .Sum();
}
