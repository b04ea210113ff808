using System.CommandLine;
using Ep.Data;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep clean</c></summary>
internal static class CleanCommand
{
    private const int MostEvents = 40;

    public static Command Create(Terminal terminal)
    {
        var (flags, output, threads) = (new TableFlags(), Results.Output(), TrainingFlags.Threads());
        var target = new Option<string>("--target")
        {
            Description = "The columns to clean.",
            HelpName = "A,B",
            Required = true,
        };
        var time = new Option<string>("--time")
        {
            Description = "The column of times. The default is the first date.",
            HelpName = "COL",
        };
        var by = new Option<string>("--by")
        {
            Description = "The columns that tell logs apart. By default, such categories are found.",
            HelpName = "A,B",
        };
        var report = new Option<string>("--report")
        {
            Description = "Write an offline page with charts and the events.",
            HelpName = "PAGE.html",
        };
        var command = new Command("clean", "Write a log with its wrong and missing readings replaced and flagged.")
        {
            flags.Data,
        };
        Array.ForEach([target, output, report, time, by, threads, .. flags.Options], command.Options.Add);
        command.SetAction(given =>
        {
            var (source, path, page, list) = (
                given.GetRequiredValue(flags.Data),
                given.GetValue(output),
                given.GetValue(report),
                given.GetRequiredValue(target)
            );
            Paths.CheckOutputs(
                [source],
                path == "-" ? null : path,
                page == "-" ? throw new ArgumentException("--report needs a file name.") : page
            );
            var options = new FitOptions
            {
                Time = given.GetValue(time),
                By = Arguments.Names(given.GetValue(by)),
                MaxThreads = given.GetValue(threads),
                Kernel = Kernel.Series(),
            };
            var table = flags.Read(
                source,
                given,
                terminal,
                Arguments.Names(list).FirstOrDefault(list),
                [.. options.By]
            );
            terminal.Tell("note", table.Notices);
            string[] names = [.. Arguments.Names(list, table).Select(name => table.Find(name).Name).Distinct()];
            var cleaned =
                names.Length > 0
                    ? Array.ConvertAll(names, name => Clean(table, name, names, options, terminal))
                    : throw new ArgumentException("--target needs the name of a column.");
            terminal.Deliver(path, stream => Write(stream, table, cleaned, terminal));
            if (page is not null)
            {
                Save(cleaned, source, page, terminal);
            }
        });
        return command;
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
        options = ForecastCommand.AlongTime(whole.Checked(options), schema);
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
