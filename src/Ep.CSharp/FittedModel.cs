using System.Collections.Concurrent;
using Ep.Display;
using Ep.Storage;
using static Ep.Interop;
using Posteriors = Ep.Core.PosteriorModule;

namespace Ep;

/// <summary>What is known of a fit besides its posterior.</summary>
internal sealed record Provenance(
    string ModelName,
    Schema Schema,
    int[]? RowNumbers,
    bool Converged,
    string[] Warnings,
    double[] History
)
{
    /// <summary>The rows of the training table that have no target. A forecast takes its inputs from them. They are not saved.</summary>
    public Core.Inputs Plan { get; init; } = Core.InputsModule.ofRows([]);
}

/// <summary>A model conditioned on data. It is immutable and safe to share between threads.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class FittedModel : IDisplayed
{
    private readonly Lazy<Tuple<double[], double[]>> assessment;
    private readonly Lazy<Predictions> leftOut;
    private readonly Lazy<IReadOnlyDictionary<string, double>> importance;
    private readonly Lazy<Shift[]> shifts;
    private readonly ConcurrentDictionary<int, Validation> backtests = new();

    internal FittedModel(Core.Posterior posterior, Provenance provenance)
    {
        (Posterior, Provenance, Width) = (posterior, provenance, posterior.Width);
        assessment = new(() => Core.Outliers.assess(posterior));
        leftOut = new(() => new(Core.Predict.leaveOneOut(posterior), this));
        importance = new(() => Feature.Importance(this));
        shifts = new(() => Array.ConvertAll(Core.Forecast.shifts(posterior), shift => new Shift(this, shift)));
    }

    /// <summary>The model's name, such as <c>robust</c>.</summary>
    public string ModelName => Provenance.ModelName;

    /// <summary>The kernel, with its fitted values. Another fit can start from it. For a class or an angle, it is that of the first function, and for an amount that of its size.</summary>
    public Kernel Kernel => new(Fitted.Prior.Kernel);

    /// <summary>The transform of the target, as given or chosen.</summary>
    public Transform Transform =>
        Fitted.Transform is { } known ? Transform.Power(Core.BoxCoxModule.power(known.Value)) : Transform.None;

    /// <summary>Whether the size of the noise is constant, varying or drifting, as given or chosen.</summary>
    public NoiseSize NoiseSize =>
        Fitted.Drift is not null ? NoiseSize.Drifting
        : Fitted.NoiseField is not null ? NoiseSize.Varying
        : NoiseSize.Constant;

    /// <summary>Whether the largest errors are real extremes or faults, as given or chosen.</summary>
    public Tails Tails => Fitted.ErrorLaw is null ? Tails.Faults : Tails.Real;

    /// <summary>The draws of the parameters that predictions average over, or 0. <see cref="Parameters"/> are the best ones.</summary>
    public int DrawCount => Posterior.Members.Length is > 1 and var count ? count : 0;

    /// <summary>The names of the inputs, in the order that <see cref="Predict(double[][])"/> takes them.</summary>
    public IReadOnlyList<string> InputNames => Array.AsReadOnly(Posterior.Lead.Data.Names[..Posterior.Width]);

    /// <summary>What kind of thing the target is.</summary>
    public Outcome Outcome => Provenance.Schema.Outcome;

    /// <summary>The names of the classes, in the order of their codes, or none for any other target.</summary>
    public IReadOnlyList<string> Classes => Array.AsReadOnly(Provenance.Schema.Classes());

    /// <summary>The name of the target.</summary>
    public string TargetName => Provenance.Schema.Target;

    /// <summary>The number of training rows.</summary>
    public int RowCount => Posterior.RowCount;

    /// <summary>The number of inducing points, or 0 if inference is not sparse.</summary>
    public int InducingCount => Solver == Solver.Inducing ? Main.Solution.Size : 0;

    /// <summary>The neighbours of each prediction, or 0 if the solver is another.</summary>
    public int NeighbourCount => Solver == Solver.Neighbours ? Main.Solution.Size : 0;

    /// <summary>The log marginal likelihood. It is approximate for the robust model or with neighbours, and a lower bound if sparse.</summary>
    public double LogMarginalLikelihood => Posteriors.logMarginalLikelihood(Posterior);

    /// <summary>Whether training stopped because it had converged.</summary>
    public bool Converged => Provenance.Converged;

    /// <summary>Sentences about parameters at their bounds, jitter and awkward data.</summary>
    public IReadOnlyList<string> Warnings => Array.AsReadOnly(Provenance.Warnings);

    /// <summary>The training objective at each step of the winning run.</summary>
    public IReadOnlyList<double> History => Array.AsReadOnly(Provenance.History);

    /// <summary>What had to be added to the kernel matrix's diagonal before it could be factored; usually zero.</summary>
    public double Jitter => Posteriors.jitter(Posterior);

    /// <summary>The value of each parameter, by a name such as <c>noise variance</c> or <c>length scale of x0</c>. They belong to <see cref="Kernel"/>.</summary>
    public IReadOnlyDictionary<string, double> Parameters => InOrder(Core.ModelModule.parameters(Posterior));

    /// <summary>Each input's share of the function's variation, largest first. A category counts as one. It is empty above 500 inputs.</summary>
    public IReadOnlyDictionary<string, double> Importance => importance.Value;

    /// <summary>The fitted mixing distribution: of the noise for the robust model, and of the whole process for the others.</summary>
    public Mixing Mixing => new(ModelCodec.NoiseShape(Fitted) ?? Core.ModelModule.mixing(Fitted));

    /// <summary>The distribution of the noise of a new reading at a typical row. For counts and labels it is on the function's scale.</summary>
    public Distribution Noise => new(Posteriors.noise(Posterior));

    /// <summary>For each training row, the probability that its noise exceeds 3.5 typical leave-one-out errors, or that its count or label is wrong.</summary>
    public IReadOnlyList<double> OutlierProbabilities => Array.AsReadOnly(assessment.Value.Item1);

    /// <summary>The figures of the verdict: how the model does on rows that it has not seen. Nothing is trained again.</summary>
    public Validation Validation => Backtest(null);

    /// <summary>The lasting changes in the level of a series that training found.</summary>
    public IReadOnlyList<Shift> Shifts => Array.AsReadOnly(shifts.Value);

    /// <summary>
    /// The model of each series by its name, if several were fitted apart. The kernel and the parameters of the whole are
    /// then those that predict a new series.
    /// </summary>
    public IReadOnlyDictionary<string, FittedModel> Series =>
        field ??= InOrder(
            Posterior.Series.Select(own =>
                Tuple.Create(
                    SeriesNames.Of(this, own.Item1[0]),
                    new FittedModel(
                        own.Item2,
                        Provenance with
                        {
                            RowNumbers = Array.ConvertAll(own.Item1, RowNumber),
                            Warnings = [],
                            Schema = own.Item2.Outcome.IsCount
                                ? Provenance.Schema with
                                {
                                    Outcome = Outcome.Count,
                                }
                                : Provenance.Schema,
                        }
                    )
                )
            )
        );

    internal Core.Posterior Posterior { get; }

    /// <summary>The process whose kernel, transform and noise are reported.</summary>
    internal Core.Process Main => Posterior.Main.Lead;

    internal Solver Solver => (Solver)Main.Solution.Kind;

    /// <summary>Whether the target has a chance of zero, and a size.</summary>
    internal bool IsAmount => Posterior.Link?.Value.IsAmount is true;

    /// <summary>The most steps that the training table gives inputs for, after the last target of a series.</summary>
    internal int PlannedSteps => Core.FutureModule.planned(Provenance.Plan, Posterior);

    /// <summary>The number of inputs.</summary>
    internal int Width { get; }

    /// <summary>What the kernel is made of, if it is that of a series.</summary>
    internal Core.Structure? Structure => Core.Parameters.structure(Fitted)?.Value;

    /// <summary>Whether a tenth of the rows or more share their time with another of their series.</summary>
    internal bool RepeatsTimes =>
        TimeInput is { } time
        && Core.Keys.repeatTimes(time, Core.ProcessModule.keys(Posterior.Lead), Posterior.TrainingRows.Inputs);

    internal bool HasLags => Posterior.HasLags;

    /// <summary>The outliers, but for single counts that chance alone could give.</summary>
    internal IEnumerable<Outlier> OutliersBeyondChance()
    {
        var chance = Core.Faults.byChance(Posterior);
        return Outliers().Where(row => row.Fault != Fault.Spike || !chance[row.Index]);
    }

    /// <summary>Whether the kernel is that of a series.</summary>
    internal bool IsSeries => Structure is not null;

    /// <summary>Whether the target is one of two labels, or of several classes.</summary>
    internal bool IsLabel => Posterior.Outcome.IsNominal;

    /// <summary>Whether the target follows from several functions, as a class or an angle does.</summary>
    internal bool IsLinked => Posterior.Outcome.IsLinked;

    /// <summary>The models of those functions.</summary>
    internal FittedModel[] Functions =>
        field ??= Array.ConvertAll(Posterior.Functions, own => new FittedModel(
            own,
            Provenance with
            {
                Schema = Provenance.Schema with
                {
                    Outcome = Schema.OutcomeOf(own.Outcome),
                    TargetColumn = null,
                    Period = null,
                },
                Warnings = [],
            }
        ));

    /// <summary>The other targets whose rows it learnt from.</summary>
    internal string[] Lenders => [.. Fitted.Roles.Outputs.Skip(1)];

    /// <summary>The columns that tell the series apart.</summary>
    internal ColumnSchema[] Keys =>
        field ??= SeriesNames.Columns(Provenance.Schema, Core.ProcessModule.keys(Posterior.Lead));

    /// <summary>The input that a forecast follows: the time, or the only one.</summary>
    internal int? TimeInput => Fitted.Roles.Axis(Width)?.Value;

    /// <summary>The inputs that each all but give the target.</summary>
    internal string[] Leaks =>
        field ??= Array.ConvertAll(Core.Relations.leaks(Posterior), place => Provenance.Schema.Columns[place].Name);

    internal Provenance Provenance { get; }

    internal Core.Model Fitted => Posterior.Model;

    /// <summary>Whether each row's noise has a scale of its own, so that outliers are discounted.</summary>
    internal bool IsRobust =>
        Fitted.Likelihood.IsLearnt || ModelCodec.NoiseShape(Fitted)?.Quadrature.Value.Values.Length > 1;

    internal double[] Targets => Posterior.Targets;

    /// <summary>The median of the stated errors, or 0.</summary>
    internal double TypicalError => Core.DetailsModule.typicalError(Posterior.Lead.Data.Details);

    /// <summary>The exposure of each training row, which is 1 unless it was given.</summary>
    internal double[] Exposures =>
        Posterior.Lead.Data.Details.Exposures is { Length: > 0 } exposures
            ? Core.ProcessModule.perRow(Posterior.Lead, exposures)
            : [.. Enumerable.Repeat(1.0, RowCount)];

    /// <summary>The training rows of each fault that came as a run.</summary>
    internal int[][] RunRows => Array.ConvertAll(Posterior.Runs, run => run.Rows);

    /// <summary>Which targets are limits, or nothing if none is.</summary>
    internal Limit[] Limits =>
        Posterior.Lead.Data.Details.Limits is { Length: > 0 } limits
            ? Array.ConvertAll(Core.ProcessModule.perRow(Posterior.Lead, limits), limit => (Limit)limit)
            : [];

    /// <summary>Opens a model file.</summary>
    /// <param name="path">The file that <see cref="Save(string)"/> wrote.</param>
    /// <param name="maxThreads">The most threads for loading and predicting; all cores by default.</param>
    /// <exception cref="InvalidDataException">The file is damaged, is not a model, or comes from a newer version.</exception>
    public static FittedModel Load(string path, int? maxThreads = null) =>
        ModelFile.Only(ModelFile.Load(NotNull(path), maxThreads), path);

    /// <summary>Reads a model file to the end of a stream, which stays open.</summary>
    /// <param name="stream">What <see cref="Save(Stream)"/> wrote.</param>
    /// <param name="maxThreads">The most threads for loading and predicting; all cores by default.</param>
    /// <exception cref="InvalidDataException">The data is damaged, is not a model, or comes from a newer version.</exception>
    public static FittedModel Load(Stream stream, int? maxThreads = null) =>
        ModelFile.Only(ModelFile.Read(NotNull(stream), ModelFile.Unnamed, maxThreads), ModelFile.Unnamed);

    /// <summary>Writes the model, with its training rows, as JSON. A failed write leaves an existing file as it was.</summary>
    public void Save(string path) => ModelFile.Save([this], NotNull(path), default);

    /// <summary>Writes that file to a stream, which stays open.</summary>
    public void Save(Stream stream) => ModelFile.Write([this], NotNull(stream));

    /// <summary>The distributions of the function and of a new reading at each row.</summary>
    /// <exception cref="ArgumentException">A value is not finite, or the rows are not as wide as the training rows.</exception>
    public Predictions Predict(double[][] x) => Predict(Source(x), default);

    /// <inheritdoc cref="Predict(double[][])"/>
    public Predictions Predict(double[] x) => Predict(Source(x), default);

    /// <inheritdoc cref="Predict(double[][])"/>
    public Predictions Predict(double[,] x) => Predict(Source(x), default);

    /// <summary>The predictive means alone, which skips the work for variances unless the target is transformed.</summary>
    public double[] PredictMean(double[][] x) => Core.Predict.meansOf(Allowed(Source(x)), Posterior);

    /// <inheritdoc cref="PredictMean(double[][])"/>
    public double[] PredictMean(double[] x) => Core.Predict.meansOf(Allowed(Source(x)), Posterior);

    /// <inheritdoc cref="PredictMean(double[][])"/>
    public double[] PredictMean(double[,] x) => Core.Predict.meansOf(Allowed(Source(x)), Posterior);

    /// <summary>The joint distribution of the function at these rows, for covariances and sample paths. If the model
    /// averages or transforms, it is the Gaussian with the same moments, and only its samples are exact.</summary>
    public EllipticalDistribution PredictJoint(double[][] x) => new(Posteriors.joint(Matching(Rows(x)), Posterior));

    /// <inheritdoc cref="PredictJoint(double[][])"/>
    public EllipticalDistribution PredictJoint(double[] x) => new(Posteriors.joint(Matching(Rows(x)), Posterior));

    /// <summary>The next steps of each series. Dates keep to the calendar, and other inputs come from the training table's later rows that have no target, or else follow the time or stay as they last were.</summary>
    /// <exception cref="ArgumentException">The model has no time input, or too few times to take a step from.</exception>
    public Forecast Forecast(int steps) => new(this, steps, double.NegativeInfinity);

    /// <summary>The trend, each season, the holidays and the other inputs at these rows, by name. They add up to the mean.</summary>
    /// <exception cref="ArgumentException">The kernel is not that of a series.</exception>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Components(double[][] x) => Components(Rows(x));

    /// <summary>The sum over these rows. Its intervals allow for noise, and for errors that the rows share.</summary>
    public Prediction PredictTotal(double[][] x) => new(Core.Forecast.total(Rows(x), Posterior));

    /// <summary>Random paths of new readings through these rows, noise included.</summary>
    public double[][] SampleReadings(double[][] x, int count, int seed = 0) =>
        Posteriors.sampleReadings(seed, count, Matching(Rows(x)), Posterior);

    /// <summary>
    /// Predicts each row from the model and the rows before it, and then learns that row. Nothing is trained, and this model stays as
    /// it is. The rows of a series must be in order of time. One whose target is NaN is only predicted.
    /// </summary>
    public Predictions PredictRolling(double[][] x, double[] y) =>
        new Updater(this).Next(Matching(Core.InputsModule.load(Allowed(Source(x)))), NotNull(y), new(), default);

    /// <summary>What each input adds to the average prediction at these rows. It takes up to a few thousand predictions for each.</summary>
    public Explanation Explain(double[][] x) =>
        Explain(Matching(Core.InputsModule.load(Allowed(Source(x)))), x.Length, null, int.MaxValue, default);

    /// <summary>For each training row, the prediction from all the others. Nothing is refitted.</summary>
    public Predictions LeaveOneOut() => leftOut.Value;

    /// <summary>The training rows whose outlier probability is above one half, or all of them, most distrusted first.</summary>
    public OutlierList Outliers(bool all = false)
    {
        var (probabilities, residuals) = assessment.Value;
        var faults = Core.Faults.given(probabilities, Posterior);
        var (observed, expected) = (Targets, Core.PredictiveModule.expected(LeaveOneOut().Inner));
        return new([
            .. Enumerable
                .Range(0, RowCount)
                .Where(row => all || Core.Outliers.isDistrusted(probabilities[row]))
                .OrderByDescending(row => probabilities[row])
                .ThenByDescending(row => Math.Abs(residuals[row]))
                .Select(row => new Outlier(
                    row,
                    RowNumber(row),
                    observed[row],
                    expected[row],
                    probabilities[row],
                    (Fault)faults[row],
                    Provenance.Schema.Classes()
                )),
        ]);
    }

    /// <summary>A model that has also seen these rows, at O(n²) each. Its parameters are not trained again.</summary>
    public FittedModel Add(double[][] x, double[] y) => Add(Source(x), y, new());

    /// <inheritdoc cref="Add(double[][], double[])"/>
    public FittedModel Add(double[] x, double[] y) => Add(Source(x), y, new());

    /// <summary>The same for rows with errors, limits or exposures. The rest of <paramref name="readings"/> is the model's own.</summary>
    public FittedModel Add(double[][] x, double[] y, Readings readings) => Add(Source(x), y, NotNull(readings));

    /// <summary>A model that has forgotten all but the last rows that it was given, as a sliding window does. Its parameters stay.</summary>
    public FittedModel Latest(int count) =>
        count >= RowCount
            ? this
            : new(
                Core.Window.latest(count, Posterior),
                Provenance with
                {
                    RowNumbers = [.. Enumerable.Range(RowCount - count, count).Select(RowNumber)],
                }
            );

    /// <summary>
    /// A model that has also seen those of these rows that this one lacks. In a series, a row replaces a different one at the same time.
    /// Nothing is trained: a new series takes its parameters from what the others share.
    /// </summary>
    public FittedModel Update(double[][] x, double[] y) =>
        new ModelUpdate(this, Pair(Matching(Core.InputsModule.load(Allowed(Source(x)))), y), null).Model;

    /// <summary>The model for the rows of two sparse models that have the same parameters and inducing points.</summary>
    public FittedModel Merge(FittedModel other) => Grown(Posteriors.merge(Posterior, NotNull(other).Posterior));

    /// <summary>A summary for a person to read.</summary>
    public override string ToString() => Summary.Of(this).ToText();

    /// <summary>The figures of the verdict, with a series' forecasts going so far ahead.</summary>
    internal Validation Backtest(int? steps) =>
        backtests.GetOrAdd(steps ?? 0, _ =>
            new(
                this,
                Core.ValidationModule.quickly(steps.ToOption(), assessment.Value.Item1, Posterior),
                isRefitted: false
            )
        );

    /// <summary>The explanation of <paramref name="count"/> rows, of which <paramref name="x"/> has these.</summary>
    internal Explanation Explain(InputRows x, int count, int[] rows, CancellationToken cancellationToken) =>
        Explain(Core.InputsModule.load(x.Inner), count, rows, int.MaxValue, cancellationToken);

    /// <summary>A rough explanation of some training rows.</summary>
    internal Explanation ExplainTraining(int[] rows) =>
        Explain(
            Core.ProcessModule.givenInputs(Core.DataModule.take(rows, Posterior.TrainingRows), Posterior.Lead),
            rows.Length,
            null,
            8,
            default
        );

    internal FittedModel Add(TrainingSet rows) => Grown(Posteriors.add(rows.Data, Posterior));

    /// <summary>One row of inputs, in which NaN is a missing one.</summary>
    internal Prediction PredictRow(double[] row) =>
        Predict(new("record", 1, row.Length, (_, input) => row[input], true), default)[0];

    internal FittedModel WithWarnings(IEnumerable<string> further) =>
        further.ToList() is { Count: > 0 } all
            ? new(Posterior, Provenance with { Warnings = [.. Provenance.Warnings, .. all] })
            : this;

    Grid IDisplayed.ToGrid() => Summary.WithWarnings(this);

    /// <summary>A posterior of the core, which knows nothing of tables, as a fitted model.</summary>
    internal static FittedModel Of(Core.Posterior posterior, string name) =>
        new(posterior, new(name, Schema.Of(NotNull(posterior)), null, true, [], []));

    internal IReadOnlyDictionary<string, IReadOnlyList<double>> ComponentsOf(InputRows x) =>
        Components(Core.InputsModule.load(x.Inner));

    internal IReadOnlyDictionary<string, IReadOnlyList<double>> Components(Core.Inputs x) =>
        InOrder(
            Core.Forecast.components(x, Posterior)
                .Select(part => Tuple.Create(part.Item1, (IReadOnlyList<double>)part.Item2))
        );

    internal Prediction PredictTotal(InputRows x) =>
        new(Core.Forecast.total(Core.InputsModule.load(x.Inner), Posterior));

    internal EllipticalDistribution PredictJoint(InputRows x) =>
        new(Posteriors.joint(Core.InputsModule.load(x.Inner), Posterior));

    internal double[][] SampleReadings(InputRows x, int count, int seed) =>
        Posteriors.sampleReadings(seed, count, Core.InputsModule.load(x.Inner), Posterior);

    internal Predictions PredictRows(InputRows x, CancellationToken cancellationToken) =>
        Predict(x.Inner, cancellationToken);

    internal Predictions Predict(Core.Source x, CancellationToken cancellationToken) =>
        new(Core.Predict.ofSource(Engine(cancellationToken), Allowed(x), Posterior), this);

    internal Core.Numerics.Engine Engine(CancellationToken cancellationToken) =>
        new(Posterior.Engine.Threads, Posterior.Engine.Width, cancellationToken);

    /// <summary>An angle on the turn that has most of the rows, so that a chart does not cut through them. Any other value is itself.</summary>
    internal double Turned(double value) =>
        Posterior.Link?.Value is Core.Link.Angle angle
            ? Core.Circle.near(angle.period, Core.Circle.near(angle.period, 0.25 * angle.period, angle.origin), value)
            : value;

    /// <summary>A training row's number in its table, from 1.</summary>
    internal int RowNumber(int row) => Provenance.RowNumbers?[row] ?? row + 1;

    internal double[] InputColumn(int column) =>
        Core.ProcessModule.perRow(Posterior.Lead, Core.InputsModule.column(column, Posterior.Lead.Data.Inputs));

    private Explanation Explain(
        Core.Inputs x,
        int count,
        int[]? rows,
        int background,
        CancellationToken cancellationToken
    ) =>
        new(
            Provenance.Schema,
            Core.ExplanationModule.within(background, cancellationToken, x, Posterior),
            count,
            rows ?? [.. Enumerable.Range(0, count)]
        );

    private Core.Source Allowed(Core.Source x) => x.Allowing(Provenance.Schema.Incomplete);

    private FittedModel Add(Core.Source x, double[] y, Readings readings) =>
        Grown(Posteriors.add(readings.Describe(Pair(Matching(Core.InputsModule.load(Allowed(x))), y)), Posterior));

    private Core.Inputs Matching(Core.Inputs x)
    {
        Posterior.Require(nameof(x), x);
        return x;
    }

    private FittedModel Grown(Core.Posterior posterior)
    {
        var added = posterior.RowCount - RowCount;
        return new(
            posterior,
            Provenance with
            {
                RowNumbers = Provenance.RowNumbers is { } known
                    ? [.. known, .. Enumerable.Range(known[^1] + 1, added)]
                    : null,
            }
        );
    }
}
