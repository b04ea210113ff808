using Ep.Data;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep clean</c></summary>
internal static class CleanCommand
{
    private const int MostEvents = 40;

    public static Verb Verb { get; } =
        new(
            "clean",
            "Write a log with its wrong and missing readings replaced and flagged.",
            [Flags.Data],
            [
                Flags.Target with
                {
                    Help = "The columns to clean.",
                },
                Flags.Out,
                Flags.Report,
                Flags.Time,
                Flags.By,
                Flags.Tails,
                Flags.Threads,
                .. Flags.OfTable,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (source, path, page, list) = (
            given[Flags.Data]!,
            given[Flags.Out],
            given.File(Flags.Report),
            given[Flags.Target]!
        );
        Paths.CheckOutputs([source], path == "-" ? null : path, page);
        var options = new FitOptions
        {
            Time = given[Flags.Time],
            By = given.Names(Flags.By),
            MaxThreads = given.Whole(Flags.Threads),
            Kernel = Kernel.Series(),
            Tails = given.Tails(),
        };
        var table = given.ReadTable(source, Arguments.Names(list).FirstOrDefault(list), [.. options.By]);
        terminal.Tell("note", table.Notices);
        string[] names = [.. given.Names(Flags.Target, table).Select(name => table.Find(name).Name).Distinct()];
        var cleaned =
            names.Length > 0
                ? Array.ConvertAll(names, name => Clean(table, name, names, options, terminal))
                : throw new ArgumentException("--target needs the name of a column.");
        terminal.Deliver(path, stream => Write(stream, table, cleaned, terminal));
        if (page is not null)
        {
            Save(cleaned, source, page, terminal);
        }
    }

    /// <summary>Other sensors can fail too, so the only inputs are the time and what tells the logs apart.</summary>
    private static Cleaning Clean(Table table, string name, string[] all, FitOptions options, Terminal terminal)
    {
        var selection = new Selection
        {
            Target = name,
            Exclude = [.. all.Except([name])],
            Time = options.Time,
            Outcome = Outcome.Measurement,
            Incomplete = true,
        };
        var whole = table.Select(selection);
        var schema = whole.Set.Schema;
        options = whole.Checked(options).AlongTime(schema);
        options = options with { By = options.By.Count > 0 ? options.By : SeriesNames.Find(whole.Set, options) };
        var unused = schema.Columns.Except(
            options.By.Append(options.Time!).Select(input => schema.Find(input, "input"))
        );
        var data = table.Select(
            selection with
            {
                Exclude =
                [
                    .. selection.Exclude,
                    .. unused.SelectMany(column => column.Sources()).Select(column => column.Name),
                ],
                Time = options.Time,
                Incomplete = false,
            }
        );
        var fit = terminal.WithProgress($"Fitting {name}", progress =>
            data.Fit(options, progress, terminal.Cancellation)
        );
        var result = Cleaning.Of(table, fit, terminal.Cancellation);
        var (events, timeless) = (result.Events(), result.Times.Count(double.IsNaN));
        terminal.Tell(
            "warning",
            [
                .. fit.Warnings,
                .. timeless > 0
                    ? (string[])[$"{Text.Count(timeless, "row")} had no time, and so {name} is not checked there."]
                    : [],
            ]
        );
        terminal.Tell("event", events.Take(MostEvents).Select(result.Describe));
        terminal.Tell(
            "note",
            $"Flagged {Text.Count(result.Flags.Count(flag => flag.Length > 0), "reading")} of {table.RowCount:N0} in {name}."
                + (
                    events.Count > MostEvents
                        ? $" {Text.Count(events.Count - MostEvents, "more event")} are in the flags and the report."
                        : ""
                )
        );
        return result;
    }

    private static void Write(Stream stream, Table table, Cleaning[] cleaned, Terminal terminal)
    {
        string[] own =
        [
            .. cleaned.SelectMany(column =>
                new[]
                {
                    $"{column.Fit.TargetName}_clean",
                    cleaned.Length > 1 ? $"{column.Fit.TargetName}_flag" : "flag",
                }
            ),
        ];
        using var csv = new CsvOutput(stream);
        csv.Header([.. CsvOutput.Apart([.. table.ColumnNames], own), .. own]);
        for (var row = 0; row < table.RowCount; row++)
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            foreach (var column in table.Columns)
            {
                csv.Text(column.Text(row));
            }

            foreach (var column in cleaned)
            {
                csv.Text(column.Texts[row]);
                csv.Text(column.Flags[row]);
            }

            csv.EndRow();
        }
    }

    /// <summary>A method of its own, so that the chart libraries are loaded only when they are needed.</summary>
    private static void Save(Cleaning[] cleaned, string source, string path, Terminal terminal) =>
        Plots.CleanPage.Save(
            $"Cleaning of {(source == "-" ? "standard input" : Path.GetFileName(source))}",
            cleaned.Select(own => new Plots.CleanedLog(
                own.Fit.TargetName,
                own.TimeColumn,
                [.. own.InOrder],
                own.Times,
                own.Readings,
                own.Values,
                own.Flags,
                [.. own.Events().Select(own.Describe)]
            )),
            path,
            terminal.Cancellation
        );
}
