using System.CommandLine;

namespace Ep.Cli;

/// <summary><c>ep predict</c></summary>
internal static class PredictCommand
{
    public static Command Create(Terminal terminal)
    {
        var (output, seed) = (Results.Output(), Arguments.Whole("--seed", "Seeds the paths."));
        var (model, flags, columns) = (new ModelFlags(), new TableFlags(), new ResultFlags(seed));
        var grid = new Option<string>("--grid")
        {
            Description =
                "In place of DATA, predict a grid such as a=0..10:101,b=5. Other inputs stay at typical values.",
            HelpName = "LIST",
        };
        var ahead = Arguments.Whole("--ahead", "In place of DATA, forecast this many steps of each series.");
        var incomplete = ReadingFlags.Incomplete(
            "Whether to predict rows with empty inputs. The default is what training did."
        );
        var stack = TableFlags.Stack();
        var stream = new Option<bool>("--stream")
        {
            Description = "Answer each line of CSV as it arrives. A bad one gets an error, and the rest go on.",
        };
        var json = new Option<bool>("--json") { Description = "Stream JSON Lines, in and out." };
        flags.Data.Arity = ArgumentArity.ZeroOrOne;
        var command = new Command("predict", "Predict each row of a table, a grid or a forecast, as CSV.")
        {
            model.Path,
            flags.Data,
        };
        Array.ForEach(
            [
                output,
                grid,
                ahead,
                stream,
                json,
                .. columns.Options,
                seed,
                incomplete,
                model.Threads,
                stack,
                .. flags.Options,
            ],
            command.Options.Add
        );
        command.SetAction(given =>
        {
            var (source, path, results) = (given.GetValue(flags.Data), given.GetValue(output), columns.Parse(given));
            if (source is null == (given.GetValue(grid) is null && given.GetValue(ahead) is null))
            {
                throw new ArgumentException(
                    source is null
                        ? "Name a DATA file to predict, or give --grid or --ahead."
                        : "--grid and --ahead take the place of DATA. Leave one out."
                );
            }

            Paths.CheckOutputs([given.GetRequiredValue(model.Path), source ?? ""], path == "-" ? null : path);
            var fits = model.Load(given);
            var fit = fits[0];
            var usesGaps = ReadingFlags.Uses(given, incomplete) ?? fit.Provenance.Schema.Incomplete;
            if (given.GetValue(stream) || given.GetValue(json))
            {
                if (source is null || path is not (null or "-") || given.GetValue(stack) || results.Total is not null)
                {
                    throw new ArgumentException(
                        "A stream answers the lines of DATA on standard output, so it takes no --grid, --ahead, --out, --stack or --total."
                    );
                }

                using var file = source == "-" ? null : Paths.Read(source, () => Storage.FilePath.OpenRead(source));
                new Streaming(fits, results, usesGaps, flags.Parse(given), terminal).Follow(
                    file ?? terminal.Input,
                    given.GetValue(json)
                );
                return;
            }

            var table = source is null
                ? null
                : flags.Read(
                    source,
                    given,
                    terminal,
                    fit.Provenance.Schema.Columns.MinBy(column => column.Kind == ColumnKind.Group)!.Sources()[0].Name
                );
            table = !given.GetValue(stack)
                ? table
                : table?.Stack(fit.TargetName) ?? throw new ArgumentException("--stack needs a DATA file.");
            terminal.Tell("note", table?.Notices ?? []);
            var made =
                table is not null ? null
                : given.GetValue(ahead) is { } steps
                    ? Queries.Ahead(Queries.Forecast(fits, steps), given.GetValue(grid))
                : Queries.OnGrid(fit, given.GetValue(grid));
            Results.Deliver(fits, own => made ?? Queries.Of(own, table!), results, usesGaps, path, terminal);
        });
        return command;
    }
}
