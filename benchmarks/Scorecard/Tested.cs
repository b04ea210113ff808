using Ep.Data;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>A default fit's predictions of rows that it has not seen, beside their true values.</summary>
internal sealed record Tested(Prediction[] Predictions, double[] Truth)
{
    private static readonly double[] Deciles = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

    public double Rmse => Truth.Zip(Predictions, (y, row) => y - row.Mean).RootMeanSquare();

    public double Mae => Truth.Zip(Predictions, (y, row) => Math.Abs(y - row.Mean)).Average();

    /// <summary>The mean negative log density, which is the log loss of labels and classes.</summary>
    public double Nll => -Truth.Zip(Predictions, (y, row) => row.Observation.LogDensity(y)).Average();

    /// <summary>Fits on one thread, and predicts.</summary>
    public static Tested Of(
        Sheet train,
        Sheet test,
        Selection selection,
        FitOptions? options = null,
        string? truth = null
    ) => Of(train.ToTable().Select(selection).Fit((options ?? new()) with { MaxThreads = 1 }), test, truth);

    /// <summary>The true values are the column <paramref name="truth"/>, or else the target. That of a label or a class is its code.</summary>
    public static Tested Of(FittedModel fit, Sheet test, string? truth)
    {
        var rows = test.ToTable();
        string[] names =
            fit.Outcome == Outcome.Binary
                ? [Display.Findings.Label(fit, 0), Display.Findings.Label(fit, 1)]
                : [.. fit.Classes];
        return new(
            [.. fit.Predict(rows).Select(row => row!)],
            truth is null && names.Length > 0
                ? Array.ConvertAll(rows.Texts(fit.TargetName), name => (double)Array.IndexOf(names, name))
                : rows.Numbers(truth ?? fit.TargetName)
        );
    }

    public static Tested Join(IReadOnlyList<Tested> parts) =>
        new([.. parts.SelectMany(part => part.Predictions)], [.. parts.SelectMany(part => part.Truth)]);

    /// <summary>The share of true values inside their central intervals.</summary>
    public double Holds(double level) =>
        Truth.Zip(Predictions, (y, row) => row.Observation.TailProbability(y) >= 1 - level ? 1.0 : 0).Average();

    /// <summary>The share of true values above their quantiles at this level.</summary>
    public double Above(double level) =>
        Truth.Zip(Predictions, (y, row) => y > row.Observation.Quantile(level) ? 1.0 : 0).Average();

    /// <summary>The width of the 95% interval, plus 40 times any miss.</summary>
    public double IntervalScore() =>
        Truth
            .Zip(Predictions, (y, row) =>
            {
                var (lower, upper) = row.Observation.Interval();
                return upper - lower + (40 * Math.Max(0, Math.Max(lower - y, y - upper)));
            })
            .Average();

    /// <summary>Each row's pinball loss, as the mean over these levels.</summary>
    public double[] Pinball(params double[] levels) => [.. Truth.Zip(Predictions, (y, row) => levels.Average(level =>
                {
                    var error = y - row.Observation.Quantile(level);
                    return Math.Max(level * error, (level - 1) * error);
                }))];

    /// <summary>Each row's quantile loss: twice its pinball loss over the nine deciles.</summary>
    public double[] QuantileLosses() => Array.ConvertAll(Pinball(Deciles), loss => 2 * loss);
}
