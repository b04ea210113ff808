using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using static Ep.Interop;
using Searches = Ep.Core.SearchModule;

namespace Ep;

/// <summary>What experiments are for.</summary>
public enum Goal
{
    /// <summary>The lowest result.</summary>
    Minimize,

    /// <summary>The highest result.</summary>
    Maximize,

    /// <summary>Learning the whole function.</summary>
    Explore,
}

/// <summary>Chooses the next experiments, and is not fooled by a wrong result. It holds no state.</summary>
public sealed class Search
{
    /// <summary>A search over these inputs.</summary>
    public Search(params Factor[] factors) =>
        Factors = Array.ConvertAll(NotNull(factors), factor => NotNull(factor, nameof(factors)));

    /// <summary>A list of settings to choose from. Those outside the factors' bounds are left out.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? Candidates { get; init; }

    /// <summary>Linear conditions that every suggestion meets, such as <c>a+b+c=100</c> or <c>a+2*b&lt;=10</c>.</summary>
    public IReadOnlyList<string> Conditions { get; init; } = [];

    /// <summary>The names of what a trial measures: the goals first, and then those that are only required. One result needs no name.</summary>
    public IReadOnlyList<string> Results { get; init; } = [];

    /// <summary>Limits on those results, such as <c>impurity&lt;=1</c>.</summary>
    public IReadOnlyList<string> Requirements { get; init; } = [];

    /// <summary>Whether wrong results are looked for. If false, every one is taken as sound.</summary>
    public bool Robust { get; init; } = true;

    /// <summary>The same trials and seed give the same suggestions.</summary>
    public int Seed { get; init; }

    /// <summary>The most threads; all cores by default. Results do not depend on it.</summary>
    public int? MaxThreads { get; init; }

    internal Factor[] Factors { get; }

    /// <summary>Each requirement, as a result's place and the values that it may have.</summary>
    internal (int Name, Interval Allowed)[] Limits =>
        [.. NotNull(Requirements).SelectMany(text => Relation.Limits(NotNull(text, nameof(Requirements)), NamesOf(1)))];

    internal Relation[] Relations =>
        [
            .. NotNull(Conditions)
                .SelectMany(text =>
                    Relation.Parse(NotNull(text, nameof(Conditions)), Array.ConvertAll(Factors, factor => factor.Name))
                ),
        ];

    /// <summary>The next settings after these trials. A batch is spread out, and so is a first design.</summary>
    /// <exception cref="ArgumentException">A setting does not suit the factors.</exception>
    public Advice Suggest(
        Goal goal,
        IEnumerable<Trial> trials,
        int count = 1,
        CancellationToken cancellationToken = default
    ) => Suggest([goal], trials, count, cancellationToken);

    /// <summary>The same with a goal for each of the first <see cref="Results"/>. It seeks the trade-off between them.</summary>
    /// <exception cref="ArgumentException">A setting does not suit the factors, or the conditions cannot be met.</exception>
    public Advice Suggest(
        IReadOnlyList<Goal> goals,
        IEnumerable<Trial> trials,
        int count = 1,
        CancellationToken cancellationToken = default
    ) =>
        Advise(
            goals,
            search => Searches.suggestFromAll(count, Unwrap(NotNull(trials), goals.Count), search),
            cancellationToken
        );

    /// <summary>Runs trials, each at the setting that is suggested next. One that throws or gives NaN has failed, and the search steers away from it.</summary>
    /// <param name="experiment">The result of a setting.</param>
    /// <param name="count">The most trials to run.</param>
    /// <param name="earlier">Trials to go on from.</param>
    /// <param name="progress">Hears of each trial, so that none is lost if the search is cancelled.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Advice Minimize(
        Func<double[], double> experiment,
        int count,
        IEnumerable<Trial>? earlier = null,
        IProgress<Trial>? progress = null,
        CancellationToken cancellationToken = default
    ) => Run([Goal.Minimize], Single(NotNull(experiment)), count, earlier, progress, cancellationToken);

    /// <inheritdoc cref="Minimize"/>
    public Advice Maximize(
        Func<double[], double> experiment,
        int count,
        IEnumerable<Trial>? earlier = null,
        IProgress<Trial>? progress = null,
        CancellationToken cancellationToken = default
    ) => Run([Goal.Maximize], Single(NotNull(experiment)), count, earlier, progress, cancellationToken);

    /// <summary>The same for an experiment that gives each of <see cref="Results"/>, with a goal for each of the first.</summary>
    public Advice Run(
        IReadOnlyList<Goal> goals,
        Func<double[], double[]> experiment,
        int count,
        IEnumerable<Trial>? earlier = null,
        IProgress<Trial>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Advise(
            goals,
            search =>
                Searches.runAll(
                    count,
                    FuncConvert.FromAction<Tuple<double[], double[]>>(trial =>
                        progress?.Report(Wrap(trial.Item1, trial.Item2))
                    ),
                    FuncConvert.FromFunc(NotNull(experiment)),
                    Unwrap(earlier ?? [], goals.Count),
                    search
                ),
            cancellationToken
        );

    /// <summary>The nearest setting that meets the conditions with one factor as it is, if there is one.</summary>
    internal double[]? Nearest(double[] setting, int held) =>
        Relations is []
            ? setting
            : Core
                .Conditions.nearest(
                    [
                        .. Factors.Select(
                            (factor, place) =>
                                place == held && factor.Values.Count == 0
                                    ? Core.DimensionModule.heldAt(setting[held])
                                    : factor.Inner
                        ),
                    ],
                    Array.ConvertAll(Relations, sum => new Core.LinearCondition(sum.Weights, sum.Lower, sum.Upper)),
                    setting
                )
                ?.Value;

    internal static Trial Wrap(double[] setting, double[]? results) =>
        results is not [_, _, ..] ? new([.. setting], results?[0])
        : Array.TrueForAll(results, double.IsNaN) ? new([.. setting], double.NaN)
        : new([.. setting], double.IsNaN(results[0]) ? null : results[0])
        {
            Others = [.. results.Skip(1).Select(result => double.IsNaN(result) ? (double?)null : result)],
        };

    /// <summary>The names of the results, which are made up if none were given.</summary>
    internal string[] NamesOf(int goals) =>
        NotNull(Results).Count > 0 ? [.. Results.Select(name => NotNull(name, nameof(Results)))]
        : goals == 1 ? ["result"]
        : [.. Enumerable.Range(1, goals).Select(number => $"result{number}")];

    private static Func<double[], double[]> Single(Func<double[], double> experiment) =>
        setting => [experiment(setting)];

    private FSharpList<Tuple<double[], FSharpOption<double[]>?>> Unwrap(IEnumerable<Trial> trials, int goals)
    {
        var count = NamesOf(goals).Length;
        double[]? ResultsOf(Trial trial) =>
            trial.Result is null && NotNull(trial.Others).All(other => other is null) ? null
            : trial.Result is { } first && !double.IsFinite(first)
                ? [first, .. Enumerable.Repeat(double.NaN, count - 1)]
            : [trial.Result ?? double.NaN, .. NotNull(trial.Others).Select(other => other ?? double.NaN)];
        return ListModule.OfSeq(
            trials.Select(trial =>
                Tuple.Create<double[], FSharpOption<double[]>?>(
                    [.. NotNull(NotNull(trial, nameof(trials)).Setting, nameof(trials))],
                    ResultsOf(trial) is { } results ? new(results) : null
                )
            )
        );
    }

    private Advice Advise(
        IReadOnlyList<Goal> goals,
        Func<Core.Search, Core.Advice> work,
        CancellationToken cancellationToken
    )
    {
        var names = NamesOf(NotNull(goals).Count);
        if (goals.Count == 0 || goals.Count > names.Length)
        {
            throw new ArgumentException($"There are {goals.Count} goals for {names.Length} results.", nameof(goals));
        }

        var search = Searches.withSettings(
            new FitOptions { Seed = Seed, MaxThreads = MaxThreads }.ToSettings(null, cancellationToken),
            Searches.create((Core.Goal)goals[0], ListModule.OfSeq(Factors.Select(factor => factor.Inner)))
        );
        search = goals.Skip(1).Aggregate(search, (own, goal) => Searches.withGoal((Core.Goal)goal, own));
        search = Relations.Aggregate(search, (own, sum) =>
            Searches.withCondition(sum.Weights, sum.Lower, sum.Upper, own)
        );
        search = Limits
            .Append((Name: names.Length - 1, Allowed: new(double.NegativeInfinity, double.PositiveInfinity)))
            .Aggregate(search, (own, limit) =>
                Searches.withRequirement(limit.Name, limit.Allowed.Lower, limit.Allowed.Upper, own)
            );
        search = Candidates is null
            ? search
            : Searches.withCandidates(
                [.. Candidates.Select(row => NotNull(row, nameof(Candidates)).ToArray())],
                search
            );
        try
        {
            return new(work(Robust ? search : Searches.trusting(search)), this, [.. goals]);
        }
        catch (ArgumentException error) when (error.ParamName == "conditions")
        {
            throw new ArgumentException(
                $"{error.Reason()} They are {Display.Text.List([.. Conditions])}, with {Display.Text.List([.. Factors.Where((_, place) => Relations.Any(sum => sum.Weights[place] != 0)).Select(factor => factor.Bounds())])}.",
                error
            );
        }
    }
}
