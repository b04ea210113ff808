using Ep.Display;
using static Ep.Plots.Page;

namespace Ep.Plots;

/// <summary>The report of a validation: how far off the held-out rows were, by horizon and by series.</summary>
internal sealed class BacktestPage
{
    private const int MostListed = 20;
    private const int MostDrawn = 6;

    private readonly Validation result;
    private readonly Page page;
    private readonly double level;
    private readonly bool[] inside;

    private BacktestPage(Validation result, Page page, double level) =>
        (this.result, this.page, this.level, inside) = (result, page, level, result.Inside(level));

    private string Target => result.Fit.TargetName;

    private string Intervals => $"{Text.Number(100 * level)}% intervals";

    /// <summary><paramref name="source"/> ends the title.</summary>
    public static Page Of(Validation result, double level, string source)
    {
        var title =
            $"{(result.Holdout == Holdout.Future ? "Backtest" : "Validation")} of {result.Fit.TargetName}{source}";
        var page = new Page(title);
        page.Add(
            Element("h1", title),
            Box(
                "verdict facts",
                Element("p", Verdict.Headline(result)),
                new Grid(null, [.. Verdict.Figures(result)], []).ToHtml()
            )
        );
        if (!result.Fit.IsLinked && result.Rival is not null)
        {
            new BacktestPage(result, page, level).Fill();
        }

        return page;
    }

    private static string Share(double part, double whole) =>
        whole > 0 ? FormattableString.Invariant($"{part / whole:+0.0%;-0.0%;0%}") : "";

    private void Fill()
    {
        var all = result.By(_ => 0, inside)[0];
        page.Section(
            "Bias and coverage",
            "Bias is the mean of the prediction less the reading, so a positive one means that predictions were too high.",
            Element(
                "p",
                $"The bias is {Text.Number(all.Bias)}, which is {Share(all.Bias, all.MeanSize)} of a typical reading."
            ),
            result.Fit.IsLabel
                ? ""
                : Element(
                    "p",
                    $"The {Intervals} hold {Text.Percent(all.Covered)} of the {all.Judged:N0} held-out readings."
                )
        );
        if (result.TimeColumn is null)
        {
            page.Section(
                "Each row against its prediction",
                "The dots should follow the line.",
                Box("whole", page.Chart(Rows().ToChart()))
            );
            return;
        }

        AddHorizons(result.By(row => row.Horizon, inside));
        var series = result.Rows.GroupBy(row => row.Series).ToList();
        var places = series
            .SelectMany((rows, place) => rows.Select(row => (Row: row.Place, Series: place)))
            .ToDictionary();
        var worst = result
            .By(row => places[row.Place], inside)
            .OrderByDescending(own => own.Judged * (Math.Pow(own.Rmse, 2) - Math.Pow(RivalError(own), 2)))
            .ToList();
        if (series.Count > 1)
        {
            AddSeries(worst, own => series[own.Group].Key);
        }

        page.Section(
            series.Count > 1 ? "The worst series" : "The forecasts",
            $"The grey line is what happened, and each coloured line is the forecast from one origin. The band is the last forecast's {Intervals}.",
            Box(
                series.Count > 1 ? "panels effects" : "whole",
                worst
                    .Take(MostDrawn)
                    .Select(own => page.Chart(Forecasts(series[own.Group]).ToChart(), heading: series[own.Group].Key))
            )
        );
    }

    private double RivalError(Breakdown figures) =>
        figures.BaselineErrors.First(own => own.Item1 == result.Rival!.Item1).Item2;

    private void AddHorizons(Breakdown[] steps)
    {
        var x = Array.ConvertAll(steps, step => (double)step.Group);
        Figure Panel(string title, object? axis = null) =>
            new Figure(title).Panel("steps ahead", title, new { dtick = Math.Ceiling(x[^1] / 8), tick0 = 0 }, axis);
        Figure Draw(Figure figure, string name, Func<Breakdown, double> value, int style) =>
            figure.Add(
                name,
                new
                {
                    x,
                    y = steps.Select(value).ToArray(),
                    mode = x.Length > 24 ? "lines" : "lines+markers",
                    line = Palette.Line(style),
                }
            );
        Figure Guided(Figure figure, double value) =>
            figure.Line("", new[] { x[0], x[^1] }, [value, value], Palette.Guide);

        // A baseline that is far worse than the best would flatten the rest.
        var errors = steps[0]
            .BaselineErrors.Index()
            .Where(own =>
                result.Baselines.GetValueOrDefault(own.Item.Item1, double.NaN)
                <= 4 * result.Baselines[result.Rival!.Item1]
            )
            .Aggregate(
                Draw(Panel($"RMSE of {Target}", new { rangemode = "tozero" }), "Ep", step => step.Rmse, 0),
                (figure, own) =>
                    Draw(figure, own.Item.Item1, step => step.BaselineErrors[own.Index].Item2, own.Index + 1)
            );
        page.Section(
            "Error by horizon",
            "Lower is better. Ep's line should lie below those of the simple baselines.",
            Box("whole", page.Chart(errors.ToChart()))
        );
        Figure[] checks =
        [
            Guided(Draw(Panel("bias"), "bias", step => step.Bias, 0), 0),
            .. result.Fit.IsLabel
                ? (Figure[])[]
                :
                [
                    Guided(
                        Draw(
                            Panel("share inside", new { tickformat = ".0%" }),
                            "share inside",
                            step => step.Covered,
                            0
                        ),
                        level
                    ),
                ],
        ];
        page.Section(
            "Bias and coverage by horizon",
            $"The dashed lines are no bias, and the share that the {Intervals} should hold. A few origins give rough lines.",
            Box("panels effects", checks.Select(figure => page.Chart(figure.ToChart())))
        );
    }

    private void AddSeries(List<Breakdown> worst, Func<Breakdown, string> name)
    {
        var (rival, drawn) = (result.Rival!.Item1, worst.FindAll(own => own.Rmse > 0 && RivalError(own) > 0));
        var ends = drawn.SelectMany(own => new[] { own.Rmse, RivalError(own) }).DefaultIfEmpty(1).ToList();
        var figure = new Figure("Error by series")
            .Panel(
                $"RMSE of the {rival}",
                "RMSE of Ep",
                new { type = "log", tickformat = ",~r" },
                new { type = "log", tickformat = ",~r" }
            )
            .Diagonal("equal errors", ends.Min(), ends.Max())
            .Add(
                "a series",
                new
                {
                    x = drawn.ConvertAll(RivalError),
                    y = drawn.ConvertAll(own => own.Rmse),
                    text = drawn.ConvertAll(own => Figure.Escape(name(own))),
                    mode = "markers",
                    marker = new
                    {
                        color = Palette.Blue,
                        size = 6,
                        opacity = 0.6,
                    },
                }
            );
        page.Section(
            "Error by series",
            $"Ep beats the {rival} on {worst.Count(own => own.Rmse < RivalError(own)):N0} of {worst.Count:N0} series, which are the dots below the line. The table starts with the series that lose most against it.",
            Box("whole", page.Chart(figure.ToChart())),
            Box(
                "scroll rows",
                Grid.Head(
                        ["series", "RMSE", rival, "bias", "inside"],
                        worst,
                        own =>
                            [
                                name(own),
                                Text.Number(own.Rmse),
                                Text.Number(RivalError(own)),
                                Share(own.Bias, own.MeanSize),
                                result.Fit.IsLabel ? "" : Text.Percent(own.Covered),
                            ],
                        MostListed
                    )
                    .ToHtml()
            )
        );
    }

    private Figure Forecasts(IGrouping<string, HeldOut> series)
    {
        var column = result.TimeColumn!;
        var rows = series.OrderBy(row => row.Value(column)).ToList();
        object[] Times(IEnumerable<HeldOut> some) => column.Show(some.Select(row => row.Value(column)));
        var last = rows.FindAll(row => row.Fold == rows[^1].Fold);
        var figure = new Figure(series.Key)
            .Panel(column.Name, Target, new { type = column.AxisType() })
            .Band(
                result.Fit.IsLabel ? "" : Intervals,
                Times(last),
                [
                    .. last.Select(row =>
                        result.Fit.IsLabel
                            ? row.Prediction.Function.Interval(level)
                            : row.Prediction.Observation.Interval(level)
                    ),
                ],
                Palette.OuterBand
            )
            .Line(
                "readings",
                Times(rows),
                [.. rows.Select(row => row.Observed)],
                new { color = Palette.Grey, width = 1.5 }
            );
        return rows.GroupBy(row => row.Fold)
            .Aggregate(figure, (drawn, fold) => drawn.Add(
                    "",
                    new
                    {
                        x = Times(fold),
                        y = fold.Select(row => row.Prediction.Mean).ToArray(),
                        mode = fold.Count() > 1 ? "lines" : "markers",
                        line = new { color = Palette.Colour(fold.Key % 5), width = 1.5 },
                    }
                ));
    }

    private Figure Rows()
    {
        var rows = result.Rows.Where((_, place) => place % (1 + (result.Rows.Count / 3000)) == 0).ToList();
        return new Figure("Held-out rows")
            .Panel($"predicted {Target}", Target)
            .Diagonal("equal", rows.Min(row => row.Prediction.Mean), rows.Max(row => row.Prediction.Mean))
            .Add(
                "a row",
                new
                {
                    x = rows.ConvertAll(row => row.Prediction.Mean),
                    y = rows.ConvertAll(row => row.Observed),
                    mode = "markers",
                    marker = new
                    {
                        color = Palette.Blue,
                        size = 5,
                        opacity = 0.6,
                    },
                }
            );
    }
}
