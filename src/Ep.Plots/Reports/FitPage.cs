using Ep.Display;
using static Ep.Plots.Page;

namespace Ep.Plots;

/// <summary>The report of a fit: the verdict first, then what matters, how, which rows to check, and the evidence.</summary>
internal static class FitPage
{
    private const int MostOutliers = 50;
    private const int MostInputs = 12;
    private const int MostReasons = 5;

    public static Page Of(FittedTargets fits, int? steps, string title, IEnumerable<string> notices)
    {
        var page = new Page(title);
        page.Add(Element("h1", title));
        if (fits.Count > 1)
        {
            page.Add(
                Box(
                    "verdict facts",
                    new Grid(
                        null,
                        [
                            .. fits.Select(fit => new[] { fit.TargetName, Verdict.Headline(fit.Backtest(steps)) }),
                            .. Verdict.Listed("Correlations", Summary.Correlations(fits)),
                        ],
                        []
                    ).ToHtml()
                )
            );
        }

        foreach (var fit in fits)
        {
            page.Add(fits.Count > 1 ? [Element("h1", fit.TargetName)] : []);
            Add(page, fit, steps, fit == fits[^1] ? notices : []);
        }

        return page;
    }

    private static void Add(Page page, FittedModel fit, int? steps, IEnumerable<string> notices)
    {
        var verdict = fit.Backtest(steps);
        page.Add(
            Box(
                "verdict facts",
                Element("p", Verdict.Headline(verdict)),
                new Grid(null, [.. Verdict.Points(verdict), .. Summary.OfDistribution(fit)], []).ToHtml()
            )
        );
        var forecast =
            fit.Outcome == Outcome.Class ? null
            : steps is { } ahead ? fit.Forecast(ahead)
            : Forecast.Usual(fit);
        if (forecast is not null)
        {
            SeriesSections.Add(page, forecast);
        }

        if (fit.Series.Count == 0 && fit.Provenance.Schema.HasInputs())
        {
            Importance(page, fit);
            if (fit.Outcome == Outcome.Class)
            {
                page.Section(
                    "The effect of each input",
                    "Each panel varies one input, with the others at typical values. A line is the probability of a class.",
                    Box("panels", Classes.Effects(fit, MostInputs).Select(figure => page.Chart(figure.ToChart())))
                );
            }
            else
            {
                Effects(page, fit, forecast is not null);
            }
        }

        Distrusted(page, fit);
        Checks(page, fit, verdict.Holdout);
        page.Section(
            "How it was fitted",
            fit.IsLinked ? "Each function has parameters of its own."
                : !fit.IsSeries ? "A long length scale means that an input has a weak or nearly straight effect."
                : "Those of the level, the slope and the drift are variances for one step, and a season's change is for one cycle.",
            [
                Box("facts scroll", Summary.Details(fit).ToHtml()),
                .. notices.Select(notice => Element("p", notice, "guide")),
                .. fit.Warnings.Select(warning => Element("p", warning, "warning")),
            ]
        );
    }

    private static void Importance(Page page, FittedModel fit)
    {
        if (fit.Importance.Count > 1)
        {
            page.Section(
                "Which inputs matter",
                $"Each bar is an input's share of the variation in the fitted {fit.Quantity()}. It shows what the model relies on, not what causes what.",
                Box(
                    "shares",
                    fit.Importance.Take(2 * MostInputs)
                        .Select(entry =>
                            $"{Element("span", entry.Key)}<div class=\"bar\" style=\"width:{Text.Percent(entry.Value)}\"></div>{Element("span", $"{Text.Fixed(100 * entry.Value, 0)}%", "share")}"
                        )
                )
                    + string.Concat(
                        Influence
                            .Interactions(fit)
                            .Concat(Influence.Twins(fit).Take(3).Select(names => $"{Influence.Overlap(names)}."))
                            .Select(sentence => Element("p", sentence))
                    )
            );
        }
    }

    private static void Effects(Page page, FittedModel fit, bool hasForecast)
    {
        var features = Feature.Of(fit);
        var main = Array.Find(features, feature => feature.IsTime) ?? (features is [var only] ? only : null);
        var plane = Maps.Plane(fit) is var names && !names.Contains(main?.Name) ? names : [];
        var bands =
            $"The line is the mean, and the darker band holds the true value with 95% probability.{(fit.Outcome == Outcome.Binary || fit.Provenance.Schema.Exposure is not null ? "" : " The lighter one holds 95% of readings.")}";
        string Others(int drawn) => features.Length > drawn ? " The other inputs stay at typical values." : "";
        if (main is not null && !hasForecast)
        {
            page.Section(
                main.IsTime ? "Over time, with a forecast" : $"The effect of {main.Name}",
                $"{bands}{Others(1)}{(main.IsTime ? " The forecast assumes that the past goes on." : "")}",
                page.Chart(Curves.Main(fit).ToChart())
            );
        }

        if (plane.Length > 0)
        {
            page.Section(
                "Map",
                $"The first map is the mean. Trust it least where the second is bright.{Others(2)}",
                Box("maps", Maps.Apart(fit).Select(figure => page.Chart(figure.ToChart())))
            );
        }

        string[] drawn =
        [
            .. fit.Provenance.Schema.Globe is null ? [] : plane,
            .. main is null ? (string[])[] : [main.Name],
        ];
        if (features.Length > 1 && Curves.Effects(fit, MostInputs, drawn).ToList() is { Count: > 0 } effects)
        {
            page.Section(
                "The effect of each input",
                $"Each panel varies one input, with the others at typical values. {bands} {(fit.Outcome == Outcome.Binary ? "The ticks show where the rows lie." : "Each dot is a row: the line at its input, plus its error.")}",
                Box("panels effects", effects.Select(figure => page.Chart(figure.ToChart())))
            );
        }
    }

    private static void Distrusted(Page page, FittedModel fit)
    {
        var (outliers, limits) = (fit.Outliers(), fit.Limits);
        if (outliers.Count == 0)
        {
            page.Section("Rows to check", "None: no row is more likely wrong than right.");
            return;
        }

        // A run is one finding, so its first row stands for it.
        var repeats = fit.RunRows.SelectMany(run => run.Skip(1)).ToHashSet();
        var features = Feature
            .Of(fit)
            .OrderByDescending(feature =>
                feature.IsTime || fit.Series.Count > 0 ? 1 : fit.Importance.GetValueOrDefault(feature.Name)
            )
            .Take(8)
            .ToList();
        string Observed(Outlier row) =>
            fit.IsLabel
                ? Findings.Label(fit, row.Observed)
                : $"{limits.ElementAtOrDefault(row.Index) switch { Limit.Below => "<", Limit.Above => ">", _ => "" }}{Text.Number(row.Observed, row.Observed - row.Expected)}";
        var table = Grid.Head(
            [
                "row",
                "observed",
                fit.Outcome == Outcome.Binary ? fit.Quantity() : "expected",
                "chance of a fault",
                .. features.Select(feature => feature.Name),
            ],
            [.. outliers.Where(row => !repeats.Contains(row.Index))],
            row =>
                [
                    $"{row.Row}{(Array.Find(fit.RunRows, run => run[0] == row.Index) is { } own ? $" to {fit.RowNumber(own[^1])}" : "")}",
                    Observed(row),
                    row.Show(row.Expected),
                    $"{Text.Fixed(100 * row.Probability, 0)}%",
                    .. features.Select(feature =>
                        feature.IsMissing(row.Index) ? "" : Text.Value(feature.Schema, feature.Values[row.Index], 5)
                    ),
                ],
            MostOutliers
        );
        page.Section(
            "Rows to check",
            "These disagree with what the other rows predict, most distrusted first. "
                + (
                    fit.Tails == Tails.Real
                        ? "They lie apart from the real extremes."
                        : "A real extreme event can look the same as a fault."
                ),
            [
                Box("rows scroll", table.ToHtml()),
                .. Reasons(fit, [.. outliers.Where(row => !repeats.Contains(row.Index)).Take(MostReasons)], Observed),
            ]
        );
    }

    /// <summary>For each of these rows, the inputs that most made the model expect something else.</summary>
    private static IEnumerable<string> Reasons(FittedModel fit, Outlier[] rows, Func<Outlier, string> observed)
    {
        var features = Feature.Of(fit);
        if (features.Length < 2 || fit.Importance.Count == 0 || fit.IsLinked)
        {
            return [];
        }

        var why = fit.ExplainTraining(Array.ConvertAll(rows, row => row.Index));
        string Reason(Outlier row, int place)
        {
            double Effect(Feature feature) => why.Effects[feature.Name][place];
            var strongest = features.OrderByDescending(feature => Math.Abs(Effect(feature))).Take(3).ToList();
            var parts = strongest
                .Where(feature => Math.Abs(Effect(feature)) >= 0.05 * Math.Abs(Effect(strongest[0])))
                .Select(feature =>
                    $"{(feature.IsMissing(row.Index) ? $"an empty {feature.Name}" : $"{feature.Name} = {Text.Value(feature.Schema, feature.Values[row.Index], 5)}")} {(Effect(feature) < 0 ? "takes off" : "adds")} {Text.Number(Math.Abs(Effect(feature)))}"
                );
            return $"Row {row.Row} has {observed(row)}. The average {fit.Quantity()} is {Text.Number(why.Base)}, and here {Text.List([.. parts])}.";
        }

        return rows.Select((row, place) => Element("p", Reason(row, place), "guide"));
    }

    private static void Checks(Page page, FittedModel fit, Holdout holdout)
    {
        List<(Figure Figure, string Caption)> checks =
            fit.Outcome == Outcome.Class
                ?
                [
                    (
                        Classes.Confusions(fit),
                        "Each row of the square is a true class. Numbers off the diagonal are confusions."
                    ),
                    (Frequencies.Reliability(fit), "The probabilities are honest if the curve follows the diagonal."),
                ]
            : fit.Outcome == Outcome.Binary
                ?
                [
                    (
                        Frequencies.Separation(fit),
                        "The farther apart the two colours lie, the better the labels are told apart."
                    ),
                    (Frequencies.Reliability(fit), "The probabilities are honest if the curve follows the diagonal."),
                ]
            :
            [
                (Diagnostics.LeaveOneOut(fit), "The nearer the rows lie to the diagonal, the better the predictions."),
                (
                    Diagnostics.Calibration(fit),
                    "Intervals are honest if the curve follows the diagonal, and too narrow if it lies below."
                ),
                (
                    Diagnostics.QQ(fit),
                    "Rows that leave the diagonal at either end are larger errors than the model expects."
                ),
            ];

        // With no inputs, every prediction is the same.
        checks.RemoveRange(0, fit.Provenance.Schema.HasInputs() ? 0 : 1);
        if (fit.Outcome == Outcome.Count)
        {
            checks.Add(
                (
                    Frequencies.OfCounts(fit),
                    "The line should follow the bars. A first bar far above it means more zeros than the model can explain."
                )
            );
        }
        else if (!fit.IsLabel)
        {
            checks.Add(
                (
                    Diagnostics.InOrder(fit),
                    "The errors should form a level band. A drift or a step means that something changed which no input records."
                )
            );
        }

        page.Section(
            "Checks",
            holdout == Holdout.Rows
                ? "Each row is predicted from all the others, as a new one would be."
                : "Each row is predicted from all the others. That is easier than the test behind the verdict, so these charts flatter the fit.",
            Box("panels", checks.Select(check => page.Chart(check.Figure.ToChart(), check.Caption)))
        );
    }
}
