namespace Ep.Display;

/// <summary>Whether a fit is any good, in plain words.</summary>
internal static class Verdict
{
    private const string Linear = Core.Baselines.LinearModel;

    /// <summary>One or two sentences.</summary>
    public static string Headline(Validation result)
    {
        var (fit, baselines) = (result.Fit, result.Baselines);
        if (result.Grade == Grade.Unknown)
        {
            return fit.RowCount < Core.Splits.Least || baselines.Count == 0
                ? "There are too few rows to judge this fit."
                : $"{fit.TargetName} does not vary, so there is nothing to explain.";
        }

        if (!fit.Provenance.Schema.HasInputs())
        {
            return $"A distribution: with no inputs, every row gets the same prediction{(result.Inner.Calibration == Core.Calibration.TooNarrow ? ", and its intervals are too narrow" : "")}.";
        }

        var ((rival, ratio), isLabel) = (result.Inner.Rival, fit.IsLabel);
        var forecasts = $"its forecasts up to {Text.Count(result.Horizon, "step")} ahead";
        var claim = (result.Grade, result.Holdout == Holdout.Future && !isLabel) switch
        {
            (Grade.NoUse, true) =>
                $"No better than {Called(rival, fit)}{(ratio < 0.98 ? ", but for chance" : "")}: {forecasts} have {(double.IsFinite(ratio) ? $"{Text.Fixed(ratio, 2)} times its error" : "no less error")}",
            (Grade.NoUse, false) =>
                $"No use: {Where(result)}, the inputs predict {fit.TargetName} hardly better than {(isLabel ? "its commonest label" : "its average")} does",
            (_, true) => $"{result.Grade}: {forecasts} have {Whole(1 - ratio)} less error than {Called(rival, fit)}",
            _ when isLabel =>
                $"{result.Grade}: {Where(result)} it gets {Whole(result.Accuracy!.Value)} right, against {Whole(result.Inner.Right.Value.Item2)} for the commonest label",
            _ =>
                $"{result.Grade}: {Where(result)} it explains {Whole(1 - (ratio * ratio))} of the variation in {fit.TargetName}",
        };
        var (isLinearBetter, isLinearAsGood) = result.Inner.Linear;
        return $"{claim}{(result.Inner.Calibration == Core.Calibration.TooNarrow ? ", but its intervals are too narrow" : "")}."
            + (
                fit.Leaks is [var leak, ..] ? $" Check {leak} for a leak."
                : isLinearBetter ? " A linear model does better."
                : isLinearAsGood && result.Grade != Grade.NoUse ? " A linear model does as well."
                : ""
            )
            + (
                result is { Holdout: Holdout.Future, Horizon: > 0, Grade: not Grade.NoUse }
                && fit.Width > 1
                && fit.Forecast(result.Horizon).Unknown is [_, ..] unknown
                    ? $" That holds only if {Text.List([.. unknown.Select(column => column.Name)])} {(unknown.Length > 1 ? "are" : "is")} known ahead."
                    : ""
            );
    }

    /// <summary>The figures behind it, each with a label.</summary>
    public static string[][] Figures(Validation result)
    {
        var (fit, isLabel) = (result.Fit, result.Fit.IsLabel);
        string Size(double error) => isLabel ? Text.Fixed(error, 3) : Text.Number(error);
        var measure = isLabel ? "log loss" : "RMSE";
        var against = result.Baselines.Select(entry => $"{Size(entry.Value)} for {Called(entry.Key, fit)}").ToList();
        return
        [
            .. Listed(
                result.Holdout == Holdout.Future ? "Error of forecasts" : "Error on unseen rows",
                fit.Provenance.Schema.HasInputs()
                    ?
                    [
                        $"{(isLabel ? $"accuracy {Text.Percent(result.Accuracy!.Value)} and " : "")}{measure} {Size(result.Error)}{(against.Count > 0 ? $", against {Text.List(against)}" : "")}",
                    ]
                    : []
            ),
            .. Listed(
                "With distrusted rows",
                result.ErrorOfAll > 1.05 * result.Error ? [$"RMSE {Size(result.ErrorOfAll)}"] : []
            ),
            .. Listed("95% intervals", result.Coverage is { } held ? [Intervals(result, held)] : []),
            .. Listed("Error in filling gaps", result.GapError is { } gaps ? [$"{measure} {Size(gaps)}"] : []),
            .. Listed("Judged by", Method(result) is { } method ? [method] : []),
        ];
    }

    /// <summary>Those figures, and what the fit found.</summary>
    public static string[][] Points(Validation result)
    {
        var fit = result.Fit;
        var (distrusted, choices) = (Summary.Distrusted(fit), Choices.InWords(fit));
        return
        [
            .. Figures(result),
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

    private static string Where(Validation result) =>
        result.Holdout switch
        {
            Holdout.Replicates => "at unseen inputs",
            Holdout.Batches => $"for an unseen {Batch(result.Fit)}",
            Holdout.Future => "on later rows",
            _ => "on unseen rows",
        };

    private static string? Method(Validation result)
    {
        var count = result.FoldCount;
        var how = result.Holdout switch
        {
            Holdout.Replicates => "leaving out all rows with the same inputs together",
            Holdout.Batches => $"leaving out each {Batch(result.Fit)} whole",
            Holdout.Future => $"forecasts from {Text.Count(count, "origin")}",
            _ => null,
        };
        return !result.IsRefitted ? how
            : result.Holdout == Holdout.Future ? $"{how}, each trained on the rows before it"
            : $"{count} folds, each trained anew{(how is null ? "" : $", {how}")}";
    }

    private static string Intervals(Validation result, double held) =>
        $"hold {Text.Percent(held)} of {(result.Holdout == Holdout.Future ? "later" : "unseen")} rows, "
        + result.Inner.Calibration switch
        {
            Core.Calibration.TooNarrow => "so they are too narrow",
            Core.Calibration.TooWide => "so they are wider than they need be",
            Core.Calibration.WithinChance => "which is within chance for so few",
            _ => "as they should",
        };
}
