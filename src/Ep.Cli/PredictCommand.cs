using System.CommandLine;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep predict</c></summary>
internal static class PredictCommand
{
    public static Command Create(Terminal terminal)
    {
        var (model, flags, columns) = (new ModelFlags(), new TableFlags(), new ResultFlags());
        var output = new Option<string>("--out")
        {
            Description = "Write to this file, in place of standard output.",
            HelpName = "FILE.csv",
        };
        var grid = new Option<string>("--grid")
        {
            Description =
                "In place of DATA, predict a grid such as a=0..10:101,b=5. Other inputs stay at typical values.",
            HelpName = "LIST",
        };
        var ahead = Arguments.Whole("--ahead", "In place of DATA, forecast this many steps of the time input.");
        var incomplete = ReadingFlags.Incomplete(
            "Whether to predict rows with empty inputs. The default is what training did."
        );
        var stack = TableFlags.Stack();
        flags.Data.Arity = ArgumentArity.ZeroOrOne;
        var command = new Command("predict", "Predict each row of a table, a grid or a forecast, as CSV.")
        {
            model.Path,
            flags.Data,
        };
        Array.ForEach(
            [output, grid, ahead, .. columns.Options, incomplete, model.Threads, stack, .. flags.Options],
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
            var (fit, notices) = (model.Load(given), new List<string>());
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
            var queries = table is null
                ? Queries.OnGrid(fit, given.GetValue(grid), given.GetValue(ahead), notices)
                : Queries.Of(fit, table, notices);
            terminal.Tell("note", notices);
            var (rows, predictions) = queries.Read.Predict(
                fit,
                ReadingFlags.Uses(given, incomplete) ?? fit.Provenance.Schema.Incomplete,
                terminal.Cancellation
            );
            terminal.Tell("warning", predictions.Warnings);
            if (rows.Length < queries.Read.Count)
            {
                terminal.Tell(
                    "note",
                    $"The results of {Text.Count(queries.Read.Count - rows.Length, "row")} are empty, because an input is missing. To predict them, add --incomplete use."
                );
            }

            var made = results(fit, queries.Read, rows, predictions);
            terminal.Deliver(path, stream => Write(stream, queries, rows, made, terminal));
        });
        return command;
    }

    private static void Write(Stream stream, Queries queries, int[] rows, List<ResultColumn> results, Terminal terminal)
    {
        // The results keep their names, so an input column that has one of them gives way.
        var taken = new HashSet<string>(
            [.. queries.Names, .. results.Select(result => result.Name)],
            StringComparer.OrdinalIgnoreCase
        );
        string Free(string name) => taken.Add(name) ? name : Free($"input_{name}");
        string[] names =
        [
            .. queries.Names.Select(name =>
                results.Exists(result => result.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                    ? Free(name)
                    : name
            ),
        ];
        terminal.Tell(
            "note",
            queries
                .Names.Zip(names)
                .Where(pair => pair.First != pair.Second)
                .Select(pair => $"The column '{pair.First}' is written as '{pair.Second}'.")
        );
        using var csv = new CsvOutput(stream);
        csv.Header([.. names, .. results.Select(result => result.Name)]);
        for (int row = 0, next = 0; row < queries.Read.Count; row++)
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            foreach (var echo in queries.Echoes)
            {
                csv.Text(echo(row));
            }

            var complete = next < rows.Length && rows[next] == row;
            foreach (var (_, value) in results)
            {
                csv.Number(complete ? value(next) : double.NaN);
            }

            next += complete ? 1 : 0;
            csv.EndRow();
        }
    }
}
