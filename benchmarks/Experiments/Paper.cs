using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>The trials of one model on one data set.</summary>
public sealed record PaperCell(string Set, string Model, Trial[] Trials);

/// <summary>The two tables of Bånkestad et al., with the paper's settings: a squared exponential kernel and Adam.</summary>
public static class Paper
{
    private static readonly Model[] SharedScale =
    [
        Model.Gaussian(),
        Model.Elliptical(),
        Model.Cauchy(),
        Model.StudentT(),
    ];

    /// <summary>The sets of the first table, which have Student-t noise.</summary>
    public static IReadOnlyList<Protocol> Synthetic { get; } =
    [Protocol.Synthetic(1), Protocol.Synthetic(3), Protocol.Synthetic(8)];

    /// <summary>The sets of the second table.</summary>
    public static IReadOnlyList<Protocol> Standard { get; } =
    [Protocol.Neal, Protocol.Friedman, Protocol.Rainfall, Protocol.RainfallContest, Protocol.Boston, Protocol.Concrete];

    /// <summary>
    /// The models with one shared scale, and perhaps the robust one, on every set and all cores. The contest's split is not
    /// random, so it runs once.
    /// </summary>
    public static PaperCell[] Run(IEnumerable<Protocol> sets, int runs, int seed = 0, bool robust = true) =>
        [
            .. from set in sets
            from model in robust ? [.. SharedScale, Model.Robust()] : SharedScale
            let options = new FitOptions
            {
                Model = model,
                Kernel = Kernel.SquaredExponential(),
                Optimizer = Optimizer.Adam,
            }
            select new PaperCell(
                set.Name,
                model.Name,
                Trial.Repeat(set, options, set == Protocol.RainfallContest ? 1 : runs, seed)
            ),
        ];

    /// <summary>Markdown tables of the MSE and the LL, each cell as mean ± sd (median).</summary>
    public static string Tables(PaperCell[] cells) =>
        $"{Table("MSE", cells, trial => trial.Mse)}\n\n{Table("LL", cells, trial => trial.LogDensity)}";

    private static string Table(string title, PaperCell[] cells, Func<Trial, double> figure)
    {
        static string Cell(double[] values) =>
            values is [var only]
                ? $"{only:G3}"
                : $"{values.Mean():G3} ± {values.StandardDeviation():G2} ({values.Median():G3})";
        var rows = cells
            .GroupBy(cell => cell.Set)
            .Select(set => Markdown.Line([set.Key, .. set.Select(cell => Cell([.. cell.Trials.Select(figure)]))]));
        return string.Join(
            '\n',
            rows.Prepend(Markdown.Heading([title, .. cells.Select(cell => cell.Model).Distinct()]))
        );
    }
}
