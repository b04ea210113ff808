using Ep.Display;

namespace Ep;

/// <summary>How well one model predicts rows that it has not seen.</summary>
public sealed class ModelScore
{
    private readonly Scores scores;

    internal ModelScore(FittedModel fit, Scores scores, Scores best)
    {
        (Fit, this.scores) = (fit, scores);
        (Difference, StandardError) = scores.Lead(best);
    }

    /// <summary>The fitted model.</summary>
    public FittedModel Fit { get; }

    /// <summary>The mean log predictive density of an observation. Higher is better.</summary>
    public double LogDensity => scores.LogDensities.Average();

    /// <summary><see cref="LogDensity"/> less that of the best model.</summary>
    public double Difference { get; }

    /// <summary>The standard error of <see cref="Difference"/>, from its row-by-row values.</summary>
    public double StandardError { get; }

    /// <summary>The root mean squared error, or NaN for classes.</summary>
    public double Rmse => Sized(scores.Rmse);

    /// <summary>The mean absolute error, or NaN for classes.</summary>
    public double Mae => Sized(scores.Mae);

    /// <summary>The share of readings inside their central interval of this level, or NaN for classes.</summary>
    public double Coverage(double level = 0.95)
    {
        Core.Check.probability(nameof(level), level);
        return Sized(scores.Coverage(level));
    }

    /// <summary>Classes have no order, so their errors have no size.</summary>
    private double Sized(double figure) => Fit.Outcome == Outcome.Class ? double.NaN : figure;
}

/// <summary>The five models, ranked on the same rows.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Comparison : IDisplayed
{
    private Comparison(
        IReadOnlyList<(FittedModel Fit, Scores Scores)> results,
        (FittedModel Fit, Scores Scores) gaussian,
        bool leaveOneOut
    )
    {
        var ranked = results.OrderByDescending(result => result.Scores.LogDensities.Average()).ToList();
        Ranking = ranked.ConvertAll(result => new ModelScore(result.Fit, result.Scores, ranked[0].Scores)).AsReadOnly();
        LeaveOneOut = leaveOneOut;

        var robust = results[^1];
        var (gain, error) = robust.Scores.Lead(gaussian.Scores);
        var evidence = robust.Fit.LogMarginalLikelihood - gaussian.Fit.LogMarginalLikelihood;
        SupportsGaussianNoise = !Core.Rivals.isRobustBetter(gain, error, evidence, leaveOneOut);
        var figures =
            $"Against the Gaussian process{(gaussian.Fit == results[0].Fit ? "" : " adapted in the same way")}, the robust model gains {Text.Fixed(gain, 3)} ± {Text.Fixed(error, 3)} in log density per row and {Text.Fixed(evidence, 1)} in log marginal likelihood";
        var noun = robust.Fit.Outcome == Outcome.Count ? "counts" : "labels";
        Verdict =
            robust.Fit.Outcome is not (Outcome.Measurement or Outcome.Share)
                ? $"{(SupportsGaussianNoise ? $"There is no clear sign of wrong {noun}" : $"Some {noun} look wrong, so use the robust model")}. {figures}."
            : SupportsGaussianNoise ? $"The data supports Gaussian noise. {figures}, which is no clear lead."
            : $"The data does not support Gaussian noise: its tails are heavier. {figures}. Use the robust model.";
    }

    /// <summary>The models, best first.</summary>
    public IReadOnlyList<ModelScore> Ranking { get; }

    /// <summary>True if the scores are leave-one-out, and false if they come from test rows.</summary>
    public bool LeaveOneOut { get; }

    /// <summary>False if the robust model is clearly better than the Gaussian process.</summary>
    public bool SupportsGaussianNoise { get; }

    /// <summary>The same in plain words, with the figures behind it.</summary>
    public string Verdict { get; }

    /// <summary>The ranking as a table, and the verdict.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid() =>
        new(
            [
                "model",
                LeaveOneOut ? "LOO log density" : "test log density",
                "difference",
                "std error",
                .. WithSizes(["RMSE", "MAE", "in 50%", "in 90%", "in 95%", "in 99%"]),
            ],
            [
                .. Ranking.Select(score =>
                    (string[])
                        [
                            score.Fit.ModelName,
                            Text.Fixed(score.LogDensity, 3),
                            Text.Fixed(score.Difference, 3),
                            Text.Fixed(score.StandardError, 3),
                            .. WithSizes([
                                Text.Number(score.Rmse),
                                Text.Number(score.Mae),
                                .. Levels.Select(level => Text.Percent(score.Coverage(level))),
                            ]),
                        ]
                ),
            ],
            [Verdict]
        );

    private string[] WithSizes(string[] cells) => Ranking[0].Fit.Outcome == Outcome.Class ? [] : cells;

    internal static double[] Levels => [0.5, 0.9, 0.95, 0.99];

    internal static Comparison Run(
        TrainingSet set,
        TrainingSet? test,
        FitOptions options,
        IProgress<FitProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        if (test is not null)
        {
            Core.InputsModule.requireWidth(nameof(test), set.Data.Names.Length, test.Data.Inputs);
        }

        // One shared scale has no meaning for counts, labels and limits.
        var models =
            set.Schema.Outcome is Outcome.Measurement or Outcome.Share && set.Data.Details.Limits.Length == 0
                ? Model.Presets
                : [Model.Gaussian(), Model.Robust()];

        (FittedModel Fit, Scores Scores) Try(FitOptions own, int done)
        {
            // Likelihoods can be compared only on the same rows, so no run is set aside and no zero is fitted apart.
            var fit = EllipticalProcess.Train(
                set,
                own with
                {
                    FindRuns = false,
                    Zeros = false,
                    Tails = Tails.Faults,
                },
                step => progress?.Report(new((done + step.Fraction) / (models.Count + 1), step.Objective)),
                cancellationToken
            );
            return (fit, test is null ? Scores.LeftOut(fit) : Score(fit, test.Data, cancellationToken));
        }

        var results = models.Select((model, done) => Try(options with { Model = model }, done)).ToList();

        // The verdict is about the tails alone, so it needs a Gaussian process that has all else that the robust model chose.
        var (plain, robust) = (results[0].Fit, results[^1].Fit);
        var twin = Core.Rivals.areAlike(plain.Posterior, robust.Posterior)
            ? results[0]
            : Try(
                options with
                {
                    Model = Model.Gaussian(),
                    Kernel = robust.Kernel,
                    Transform = robust.Targets.Min() < 0 ? Transform.None : robust.Transform,
                    Noise = robust.NoiseSize,
                    Average = Choices.AveragingOf(robust),
                    Solver = robust.Solver is Solver.Neighbours or Solver.Inducing ? robust.Solver : options.Solver,
                },
                results.Count
            );
        progress?.Report(new(1, robust.LogMarginalLikelihood));
        return new(results, twin, test is null);
    }

    private static Scores Score(FittedModel fit, Core.Data test, CancellationToken cancellationToken)
    {
        var plain = fit.Predict(Core.InputsModule.asSource(nameof(test), test.Inputs), cancellationToken).Inner;
        return new(
            test.Targets,
            Array.ConvertAll(test.Details.Limits, limit => (Limit)limit),
            new(Core.PredictiveModule.withDetails(test.Details).Invoke(plain), fit)
        );
    }
}
