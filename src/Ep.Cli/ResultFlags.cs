using System.CommandLine;
using Ep.Data;

namespace Ep.Cli;

/// <summary>One column of results, by the index of a prediction.</summary>
internal sealed record ResultColumn(string Name, Func<int, double> Value);

/// <summary>The flags that choose the columns of <c>ep predict</c>.</summary>
internal sealed class ResultFlags
{
    private readonly Option<string> level = new("--level")
    {
        Description = "The probability that each interval holds.",
        DefaultValueFactory = _ => "0.95",
        HelpName = "P",
    };
    private readonly Option<string> quantiles = new("--quantiles")
    {
        Description = "Add these quantiles of a new observation, as q0.1 and so on.",
        HelpName = "P,Q",
    };
    private readonly Option<string> above = new("--above")
    {
        Description = "Add p_above, the chance that a new observation exceeds this value.",
        HelpName = "V",
    };
    private readonly Option<int?> samples = Arguments.Whole(
        "--samples",
        "Add this many random paths of the function through the rows, as sample1 and so on."
    );
    private readonly Option<int?> seed = Arguments.Whole("--seed", "Seeds the paths.");

    public Option[] Options => [level, quantiles, above, samples, seed];

    /// <summary>Checks the flags, and gives the function that makes the columns of some rows' predictions.</summary>
    public Func<FittedModel, ReadTable, int[], Predictions, List<ResultColumn>> Parse(ParseResult given)
    {
        var probability = Probability("--level", given.GetRequiredValue(level).Replace(',', '.'), "0.95");
        var shares = Arguments
            .Names(given.GetValue(quantiles))
            .Select(text => Probability("--quantiles", text, "0.1,0.9"))
            .Distinct()
            .ToList();
        var limit = given.GetValue(above) is { } text
            ? Bound.Number(text)
                ?? throw new ArgumentException($"--above takes a number with a decimal point, not '{text}'.")
            : (double?)null;
        var paths = given.GetValue(samples) switch
        {
            null => 0,
            int count and >= 1 and <= 10_000 => count,
            var other => throw new ArgumentException($"--samples must be from 1 to 10,000, but is {other}."),
        };
        return (fit, read, rows, predictions) =>
        {
            var (means, function, observation) = (
                predictions.Means,
                predictions.FunctionIntervals(probability),
                predictions.ObservationIntervals(probability)
            );
            var drawn = paths > 0 ? read.Paths(fit, rows, paths, given.GetValue(seed) ?? 0) : [];
            return
            [
                new("mean", row => means[row]),
                new("sd", row => predictions[row].Function.StandardDeviation ?? double.NaN),
                new("lower", row => function[row].Lower),
                new("upper", row => function[row].Upper),
                new("obs_lower", row => observation[row].Lower),
                new("obs_upper", row => observation[row].Upper),
                .. read.Score(rows, predictions) is { } scores
                    ? (ResultColumn[])
                        [
                            new("log_density", row => scores.LogDensities[row]),
                            new("tail_probability", row => scores.Tails[row]),
                        ]
                    : [],
                .. shares.Select(share => new ResultColumn(
                    FormattableString.Invariant($"q{share:0.###############}"),
                    row => predictions[row].Observation.Quantile(share)
                )),
                .. limit is { } value
                    ? (ResultColumn[])[new("p_above", row => predictions[row].Observation.Exceedance(value))]
                    : [],
                .. drawn.Select((path, index) => new ResultColumn($"sample{index + 1}", row => path[row])),
            ];
        };
    }

    private static double Probability(string flag, string text, string example) =>
        Bound.Number(text) is double value and > 0 and < 1
            ? value
            : throw new ArgumentException(
                $"{flag} must lie strictly between 0 and 1, such as {example}, but is '{text}'."
            );
}
