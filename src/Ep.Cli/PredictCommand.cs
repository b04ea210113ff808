using System.CommandLine;
using System.Globalization;
using Ep.Data;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep predict</c></summary>
internal static class PredictCommand
{
    public static Command Create(Terminal terminal)
    {
        var (model, flags) = (new ModelFlags(), new TableFlags());
        var level = new Option<string>("--level")
        {
            Description = "The probability that each interval holds.",
            DefaultValueFactory = _ => "0.95",
        };
        var output = new Option<string>("--out")
        {
            Description = "Write to this file, in place of standard output.",
            HelpName = "FILE.csv",
        };
        var incomplete = ReadingFlags.Incomplete("Whether to predict rows with empty inputs. The default is what training did.");
        var command = new Command("predict", "Predict each row of a table, as CSV.")
        {
            model.Path,
            flags.Data,
            level,
            output,
            incomplete,
            model.Threads,
        };
        Array.ForEach(flags.Options, command.Options.Add);
        command.SetAction(given =>
        {
            var (source, path, asked) = (
                given.GetRequiredValue(flags.Data),
                given.GetValue(output),
                given.GetRequiredValue(level)
            );
            var probability =
                double.TryParse(asked.Replace(',', '.'), CultureInfo.InvariantCulture, out var value)
                && value is > 0 and < 1
                    ? value
                    : throw new ArgumentException(
                        $"--level must lie strictly between 0 and 1, such as 0.95, but is '{asked}'."
                    );
            Paths.CheckOutputs([given.GetRequiredValue(model.Path), source], path == "-" ? null : path);
            var fit = model.Load(given);
            var table = flags.Read(source, given, terminal, fit.Provenance.Schema.Columns.MinBy(column => column.Kind == ColumnKind.Group)!.Name);
            terminal.Tell("note", table.Notices);
            var (matched, notices) = (new Matched(fit.Provenance.Schema, table), new List<string>());
            var read = matched.Read(notices);
            terminal.Tell("note", notices);
            var (rows, predictions) = read.Predict(fit, ReadingFlags.Uses(given, incomplete) ?? fit.Provenance.Schema.Incomplete, terminal.Cancellation);
            terminal.Tell("warning", predictions.Warnings);
            if (rows.Length < table.RowCount)
            {
                terminal.Tell(
                    "note",
                    $"The results of {Text.Count(table.RowCount - rows.Length, "row")} are empty, because an input is missing. To predict them, add --incomplete use."
                );
            }

            var results = Results(predictions, probability, read.Score(rows, predictions));
            terminal.Deliver(path, stream => Write(stream, table, matched.Echoes(), rows, results, terminal));
        });
        return command;
    }

    private static List<(string Name, Func<int, double> Value)> Results(
        Predictions predictions,
        double level,
        Scores? scores
    )
    {
        var (means, function, observation) = (
            predictions.Means,
            predictions.FunctionIntervals(level),
            predictions.ObservationIntervals(level)
        );
        List<(string, Func<int, double>)> results =
        [
            ("mean", row => means[row]),
            ("sd", row => predictions[row].Function.StandardDeviation ?? double.NaN),
            ("lower", row => function[row].Lower),
            ("upper", row => function[row].Upper),
            ("obs_lower", row => observation[row].Lower),
            ("obs_upper", row => observation[row].Upper),
        ];
        return scores is null
            ? results
            :
            [
                .. results,
                ("log_density", row => scores.LogDensities[row]),
                ("tail_probability", row => scores.Tails[row]),
            ];
    }

    private static void Write(
        Stream stream,
        Table table,
        Func<int, string>[] echoes,
        int[] rows,
        List<(string Name, Func<int, double> Value)> results,
        Terminal terminal
    )
    {
        // The results keep their names, so an input column that has one of them gives way.
        var taken = new HashSet<string>(
            [.. table.ColumnNames, .. results.Select(result => result.Name)],
            StringComparer.OrdinalIgnoreCase
        );
        string Free(string name) => taken.Add(name) ? name : Free($"input_{name}");
        string[] names =
        [
            .. table.ColumnNames.Select(name =>
                results.Exists(result => result.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                    ? Free(name)
                    : name
            ),
        ];
        terminal.Tell(
            "note",
            table
                .ColumnNames.Zip(names)
                .Where(pair => pair.First != pair.Second)
                .Select(pair => $"The column '{pair.First}' is written as '{pair.Second}'.")
        );
        using var csv = new CsvOutput(stream);
        csv.Header([.. names, .. results.Select(result => result.Name)]);
        for (int row = 0, next = 0; row < table.RowCount; row++)
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            foreach (var echo in echoes)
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
