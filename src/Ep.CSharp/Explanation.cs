using System.Collections.ObjectModel;
using Ep.Display;

namespace Ep;

/// <summary>Why the means of some rows are what they are: each is the base plus an effect of each input.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Explanation : IDisplayed
{
    /// <summary>Of <paramref name="count"/> rows, only <paramref name="rows"/> were explained. The others' effects are NaN.</summary>
    internal Explanation(Schema schema, Core.Explanation inner, int count, int[] rows)
    {
        var effects = new OrderedDictionary<string, IReadOnlyList<double>>();
        foreach (var (place, column) in schema.Columns.Index())
        {
            double[] values = [.. Enumerable.Repeat(double.NaN, count)];
            foreach (var (row, own) in rows.Zip(inner.Shares))
            {
                values[row] = own[place] + (effects.GetValueOrDefault(column.Name)?[row] ?? 0);
            }

            effects[column.Name] = Array.AsReadOnly(values);
        }

        (Base, Effects) = (inner.Base, new ReadOnlyDictionary<string, IReadOnlyList<double>>(effects));
    }

    /// <summary>The average prediction, over training rows that stand for all.</summary>
    public double Base { get; }

    /// <summary>Each input's Shapley value at each row, in the units of the mean. A category is one input.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Effects { get; }

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid() =>
        Grid.Head(["base", .. Effects.Keys], [.. Enumerable.Range(0, Effects.Values.First().Count)], row =>
            [Text.Number(Base), .. Effects.Values.Select(own => Text.Number(own[row]))]
        );
}
