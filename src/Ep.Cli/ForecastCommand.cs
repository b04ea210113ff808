using Ep.Display;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep forecast</c></summary>
internal static class ForecastCommand
{
    private const string NoSteps = "--ahead is required, unless DATA ends with rows that have no target.";

    public static Verb Verb { get; } =
        new(
            "forecast",
            "Fit a table of one or more series, and forecast them as CSV.",
            [Flags.Data],
            Flags.OfTraining([
                Flags.Ahead with
                {
                    Help =
                        "The steps to forecast, for each series. The default is the last rows of DATA, if they have inputs and no target.",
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
        var (options, results, asked) = (
            given.FitOptions(),
            Wanted.Of(given),
            given.Whole(Flags.Ahead) is { } count ? Queries.Steps(count) : (int?)null
        );
        Paths.CheckOutputs([source], path == "-" ? null : path, reportPath, modelPath);
        var (table, excluded) = given.ReadTraining(source);

        // A forecast starts from the newest row, so an empty input there must not cost that row.
        Data.Datasets Select(string[] without) =>
            given.Select(table, without) is var complete
            && given[Flags.Incomplete] is null
            && complete.All.Any(own => own.SkipsNewest)
                ? given.Select(table, without, usesGaps: true)
                : complete;
        var data = Select(excluded);
        terminal.Tell("note", data.Notices);
        if (asked is null && data.All.All(own => own.Set.Plan is not { Count: > 0 }))
        {
            throw new ArgumentException(NoSteps);
        }

        options = data.All[0].Checked(options).AlongTime(data.All[0].Set.Schema) with
        {
            Kernel =
                results.HasComponents && options.Kernel.ToString() == KernelText.Auto
                    ? Kernel.Series()
                    : options.Kernel,
        };
        var fits = terminal.WithProgress("Fitting", progress => data.Fit(options, progress, terminal.Cancellation));
        var steps = asked
            ?? (
                fits.Max(fit => fit.PlannedSteps) is > 0 and var planned
                    ? planned
                    : throw new ArgumentException(NoSteps)
            );
        if (modelPath is not null)
        {
            ModelFile.Save(fits, modelPath, terminal.Cancellation);
        }

        var forecast = Queries.Forecast(fits, steps);
        var queries = Queries.Ahead(forecast, null);

        // An input stays if a flag names it, or if its part of the forecast is asked for.
        string[] unknown =
            given.Names(Flags.Inputs, table).Length > 0 || results.HasComponents || results.HasEffects
                ? []
                :
                [
                    .. forecast
                        .Unknown.Where(column =>
                            column.Period is null
                            && forecast.Fit.Provenance.Schema.Globe?.Contains(column.Name) is not true
                        )
                        .SelectMany(column => column.Sources())
                        .Select(column => column.Name),
                ];
        if (unknown.Length > 0)
        {
            terminal.Tell(
                "note",
                [
                    $"The forecast leaves out {Text.List(unknown)}, whose future is not given{(modelPath is null ? "" : ", but the saved model has all inputs")}. If you know it, add rows that have it and no target to the table. To hold inputs at their latest values, name them in --inputs.",
                ]
            );
            var fewer = Select([.. excluded, .. unknown]);
            fits = terminal.WithProgress("Fitting", progress => fewer.Fit(options, progress, terminal.Cancellation));
            queries = Queries.Ahead(Queries.Forecast(fits, steps), null).Under(queries.Names);
        }

        if (fits[0].RepeatsTimes)
        {
            terminal.Tell(
                "note",
                "Rows that have the same time in a series are taken as repeated readings, so the forecast is of one reading. To sum them, as for order lines, add --per day or another period."
            );
        }

        terminal.Tell("warning", FitCommand.About(fits, fit => fit.Warnings));
        terminal.Tell(
            "note",
            FitCommand.About(fits, fit => [.. Findings.Of(fit), Verdict.Headline(fit.Backtest(steps))])
        );
        Results.Deliver(fits, _ => queries, results, true, path, terminal);
        if (reportPath is not null)
        {
            ReportCommand.Save(fits, steps, reportPath, source, [.. data.Notices, .. queries.Notices], terminal);
        }
    }
}
