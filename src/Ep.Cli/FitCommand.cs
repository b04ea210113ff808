using System.CommandLine;
using System.Text.Json;
using Ep.Display;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep fit</c></summary>
internal static class FitCommand
{
    public static Command Create(Terminal terminal)
    {
        var flags = new TrainingFlags();
        var model = ModelFlag();
        var output = new Option<string>("--out") { Description = "Save the model.", HelpName = "MODEL.json" };
        var report = new Option<string>("--report")
        {
            Description = "Write an offline page with charts.",
            HelpName = "PAGE.html",
        };
        var command = flags.Command("fit", "Fit a model and print a summary.", model, output, report, flags.Json);
        command.SetAction(given =>
        {
            var (source, modelPath, reportPath) = (
                given.GetRequiredValue(flags.Table.Data),
                given.GetValue(output),
                given.GetValue(report)
            );
            var options = flags.Options(given) with { Model = Model.Parse(given.GetRequiredValue(model)) };
            if (modelPath == "-" || reportPath == "-")
            {
                throw new ArgumentException(
                    "The summary goes to standard output, so --out and --report need file names."
                );
            }

            Paths.CheckOutputs([source], modelPath, reportPath);
            var data = flags.Select(given, terminal);
            var fit = terminal.WithProgress("Fitting", progress => data.Fit(options, progress, terminal.Cancellation));
            terminal.Tell("warning", fit.Warnings);
            if (modelPath is not null)
            {
                ModelFile.Save(fit, modelPath, terminal.Cancellation);
            }

            if (reportPath is not null)
            {
                ReportCommand.Save(fit, null, reportPath, source, data.Notices, terminal);
            }

            if (given.GetValue(flags.Json))
            {
                terminal.PrintJson(json => Describe(json, fit, data.Notices));
            }
            else
            {
                terminal.Print(fit.ToString());
            }
        });
        return command;
    }

    public static Option<string> ModelFlag() =>
        new("--model")
        {
            Description = "robust, gaussian, student-t, elliptical or cauchy.",
            DefaultValueFactory = _ => "robust",
        };

    private static void Describe(Utf8JsonWriter json, FittedModel fit, IEnumerable<string> notices)
    {
        json.WriteString("model", fit.ModelName);
        json.WriteString("verdict", Verdict.Headline(fit.Validation));
        json.WriteStartObject("validation");
        ValidateCommand.Describe(json, fit.Validation);
        json.WriteEndObject();
        json.Numbers("importance", fit.Importance);
        json.WriteString("kernel", fit.Kernel.ToString());
        json.WriteString("transform", fit.Transform.ToString());
        json.WriteString("noise", fit.NoiseSize == NoiseSize.Varying ? "varying" : "constant");
        json.WriteNumber("draws", fit.DrawCount);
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
            json.Number("accuracy", fit.Validation.Accuracy!.Value);
            json.Number("logLoss", fit.Validation.Error);
        }

        json.Number("jitter", fit.Jitter);
        json.Numbers("parameters", fit.Parameters);
        json.Strings("warnings", fit.Warnings);
        json.Strings("notices", notices);
    }
}
