using System.Collections.ObjectModel;
using Ep.Display;

namespace Ep;

/// <summary>How fast the mean changes with each numeric input, at some rows.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Slopes : IDisplayed
{
    private readonly Schema schema;
    private readonly OrderedDictionary<string, IReadOnlyList<Distribution?>> all = [];

    /// <summary>Of <paramref name="count"/> rows, <paramref name="x"/> has only <paramref name="rows"/>.</summary>
    internal Slopes(FittedModel fit, Core.Inputs x, int count, int[] rows, CancellationToken cancellationToken)
    {
        schema = fit.Provenance.Schema;
        foreach (var column in schema.Columns.Where(column => column.IsNumber()).Except(fit.Keys))
        {
            var values = new Distribution?[count];
            var found = Core.Ask.slopesWith(fit.Engine(cancellationToken), schema.FirstInput(column), x, fit.Posterior);
            foreach (var (row, slope) in rows.Zip(found))
            {
                values[row] = slope is null ? null : new(slope.Value);
            }

            all[column.Name] = Array.AsReadOnly(values);
        }

        Inputs =
            all.Count > 0
                ? new ReadOnlyCollection<string>([.. all.Keys])
                : throw new ArgumentException(
                    "No input is a number, so there are no slopes. To compare the values of a category, ask for its effect."
                );
    }

    /// <summary>The names of the inputs that have slopes.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>The slope along one input at each row, or null where the row has no prediction or lacks that input.</summary>
    /// <exception cref="ArgumentException">There is no such input, or it has no slopes.</exception>
    public IReadOnlyList<Distribution?> this[string input] =>
        all.GetValueOrDefault(schema.Find(input, "name").Name)
        ?? throw new ArgumentException($"'{input}' is no number, so it has no slopes.");

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid() =>
        Grid.Head(
            [.. Inputs.SelectMany(name => new[] { $"slope along {name}", "95%" })],
            [.. Enumerable.Range(0, all.Values.First().Count)],
            row =>
                [
                    .. all.Values.SelectMany(own =>
                        own[row] is { } slope ? (string[])[Text.Number(slope.Mean), $"{slope.Interval()}"] : ["", ""]
                    ),
                ]
        );
}
