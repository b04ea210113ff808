namespace Ep.Data;

/// <summary>Several targets of a table with the same inputs, ready to fit together. A row may lack some of them.</summary>
public sealed class Datasets
{
    internal Datasets(Table table, Selection[] selections)
    {
        var targets = Array.ConvertAll(selections, own => table.Find(Interop.NotNull(own, nameof(selections)).Target));
        if (targets.Length == 0 || targets.Distinct().Count() < targets.Length)
        {
            throw new ArgumentException(
                targets.Length == 0 ? "There is no target." : "A target is named twice.",
                nameof(selections)
            );
        }

        All = Array.ConvertAll(selections, own => new Dataset(
            table,
            own with
            {
                Beside = [.. selections.Where(other => !ReferenceEquals(other, own)).Select(other => other.Target)],
            }
        ));
        if (Array.Find(All, own => !own.InputNames.SequenceEqual(All[0].InputNames)) is { } odd)
        {
            throw new ArgumentException(
                $"Targets that are fitted together need the same inputs, but those of {Wording.Quote(odd.Set.Schema.Target)} differ.",
                nameof(selections)
            );
        }
    }

    /// <summary>Sentences about what was guessed, which columns were left out and which rows each target lacks.</summary>
    public IReadOnlyList<string> Notices => [.. All.SelectMany(own => own.Notices).Distinct()];

    internal Dataset[] All { get; }

    /// <summary>Learns a model of each target. A scarce one borrows from a plentiful one that it is related to.</summary>
    public FittedTargets Fit(
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var own = All[0].Checked(options);
        return new(
            All is [var only]
                ? [only.Fit(options, progress, cancellationToken)]
                :
                [
                    .. FittedTargets
                        .Fit(Array.ConvertAll(All, data => data.Set), own, progress, cancellationToken)
                        .Zip(All, (fit, data) => fit.WithWarnings(data.Warnings(fit, own))),
                ]
        );
    }

    /// <summary>The size of each target's data, and the notices.</summary>
    public override string ToString() =>
        string.Join(Environment.NewLine, All.SelectMany(own => own.ToString().Split(Environment.NewLine)).Distinct());
}
