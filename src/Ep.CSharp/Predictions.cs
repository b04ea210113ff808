using System.Collections;
using System.Text.Json.Serialization;
using Ep.Display;
using Predictives = Ep.Core.PredictiveModule;

namespace Ep;

/// <summary>What a model expects at one row.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Prediction : IDisplayed
{
    private readonly Core.Prediction inner;
    private readonly string[] classes;

    internal Prediction(Core.Prediction value, string[]? classes = null) =>
        (inner, this.classes) = (value, classes ?? []);

    /// <summary>The likeliest class, or null for any other target.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Label => classes.Length > 0 ? classes[(int)Mean] : null;

    /// <summary>The probability of each class. It is empty for any other target.</summary>
    public IReadOnlyDictionary<string, double> Probabilities =>
        Interop.InOrder(classes.Zip(inner.Chances, Tuple.Create));

    /// <summary>The mean of the function, or the centre of the prediction if it has no mean. For classes, the code of the likeliest.</summary>
    public double Mean => inner.Mean;

    /// <summary>The distribution of the underlying function.</summary>
    public Distribution Function => new(inner.Function);

    /// <summary>The distribution of a new reading: the function plus noise.</summary>
    public Distribution Observation => new(inner.Observation);

    /// <summary>Whether an input lies far outside the training rows, so that the prediction rests on the kernel alone.</summary>
    public bool IsExtrapolation => inner.IsExtrapolation;

    /// <inheritdoc/>
    public override string ToString() =>
        Label is { } label ? $"{label}, {Text.Percent(inner.Chances[(int)Mean])}" : Observation.ToString();

    Grid IDisplayed.ToGrid() => Predictions.Tabulate([this]);

    /// <summary>The probability of the class with this code.</summary>
    internal double Chance(int code) => inner.Chances[code];
}

/// <summary>Predictions for many rows. They are stored as arrays, so a million take little memory.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Predictions : IReadOnlyList<Prediction>, IDisplayed
{
    private readonly FittedModel fit;

    internal Predictions(Core.Predictive value, FittedModel fit) => (Inner, this.fit) = (value, fit);

    /// <inheritdoc/>
    public int Count => Predictives.count(Inner);

    /// <summary>The mean of each row.</summary>
    public IReadOnlyList<double> Means => Array.AsReadOnly(Inner.Means);

    /// <summary>Sentences about rows that lie far outside the training rows.</summary>
    public IReadOnlyList<string> Warnings => WarningsExcept(null);

    internal IReadOnlyList<string> WarningsExcept(int? expected) =>
        [
            .. Inner
                .Outside.Where(input => input >= 0 && input != expected)
                .CountBy(input => input)
                .OrderBy(far => far.Key)
                .Select(far => Outside(far.Key, far.Value)),
        ];

    internal Core.Predictive Inner { get; }

    /// <inheritdoc/>
    public Prediction this[int index] =>
        index >= 0 && index < Count
            ? new(Predictives.item(index, Inner), fit.Provenance.Schema.Classes())
            : throw new ArgumentOutOfRangeException(
                nameof(index),
                $"There are {Count} predictions, so {index} is not one of them."
            );

    /// <summary>The central interval of the function at each row. This is much faster than asking row by row.</summary>
    public Interval[] FunctionIntervals(double level = 0.95) => Intervals(level, observed: false);

    /// <summary>The central interval of a new reading at each row. This is much faster than asking row by row.</summary>
    public Interval[] ObservationIntervals(double level = 0.95) => Intervals(level, observed: true);

    /// <summary>The predictions for readings that state these standard errors, in place of the training rows' median one.</summary>
    public Predictions WithErrors(double[] errors) => new(Predictives.withErrors(Interop.NotNull(errors), Inner), fit);

    /// <summary>The predictions for counts over these exposures, in place of 1. The mean and the function are still the rate.</summary>
    public Predictions WithExposures(double[] exposures) =>
        new(Predictives.withExposures(Interop.NotNull(exposures), Inner), fit);

    /// <inheritdoc/>
    public IEnumerator<Prediction> GetEnumerator() =>
        Enumerable.Range(0, Count).Select(row => this[row]).GetEnumerator();

    /// <summary>The first rows, as a table.</summary>
    public override string ToString() => Tabulate(this).ToText();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    Grid IDisplayed.ToGrid() => Tabulate(this);

    internal static Grid Tabulate(IReadOnlyList<Prediction?> predictions) =>
        predictions.FirstOrDefault(row => row is not null) is { Label: not null, Probabilities.Keys: var names }
            ? Grid.Head(["label", .. names], predictions, row =>
                row is null
                    ? ["", .. names.Select(_ => "")]
                    : [row.Label!, .. row.Probabilities.Values.Select(Text.Percent)]
            )
            : Grid.Head(["mean", "sd", "function, 95%", "observation, 95%"], predictions, row =>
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

    private string Outside(int input, int rows)
    {
        var posterior = fit.Posterior;
        var followed = Core
            .Parameters.terms(posterior.Model)
            .Any(term => !term.Form.IsRadial && term.Columns.Value.Contains(input));
        return $"In {Text.Count(rows, "row")}, {fit.Main.Data.Names[input]} lies far outside the training rows. "
            + (
                Core.Parameters.structure(posterior.Model)?.Value is { } series
                    ? series.Time == input
                        ? "The predictions there assume that the series goes on changing as it has."
                        : "Nothing was measured there, so its effect is taken to level off."
                    : followed
                        ? "The predictions there assume that the trend and the cycles go on as they have, and their intervals do not allow for a change."
                        : "Nothing was measured there, so the predictions drift towards the mean, and their intervals rest on the kernel alone."
            );
    }

    private Interval[] Intervals(double level, bool observed) =>
        Array.ConvertAll(Predictives.intervals(level, observed, Inner), ends => new Interval(ends.Item1, ends.Item2));
}
