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
    private readonly Factor[] factors;

    /// <summary>A search over these inputs.</summary>
    public Search(params Factor[] factors) =>
        this.factors = Array.ConvertAll(NotNull(factors), factor => NotNull(factor, nameof(factors)));

    /// <summary>A list of settings to choose from. Those outside the factors' bounds are left out.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? Candidates { get; init; }

    /// <summary>Whether wrong results are looked for. If false, every one is taken as sound.</summary>
    public bool Robust { get; init; } = true;

    /// <summary>The same trials and seed give the same suggestions.</summary>
    public int Seed { get; init; }

    /// <summary>The most threads; all cores by default. Results do not depend on it.</summary>
    public int? MaxThreads { get; init; }

    /// <summary>The next settings after these trials. A batch is spread out, and so is a first design.</summary>
    /// <exception cref="ArgumentException">A setting does not suit the factors.</exception>
    public Advice Suggest(
        Goal goal,
        IEnumerable<Trial> trials,
        int count = 1,
        CancellationToken cancellationToken = default
    ) => new(Searches.suggest(count, Unwrap(NotNull(trials)), ToCore(goal, cancellationToken)), factors);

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
    ) => Run(ToCore(Goal.Minimize, cancellationToken), experiment, count, earlier, progress);

    /// <inheritdoc cref="Minimize"/>
    public Advice Maximize(
        Func<double[], double> experiment,
        int count,
        IEnumerable<Trial>? earlier = null,
        IProgress<Trial>? progress = null,
        CancellationToken cancellationToken = default
    ) => Run(ToCore(Goal.Maximize, cancellationToken), experiment, count, earlier, progress);

    internal static Trial Wrap(Core.Trial trial) => new([.. trial.Setting], trial.Result.OrNull());

    private static FSharpList<Core.Trial> Unwrap(IEnumerable<Trial> trials) =>
        ListModule.OfSeq(
            trials.Select(trial => new Core.Trial(
                [.. NotNull(NotNull(trial, nameof(trials)).Setting, nameof(trials))],
                trial.Result.ToOption()
            ))
        );

    private Advice Run(
        Core.Search search,
        Func<double[], double> experiment,
        int count,
        IEnumerable<Trial>? earlier,
        IProgress<Trial>? progress
    ) =>
        new(
            Searches.run(
                count,
                FuncConvert.FromAction<Core.Trial>(trial => progress?.Report(Wrap(trial))),
                FuncConvert.FromFunc(NotNull(experiment)),
                Unwrap(earlier ?? []),
                search
            ),
            factors
        );

    private Core.Search ToCore(Goal goal, CancellationToken cancellationToken)
    {
        var search = Searches.withSettings(
            new FitOptions { Seed = Seed, MaxThreads = MaxThreads }.ToSettings(null, cancellationToken),
            Searches.create((Core.Goal)goal, ListModule.OfSeq(factors.Select(factor => factor.Inner)))
        );
        search = Candidates is null
            ? search
            : Searches.withCandidates(
                [.. Candidates.Select(row => NotNull(row, nameof(Candidates)).ToArray())],
                search
            );
        return Robust ? search : Searches.trusting(search);
    }
}
