using Measures = Ep.Core.ScoresModule;

namespace Ep;

/// <summary>How well predictions matched what was observed. An observation that is NaN has scores that are NaN.</summary>
internal sealed class Scores(double[] observed, Predictions predictions)
{
    private readonly Core.Scores inner = Measures.measure(observed, predictions.Inner);

    public double[] LogDensities => inner.LogDensities;

    /// <summary>The two-sided tail probability of each observation.</summary>
    public double[] Tails => inner.Tails;

    public double Rmse => inner.Rmse;

    public double Mae => inner.Mae;

    public double Coverage(double level) => Measures.coverage(level, inner);

    /// <summary>The mean row-by-row lead in log density over other scores, and its standard error.</summary>
    public (double Mean, double Error) Lead(Scores other) => Measures.difference(inner, other.inner).ToValueTuple();

    /// <summary>Each observation as the standard normal value that is as surprising.</summary>
    public double[] AsNormal() => Measures.normalScores(observed, predictions.Inner, inner);
}
