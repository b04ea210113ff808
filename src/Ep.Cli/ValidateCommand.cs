using System.CommandLine;
using System.Text.Json;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep validate</c></summary>
internal static class ValidateCommand
{
    public static Command Create(Terminal terminal)
    {
        var flags = new TrainingFlags();
        var folds = Arguments.Whole("--folds", "The folds, or the origins of a series' forecasts. The default is 5.");
        var ahead = Arguments.Whole(
            "--ahead",
            "The steps that a series is forecast from each origin. The default is a season or more."
        );
        var (model, output) = (
            FitCommand.ModelFlag(),
            new Option<string>("--out") { Description = "Write the held-out predictions.", HelpName = "FILE.csv" }
        );
        var command = flags.Command(
            "validate",
            "Train again without each part of the rows, and judge the fit on that part.",
            folds,
            ahead,
            model,
            output,
            flags.Json
        );
        command.SetAction(given =>
        {
            var options = flags.Options(given) with { Model = Model.Parse(given.GetRequiredValue(model)) };
            var path = given.GetValue(output);
            if (path == "-")
            {
                throw new ArgumentException("The verdict goes to standard output, so --out needs a file name.");
            }

            Paths.CheckOutputs([given.GetRequiredValue(flags.Table.Data)], path);
            var data = flags.Select(given, terminal);
            options = data.Checked(options);
            options = given.GetValue(ahead) is null ? options : ForecastCommand.AlongTime(options, data.Set.Schema);
            var result = terminal.WithProgress("Validating", progress =>
                data.Validate(
                    options,
                    given.GetValue(folds) ?? 5,
                    given.GetValue(ahead),
                    progress,
                    terminal.Cancellation
                )
            );
            terminal.Tell("warning", data.Warnings(result.Fit, options));
            if (path is not null)
            {
                terminal.Deliver(path, stream => Write(stream, result));
            }

            if (given.GetValue(flags.Json))
            {
                terminal.PrintJson(json =>
                {
                    json.WriteString("verdict", Verdict.Headline(result));
                    json.WriteNumber("folds", result.FoldCount);
                    Describe(json, result);
                });
            }
            else
            {
                terminal.Print(result.ToString());
            }
        });
        return command;
    }

    public static void Describe(Utf8JsonWriter json, Validation result)
    {
        json.WriteString("grade", JsonNamingPolicy.CamelCase.ConvertName($"{result.Grade}"));
        json.WriteString("holdout", JsonNamingPolicy.CamelCase.ConvertName($"{result.Holdout}"));
        json.WriteNumber("horizon", result.Horizon);
        json.WriteString("measure", result.Accuracy is null ? "rmse" : "logLoss");
        json.Number("error", result.Error);
        json.Number("errorOfAll", result.ErrorOfAll);
        json.Numbers("baselines", result.Baselines);
        json.Number("coverage", result.Coverage ?? double.NaN);
        json.Number("accuracy", result.Accuracy ?? double.NaN);
        json.Number("gapError", result.GapError ?? double.NaN);
    }

    private static void Write(Stream stream, Validation result)
    {
        using var csv = new CsvOutput(stream);
        csv.Header(["row", "fold", "observed", "mean", "obs_lower", "obs_upper"]);
        foreach (var row in result.Rows)
        {
            var range = row.Prediction.Observation.Interval();
            Array.ForEach([row.Row, row.Fold, row.Observed, row.Prediction.Mean, range.Lower, range.Upper], csv.Number);
            csv.EndRow();
        }
    }
}
