using System.CommandLine;
using Ep.Display;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep forecast</c></summary>
internal static class ForecastCommand
{
    public static Command Create(Terminal terminal)
    {
        var flags = new TrainingFlags();
        var (columns, output) = (new ResultFlags(flags.Seed), Results.Output());
        var ahead = Arguments.Whole("--ahead", "The steps to forecast, for each series.");
        var report = new Option<string>("--report")
        {
            Description = "Write an offline page with charts.",
            HelpName = "PAGE.html",
        };
        var save = new Option<string>("--save") { Description = "Save the model.", HelpName = "MODEL.json" };
        ahead.Required = true;
        var command = flags.Command(
            "forecast",
            "Fit a table of one or more series, and forecast them as CSV.",
            [ahead, output, report, save, .. columns.Options]
        );
        command.SetAction(given =>
        {
            var (source, path, reportPath, modelPath) = (
                given.GetRequiredValue(flags.Table.Data),
                given.GetValue(output),
                given.GetValue(report),
                given.GetValue(save)
            );
            var (options, results, steps) = (
                flags.Options(given),
                columns.Parse(given),
                Queries.Steps(given.GetValue(ahead)!.Value)
            );
            if (modelPath == "-" || reportPath == "-")
            {
                throw new ArgumentException("--save and --report need file names.");
            }

            Paths.CheckOutputs([source], path == "-" ? null : path, reportPath, modelPath);
            var data = flags.Select(given, terminal);
            options = AlongTime(data.All[0].Checked(options), data.All[0].Set.Schema) with
            {
                Kernel =
                    results.HasComponents && options.Kernel.ToString() == KernelText.Auto
                        ? Kernel.Series()
                        : options.Kernel,
            };
            var fits = terminal.WithProgress("Fitting", progress => data.Fit(options, progress, terminal.Cancellation));
            terminal.Tell("warning", FitCommand.About(fits, fit => fit.Warnings));
            terminal.Tell(
                "note",
                FitCommand.About(fits, fit => [.. Findings.Of(fit), Verdict.Headline(fit.Backtest(steps))])
            );
            if (modelPath is not null)
            {
                ModelFile.Save(fits, modelPath, terminal.Cancellation);
            }

            var queries = Queries.Ahead(Queries.Forecast(fits, steps), null);
            Results.Deliver(fits, _ => queries, results, true, path, terminal);
            if (reportPath is not null)
            {
                ReportCommand.Save(fits, steps, reportPath, source, [.. data.Notices, .. queries.Notices], terminal);
            }
        });
        return command;
    }

    public static FitOptions AlongTime(FitOptions options, Schema schema) =>
        options with
        {
            Time = options.Time ?? TimeAmong(schema),
        };

    /// <summary>The first date, or the only input that is no category.</summary>
    private static string TimeAmong(Schema schema) =>
        (
            Array.Find(schema.Columns, column => column.Kind == ColumnKind.Date)
            ?? (Array.FindAll(schema.Columns, column => column.Levels is null) is [var only] ? only : null)
        )?.Name
        ?? throw new ArgumentException(
            $"No input holds dates. Name the time with --time: the inputs are {string.Join(", ", schema.Columns.Select(column => column.Name))}."
        );
}
