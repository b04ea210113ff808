using System.CommandLine;

namespace Ep.Cli;

/// <summary><c>ep outliers</c></summary>
internal static class OutliersCommand
{
    public static Command Create(Terminal terminal)
    {
        var model = new ModelFlags();
        var all = new Option<bool>("--all")
        {
            Description = "List every row, not only those with a probability above one half.",
        };
        var command = new Command(
            "outliers",
            "List the training rows that a model distrusts, most suspect first, as CSV."
        )
        {
            model.Path,
            all,
            model.Threads,
        };
        command.SetAction(given =>
        {
            var rows = model.Load(given).Outliers(given.GetValue(all));
            using var csv = new CsvOutput(terminal.Output);
            csv.Header(["row", "observed", "expected", "probability"]);
            foreach (var row in rows)
            {
                Array.ForEach([row.Row, row.Observed, row.Expected, row.Probability], csv.Number);
                csv.EndRow();
            }
        });
        return command;
    }
}
