using System.Text.Json;

namespace Ep.Cli;

/// <summary><c>ep compare</c></summary>
internal static class CompareCommand
{
    public static Verb Verb { get; } =
        new(
            "compare",
            "Fit the five models and rank them.",
            [Flags.Data],
            Flags.OfTraining(Flags.Test, Flags.Json),
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var options = given.FitOptions();
        var data = given.SelectOne();
        var notices = new List<string>();
        var held = given[Flags.Test] is { } path
            ? Ep.Data.Matched.Rows(data.Set.Schema, given.ReadTraining(path).Table, notices)
            : null;
        terminal.Tell("note on the test rows", notices);
        var comparison = terminal.WithProgress("Fitting five models", progress =>
            Comparison.Run(data.Set, held, data.Checked(options), progress, terminal.Cancellation)
        );
        terminal.Tell(
            "warning",
            comparison
                .Ranking.Where(score => !score.Fit.Converged)
                .Select(score => $"The {score.Fit.ModelName} model did not converge.")
        );
        if (given.Has(Flags.Json))
        {
            terminal.PrintJson(json => Describe(json, comparison));
        }
        else
        {
            terminal.Print(comparison.ToString());
        }
    }

    private static void Describe(Utf8JsonWriter json, Comparison comparison)
    {
        json.WriteString("scoredOn", comparison.LeaveOneOut ? "leave-one-out" : "test");
        json.WriteBoolean("supportsGaussianNoise", comparison.SupportsGaussianNoise);
        json.WriteString("verdict", comparison.Verdict);
        json.WriteStartArray("models");
        foreach (var score in comparison.Ranking)
        {
            json.WriteStartObject();
            json.WriteString("model", score.Fit.ModelName);
            json.Number("logDensity", score.LogDensity);
            json.Number("difference", score.Difference);
            json.Number("standardError", score.StandardError);
            json.Number("rmse", score.Rmse);
            json.Number("mae", score.Mae);
            json.Numbers(
                "coverage",
                Comparison.Levels.Select(level =>
                    KeyValuePair.Create(FormattableString.Invariant($"{level}"), score.Coverage(level))
                )
            );
            json.Number("logMarginalLikelihood", score.Fit.LogMarginalLikelihood);
            json.WriteBoolean("converged", score.Fit.Converged);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
