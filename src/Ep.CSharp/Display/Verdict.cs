namespace Ep.Display;

/// <summary>Whether a fit is any good, in plain words. Each row is judged by its prediction from the others.</summary>
/// <param name="Headline">One sentence.</param>
/// <param name="Points">The figures behind it, each with a label.</param>
internal sealed record Verdict(string Headline, string[][] Points)
{
    /// <summary>The rows that intervals are checked on. They fix a share of 95% to half a point.</summary>
    private const int CheckedRows = 2000;

    /// <summary>Fewer rows than this cannot tell a good fit from luck.</summary>
    private const int LeastRows = 8;

    public static Verdict Of(FittedModel fit)
    {
        var distrusted = Summary.Distrusted(fit);
        var (skill, error) = fit.Outcome == Outcome.Binary ? OfLabels(fit) : OfNumbers(fit, distrusted);
        var (honest, intervals) = fit.Outcome == Outcome.Binary ? (true, null) : OfIntervals(fit);
        var gain =
            fit.Outcome == Outcome.Binary
                ? $"removes {Whole(skill)} of the doubt about {fit.TargetName}"
                : $"explains {Whole(skill)} of the variation in {fit.TargetName}";
        // A share of log loss is harder won than one of variance.
        var (good, fair) = fit.Outcome == Outcome.Binary ? (0.5, 0.15) : (0.75, 0.3);
        var headline =
            fit.RowCount < LeastRows ? "There are too few rows to judge this fit."
            : double.IsNaN(skill) ? $"{fit.TargetName} does not vary, so there is nothing to explain."
            : skill < 0.05 ? $"No use: the inputs predict {fit.TargetName} hardly better than its average does."
            : $"{(skill >= good ? "Good" : skill >= fair ? "Fair" : "Weak")}: on unseen rows it {gain}{(honest ? "" : ", but its intervals are too narrow")}.";
        var choices = Choices.InWords(fit);
        var noun =
            fit.Outcome == Outcome.Binary
                ? $"doubts {Text.Count(distrusted, "label")}"
                : $"distrusts {Text.Count(distrusted, "row")}";
        return new(
            headline,
            [
                ["Error on unseen rows", error],
                .. intervals is null
                    ? (string[][])[]
                    :
                    [
                        ["95% intervals", intervals],
                    ],
                .. Listed("Adapted with", choices.Length > 0 ? choices : ["nothing beyond its kernel"]),
                ["Outliers", $"{noun} ({Text.Percent((double)distrusted / fit.RowCount)})"],
                .. Listed("Faults in runs", Findings.Runs(fit)),
                .. Listed("Shifts", Findings.Shifts(fit)),
            ]
        );
    }

    /// <summary>Rows of which only the first has the label.</summary>
    public static IEnumerable<string[]> Listed(string label, IEnumerable<string> items) =>
        items.Select((item, index) => new[] { index == 0 ? label : "", item });

    private static string Whole(double share) =>
        share is > 0.995 and < 1 ? "over 99%" : $"{Text.Fixed(100 * share, 0)}%";

    private static (double Skill, string Words) OfLabels(FittedModel fit)
    {
        var (accuracy, logLoss) = Findings.OfLabels(fit);
        var yes = fit.Targets.Average();
        var plain = -((yes * Math.Log(yes)) + ((1 - yes) * Math.Log(1 - yes)));
        return (
            1 - (logLoss / plain),
            $"accuracy {Text.Percent(accuracy)} and log loss {Text.Fixed(logLoss, 3)}, against {Text.Percent(Math.Max(yes, 1 - yes))} and {Text.Fixed(double.IsNaN(plain) ? 0 : plain, 3)} without the inputs"
        );
    }

    /// <summary>One wild row would outweigh all others on both sides, so the distrusted are left out.</summary>
    private static (double Skill, string Words) OfNumbers(FittedModel fit, int distrusted)
    {
        var (errors, targets, limits, exposures, doubts) = (
            Scores.LeftOutErrors(fit),
            fit.Targets,
            fit.Limits,
            fit.Exposures,
            fit.OutlierProbabilities
        );
        int[] rows =
        [
            .. Enumerable.Range(0, fit.RowCount).Where(row => doubts[row] is not > 0.5 || distrusted == fit.RowCount),
        ];
        var mean = rows.Sum(row => targets[row]) / rows.Sum(row => exposures[row]);
        double Plain(int row) =>
            targets[row] - (mean * exposures[row]) is var error && (limits.Length == 0 || (int)limits[row] * error >= 0)
                ? error
                : 0;
        double Size(Func<int, double> error) => Math.Sqrt(rows.Average(row => error(row) * error(row)));
        var (own, plain) = (Size(row => errors[row]), Size(Plain));
        return (
            plain > 1e-12 * Math.Abs(mean) ? 1 - Math.Pow(own / plain, 2) : double.NaN,
            $"RMSE {Text.Number(own)}, against {Text.Number(plain)} for the plain mean{(rows.Length < fit.RowCount ? ", without the distrusted rows" : "")}"
        );
    }

    /// <summary>Coverage counts as right within 2.5 standard errors, and a point and a half more.</summary>
    private static (bool Honest, string? Words) OfIntervals(FittedModel fit)
    {
        var scores = Scores.LeftOutAsNormal(fit, CheckedRows);
        var held = scores.Average(score => Math.Abs(score) <= 1.959964 ? 1.0 : 0);
        var slack = 0.015 + (2.5 * Math.Sqrt(0.95 * 0.05 / scores.Length));
        return (
            held >= 0.95 - slack,
            $"hold {Text.Percent(held)} of unseen rows, {(held < 0.95 - slack ? "so they are too narrow" : held > 0.95 + slack ? "so they are wider than they need be" : "as they should")}"
        );
    }
}
