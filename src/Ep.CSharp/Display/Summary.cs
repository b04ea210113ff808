namespace Ep.Display;

/// <summary>What a person wants to know about a fit.</summary>
internal static class Summary
{
    public static Grid Of(FittedModel fit) => new(null, [.. Overview(fit), .. Parameters(fit)], []);

    public static Grid WithWarnings(FittedModel fit) => Of(fit) with { Notes = fit.Warnings };

    public static double TypicalNoise(FittedModel fit) => Core.Outliers.typicalSd(fit.Posterior);

    public static int Distrusted(FittedModel fit) => fit.OutlierProbabilities.Count(probability => probability > 0.5);

    private static IEnumerable<string[]> Overview(FittedModel fit)
    {
        var distrusted = Distrusted(fit);
        var sparse = fit.InducingCount > 0;
        yield return ["Model", $"{fit.ModelName}, kernel {fit.Kernel}"];
        var choices = Choices.InWords(fit);
        foreach (var (index, words) in choices.Index())
        {
            yield return [index == 0 ? "Adapted with" : "", words];
        }

        if (choices.Length > 0 || fit.IsRobust)
        {
            yield return ["To repeat", Choices.CommandLine(fit)];
        }

        yield return ["Target", Findings.Target(fit)];
        yield return ["Data", $"{Text.Count(fit.RowCount, "row")}, {Text.Count(fit.InputNames.Count, "input")}"];
        yield return
        [
            "Inference",
            sparse ? $"sparse, with {Text.Count(fit.InducingCount, "inducing point")}"
            : fit.NeighbourCount > 0
                ? $"from the {Text.Count(fit.NeighbourCount, "nearest neighbour")} of each prediction"
            : fit.Fitted.Likelihood.IsConjugate ? "exact"
            : "expectation propagation on all rows",
        ];
        yield return
        [
            "Training",
            fit.History.Count == 0
                ? "none"
                : $"{(fit.Converged ? "converged" : "not converged")} after {Text.Count(fit.History.Count, "step")}",
        ];
        yield return
        [
            "Log marginal likelihood",
            Text.Fixed(fit.LogMarginalLikelihood, 2) + (sparse ? " (lower bound)" : ""),
        ];
        if (fit.Outcome == Outcome.Measurement)
        {
            yield return ["Typical noise (sd)", Text.Number(TypicalNoise(fit))];
        }

        if (fit.Outcome == Outcome.Binary)
        {
            var (accuracy, logLoss) = Findings.OfLabels(fit);
            yield return ["Leave-one-out", $"accuracy {Text.Percent(accuracy)}, log loss {Text.Fixed(logLoss, 3)}"];
        }
        else
        {
            var errors = Array.ConvertAll(Scores.LeftOutErrors(fit), Math.Abs);
            yield return
            [
                "Leave-one-out error",
                $"median {Text.Number(Core.Numerics.Scalars.median(errors))}, RMSE {Text.Number(Math.Sqrt(errors.Average(error => error * error)))}",
            ];
        }

        yield return
        [
            "Outliers",
            $"{(fit.Outcome == Outcome.Binary ? $"doubts {Text.Count(distrusted, "label")}" : $"distrusts {Text.Count(distrusted, "row")}")} ({Text.Percent((double)distrusted / fit.RowCount)})",
        ];
        foreach (var (index, run) in Findings.Runs(fit).Index())
        {
            yield return [index == 0 ? "Faults in runs" : "", run];
        }
    }

    private static IEnumerable<string[]> Parameters(FittedModel fit)
    {
        var (terms, all) = (
            Core.Parameters.terms(fit.Fitted),
            Core.Parameters.named(fit.Posterior.Data.Names, fit.Fitted).Select(entry => (Role: entry.Item2, Name: entry.Item1, Value: entry.Item3)).ToList()
        );

        string Along(int input) =>
            input >= fit.Posterior.Width ? " km"
            : fit.Provenance.Schema.ColumnOf(input).Kind is ColumnKind.Date or ColumnKind.Time ? " days"
            : "";

        string Unit(Core.Role role) =>
            role switch
            {
                Core.Role.LengthScale length when !terms[length.term].Form.IsPeriodic => Along(length.column),
                Core.Role.Period period => Along(period.column),
                { IsNoise: true } when fit.Outcome == Outcome.Count => " (the overdispersion)",
                _ => "",
            };

        yield return ["Parameters", ""];
        foreach (
            var (role, name, value) in all.Where(entry =>
                !entry.Role.IsHeight && !entry.Role.IsNoiseWeight && !entry.Role.IsPower && !(entry.Role.IsNoise && fit.Outcome == Outcome.Binary)
            )
        )
        {
            var shown = Text.Number(value, role.IsMean ? TypicalNoise(fit) * 100 : 0) + Unit(role);
            yield return [$"  {name}", value == Core.Initial.Ignored ? "not used" : shown];
        }

        if (all.Where(entry => entry.Role.IsHeight).Select(entry => entry.Value).ToList() is { Count: > 0 } heights)
        {
            yield return
            [
                "  relative heights",
                string.Join(" ", heights.Select(height => Text.Fixed(height / heights.Max(), 2))),
            ];
        }
    }
}
