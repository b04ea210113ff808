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

/// <summary>The figures of some held-out rows, as the core gives them.</summary>
internal sealed record Breakdown(
    int Group,
    int Judged,
    double Rmse,
    Tuple<string, double>[] BaselineErrors,
    double Bias,
    double MeanSize,
    double Covered
);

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
    public IReadOnlyList<HeldOut> Rows => field ??= Array.AsReadOnly(Held());

    internal FittedModel Fit { get; }

    internal Core.Validation Inner { get; }

    internal double[] Targets => field ??= Fit.Targets;

    /// <summary>The time that forecasts went along, if the rows were forecast.</summary>
    internal ColumnSchema? TimeColumn =>
        Holdout == Holdout.Future ? Fit.Provenance.Schema.ColumnOf(Fit.TimeInput!.Value) : null;

    /// <summary>The name and the predictions of the best simple baseline.</summary>
    internal Tuple<string, double[]>? Rival =>
        field ??=
            Fit.Outcome == Outcome.Class || Inner.Others.IsEmpty
                ? null
                : Array.Find(Inner.Guesses, guess => guess.Item1 == Inner.Rival.Item1);

    internal int FoldCount => Inner.Attempts.Length;

    /// <summary>Whether each fold had a training of its own.</summary>
    internal bool IsRefitted { get; }

    /// <summary>The share of all the held-out readings inside their intervals at this level. Labels have none.</summary>
    public double? CoverageAt(double level) =>
        Fit.IsLabel ? null : Inside(level).Average(isInside => isInside ? 1.0 : 0);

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

    /// <summary>For each of the core's predictions, whether its interval holds the reading.</summary>
    internal bool[] Inside(double level) => Core.BreakdownModule.held(level, Targets, Inner);

    /// <summary>The figures of each group of rows.</summary>
    internal Breakdown[] By(Func<HeldOut, int> group, bool[] inside) =>
        Array.ConvertAll(
            Core.BreakdownModule.create(
                Targets,
                [.. Fit.OutlierProbabilities],
                inside,
                [.. Rows.OrderBy(row => row.Place).Select(group)],
                Inner
            ),
            own => new Breakdown(
                own.Group,
                own.Judged,
                own.Rmse,
                own.BaselineErrors,
                own.Bias,
                own.MeanSize,
                own.Covered
            )
        );

    private HeldOut[] Held() =>
        [
            .. Inner
                .Predictions.Select(
                    (own, place) =>
                        new HeldOut(
                            this,
                            place,
                            own.Item1,
                            own.Item2 + 1,
                            new(own.Item3, Fit.Provenance.Schema.Classes())
                        )
                )
                .OrderBy(row => row.Index),
        ];
}
