using System.Text.Json;
using Ep.Display;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep fit</c></summary>
internal static class FitCommand
{
    public static Verb Verb { get; } =
        new(
            "fit",
            "Fit a model and print a summary.",
            [Flags.Data],
            Flags.OfTraining(
                Flags.Model,
                Flags.Mixing,
                new("--out MODEL.json", "Save the model."),
                Flags.Report,
                Flags.Json
            ),
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (source, modelPath, reportPath) = (given[Flags.Data]!, given.File(Flags.Out), given.File(Flags.Report));
        var options = given.FitOptions() with { Model = given.Model() };
        Paths.CheckOutputs([source], modelPath, reportPath);
        var data = given.Select();
        var fits = terminal.WithProgress("Fitting", progress => data.Fit(options, progress, terminal.Cancellation));
        terminal.Tell("warning", About(fits, fit => fit.Warnings));
        if (modelPath is not null)
        {
            ModelFile.Save(fits, modelPath, terminal.Cancellation);
        }

        if (reportPath is not null)
        {
            ReportCommand.Save(fits, null, reportPath, source, data.Notices, terminal);
        }

        if (given.Has(Flags.Json))
        {
            terminal.PrintJson(json => Describe(json, fits, data.Notices));
        }
        else
        {
            terminal.Print(fits is [var only] ? only.ToString() : fits.ToString());
        }
    }

    /// <summary>Sentences about each target, which name it if there are several.</summary>
    public static IEnumerable<string> About(FittedTargets fits, Func<FittedModel, IEnumerable<string>> sentences) =>
        fits.SelectMany(fit =>
            sentences(fit).Select(sentence => fits.Count > 1 ? $"{fit.TargetName}: {sentence}" : sentence)
        );

    private static void Describe(Utf8JsonWriter json, FittedTargets fits, IEnumerable<string> notices)
    {
        if (fits is [var only])
        {
            Describe(json, only, notices);
            return;
        }

        json.WriteStartArray("targets");
        foreach (var fit in fits)
        {
            json.WriteStartObject();
            Describe(json, fit, []);
            json.Strings("borrowsFrom", fit.Lenders);
            json.Numbers(
                "correlations",
                fits.Where(other => other != fit)
                    .Select(other =>
                        KeyValuePair.Create(other.TargetName, fits.Correlation(fit.TargetName, other.TargetName))
                    )
            );
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.Strings("notices", notices);
    }

    private static void Describe(Utf8JsonWriter json, FittedModel fit, IEnumerable<string> notices)
    {
        json.WriteString("model", fit.ModelName);
        json.WriteString("verdict", Verdict.Headline(fit.Validation));
        json.WriteStartObject("validation");
        ValidateCommand.Describe(json, fit.Validation);
        json.WriteEndObject();
        json.Numbers("importance", fit.Importance);
        DescribeFunctions(json, fit);
        json.Strings("choices", Choices.InWords(fit));
        json.Strings("flags", Choices.Flags(fit));
        json.WriteString("target", fit.TargetName);
        json.Strings("inputs", fit.InputNames);
        json.WriteNumber("rows", fit.RowCount);
        json.WriteNumber("inducing", fit.InducingCount);
        json.WriteNumber("neighbours", fit.NeighbourCount);
        json.Number("logMarginalLikelihood", fit.LogMarginalLikelihood);
        json.WriteBoolean("converged", fit.Converged);
        json.Number("typicalNoise", Summary.TypicalNoise(fit));
        json.WriteNumber("outliers", Summary.Distrusted(fit));
        json.Strings("runs", Findings.Runs(fit));
        json.Strings("shifts", fit.Shifts.Select(shift => $"{shift}"));
        json.Strings("series", fit.Series.Keys);
        if (fit.Outcome == Outcome.Binary)
        {
            json.WriteString("positive", Findings.Label(fit, 1));
        }
        else if (fit.Outcome == Outcome.Class)
        {
            json.Strings("classes", fit.Classes);
        }

        if (fit.IsLabel)
        {
            json.Number("accuracy", fit.Validation.Accuracy!.Value);
            json.Number("logLoss", fit.Validation.Error);
        }

        json.Number("jitter", fit.Jitter);
        json.Strings("warnings", fit.Warnings);
        json.Strings("notices", notices);
    }

    /// <summary>A model of several functions or series has no kernel of its own, so "describes" says whose is given.</summary>
    private static void DescribeFunctions(Utf8JsonWriter json, FittedModel fit)
    {
        string[] names =
            fit.IsAmount ? ["the chance of not being zero", "the size"]
            : fit.IsLabel ? [.. fit.Classes.Select(name => $"the class {name}")]
            : ["the cosine", "the sine"];
        DescribeFunction(
            json,
            fit,
            fit.IsAmount ? names[1]
                : fit.IsLinked ? names[0]
                : fit.Series.Count > 0 ? "a new series"
                : null
        );
        if (fit.IsLinked || fit.IsAmount)
        {
            json.WriteStartArray("functions");
            foreach (var (function, name) in fit.Functions.Zip(names))
            {
                json.WriteStartObject();
                DescribeFunction(json, function, name);
                json.WriteEndObject();
            }

            json.WriteEndArray();
        }
    }

    private static void DescribeFunction(Utf8JsonWriter json, FittedModel fit, string? part)
    {
        if (part is not null)
        {
            json.WriteString("describes", part);
        }

        json.WriteString("kernel", fit.Kernel.ToString());
        json.WriteString("transform", fit.Transform.ToString());
        json.WriteString("noise", $"{fit.NoiseSize}".ToLowerInvariant());
        json.WriteString("tails", $"{fit.Tails}".ToLowerInvariant());
        json.WriteNumber("draws", fit.DrawCount);
        json.Numbers("parameters", fit.Parameters);
    }
}
