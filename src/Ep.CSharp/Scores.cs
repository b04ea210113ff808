using Measures = Ep.Core.ScoresModule;

namespace Ep;

/// <summary>How well predictions matched what was observed. An observation that is NaN has scores that are NaN.</summary>
internal sealed class Scores(double[] observed, Limit[] limits, Predictions predictions)
{
    private readonly Core.Scores inner = Measures.measure(observed, Sides(limits), predictions.Inner);

    public double[] LogDensities => inner.LogDensities;

    /// <summary>The two-sided tail probability of each observation.</summary>
    public double[] Tails => inner.Tails;

    public double Rmse => inner.Rmse;

    public double Mae => inner.Mae;

    /// <summary>The scores of each training row, predicted from the others.</summary>
    public static Scores LeftOut(FittedModel fit) => new(fit.Targets, fit.Limits, fit.LeaveOneOut());

    /// <summary>Each training target less the mean that the other rows predict. For a limit, it is how far that lies on the wrong side.</summary>
    public static double[] LeftOutErrors(FittedModel fit) =>
        Measures.errors(fit.Targets, Sides(fit.Limits), fit.LeaveOneOut().Inner);

    public double Coverage(double level) => Measures.coverage(level, inner);

    /// <summary>The mean row-by-row lead in log density over other scores, and its standard error.</summary>
    public (double Mean, double Error) Lead(Scores other) => Measures.difference(inner, other.inner).ToValueTuple();

    /// <summary>Up to <paramref name="most"/> training targets, each as the standard normal value that is as surprising given the other rows.</summary>
    public static double[] LeftOutAsNormal(FittedModel fit, int most)
    {
        var faulty = fit.RunRows.SelectMany(rows => rows);
        return Measures.normalScores(
            fit.Targets,
            Sides(fit.Limits),
            [.. Core.Numerics.Scalars.subsample(0, most, fit.RowCount).Except(faulty)],
            fit.LeaveOneOut().Inner
        );
    }

    private static Core.Limit[] Sides(Limit[] limits) => Array.ConvertAll(limits, limit => (Core.Limit)limit);
}
