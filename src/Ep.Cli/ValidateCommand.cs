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
            new ModelChoice(),
            new Option<string>("--out") { Description = "Write the held-out predictions.", HelpName = "FILE.csv" }
        );
        var command = flags.Command(
            "validate",
            "Train again without each part of the rows, and judge the fit on that part.",
            [folds, ahead, .. model.Options, output, flags.Json]
        );
        command.SetAction(given =>
        {
            var options = flags.Options(given) with { Model = model.Parse(given) };
            var path = given.GetValue(output);
            if (path == "-")
            {
                throw new ArgumentException("The verdict goes to standard output, so --out needs a file name.");
            }

            Paths.CheckOutputs([given.GetRequiredValue(flags.Table.Data)], path);
            var data = flags.SelectOne(given, terminal);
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
        var (rows, classes) = (result.Rows, result.Fit.Classes);
        ResultColumn[] columns =
        [
            new("row", place => rows[place].Row),
            new("fold", place => rows[place].Fold),
            ResultColumn.OfTarget("observed", classes, place => rows[place].Observed),
            .. classes.Count > 0
                ? ResultColumn.OfClasses(classes, place => rows[place].Prediction)
                :
                [
                    new("mean", place => rows[place].Prediction.Mean),
                    new("obs_lower", place => rows[place].Prediction.Observation.Interval().Lower),
                    new("obs_upper", place => rows[place].Prediction.Observation.Interval().Upper),
                ],
        ];
        csv.Header(columns.Select(column => column.Name));
        for (var place = 0; place < rows.Count; place++)
        {
            Array.ForEach(columns, column => column.Write(csv, place));
            csv.EndRow();
        }
    }
}
