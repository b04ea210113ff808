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
        var errors = fit
            .Targets.Zip(fit.LeaveOneOut().Means, (observed, expected) => Math.Abs(observed - expected))
            .ToArray();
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

        yield return ["Target", fit.TargetName];
        yield return ["Data", $"{Text.Count(fit.RowCount, "row")}, {Text.Count(fit.InputNames.Count, "input")}"];
        yield return
        [
            "Inference",
            sparse ? $"sparse, with {Text.Count(fit.InducingCount, "inducing point")}"
            : fit.NeighbourCount > 0
                ? $"from the {Text.Count(fit.NeighbourCount, "nearest neighbour")} of each prediction"
            : !fit.IsRobust ? "exact"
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
        yield return ["Typical noise (sd)", Text.Number(TypicalNoise(fit))];
        yield return
        [
            "Leave-one-out error",
            $"median {Text.Number(Core.Numerics.Scalars.median(errors))}, RMSE {Text.Number(Math.Sqrt(errors.Average(error => error * error)))}",
        ];
        yield return
        [
            "Outliers",
            $"distrusts {Text.Count(distrusted, "row")} ({Text.Percent((double)distrusted / fit.RowCount)})",
        ];
    }

    private static IEnumerable<string[]> Parameters(FittedModel fit)
    {
        var dates = fit
            .Provenance.Schema.Columns.Where(column => column.Kind is ColumnKind.Date or ColumnKind.Time)
            .Select(column => column.Name)
            .ToHashSet();
        var terms = Core.Parameters.terms(fit.Fitted);
        var all = Core
            .Parameters.all(fit.Fitted)
            .Zip(Core.ModelModule.parameters(fit.Posterior), (slot, named) =>
                (Role: slot.Item1, Name: named.Item1, Value: named.Item2)
            )
            .ToList();

        bool InDays(Core.Role role) =>
            role switch
            {
                Core.Role.LengthScale length => dates.Contains(fit.InputNames[length.column])
                    && !terms[length.term].Form.IsPeriodic,
                Core.Role.Period period => dates.Contains(fit.InputNames[period.column]),
                _ => false,
            };

        yield return ["Parameters", ""];
        foreach (
            var (role, name, value) in all.Where(entry =>
                !entry.Role.IsHeight && !entry.Role.IsNoiseWeight && !entry.Role.IsPower
            )
        )
        {
            var shown = Text.Number(value, role.IsMean ? TypicalNoise(fit) * 100 : 0) + (InDays(role) ? " days" : "");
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
