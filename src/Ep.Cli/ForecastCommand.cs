using Ep.Display;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep forecast</c></summary>
internal static class ForecastCommand
{
    public static Verb Verb { get; } =
        new(
            "forecast",
            "Fit a table of one or more series, and forecast them as CSV.",
            [Flags.Data],
            Flags.OfTraining([
                Flags.Ahead with
                {
                    IsRequired = true,
                },
                Flags.Out,
                Flags.Report,
                Flags.Save,
                .. Flags.OfResults,
            ]),
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (source, path, reportPath, modelPath) = (
            given[Flags.Data]!,
            given[Flags.Out],
            given.File(Flags.Report),
            given.File(Flags.Save)
        );
        var (options, results, steps) = (
            given.FitOptions(),
            Wanted.Of(given),
            Queries.Steps(given.Whole(Flags.Ahead)!.Value)
        );
        Paths.CheckOutputs([source], path == "-" ? null : path, reportPath, modelPath);
        var data = given.Select();
        options = data.All[0].Checked(options).AlongTime(data.All[0].Set.Schema) with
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
    }
}
