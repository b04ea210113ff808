using Ep.Display;

namespace Ep;

/// <summary>Which rows a prediction is not allowed to see.</summary>
public enum Holdout
{
    /// <summary>Its own.</summary>
    Rows,

    /// <summary>All that have its inputs.</summary>
    Replicates,

    /// <summary>All of its batch.</summary>
    Batches,

    /// <summary>All that come after the start of a forecast.</summary>
    Future,
}

/// <summary>How good a fit is, beside its simple alternatives.</summary>
public enum Grade
{
    /// <summary>There are too few rows to tell, or the target does not vary.</summary>
    Unknown,

    /// <summary>It hardly beats one of them, or loses.</summary>
    NoUse,

    /// <summary>It explains 5% of the variance or of the log loss.</summary>
    Weak,

    /// <summary>It explains 30% of the variance or 15% of the log loss. A series beats every alternative.</summary>
    Fair,

    /// <summary>It explains 75% of the variance or half of the log loss. A series clearly beats every alternative.</summary>
    Good,
}

/// <summary>A training row, and its prediction from rows that it was held apart from.</summary>
public sealed class HeldOut
{
    internal HeldOut(int index, int row, int fold, double observed, Prediction prediction) =>
        (Index, Row, Fold, Observed, Prediction) = (index, row, fold, observed, prediction);

    /// <summary>Its index among the training rows, from 0.</summary>
    public int Index { get; }

    /// <summary>Its number among the data rows of the training table, from 1.</summary>
    public int Row { get; }

    /// <summary>The fold or the origin that held it out, from 1.</summary>
    public int Fold { get; }

    /// <summary>Its target.</summary>
    public double Observed { get; }

    /// <summary>What was expected of it.</summary>
    public Prediction Prediction { get; }
}

/// <summary>How a model does on rows that it has not seen. An error is the RMSE, or the log loss of labels.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Validation : IDisplayed
{
    internal Validation(FittedModel fit, Core.Validation inner, bool isRefitted) =>
        (Fit, Inner, IsRefitted) = (fit, inner, isRefitted);

    /// <summary>The verdict.</summary>
    public Grade Grade => (Grade)Inner.Grade;

    /// <summary>What was left out.</summary>
    public Holdout Holdout => (Holdout)Inner.Holdout;

    /// <summary>The most steps that a forecast went ahead, or 0.</summary>
    public int Horizon => Inner.Horizon;

    /// <summary>The error, without any measurements and counts that the model distrusts.</summary>
    public double Error => Inner.Error;

    /// <summary>The error with them.</summary>
    public double ErrorOfAll => Inner.ErrorOfAll;

    /// <summary>The errors of <c>mean</c>, <c>linear model</c>, <c>last value</c> and <c>last season</c>, where they apply, on the rows of <see cref="Error"/>.</summary>
    public IReadOnlyDictionary<string, double> Baselines => Interop.InOrder(Inner.Baselines);

    /// <summary>The share of readings inside their 95% intervals. Labels have none.</summary>
    public double? Coverage => Inner.Coverage.OrNull();

    /// <summary>The share of labels that were predicted rightly.</summary>
    public double? Accuracy => Inner.Accuracy.OrNull();

    /// <summary>For a series, the error of a row when those before and after it are known.</summary>
    public double? GapError => Inner.GapError.OrNull();

    /// <summary>The held-out rows, in order. A row of a series can be in several forecasts.</summary>
    public IReadOnlyList<HeldOut> Rows => field ??= Array.AsReadOnly(Held(Fit.Targets));

    internal FittedModel Fit { get; }

    internal Core.Validation Inner { get; }

    internal int FoldCount => Inner.Attempts.Length;

    /// <summary>Whether each fold had a training of its own.</summary>
    internal bool IsRefitted { get; }

    /// <summary>The verdict and its figures, for a person to read.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid() =>
        new(
            null,
            [
                ["Verdict", Verdict.Headline(this)],
                .. Verdict.Figures(this),
            ],
            []
        );

    /// <summary>Fits all rows, and then each fold.</summary>
    internal static Validation Run(
        TrainingSet set,
        FitOptions options,
        (int Folds, int? Ahead) plan,
        IProgress<FitProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var (whole, figures) = Core.ValidationModule.withFit(
            options.ToSettings(step => progress?.Report(step), cancellationToken),
            plan.Folds,
            plan.Ahead.ToOption(),
            options.ToModel(set.Schema),
            set.Data
        );
        return new(EllipticalProcess.Wrap(set, options, whole), figures, isRefitted: true);
    }

    private HeldOut[] Held(double[] targets) =>
        [
            .. Inner
                .Predictions.OrderBy(own => own.Item1)
                .Select(own => new HeldOut(
                    own.Item1,
                    Fit.RowNumber(own.Item1),
                    own.Item2 + 1,
                    targets[own.Item1],
                    new(own.Item3, Fit.Provenance.Schema.Classes())
                )),
        ];
}
