using static Ep.Interop;

namespace Ep;

/// <summary>
/// Fits and compares models. Inputs are one value per row, an array of rows, or a rows × columns array. Everything
/// is in your own units.
/// </summary>
public static class EllipticalProcess
{
    /// <summary>Learns a model's parameters from the data, and conditions on it.</summary>
    /// <param name="x">The inputs.</param>
    /// <param name="y">One target per row.</param>
    /// <param name="options">What to fit. The default is the robust model, adapted to the data.</param>
    /// <param name="progress">Hears of each step.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">A value is not finite, shapes do not match or an option is invalid.</exception>
    public static FittedModel Fit(
        double[][] x,
        double[] y,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => Fit(TrainingSet.Of(Source(x), y, options ??= new()), options, progress, cancellationToken);

    /// <inheritdoc cref="Fit(double[][], double[], FitOptions?, IProgress{FitProgress}?, CancellationToken)"/>
    public static FittedModel Fit(
        double[] x,
        double[] y,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => Fit(TrainingSet.Of(Source(x), y, options ??= new()), options, progress, cancellationToken);

    /// <inheritdoc cref="Fit(double[][], double[], FitOptions?, IProgress{FitProgress}?, CancellationToken)"/>
    public static FittedModel Fit(
        double[,] x,
        double[] y,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => Fit(TrainingSet.Of(Source(x), y, options ??= new()), options, progress, cancellationToken);

    /// <summary>Fits a series of dates. Its seasons and forecasts follow the calendar, and its input is days since 1970.</summary>
    /// <inheritdoc cref="Fit(double[][], double[], FitOptions?, IProgress{FitProgress}?, CancellationToken)"/>
    public static FittedModel FitSeries(
        DateTime[] x,
        double[] y,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options = (options ?? new()) with { InputNames = options?.InputNames ?? ["date"] };
        var set = TrainingSet.Of(Source(Array.ConvertAll(NotNull(x), Core.Calendar.days), nameof(x)), y, options);
        var dated = set.Schema with { Columns = [set.Schema.Columns[0] with { Kind = ColumnKind.Date }] };
        return Fit(set with { Schema = dated }, options, progress, cancellationToken);
    }

    /// <summary>Fits several targets together, so that a scarce one borrows from a plentiful one.</summary>
    /// <param name="x">The inputs.</param>
    /// <param name="targets">Each target's name and values, with NaN where a row lacks it.</param>
    /// <param name="options">What to fit. Its readings hold for every target.</param>
    /// <param name="progress">Hears of each step.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static FittedTargets FitTargets(
        double[][] x,
        IReadOnlyList<(string Name, double[] Values)> targets,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        FittedTargets.Fit(
            [.. NotNull(targets).Select(target => TrainingSet.OfPresent(NotNull(x), target, options ?? new()))],
            options ?? new(),
            progress,
            cancellationToken
        );

    /// <summary>Fits the five models and ranks them by log predictive density: leave-one-out, or on test rows.</summary>
    /// <param name="x">The inputs.</param>
    /// <param name="y">One target per row.</param>
    /// <param name="options">The options of every fit. Each model in turn takes the place of <see cref="FitOptions.Model"/>.</param>
    /// <param name="test">Rows to score on, in place of leave-one-out predictions.</param>
    /// <param name="progress">Hears of each step.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Comparison Compare(
        double[][] x,
        double[] y,
        FitOptions? options = null,
        (double[][] X, double[] Y)? test = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Comparison.Run(
            TrainingSet.Of(Source(x), y, options ??= new()),
            test is { } held ? Test(Rows(held.X), held.Y) : null,
            options,
            progress,
            cancellationToken
        );

    /// <inheritdoc cref="Compare(double[][], double[], FitOptions?, ValueTuple{double[][], double[]}?, IProgress{FitProgress}?, CancellationToken)"/>
    public static Comparison Compare(
        double[] x,
        double[] y,
        FitOptions? options = null,
        (double[] X, double[] Y)? test = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Comparison.Run(
            TrainingSet.Of(Source(x), y, options ??= new()),
            test is { } held ? Test(Rows(held.X), held.Y) : null,
            options,
            progress,
            cancellationToken
        );

    /// <inheritdoc cref="Compare(double[][], double[], FitOptions?, ValueTuple{double[][], double[]}?, IProgress{FitProgress}?, CancellationToken)"/>
    public static Comparison Compare(
        double[,] x,
        double[] y,
        FitOptions? options = null,
        (double[,] X, double[] Y)? test = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Comparison.Run(
            TrainingSet.Of(Source(x), y, options ??= new()),
            test is { } held ? Test(Rows(held.X), held.Y) : null,
            options,
            progress,
            cancellationToken
        );

    /// <summary>Trains again without each part of the rows, and judges the model on that part.</summary>
    /// <param name="x">The inputs.</param>
    /// <param name="y">One target per row.</param>
    /// <param name="options">The options of every fit. <see cref="Readings.Batches"/> are left out whole.</param>
    /// <param name="folds">The folds, or the origins of a series' forecasts.</param>
    /// <param name="ahead">The steps that a series is forecast from each origin. The default is whole cycles of its shortest season.</param>
    /// <param name="progress">Hears of each step.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Validation Validate(
        double[][] x,
        double[] y,
        FitOptions? options = null,
        int folds = 5,
        int? ahead = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Validation.Run(
            TrainingSet.Of(Source(x), y, options ??= new()),
            options,
            (folds, ahead),
            progress,
            cancellationToken
        );

    /// <summary>
    /// Conditions on the data with the parameters as the options give them, and no training. With
    /// <paramref name="inducingPoints"/> the result is sparse, and can be merged with others that share them.
    /// </summary>
    public static FittedModel Condition(double[][] x, double[] y, FitOptions options, double[][]? inducingPoints = null)
    {
        var set = TrainingSet.Of(Source(x), y, NotNull(options));
        var engine = options.ToSettings(null, default).Engine;
        var model = options.ToModel(set.Schema);
        var solver = inducingPoints is null
            ? Core.Exact.solver(model.Prior.Kernel)
            : Core.Inducing.solver(Core.Parts.placed(model, Rows(inducingPoints)));
        var posterior = Core.ModelModule.conditionBy(engine, solver, set.Data, model);
        return new(posterior, new(options.Model.Name, set.Schema, null, true, [], []));
    }

    /// <summary>The joint prior of the function at these rows, for sample paths. A parameter with no value counts as 1, and the mean as 0.</summary>
    public static EllipticalDistribution Prior(double[][] x, FitOptions options) =>
        new(Core.ModelModule.prior(Rows(x), NotNull(options).ToModel(Schema.Of(Rows(x), options))));

    internal static FittedModel Fit(
        TrainingSet set,
        FitOptions options,
        IProgress<FitProgress>? progress,
        CancellationToken cancellationToken
    ) => Train(set, options, step => progress?.Report(step), cancellationToken);

    internal static FittedModel Train(
        TrainingSet set,
        FitOptions options,
        Action<FitProgress> report,
        CancellationToken cancellationToken
    ) =>
        Wrap(
            set,
            options,
            Core.Training.fit(options.ToSettings(report, cancellationToken), options.ToModel(set.Schema), set.Data)
        );

    internal static FittedModel Wrap(TrainingSet set, FitOptions options, Core.Trained trained)
    {
        string Name(int row) => SeriesNames.Of(set.Schema, trained.Posterior.Model.Roles.By, set.Data.Inputs, row);
        string[] asked =
        [
            .. set.Schema.Asked ?? [],
            .. options.FindRuns ? (string[])[] : ["--runs", "off"],
            .. options.Tails == Tails.Faults ? (string[])["--tails", "faults"] : [],
            .. options.Zeros is false ? (string[])["--zeros", "together"] : [],
            .. options.Seed == 0 ? (string[])[] : ["--seed", FormattableString.Invariant($"{options.Seed}")],
        ];
        return new(
            trained.Posterior,
            new(
                options.Model.Name,
                set.Schema with
                {
                    Asked = asked.Length > 0 ? asked : null,
                },
                set.RowNumbers,
                trained.Converged,
                [.. trained.Sentences(Microsoft.FSharp.Core.FuncConvert.FromFunc<int, string>(Name))],
                [.. trained.History]
            )
            {
                Plan = set.Plan is { } plan ? Core.InputsModule.load(plan.Inner) : Core.InputsModule.ofRows([]),
            }
        );
    }

    private static TrainingSet Test(Core.Inputs x, double[] y)
    {
        var data = Core.DataModule.named("test.X", "test.Y", x, NotNull(y, "test.Y"));
        return new(data, Schema.OfNumbers(data.Names, "y"), null);
    }
}
