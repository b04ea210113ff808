using Ep.Data;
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
        var (terminal, path, reportPath) = (given.Terminal, given[Flags.Out], given.File(Flags.Report));
        var (options, results) = (given.FitOptions(), Wanted.Of(given));
        var asked = given.Whole(Flags.Ahead) is { } count ? Queries.Steps(count) : (int?)null;
        Paths.CheckOutputs([given[Flags.Data]!], path == "-" ? null : path, reportPath, given.File(Flags.Save));
        var (parts, steps, queries, notices) = Train(given, options, results, asked);
        var (fits, warned) = (parts.First, new HashSet<string>());
        if (fits[0].RepeatsTimes)
        {
            terminal.Tell(
                "note",
                "Rows that have the same time in a series are taken as repeated readings, so the forecast is of one reading. To sum them, as for order lines, add --per day or another period."
            );
        }

        if (parts.Count > 1)
        {
            terminal.Tell(
                "note",
                $"The series are fitted in {parts.Count} parts, to save memory. The next notes are about the first {fits[0].Series.Count:N0} series."
            );
        }

        terminal.Tell("warning", FitCommand.About(fits, fit => fit.Warnings));
        terminal.Tell(
            "note",
            FitCommand.About(fits, fit => [.. Findings.Of(fit), Verdict.Headline(fit.Backtest(steps))])
        );
        Results.Batch Batch(int part)
        {
            var some = part == 0 ? fits : parts.Fit(part);
            var rows = part == 0 ? queries : Queries.Ahead(parts.Forecast(some, steps), null).Under(queries.Names);
            terminal.Tell("warning", part == 0 ? [] : some[0].Warnings.Where(warned.Add));
            return new(some, _ => rows) { History = parts.History };
        }

        Results.Deliver(Enumerable.Range(0, parts.Count).Select(Batch), results, true, path, terminal);
        if (reportPath is not null)
        {
            ReportCommand.Save(fits, steps, reportPath, given[Flags.Data]!, [.. notices, .. queries.Notices], terminal);
        }
    }

    /// <summary>Fits the first part of the series, with the inputs whose future is known. The table's memory is free once this returns.</summary>
    private static (Parts Parts, int Steps, Queries Queries, IReadOnlyList<string> Notices) Train(
        Given given,
        FitOptions options,
        Wanted results,
        int? asked
    )
    {
        var (terminal, modelPath) = (given.Terminal, given.File(Flags.Save));
        var (table, excluded) = given.ReadTraining(given[Flags.Data]!);

        // A forecast starts from the newest row, so an empty input there must not cost that row.
        Datasets Select(string[] without) =>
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

        // A page, a model file and the columns that depend on other rows all need every series at once.
        var maySplit = given[Flags.Report] is null && modelPath is null && !results.IsDetailed;
        var parts = new Parts(data, options, maySplit ? asked ?? 0 : null, results.HasRollup, terminal);
        var steps = asked
            ?? (
                parts.First.Max(fit => fit.PlannedSteps) is > 0 and var planned
                    ? planned
                    : throw new ArgumentException(NoSteps)
            );
        if (modelPath is not null)
        {
            ModelFile.Save(parts.First, modelPath, terminal.Cancellation);
        }

        var forecast = parts.Forecast(parts.First, steps);
        var queries = Queries.Ahead(forecast, null);

        // An input stays if a flag names it, or if its part of the forecast is asked for.
        string[] unknown =
            given.Names(Flags.Inputs, table).Length > 0
            || results.HasComponents
            || results.HasEffects
            || results.IsQuestion
            || options.Increasing.Count + options.Decreasing.Count > 0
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
                $"The forecast leaves out {Text.List(unknown)}, whose future is not given{(modelPath is null ? "" : ", but the saved model has all inputs")}. If you know it, add rows that have it and no target to the table. To hold inputs at their latest values, name them in --inputs."
            );
            parts = new(
                Select([.. excluded, .. unknown]),
                options,
                maySplit ? asked ?? 0 : null,
                results.HasRollup,
                terminal
            );
            queries = Queries.Ahead(parts.Forecast(parts.First, steps), null).Under(queries.Names);
        }

        return (parts, steps, queries, data.Notices);
    }

    /// <summary>The fits of a table: one, or one for each shard of a large one.</summary>
    private sealed class Parts
    {
        private readonly Shards? shards;
        private readonly Terminal terminal;

        /// <summary>With no <paramref name="steps"/>, the table is never split.</summary>
        public Parts(Datasets data, FitOptions options, int? steps, bool isRolledUp, Terminal terminal)
        {
            this.terminal = terminal;
            shards = (steps, data.All) is ({ } ahead, [var only])
                ? Shards.Of(only.SetFor(options), options, ahead, terminal.Cancellation)
                : null;
            First = shards is null
                ? terminal.WithProgress("Fitting", progress => data.Fit(options, progress, terminal.Cancellation))
                : Fit(0);
            History = isRolledUp ? shards?.History ?? Rollup.History(First[0]) : [];
        }

        public int Count => shards?.Count ?? 1;

        public FittedTargets First { get; }

        /// <summary>The times that totals across series get a history at, if there are to be any.</summary>
        public double[] History { get; }

        public FittedTargets Fit(int part) =>
            new([
                terminal.WithProgress($"Fitting part {part + 1} of {Count}", progress =>
                    shards!.Fit(part, progress, terminal.Cancellation)
                ),
            ]);

        public Forecast Forecast(FittedTargets fits, int steps) => Queries.Forecast(fits, steps, History);
    }
}
