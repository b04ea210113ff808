namespace Ep.Plots;

/// <summary>Charts of a search: its progress, its model round a setting, and its trade-off.</summary>
/// <param name="advice">What the search knows.</param>
/// <param name="numbers">What each trial is called.</param>
internal sealed class Experiments(Advice advice, int[] numbers)
{
    private static readonly string[] Kinds =
    [
        "trials",
        "outside the limits",
        "distrusted",
        "on the trade-off",
        "best so far",
    ];

    public string[] Results { get; } = advice.Search.NamesOf(advice.Goals.Length);

    /// <summary>A result of each trial in order, with the best sound one up to it.</summary>
    public Figure Progress(int result)
    {
        int[] trials = Measured(result);
        var range = Range(result);
        var figure = new Figure($"{Results[result]} of each trial").Panel(
            "trial",
            Results[result],
            yAxis: new { range = range.Ends() }
        );
        if (result < advice.Goals.Length && advice.Goals[result] != Goal.Explore)
        {
            var (sound, sign) = (
                Array.FindAll(trials, trial => Kind(trial) is not (1 or 2)),
                advice.Goals[result] == Goal.Maximize ? -1 : 1
            );
            figure.Line(
                "best reading up to then",
                Array.ConvertAll(sound, trial => numbers[trial]),
                [.. sound.Select((_, place) => sign * sound.Take(place + 1).Min(trial => sign * Read(trial, result)))],
                new
                {
                    color = Palette.Blue,
                    width = 2,
                    shape = "hv",
                }
            );
        }

        Limits(figure, result, new[] { numbers.FirstOrDefault(), numbers.LastOrDefault() });
        return Dots(figure, trials, trial => numbers[trial], trial => Pinned(Read(trial, result), range));
    }

    /// <summary>Two results against each other, with what is expected of the suggestions.</summary>
    public Figure TradeOff(int across, int up)
    {
        var (wide, tall) = (Range(across), Range(up));
        var figure = new Figure($"{Results[up]} against {Results[across]}").Panel(
            Results[across],
            Results[up],
            new { range = wide.Ends() },
            new { range = tall.Ends() }
        );
        Limits(figure, up, wide.Ends());
        Dots(
            figure,
            [.. Measured(across).Intersect(Measured(up))],
            trial => Pinned(Read(trial, across), wide),
            trial => Pinned(Read(trial, up), tall)
        );
        var rated = advice.Suggestions.Where(next => next.Mean is not null).ToList();
        return figure.Add(
            "suggested",
            new
            {
                x = rated.ConvertAll(next => Pinned(next.Means[across], wide)),
                y = rated.ConvertAll(next => Pinned(next.Means[up], tall)),
                mode = "markers",
                marker = new
                {
                    color = Palette.Colour(2),
                    size = 11,
                    symbol = "star",
                },
            }
        );
    }

    /// <summary>A result along each factor, through one setting. Under conditions, the other factors give way as little as they can.</summary>
    public IEnumerable<Figure> Round(IReadOnlyList<double> centre, int result)
    {
        var slices = advice
            .Search.Factors.Select(
                (factor, place) =>
                    (
                        Factor: factor,
                        Place: place,
                        Rated: advice.Rate([
                            .. factor
                                .Steps(Math.Max(60, 2 * factor.Values.Count))
                                .Select(value =>
                                    advice.Search.Nearest(
                                        [.. centre.Select((own, other) => other == place ? value : own)],
                                        place
                                    )
                                )
                                .OfType<double[]>(),
                        ])
                    )
            )
            .Where(slice => slice.Rated.Length > 1)
            .ToList();
        var all = slices.SelectMany(slice => slice.Rated).ToList();
        var here = advice
            .Rate([
                [.. centre],
            ])[0]
            .Means[result];
        var range = Extent.Around(
            [here, .. all.Select(own => own.Means[result])],
            [.. all.SelectMany(own => own.Intervals[result].Ends())]
        );
        foreach (var (factor, place, rated) in slices)
        {
            var isCategory = factor.Values.Count > 0;
            object At(double value) => isCategory ? Figure.Escape(factor.Show(value)) : value;
            var x = Array.ConvertAll(rated, own => At(own.Setting[place]));
            var figure = new Figure(factor.Name)
                .Panel(
                    factor.Name,
                    Results[result],
                    new
                    {
                        type = isCategory ? "category"
                        : factor.IsLogarithmic ? "log"
                        : "linear",
                    },
                    new { range = range.Ends() }
                )
                .Band(
                    "95% for the true result",
                    x,
                    Array.ConvertAll(rated, own => own.Intervals[result]),
                    Palette.InnerBand
                )
                .Line("mean", x, Array.ConvertAll(rated, own => own.Means[result]), Palette.Line(0));
            Limits(figure, result, new[] { x[0], x[^1] });
            yield return figure.Add(
                "this setting",
                new
                {
                    x = new[] { At(centre[place]) },
                    y = new[] { here },
                    mode = "markers",
                    marker = new { color = Palette.Vermilion, size = 9 },
                }
            );
        }
    }

    private static double Pinned(double value, Interval range) =>
        Math.Clamp(value, Extent.Around(range.Ends(), -0.02).Lower, Extent.Around(range.Ends(), -0.02).Upper);

    private double Read(int trial, int result) =>
        (result == 0 ? advice.Trials[trial].Result : advice.Trials[trial].Others.ElementAtOrDefault(result - 1))
        ?? double.NaN;

    private int[] Measured(int result) =>
        [.. Enumerable.Range(0, advice.Trials.Count).Where(trial => double.IsFinite(Read(trial, result)))];

    private Interval Range(int result) =>
        Extent.Around(
            [
                .. Measured(result)
                    .Where(trial => Kind(trial) != 2)
                    .Select(trial => Read(trial, result))
                    .DefaultIfEmpty(),
            ],
            [
                .. Measured(result).Select(trial => Read(trial, result)),
                .. advice.Suggestions.SelectMany(next => next.Means.Skip(result).Take(1)),
            ]
        );

    /// <summary>A trial's place among the kinds.</summary>
    private int Kind(int trial) =>
        advice.TradeOff.Contains(trial)
            ? advice.Goals.Length > 1
                ? 3
                : 4
            : advice.Distrusted.Contains(trial)
                ? 2
                : advice.Search.Limits.Any(limit =>
                    Read(trial, limit.Name) is var value && !double.IsNaN(value) && !limit.Allowed.Contains(value)
                )
                    ? 1
                    : 0;

    private void Limits(Figure figure, int result, Array x)
    {
        foreach (
            var end in advice
                .Search.Limits.Where(limit => limit.Name == result)
                .SelectMany(limit => limit.Allowed.Ends())
                .Where(double.IsFinite)
        )
        {
            figure.Line("limit", x, [end, end], Palette.Guide);
        }
    }

    private Figure Dots(Figure figure, int[] trials, Func<int, double> x, Func<int, double> y) =>
        trials
            .GroupBy(Kind)
            .OrderBy(kind => kind.Key)
            .Aggregate(figure, (own, kind) => own.Add(
                    Kinds[kind.Key],
                    new
                    {
                        x = kind.Select(x).ToArray(),
                        y = kind.Select(y).ToArray(),
                        text = kind.Select(trial => $"trial {numbers[trial]}").ToArray(),
                        mode = "markers",
                        marker = new
                        {
                            color = kind.Key switch
                            {
                                < 2 => Palette.Grey,
                                2 => Palette.Vermilion,
                                _ => Palette.Blue,
                            },
                            symbol = kind.Key switch
                            {
                                1 => "circle-open",
                                2 => "x",
                                _ => "circle",
                            },
                            size = kind.Key < 2 ? 7 : 11,
                        },
                    }
                ));
}
