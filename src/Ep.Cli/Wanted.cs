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

    /// <summary>Reads and checks the flags.</summary>
    public static Wanted Of(Given given)
    {
        var probability = Probability("--level", (given[Flags.Level] ?? "0.95").Replace(',', '.'), "0.95");
        var shares = given
            .Names(Flags.Quantiles)
            .Select(text => Probability("--quantiles", text, "0.1,0.9"))
            .Distinct()
            .ToList();
        var limit = given[Flags.Above] is { } text
            ? Bound.Number(text)
                ?? throw new ArgumentException($"--above takes a number with a decimal point, not '{text}'.")
            : (double?)null;
        var paths = given.Whole(Flags.Samples) switch
        {
            null => 0,
            int count and >= 1 and <= 10_000 => count,
            var other => throw new ArgumentException($"--samples must be from 1 to 10,000, but is {other}."),
        };
        var period = given[Flags.Total] is { } name ? Enum.Parse<Period>(name, ignoreCase: true) : (Period?)null;
        return period is not null && paths > 0
            ? throw new ArgumentException("--samples are paths through rows, and --total writes none. Leave one out.")
            : new(
                probability,
                shares,
                limit,
                paths,
                given.Whole(Flags.Seed) ?? 0,
                given.Has(Flags.Components),
                given.Has(Flags.Explain),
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
