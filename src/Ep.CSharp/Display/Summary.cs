namespace Ep.Display;

/// <summary>What a person wants to know about a fit.</summary>
internal static class Summary
{
    private const int MostShears = 6;

    /// <summary>With more inputs than this, a summary leaves out the parameters of each.</summary>
    private const int FewInputs = 6;

    public static Grid Of(FittedModel fit) =>
        new(
            null,
            [
                ["Verdict", Verdict.Headline(fit.Validation)],
                .. Verdict.Points(fit.Validation),
                .. Influence.Rows(fit),
                .. OfDistribution(fit),
                ["", ""],
                .. Details(fit, isBrief: fit.Provenance.Schema.Columns.Length > FewInputs).Rows,
            ],
            []
        );

    /// <summary>How the model was fitted, and its parameters.</summary>
    public static Grid Details(FittedModel fit, bool isBrief = false) =>
        new(null, [.. Overview(fit), .. fit.Series.Count > 0 || fit.IsLinked ? [] : Parameters(fit, isBrief)], []);

    /// <summary>Each target's verdict, and how the targets go together.</summary>
    public static Grid OfTargets(FittedTargets fits) =>
        new(
            null,
            [
                .. fits.SelectMany<FittedModel, string[]>(fit =>
                    [
                        ["Target", $"{Findings.Target(fit)}, in {Text.Count(fit.RowCount, "row")}"],
                        ["Verdict", Verdict.Headline(fit.Validation)],
                        .. Verdict.Points(fit.Validation),
                        .. Influence.Rows(fit),
                        ["", ""],
                    ]
                ),
                .. Verdict.Listed(
                    "Correlations",
                    Correlations(fits).DefaultIfEmpty("none, since only numbers have them")
                ),
            ],
            []
        );

    /// <summary>Those of the fitted means, strongest first.</summary>
    public static IEnumerable<string> Correlations(FittedTargets fits) =>
        fits.SelectMany(
                (fit, index) => fits.Skip(index + 1).Select(other => (First: fit.TargetName, Second: other.TargetName))
            )
            .Select(pair => (pair.First, pair.Second, Size: fits.Correlation(pair.First, pair.Second)))
            .Where(pair => double.IsFinite(pair.Size))
            .OrderByDescending(pair => Math.Abs(pair.Size))
            .Select(pair => $"{Text.Fixed(pair.Size, 2).PadLeft(5)}  {pair.First} and {pair.Second}");

    public static Grid WithWarnings(FittedModel fit) => Of(fit) with { Notes = fit.Warnings };

    public static double TypicalNoise(FittedModel fit) => Core.Outliers.typicalSd(fit.Posterior);

    public static int Distrusted(FittedModel fit) => fit.OutlierProbabilities.Count(Core.Outliers.isDistrusted);

    /// <summary>With no inputs, every prediction is the same, so it is shown.</summary>
    public static IEnumerable<string[]> OfDistribution(FittedModel fit)
    {
        if (!fit.Provenance.Schema.HasInputs() && !fit.IsLabel)
        {
            var prediction = fit.PredictRow([0]);
            var reading = prediction.Observation;
            string Show(double? value) => Text.Number(value, reading.Upper - reading.Lower);
            yield return ["Mean", Show(prediction.Mean)];
            yield return
            [
                "Quantiles",
                string.Join(
                    ", ",
                    ((int[])[1, 10, 50, 90, 99]).Select(share => $"{share}%: {Show(reading.Quantile(share / 100.0))}")
                ),
            ];
            yield return ["Mean of the top 1%", Show(reading.Shortfall(0.99))];
        }
    }

    private static IEnumerable<string[]> Overview(FittedModel fit)
    {
        var sparse = fit.InducingCount > 0;
        yield return
        [
            "Model",
            fit.IsLinked
                ? $"{fit.ModelName}, with a function for {(fit.IsLabel ? "each class" : "the cosine and one for the sine")}"
                : $"{fit.ModelName}, kernel {fit.Kernel}{(fit.IsAmount ? " for the size" : "")}",
        ];
        if (fit.IsRobust || Choices.InWords(fit).Length > 0)
        {
            yield return ["To repeat", Choices.CommandLine(fit)];
        }

        yield return ["Target", Findings.Target(fit)];
        yield return
        [
            "Data",
            $"{Text.Count(fit.RowCount, "row")}, {Text.Count(fit.Provenance.Schema.HasInputs() ? fit.Provenance.Schema.Columns.Length : 0, "input")}",
        ];
        yield return
        [
            "Inference",
            sparse ? $"sparse, with {Text.Count(fit.InducingCount, "inducing point")}"
            : fit.NeighbourCount > 0
                ? $"from the {Text.Count(fit.NeighbourCount, "nearest neighbour")} of each prediction"
            : (fit.Fitted.Likelihood.IsConjugate ? "exact" : "expectation propagation on all rows")
                + (fit.Solver == Solver.StateSpace ? ", by a Kalman filter" : ""),
        ];
        yield return
        [
            "Training",
            fit.History.Count == 0 ? "none"
            : fit.Series.Count > 0
                ? fit.Converged ? "converged in every series"
                    : "not converged in every series"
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
    }

    private static IEnumerable<string[]> Parameters(FittedModel fit, bool isBrief)
    {
        var (terms, all) = (
            Core.Parameters.terms(fit.Fitted),
            Core.Parameters.named(fit.Main.Data.Names, fit.Fitted)
                .Select(entry => (Role: entry.Item2, Name: entry.Item1, Value: entry.Item3))
                .ToList()
        );

        string Along(int input) =>
            fit.Fitted.Roles.GlobeAxes(fit.Main.Data.Names.Length).Contains(input) ? " km"
            : input >= fit.Posterior.Width ? ""
            : fit.Provenance.Schema.ColumnOf(input).Kind is ColumnKind.Date or ColumnKind.Time ? " days"
            : "";

        string Unit(Core.Role role) =>
            role switch
            {
                Core.Role.LengthScale length when !terms[length.term].Form.IsPeriodic => Along(length.column),
                Core.Role.Period period => Along(period.column),
                Core.Role.Part { part.IsLength: true } => Along(fit.Structure!.Time),
                { IsNoise: true } when fit.Outcome == Outcome.Count => " (the overdispersion)",
                _ => "",
            };

        // The default kernel has four or five parameters for each input. One says most about it.
        bool IsMinor(Core.Role role) =>
            role switch
            {
                Core.Role.LengthScale
                or Core.Role.Bend
                or Core.Role.Loading
                or Core.Role.OwnVariance
                or Core.Role.Part { part.IsEffect: true }
                or Core.Role.Part { part.IsCurve: true } when isBrief => true,
                Core.Role.LengthScale length => terms[length.term].Purpose.IsTable
                    && !Core.Table.isSmooth(terms[length.term])
                    && terms.Any(Core.Table.isSmooth),
                Core.Role.OwnVariance own => terms[own.term].Purpose.IsTable,
                Core.Role.Variance variance => Core.Table.isSlopes(terms[variance.term]),
                _ => false,
            };

        var shears = all.Count(entry => entry.Role.IsShear);
        yield return ["Parameters", ""];
        foreach (
            var (role, name, value) in all.Where(entry =>
                !entry.Role.IsHeight
                && !entry.Role.IsNoiseWeight
                && !entry.Role.IsPower
                && !(fit.Structure is not null && (entry.Role.IsVariance || entry.Role.IsMean || entry.Role.IsPeriod))
                && !IsMinor(entry.Role)
                && !(entry.Role.IsBend && entry.Value == 0)
                && !(entry.Role.IsShear && (shears > MostShears || isBrief))
                && !(entry.Role.IsNoise && fit.Outcome == Outcome.Binary)
            )
        )
        {
            var shown = Text.Number(value, role.IsMean ? TypicalNoise(fit) * 100 : 0) + Unit(role);
            yield return [$"  {name}", value == Core.Initial.Ignored ? "not used" : shown];
        }

        if (shears > (isBrief ? 0 : MostShears))
        {
            yield return ["  shears", $"{shears}, one for each pair of inputs"];
        }

        if (all.Count(entry => IsMinor(entry.Role)) is > 0 and var minor)
        {
            yield return ["  others", $"{minor}, of single inputs; --json lists them"];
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
