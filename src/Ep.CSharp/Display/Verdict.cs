namespace Ep.Display;

/// <summary>Whether a fit is any good, in plain words.</summary>
internal static class Verdict
{
    private const string Linear = Core.Baselines.LinearModel;

    /// <summary>One or two sentences.</summary>
    public static string Headline(Validation own)
    {
        var (fit, baselines) = (own.Fit, own.Baselines);
        if (own.Grade == Grade.Unknown)
        {
            return fit.RowCount < Core.Splits.Least || baselines.Count == 0
                ? "There are too few rows to judge this fit."
                : $"{fit.TargetName} does not vary, so there is nothing to explain.";
        }

        var (rival, least) = baselines.Where(entry => entry.Key != Linear).MinBy(entry => entry.Value);
        var (ratio, isLabel) = (own.Error / least, fit.IsLabel);
        var forecasts = $"its forecasts up to {Text.Count(own.Horizon, "step")} ahead";
        var claim = (own.Grade, own.Holdout == Holdout.Future && !isLabel) switch
        {
            (Grade.NoUse, true) =>
                $"No better than {Called(rival, fit)}{(ratio < 0.98 ? ", but for chance" : "")}: {forecasts} have {(least > 0 ? $"{Text.Fixed(ratio, 2)} times its error" : "no less error")}",
            (Grade.NoUse, false) =>
                $"No use: {Where(own)}, the inputs predict {fit.TargetName} hardly better than {(isLabel ? "its commonest label" : "its average")} does",
            (_, true) => $"{own.Grade}: {forecasts} have {Whole(1 - ratio)} less error than {Called(rival, fit)}",
            _ when isLabel =>
                $"{own.Grade}: {Where(own)} it gets {Whole(own.Accuracy!.Value)} right, against {Whole(own.Inner.Right.Value.Item2)} for the commonest label",
            _ =>
                $"{own.Grade}: {Where(own)} it explains {Whole(1 - (ratio * ratio))} of the variation in {fit.TargetName}",
        };
        var linear = baselines.GetValueOrDefault(Linear, double.PositiveInfinity) / own.Error;
        return $"{claim}{(Intervals(own) is { IsNarrow: true } ? ", but its intervals are too narrow" : "")}."
            + (
                fit.Leaks is [var leak, ..] ? $" Check {leak} for a leak."
                : linear < 0.9 && baselines[Linear] < 0.9 * least ? " A linear model does better."
                : linear < 1.05 && own.Grade != Grade.NoUse ? " A linear model does as well."
                : ""
            );
    }

    /// <summary>The figures behind it, each with a label.</summary>
    public static string[][] Figures(Validation own)
    {
        var (fit, isLabel) = (own.Fit, own.Fit.IsLabel);
        string Size(double error) => isLabel ? Text.Fixed(error, 3) : Text.Number(error);
        var measure = isLabel ? "log loss" : "RMSE";
        var against = own.Baselines.Select(entry => $"{Size(entry.Value)} for {Called(entry.Key, fit)}").ToList();
        return
        [
            [
                own.Holdout == Holdout.Future ? "Error of forecasts" : "Error on unseen rows",
                $"{(isLabel ? $"accuracy {Text.Percent(own.Accuracy!.Value)} and " : "")}{measure} {Size(own.Error)}{(against.Count > 0 ? $", against {Text.List(against)}" : "")}",
            ],
            .. Listed(
                "With distrusted rows",
                own.ErrorOfAll > 1.05 * own.Error ? [$"RMSE {Size(own.ErrorOfAll)}"] : []
            ),
            .. Listed("95% intervals", Intervals(own) is { } held ? [held.Words] : []),
            .. Listed("Error in filling gaps", own.GapError is { } gaps ? [$"{measure} {Size(gaps)}"] : []),
            .. Listed("Judged by", Method(own) is { } method ? [method] : []),
        ];
    }

    /// <summary>Those figures, and what the fit found.</summary>
    public static string[][] Points(Validation own)
    {
        var fit = own.Fit;
        var (distrusted, choices) = (Summary.Distrusted(fit), Choices.InWords(fit));
        return
        [
            .. Figures(own),
            .. Listed("Adapted with", choices.Length > 0 ? choices : ["nothing beyond its kernel"]),
            [
                "Outliers",
                $"distrusts {Text.Count(distrusted, fit.IsLabel ? "label" : "row")} ({Text.Percent((double)distrusted / fit.RowCount)})",
            ],
            .. Listed("Faults in runs", Findings.Runs(fit)),
            .. Listed("Shifts", Findings.Shifts(fit)),
        ];
    }

    /// <summary>Rows of which only the first has the label.</summary>
    public static IEnumerable<string[]> Listed(string label, IEnumerable<string> items) =>
        items.Select((item, index) => new[] { index == 0 ? label : "", item });

    private static string Whole(double share) =>
        share is > 0.995 and < 1 ? "over 99%" : $"{Text.Fixed(100 * share, 0)}%";

    private static string Called(string baseline, FittedModel fit) =>
        baseline switch
        {
            Core.Baselines.Mean => fit.IsLabel ? "the labels' plain shares" : "the plain mean",
            Linear => "a linear model",
            _ => $"the {baseline}",
        };

    private static string Batch(FittedModel fit) => fit.Provenance.Schema.Batch ?? "batch";

    private static string Where(Validation own) =>
        own.Holdout switch
        {
            Holdout.Replicates => "at unseen inputs",
            Holdout.Batches => $"for an unseen {Batch(own.Fit)}",
            Holdout.Future => "on later rows",
            _ => "on unseen rows",
        };

    private static string? Method(Validation own)
    {
        var count = own.FoldCount;
        var how = own.Holdout switch
        {
            Holdout.Replicates => "leaving out all rows with the same inputs together",
            Holdout.Batches => $"leaving out each {Batch(own.Fit)} whole",
            Holdout.Future => $"forecasts from {Text.Count(count, "origin")}",
            _ => null,
        };
        return !own.IsRefitted ? how
            : own.Holdout == Holdout.Future ? $"{how}, each trained on the rows before it"
            : $"{count} folds, each trained anew{(how is null ? "" : $", {how}")}";
    }

    /// <summary>Coverage counts as right within 2.5 standard errors, and a point and a half more. Misses are rare, so too few of them are judged by their own chance.</summary>
    private static (bool IsNarrow, string Words)? Intervals(Validation own)
    {
        if (own.Inner.Inside?.Value is not var (held, count))
        {
            return null;
        }

        var isNarrow = held < 0.935 - (2.5 * Math.Sqrt(0.95 * 0.05 / count));
        var isWide =
            held > 0.965
            && MathNet.Numerics.Distributions.Binomial.CDF(0.05, (int)count, Math.Round((1 - held) * count)) < 0.05;
        var meaning =
            isNarrow ? "so they are too narrow"
            : isWide ? "so they are wider than they need be"
            : held is > 0.985 or < 0.9 ? "which is within chance for so few"
            : "as they should";
        return (
            isNarrow,
            $"hold {Text.Percent(held)} of {(own.Holdout == Holdout.Future ? "later" : "unseen")} rows, {meaning}"
        );
    }
}
