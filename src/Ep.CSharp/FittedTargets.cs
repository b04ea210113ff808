using System.Collections;
using Ep.Display;
using Ep.Storage;
using Microsoft.FSharp.Collections;
using static Ep.Interop;

namespace Ep;

/// <summary>The models of several targets that were fitted together. Each predicts as any model does, with what it borrowed.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class FittedTargets : IReadOnlyList<FittedModel>, IDisplayed
{
    private readonly FittedModel[] fits;
    private readonly Lazy<double[][]> correlations;

    internal FittedTargets(FittedModel[] fits) =>
        (this.fits, correlations) = (
            fits,
            new(() => Core.Targets.correlations(ListModule.OfSeq(fits.Select(fit => fit.Posterior))))
        );

    /// <inheritdoc/>
    public int Count => fits.Length;

    /// <inheritdoc/>
    public FittedModel this[int index] => fits[index];

    /// <summary>The model of the target with this name.</summary>
    /// <exception cref="ArgumentException">There is no such target.</exception>
    public FittedModel this[string target] => fits[Place(target)];

    /// <summary>Opens a model file, of one target or of several.</summary>
    /// <inheritdoc cref="FittedModel.Load(string, int?)"/>
    public static FittedTargets Load(string path, int? maxThreads = null) =>
        new(ModelFile.Load(NotNull(path), maxThreads));

    /// <summary>Reads a model file, of one target or of several, to the end of a stream.</summary>
    /// <inheritdoc cref="FittedModel.Load(Stream, int?)"/>
    public static FittedTargets Load(Stream stream, int? maxThreads = null) =>
        new(ModelFile.Read(NotNull(stream), ModelFile.Unnamed, maxThreads));

    /// <summary>Writes all the models as one file. A failed write leaves an existing file as it was.</summary>
    public void Save(string path) => ModelFile.Save(fits, NotNull(path), default);

    /// <summary>Writes that file to a stream, which stays open.</summary>
    public void Save(Stream stream) => ModelFile.Write(fits, NotNull(stream));

    /// <summary>The correlation of two targets' fitted means, over the training rows. It is NaN for a class or an angle.</summary>
    public double Correlation(string first, string second) => correlations.Value[Place(first)][Place(second)];

    /// <inheritdoc/>
    public IEnumerator<FittedModel> GetEnumerator() => fits.AsEnumerable().GetEnumerator();

    /// <summary>Each verdict and the correlations, for a person to read.</summary>
    public override string ToString() => Summary.OfTargets(this).ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid() => Summary.OfTargets(this);

    internal static FittedTargets Fit(
        TrainingSet[] sets,
        FitOptions options,
        IProgress<FitProgress>? progress,
        CancellationToken cancellationToken
    ) =>
        new([
            .. Core
                .Targets.fit(
                    options.ToSettings(step => progress?.Report(step), cancellationToken),
                    ListModule.OfSeq(
                        sets.Select(set => Tuple.Create(set.Schema.Target, options.ToModel(set.Schema), set.Data))
                    )
                )
                .Zip(sets, (trained, set) => EllipticalProcess.Wrap(set, options, trained)),
        ]);

    private int Place(string target) =>
        (
            Array.Find(fits, fit => fit.TargetName == NotNull(target))
            ?? Array.Find(fits, fit => fit.TargetName.Equals(target.Trim(), StringComparison.OrdinalIgnoreCase))
        )
            is { } found
            ? Array.IndexOf(fits, found)
            : throw new ArgumentException(
                $"There is no target '{target}'. The targets are {Text.List([.. fits.Select(fit => fit.TargetName)])}.",
                nameof(target)
            );
}
