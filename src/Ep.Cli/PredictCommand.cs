namespace Ep.Cli;

/// <summary><c>ep predict</c></summary>
internal static class PredictCommand
{
    public static Verb Verb { get; } =
        new(
            "predict",
            "Predict each row of a table, a grid or a forecast, as CSV.",
            [Flags.Saved, Flags.Data with { Usage = "[DATA]" }],
            [
                Flags.Out,
                Flags.Grid,
                Flags.Ahead with
                {
                    Help = "In place of DATA, forecast this many steps of each series.",
                },
                Flags.Update,
                Flags.Stream,
                Flags.Json with
                {
                    Help = "Stream JSON Lines, in and out.",
                },
                .. Flags.OfResults,
                Flags.Seed,
                Flags.Incomplete,
                Flags.Threads,
                Flags.Stack,
                .. Flags.OfTable,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (source, path, results) = (given[Flags.Data], given[Flags.Out], Wanted.Of(given));
        var isMade = given[Flags.Grid] is not null || given.Whole(Flags.Ahead) is not null;
        if (source is not null && isMade)
        {
            throw new ArgumentException("--grid and --ahead take the place of DATA. Leave one out.");
        }

        Paths.CheckOutputs([given[Flags.Saved]!, source ?? ""], path == "-" ? null : path);
        var fits = given.LoadModel();
        var fit = fits[0];
        if (source is null && given.Has(Flags.Update))
        {
            throw new ArgumentException("--update learns the rows of DATA. Name that file, or - for standard input.");
        }

        if (source is null && !isMade && fit.Provenance.Schema.HasInputs())
        {
            throw new ArgumentException("Name a DATA file to predict, or give --grid or --ahead.");
        }

        results = given.Has(Flags.Update) ? results.Updating(fits) : results;
        var usesGaps = given[Flags.Incomplete] is { } word ? word == "use" : fit.Provenance.Schema.Incomplete;
        if (given.Has(Flags.Stream) || given.Has(Flags.Json))
        {
            if (
                source is null
                || path is not (null or "-")
                || given.Has(Flags.Stack)
                || results.Total is not null
                || results.HasRollup
            )
            {
                throw new ArgumentException(
                    "A stream answers the lines of DATA on standard output, so it takes no --grid, --ahead, --out, --stack, --total or --rollup."
                );
            }

            if (!given.Has(Flags.Update) && fits.Any(own => own.HasLags))
            {
                terminal.Tell(
                    "note",
                    "An input of this model acts late, and a stream answers each line alone, as if its values had held since the last training row. Add --update to let each row feel those before it."
                );
            }

            using var file = source == "-" ? null : Paths.Read(source, () => Storage.FilePath.OpenRead(source));
            new Streaming(fits, results, usesGaps, given.TableOptions(), terminal).Follow(
                file ?? terminal.Input,
                given.Has(Flags.Json)
            );
            return;
        }

        var table = source is null
            ? null
            : given.ReadTable(
                source,
                fit.Provenance.Schema.Columns.MinBy(column => column.Kind == ColumnKind.Group)!
                    .Sources()
                    .FirstOrDefault()
                    ?.Name
                    ?? fit.TargetName
            );
        table = !given.Has(Flags.Stack)
            ? table
            : table?.Stack(fit.TargetName) ?? throw new ArgumentException("--stack needs a DATA file.");
        terminal.Tell("note", table?.Notices ?? []);
        var made =
            table is not null ? null
            : given.Whole(Flags.Ahead) is { } steps
                ? Queries.Ahead(
                    Queries.Forecast(fits, steps, results.HasRollup ? Rollup.History(fit) : []),
                    given[Flags.Grid]
                )
            : Queries.OnGrid(fit, given[Flags.Grid]);
        Results.Deliver([new(fits, own => made ?? Queries.Of(own, table!))], results, usesGaps, path, terminal);
    }
}
