using System.Text.Json;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep validate</c></summary>
internal static class ValidateCommand
{
    public static Verb Verb { get; } =
        new(
            "validate",
            "Train again without each part of the rows, and judge the fit on that part.",
            [Flags.Data],
            Flags.OfTraining(
                Flags.Folds,
                Flags.Ahead with
                {
                    Help = "The steps to forecast from each origin. The default is a season or more.",
                },
                Flags.Model,
                Flags.Mixing,
                Flags.Out with
                {
                    Help = "Write the held-out predictions.",
                },
                Flags.Report with
                {
                    Help = "Write an offline page with the errors by horizon and by series, the bias and the coverage.",
                },
                Flags.Level,
                Flags.Json
            ),
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var options = given.FitOptions() with { Model = given.Model() };
        var (path, reportPath, level) = (given.File(Flags.Out), given.File(Flags.Report), Wanted.LevelOf(given));
        Paths.CheckOutputs([given[Flags.Data]!], path, reportPath);
        var data = given.SelectOne();
        options = data.Checked(options);
        options = given.Whole(Flags.Ahead) is null ? options : options.AlongTime(data.Set.Schema);
        var result = terminal.WithProgress("Validating", progress =>
            data.Validate(
                options,
                given.Whole(Flags.Folds) ?? 5,
                given.Whole(Flags.Ahead),
                progress,
                terminal.Cancellation
            )
        );
        terminal.Tell("warning", data.Warnings(result.Fit, options));
        if (path is not null)
        {
            terminal.Deliver(path, stream => Write(stream, result, level));
        }

        if (reportPath is not null)
        {
            ReportCommand.Save(result, level, reportPath, given[Flags.Data]!, terminal);
        }

        var coverage = given[Flags.Level] is null ? null : result.CoverageAt(level);
        if (given.Has(Flags.Json))
        {
            terminal.PrintJson(json =>
            {
                json.WriteString("verdict", Verdict.Headline(result));
                json.WriteNumber("folds", result.FoldCount);
                Describe(json, result);
                if (coverage is { } share)
                {
                    json.Number("coverageAtLevel", share);
                }
            });
        }
        else
        {
            var grid = ((IDisplayed)result).ToGrid();
            terminal.Print(
                (
                    coverage is { } share
                        ? grid with
                        {
                            Rows =
                            [
                                .. grid.Rows,
                                [
                                    $"{Text.Number(100 * level)}% intervals",
                                    $"hold {Text.Percent(share)} of the readings",
                                ],
                            ],
                        }
                        : grid
                ).ToText()
            );
        }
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

    private static void Write(Stream stream, Validation result, double level)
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
                    new("obs_lower", place => rows[place].Prediction.Observation.Interval(level).Lower),
                    new("obs_upper", place => rows[place].Prediction.Observation.Interval(level).Upper),
                ],
        ];

        // A forecast's own columns come last, so that the others keep their places.
        ColumnSchema[] inputs = result.TimeColumn is { } time ? [time, .. result.Fit.Keys] : [];
        ResultColumn[] last =
            inputs.Length == 0
                ? []
                :
                [
                    new("horizon", place => rows[place].Horizon),
                    new("baseline", place => rows[place].Baseline ?? double.NaN),
                ];
        var names = CsvOutput.Apart(
            Array.ConvertAll(inputs, input => input.Name),
            [.. columns.Concat(last).Select(column => column.Name)]
        );
        csv.Header([.. columns.Select(column => column.Name), .. names, .. last.Select(column => column.Name)]);
        for (var place = 0; place < rows.Count; place++)
        {
            Array.ForEach(columns, column => column.Write(csv, place));
            Array.ForEach(inputs, input => csv.Text(Text.Value(input, rows[place].Value(input), 15)));
            Array.ForEach(last, column => column.Write(csv, place));
            csv.EndRow();
        }
    }
}
