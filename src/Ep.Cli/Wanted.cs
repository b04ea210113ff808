using Ep.Data;

namespace Ep.Cli;

/// <summary>The columns that were asked for.</summary>
internal sealed record Wanted(
    double Level,
    List<double> Shares,
    List<double> Shortfalls,
    double? Above,
    int Samples,
    int Paths,
    int Seed,
    bool HasComponents,
    bool HasEffects,
    (Period Period, Aggregate Kind)? Total,
    bool HasRollup
)
{
    /// <summary>What learns the rows of each target in turn, if that was asked for.</summary>
    public Dictionary<FittedModel, Updater>? Updaters { get; private init; }

    public bool HasSlopes { get; private init; }

    public InputError[] InputErrors { get; private init; } = [];

    /// <summary>Whether something is asked about the inputs of single rows.</summary>
    public bool IsQuestion => HasSlopes || InputErrors.Length > 0;

    /// <summary>Whether any column depends on which other rows are predicted.</summary>
    public bool IsDetailed => Samples + Paths > 0 || HasComponents || HasEffects;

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
                .. Numbered("sample", read.Paths(fit, rows, Samples, Seed, ofReadings: false)),
                .. Numbered("path", read.Paths(fit, rows, Paths, Seed, ofReadings: true)),
            ];

    /// <summary>The slopes along each input. <paramref name="rows"/> has the place in them of each row that is predicted.</summary>
    public IEnumerable<ResultColumn> OfSlopes(Slopes slopes, int[] rows) =>
        from name in slopes.Inputs
        let own = slopes[name]
        from end in new (string Suffix, Func<Distribution, double?> Value)[]
        {
            ("", slope => slope.Mean),
            ("_lower", slope => slope.Quantile(0.5 - (0.5 * Level))),
            ("_upper", slope => slope.Quantile(0.5 + (0.5 * Level))),
        }
        select new ResultColumn($"slope_{name}{end.Suffix}", row =>
            (own[rows[row]] is { } slope ? end.Value(slope) : null) ?? double.NaN
        );

    public ResultColumn[] OfSums(Prediction[] sums) =>
        [
            .. Usual(
                sums,
                Array.ConvertAll(sums, sum => sum.Function.Interval(Level)),
                Array.ConvertAll(sums, sum => sum.Observation.Interval(Level))
            ),
            .. Asked(sums),
        ];

    /// <summary>The same columns, with each row learnt before the next is predicted.</summary>
    public Wanted Updating(IEnumerable<FittedModel> fits) =>
        IsDetailed || IsQuestion || Total is not null || HasRollup
            ? throw new ArgumentException(
                "--update changes the model from row to row, so it takes no paths, components, effects, slopes, input errors or sums over rows."
            )
            : this with
            {
                Updaters = fits.ToDictionary(fit => fit, fit => new Updater(fit)),
            };

    private static IEnumerable<ResultColumn> Numbered(string name, double[][] paths) =>
        paths.Select((path, index) => new ResultColumn($"{name}{index + 1}", row => path[row]));

    private ResultColumn[] OfClasses(FittedModel fit, Scores? scores, Predictions predictions) =>
        Shares.Count + Shortfalls.Count + Samples + Paths > 0 || Above is not null
            ? throw new ArgumentException(
                $"--quantiles, --above, --shortfall, --samples and --paths need a target of numbers, and {fit.TargetName} has classes."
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
            .. Shortfalls.Select(share => new ResultColumn(
                FormattableString.Invariant($"shortfall{share:0.###############}"),
                row => predictions[row].Observation.Shortfall(share) ?? double.NaN
            )),
            .. Above is { } value
                ? (ResultColumn[])[new("p_above", row => predictions[row].Observation.Exceedance(value))]
                : [],
        ];

    /// <summary>Reads and checks the flags.</summary>
    public static Wanted Of(Given given)
    {
        List<double> Shares(Flag flag, string example) =>
            [.. given.Names(flag).Select(text => Probability(flag.Name, text, example)).Distinct()];
        int Count(Flag flag) =>
            given.Whole(flag) switch
            {
                null => 0,
                int count and >= 1 and <= 10_000 => count,
                var other => throw new ArgumentException($"{flag.Name} must be from 1 to 10,000, but is {other}."),
            };
        var sums = Array.FindAll([Flags.Total, Flags.Largest, Flags.Smallest], flag => given[flag] is not null);
        var wanted = new Wanted(
            LevelOf(given),
            Shares(Flags.Quantiles, "0.1,0.9"),
            Shares(Flags.Shortfall, "0.99"),
            NumberOf(given, Flags.Above),
            Count(Flags.Samples),
            Count(Flags.Paths),
            given.Whole(Flags.Seed) ?? 0,
            given.Has(Flags.Components),
            given.Has(Flags.Explain),
            sums is [var sum, ..]
                ? (
                    Enum.Parse<Period>(given[sum]!, ignoreCase: true),
                    Enum.Parse<Aggregate>(sum.Name[2..], ignoreCase: true)
                )
                : null,
            given.Has(Flags.Rollup)
        )
        {
            HasSlopes = given.Has(Flags.Slopes),
            InputErrors = Array.ConvertAll(
                Bound.Parse(given[Flags.InputError], Flags.InputError.Name, "water=2,age=age_sd"),
                bound =>
                    bound is not { IsRange: false, Values: [var text] }
                        ? throw new ArgumentException($"--input-error takes one number or column for '{bound.Name}'.")
                    : Bound.Number(text) is { } sd ? new InputError(bound.Name, sd)
                    : new InputError(bound.Name, text)
            ),
        };
        var conflict = sums switch
        {
            [var one, var other, ..] => $"{one.Name} and {other.Name} each take the place of the rows.",
            [var one] when wanted.Samples + wanted.Paths > 0 =>
                $"{(wanted.Samples > 0 ? "--samples are" : "--paths are")} paths through rows, and {one.Name} writes none.",
            [var one] when one != Flags.Total && (wanted.HasComponents || wanted.HasEffects) =>
                $"Components and effects add up to a mean or a total, and not to what {one.Name} writes.",
            [var one] when one != Flags.Total && wanted.HasRollup =>
                $"--rollup adds series up, and {one.Name} does not.",
            _ when wanted.HasRollup && wanted.IsDetailed =>
                "--rollup has no paths, components or effects, since a total has a model of its own.",
            _ when wanted.IsQuestion && (sums.Length > 0 || wanted.HasRollup) =>
                $"{(wanted.HasSlopes ? "--slopes" : "--input-error")} is about single rows, and not about what {(sums.FirstOrDefault() ?? Flags.Rollup).Name} writes.",
            _ when wanted.InputErrors.Length > 0 && (wanted.IsDetailed || wanted.HasSlopes) =>
                "Paths, components, effects and slopes are those of exact inputs, so they would not match the means of --input-error.",
            _ => null,
        };
        return conflict is null ? wanted : throw new ArgumentException($"{conflict} Leave one out.");
    }

    public static double LevelOf(Given given) =>
        Probability("--level", (given[Flags.Level] ?? "0.95").Replace(',', '.'), "0.95");

    public static double? NumberOf(Given given, Flag flag) =>
        given[flag] is { } text
            ? Bound.Number(text)
                ?? throw new ArgumentException($"{flag.Name} takes a number with a decimal point, not '{text}'.")
            : null;

    private static double Probability(string flag, string text, string example) =>
        Bound.Number(text) is double value and > 0 and < 1
            ? value
            : throw new ArgumentException(
                $"{flag} must lie strictly between 0 and 1, such as {example}, but is '{text}'."
            );
}
