using System.Collections;
using Ep.Display;
using Microsoft.FSharp.Core;
using Predictives = Ep.Core.PredictiveModule;

namespace Ep;

/// <summary>What a model expects at one row.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Prediction : IDisplayed
{
    private readonly Core.Prediction inner;

    internal Prediction(Core.Prediction value) => inner = value;

    /// <summary>The centre of the prediction, which is its mean whenever a mean exists.</summary>
    public double Mean => inner.Mean;

    /// <summary>The distribution of the underlying function.</summary>
    public Distribution Function => new(inner.Function);

    /// <summary>The distribution of a new observation: the function plus noise.</summary>
    public Distribution Observation => new(inner.Observation);

    /// <inheritdoc/>
    public override string ToString() => Observation.ToString();

    Grid IDisplayed.ToGrid() => Predictions.Tabulate([this]);
}

/// <summary>Predictions for many rows. They are stored as two arrays, so a million take little memory.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Predictions : IReadOnlyList<Prediction>, IDisplayed
{
    internal Predictions(Core.Predictive value) => Inner = value;

    /// <inheritdoc/>
    public int Count => Predictives.count(Inner);

    /// <summary>The mean of each row.</summary>
    public IReadOnlyList<double> Means => Array.AsReadOnly(Inner.Moments.Means);

    internal Core.Predictive Inner { get; }

    /// <inheritdoc/>
    public Prediction this[int index] =>
        index >= 0 && index < Count
            ? new(Predictives.item(index, Inner))
            : throw new ArgumentOutOfRangeException(
                nameof(index),
                $"There are {Count} predictions, so {index} is not one of them."
            );

    /// <summary>The central interval of the function at each row. This is much faster than asking row by row.</summary>
    public Interval[] FunctionIntervals(double level = 0.95) => Intervals(level, prediction => prediction.Function);

    /// <summary>The central interval of a new observation at each row. This is much faster than asking row by row.</summary>
    public Interval[] ObservationIntervals(double level = 0.95) =>
        Intervals(level, prediction => prediction.Observation);

    /// <inheritdoc/>
    public IEnumerator<Prediction> GetEnumerator() =>
        Enumerable.Range(0, Count).Select(row => this[row]).GetEnumerator();

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => Tabulate(this).ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid() => Tabulate(this);

    internal static Grid Tabulate(IReadOnlyList<Prediction?> predictions) =>
        Grid.Head(["mean", "sd", "function, 95%", "observation, 95%"], predictions, row =>
            row is null
                ? ["", "", "", ""]
                :
                [
                    Text.Number(row.Mean, row.Function.StandardDeviation ?? 0),
                    Text.Number(row.Function.StandardDeviation),
                    $"{row.Function.Interval()}",
                    $"{row.Observation.Interval()}",
                ]
        );

    private Interval[] Intervals(double level, Func<Core.Prediction, Core.Distribution> part)
    {
        var (lower, upper) = Predictives.intervals(level, FuncConvert.FromFunc(part), Inner);
        return [.. lower.Zip(upper, (low, high) => new Interval(low, high))];
    }
}
