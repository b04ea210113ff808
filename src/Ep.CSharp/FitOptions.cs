using Microsoft.FSharp.Core;
using static Ep.Interop;
using Models = Ep.Core.ModelModule;
using Settings = Ep.Core.SettingsModule;

namespace Ep;

/// <summary>How parameters are optimised.</summary>
public enum Optimizer
{
    /// <summary>L-BFGS, which needs the fewest steps.</summary>
    Lbfgs,

    /// <summary>Adam, as in the paper.</summary>
    Adam,
}

/// <summary>Whether the size of the noise depends on the inputs, or drifts along time.</summary>
public enum NoiseSize
{
    /// <summary>Varying in a table and drifting in a series, if the data shows that.</summary>
    Auto,

    /// <summary>One size everywhere.</summary>
    Constant,

    /// <summary>A size that changes smoothly with the inputs.</summary>
    Varying,

    /// <summary>A size that follows the latest errors of a series, so that a stormy stretch widens its forecast.</summary>
    Drifting,
}

/// <summary>What the largest errors are.</summary>
public enum Tails
{
    /// <summary>Whichever the data shows.</summary>
    Auto,

    /// <summary>Real extremes, which count in the mean. Only what lies apart from them is a fault.</summary>
    Real,

    /// <summary>Faults, which are discounted.</summary>
    Faults,
}

/// <summary>How a model is conditioned on its rows.</summary>
public enum Solver
{
    /// <summary>State-space for a series. Otherwise dense up to 3,000 rows, and above that inducing points or neighbours, whichever suits held-out rows.</summary>
    Auto,

    /// <summary>Exact, at O(rows³).</summary>
    Dense,

    /// <summary>Through inducing points, for smooth functions.</summary>
    Inducing,

    /// <summary>From each row's nearest neighbours, for fine structure.</summary>
    Neighbours,

    /// <summary>Exact, at O(rows), for the series kernel and for Matérn kernels in one input.</summary>
    StateSpace,
}

/// <summary>How far a fit has come.</summary>
public readonly struct FitProgress
{
    internal FitProgress(double fraction, double objective) => (Fraction, Objective) = (fraction, objective);

    /// <summary>An estimate from 0 to 1 that never falls.</summary>
    public double Fraction { get; }

    /// <summary>The log marginal likelihood of the run being improved, less any penalty.</summary>
    public double Objective { get; }
}

/// <summary>What to fit, and how. The defaults suit most data.</summary>
public sealed record FitOptions
{
    /// <summary>The model. The default is <see cref="Model.Robust"/>.</summary>
    public Model Model { get; init; } = Model.Robust();

    /// <summary>The kernel. It is <see cref="Kernel.Auto"/> for the default model, and Matérn 5/2 for the others.</summary>
    public Kernel Kernel
    {
        get => field ?? new(NotNull(Model).Inner.Prior.Kernel);
        init => field = NotNull(value, nameof(Kernel));
    }

    /// <summary>The transform of the target. If null, the default model chooses one and the others have none.</summary>
    public Transform? Transform { get; init; }

    /// <summary>The size of the noise. If null, the default model chooses and the others have constant noise.</summary>
    public NoiseSize? Noise { get; init; }

    /// <summary>Whether the largest errors are real extremes or faults. If null, the default model decides.</summary>
    public Tails? Tails { get; init; }

    /// <summary>Whether the target is fitted as a chance of zero and a size. If null, the default model does so when it is often zero.</summary>
    public bool? Zeros { get; init; }

    /// <summary>The averaging over parameters. If null, the default model chooses and the others do not average.</summary>
    public Averaging? Average { get; init; }

    /// <summary>The name of the input that is time, for trends and seasons. The default is a table's first date.</summary>
    public string? Time { get; init; }

    /// <summary>The names of the inputs that tell series apart. Each is fitted alone. By default, such categories are found.</summary>
    public IReadOnlyList<string> By { get; init; } = [];

    /// <summary>
    /// A model of many series, whose shared priors and shapes these series borrow in place of learning their own. Any part of a
    /// table then gets the forecasts that the whole would.
    /// </summary>
    public FittedModel? Shared { get; init; }

    /// <summary>The names of the inputs that the mean never falls with. Data that contradicts that gets a warning.</summary>
    public IReadOnlyList<string> Increasing { get; init; } = [];

    /// <summary>The names of the inputs that the mean never rises with.</summary>
    public IReadOnlyList<string> Decreasing { get; init; } = [];

    /// <summary>The country whose public holidays have effects on a series of dates, such as US or DE.</summary>
    public string? Holidays { get; init; }

    /// <summary>Whether the default model looks along the time input for frozen values, shifted stretches and shifts of the level.</summary>
    public bool FindRuns { get; init; } = true;

    /// <summary>What the training arrays hold besides plain numbers. A table says this through its <c>Selection</c>.</summary>
    public Readings? Readings { get; init; }

    /// <summary>The constant mean. <c>Parameter.Fixed(0)</c> is the zero mean.</summary>
    public Parameter Mean { get; init; } = Parameter.Auto;

    /// <summary>The noise variance. <c>Parameter.Fixed(0)</c> interpolates, if the noise is shared.</summary>
    public Parameter NoiseVariance { get; init; } = Parameter.Auto;

    /// <summary>The optimiser.</summary>
    public Optimizer Optimizer { get; init; }

    /// <summary>The size of Adam's steps. L-BFGS finds its own.</summary>
    public double LearningRate { get; init; } = Core.Adam.defaults.Rate;

    /// <summary>The most steps of the optimiser from each start.</summary>
    public int MaxSteps { get; init; } = Core.Training.defaults.MostSteps;

    /// <summary>The most starting points that are tried.</summary>
    public int MaxStarts { get; init; } = Core.Training.defaults.MostStarts;

    /// <summary>The solver.</summary>
    public Solver Solver { get; init; }

    /// <summary>Asks for this many inducing points, or with 0 for exact inference.</summary>
    public int? Inducing { get; init; }

    /// <summary>Asks for the nearest-neighbour solver, with this many neighbours for each prediction.</summary>
    public int? Neighbours { get; init; }

    /// <summary>Seeds the choice of subsamples and folds.</summary>
    public int Seed { get; init; }

    /// <summary>The most threads for the fit and its predictions; all cores by default. Results do not depend on it.</summary>
    public int? MaxThreads { get; init; }

    /// <summary>What summaries, charts and tables call the inputs. The default is x0, x1 and so on.</summary>
    public IReadOnlyList<string>? InputNames { get; init; }

    /// <summary>What summaries, charts and tables call the target.</summary>
    public string TargetName { get; init; } = "y";

    /// <summary>Whether each of several series is taken for counts if it looks like them.</summary>
    internal bool FindsCounts { get; init; }

    /// <summary>Throws the error that a fit would for a setting out of range.</summary>
    internal void Validate()
    {
        Settings.solver(ToSettings(null, default));
        _ = Holidays is null ? null : Core.HolidayCalendar.code(Holidays);
    }

    /// <summary>The options with the time named: the first date, or else the only input that is no category.</summary>
    internal FitOptions AlongTime(Schema schema) =>
        this with
        {
            Time = Time
                ?? (
                    schema.FirstDate()
                    ?? (Array.FindAll(schema.Columns, column => column.Levels is null) is [var only] ? only : null)
                )?.Name
                ?? throw new ArgumentException(
                    $"No input holds dates. Name the time with --time: the inputs are {string.Join(", ", schema.Columns.Select(column => column.Name))}."
                ),
        };

    /// <summary>Whether the model is the default one, and nothing is said of the target's scale or its noise.</summary>
    internal bool LeavesNoiseOpen() =>
        this is { Transform: null, Noise: null, Tails: null, Zeros: null }
        && Model.Inner.Equals(Models.robust)
        && Kernel.ToString() is Storage.KernelText.Auto or "series"
        && Mean.Inner.Equals(Parameter.Auto.Inner)
        && NoiseVariance.Inner.Equals(Parameter.Auto.Inner);

    /// <summary>The options for a target alone, whose function is a constant.</summary>
    internal FitOptions WithoutInputs() =>
        this with
        {
            Kernel = new(Core.KernelModule.constant),
            Noise = NoiseSize.Constant,
        };

    internal Core.Model ToModel(Schema schema)
    {
        var model = Models.withNoiseVariance(
            NotNull(NoiseVariance).Inner,
            Models.withMean(NotNull(Mean).Inner, Models.withKernel(Kernel.Inner, NotNull(Model).Inner))
        );
        model = Transform is null ? model : Models.withTransform(Transform.Inner, model);
        model = Average is null ? model : Models.withAveraging(Average.Inner, model);
        model = Tails is { } tails ? Models.withTails((Core.Tails)tails, model) : model;
        model = Zeros is { } apart ? Models.withZeros(apart, model) : model;
        model = schema.TimeInput(Time) is { } time ? Models.withTime(time, model) : model;
        model = Holidays is null ? model : Models.withHolidays(Holidays, model);
        model = NotNull(By)
            .SelectMany(name => schema.InputsOf(schema.Find(name, "name of a series")))
            .Aggregate(model, (own, input) => Models.withSeries(input, own));
        model = NotNull(Increasing)
            .Aggregate(model, (own, name) => Models.withIncreasing(schema.Axis(name, "increasing input"), own));
        model = NotNull(Decreasing)
            .Aggregate(model, (own, name) => Models.withDecreasing(schema.Axis(name, "decreasing input"), own));
        model = FindsCounts ? Models.withCountsFound(model) : model;
        model = schema.Bind(FindRuns ? model : Models.withRuns(false, model));
        model = schema.Outcome switch
        {
            Outcome.Measurement when schema.Period is { } period => Models.forAngles(period, model),
            Outcome.Measurement or Outcome.Share => model,
            Outcome.Class => Models.forClasses(schema.Classes().Length, model),
            Outcome.Count => Models.forCounts(model),
            Outcome.Binary => Models.forLabels(model),
            var other => throw new ArgumentException($"{other} is not an outcome."),
        };
        return Noise switch
        {
            null => model,
            NoiseSize.Auto => Models.withNoiseSize(Core.NoiseSizeModule.auto, model),
            NoiseSize.Constant => Models.withNoiseSize(Core.NoiseSizeModule.constant, model),
            NoiseSize.Varying => Models.withNoiseSize(Core.NoiseSizeModule.varying, model),
            NoiseSize.Drifting => Models.withNoiseSize(Core.NoiseSizeModule.drifting, model),
            _ => throw new ArgumentException($"{Noise} is not a size of noise."),
        };
    }

    internal Core.Settings ToSettings(Action<FitProgress>? report, CancellationToken cancellationToken)
    {
        var settings = Settings.withSeed(
            Seed,
            Settings.withMaxStarts(MaxStarts, Settings.withMaxSteps(MaxSteps, Core.Training.defaults))
        );
        var adam = Core.Adam.defaults;
        settings = Optimizer switch
        {
            Optimizer.Lbfgs => settings,
            Optimizer.Adam => Settings.withAdam(new(LearningRate, adam.Beta1, adam.Beta2, adam.Epsilon), settings),
            _ => throw new ArgumentException($"{Optimizer} is not an optimizer."),
        };
        settings = Inducing is { } count ? Settings.withInducing(count, settings) : settings;
        settings = Neighbours is { } nearest ? Settings.withNeighbours(nearest, settings) : settings;
        settings = Settings.withSolver((Core.SolverKind)Solver, settings);
        settings = MaxThreads is { } threads ? Settings.withThreads(threads, settings) : settings;
        settings = Shared is null ? settings : Settings.withShared(Shared.Posterior, settings);
        var forward = FuncConvert.FromAction<Core.Progress>(step => report?.Invoke(new(step.Fraction, step.Objective)));
        return Settings.withCancellation(cancellationToken, Settings.withProgress(forward, settings));
    }
}
