using System.CommandLine;
using Ep.Data;

namespace Ep.Cli;

/// <summary>The columns that were asked for.</summary>
internal sealed record Wanted(
    double Level,
    List<double> Shares,
    double? Above,
    int Paths,
    int Seed,
    bool HasComponents,
    bool HasEffects,
    Period? Total
)
{
    public ResultColumn[] OfRows(FittedModel fit, ReadTable read, int[] rows, Predictions predictions) =>
        fit.Outcome == Outcome.Class
            ? OfClasses(fit, read.Score(rows, predictions), predictions)
            :
            [
                .. Usual(predictions, predictions.FunctionIntervals(Level), predictions.ObservationIntervals(Level)),
                .. read.Score(rows, predictions) is { } scores
                    ? (ResultColumn[])
                        [
                            new("log_density", row => scores.LogDensities[row]),
                            new("tail_probability", row => scores.Tails[row]),
                        ]
                    : [],
                .. Asked(predictions),
                .. (Paths > 0 ? read.Paths(fit, rows, Paths, Seed) : []).Select(
                    (path, index) => new ResultColumn($"sample{index + 1}", row => path[row])
                ),
            ];

    public ResultColumn[] OfSums(Prediction[] sums) =>
        [
            .. Usual(
                sums,
                Array.ConvertAll(sums, sum => sum.Function.Interval(Level)),
                Array.ConvertAll(sums, sum => sum.Observation.Interval(Level))
            ),
            .. Asked(sums),
        ];

    private ResultColumn[] OfClasses(FittedModel fit, Scores? scores, Predictions predictions) =>
        Shares.Count > 0 || Above is not null || Paths > 0
            ? throw new ArgumentException(
                $"--quantiles, --above and --samples need a target of numbers, and {fit.TargetName} has classes."
            )
            :
            [
                .. ResultColumn.OfClasses(fit.Classes, row => predictions[row]),
                .. scores is null ? (ResultColumn[])[] : [new("log_density", row => scores.LogDensities[row])],
            ];

    private static ResultColumn[] Usual(
        IReadOnlyList<Prediction> predictions,
        Interval[] function,
        Interval[] observation
    ) =>
        [
            new("mean", row => predictions[row].Mean),
            new("sd", row => predictions[row].Function.StandardDeviation ?? double.NaN),
            new("lower", row => function[row].Lower),
            new("upper", row => function[row].Upper),
            new("obs_lower", row => observation[row].Lower),
            new("obs_upper", row => observation[row].Upper),
        ];

    private ResultColumn[] Asked(IReadOnlyList<Prediction> predictions) =>
        [
            .. Shares.Select(share => new ResultColumn(
                FormattableString.Invariant($"q{share:0.###############}"),
                row => predictions[row].Observation.Quantile(share)
            )),
            .. Above is { } value
                ? (ResultColumn[])[new("p_above", row => predictions[row].Observation.Exceedance(value))]
                : [],
        ];
}

/// <summary>The flags that choose the columns of <c>ep predict</c> and <c>ep forecast</c>.</summary>
internal sealed class ResultFlags(Option<int?> seed)
{
    private readonly Option<string> level = new("--level")
    {
        Description = "The probability that each interval holds.",
        DefaultValueFactory = _ => "0.95",
        HelpName = "P",
    };
    private readonly Option<string> quantiles = new("--quantiles")
    {
        Description = "Add these quantiles of a new reading, as q0.1 and so on.",
        HelpName = "P,Q",
    };
    private readonly Option<string> above = new("--above")
    {
        Description = "Add p_above, the chance that a new reading exceeds this value.",
        HelpName = "V",
    };
    private readonly Option<int?> samples = Arguments.Whole(
        "--samples",
        "Add this many random paths of the function through the rows, as sample1 and so on."
    );
    private readonly Option<bool> components = new("--components")
    {
        Description =
            "Add the trend, each season, the holidays and the other inputs of a series. They add up to the mean.",
    };
    private readonly Option<bool> explain = new("--explain")
    {
        Description = "Add base, the average prediction, and effect_NAME for each input. They add up to the mean.",
    };
    private readonly Option<string> total = new Option<string>("--total")
    {
        Description = "In place of the rows, write their sums over each week, each month or all, for each series.",
    }.AcceptOnlyFromAmong("week", "month", "all");

    public Option[] Options => [level, quantiles, above, samples, explain, components, total];

    /// <summary>Checks the flags.</summary>
    public Wanted Parse(ParseResult given)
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
        var period = given.GetValue(total) is { } name ? Enum.Parse<Period>(name, ignoreCase: true) : (Period?)null;
        return period is not null && paths > 0
            ? throw new ArgumentException("--samples are paths through rows, and --total writes none. Leave one out.")
            : new(
                probability,
                shares,
                limit,
                paths,
                given.GetValue(seed) ?? 0,
                given.GetValue(components),
                given.GetValue(explain),
                period
            );
    }

    private static double Probability(string flag, string text, string example) =>
        Bound.Number(text) is double value and > 0 and < 1
            ? value
            : throw new ArgumentException(
                $"{flag} must lie strictly between 0 and 1, such as {example}, but is '{text}'."
            );
}
