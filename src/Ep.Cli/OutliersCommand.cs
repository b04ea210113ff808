using System.CommandLine;
using Ep.Display;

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
        var details = new Option<bool>("--details") { Description = "Add the reason for each row, and its inputs." };
        var command = new Command(
            "outliers",
            "List the training rows that a model distrusts, most suspect first, as CSV."
        )
        {
            model.Path,
            all,
            details,
            model.Threads,
        };
        command.SetAction(given =>
        {
            var (fit, isDetailed) = (model.Load(given), given.GetValue(details));
            var features = isDetailed ? Feature.Of(fit) : [];
            string[] own = ["row", "observed", "expected", "probability", .. isDetailed ? (string[])["reason"] : []];
            using var csv = new CsvOutput(terminal.Output);
            csv.Header([.. own, .. CsvOutput.Apart(Array.ConvertAll(features, feature => feature.Name), own)]);
            foreach (var row in fit.Outliers(given.GetValue(all)))
            {
                Array.ForEach([row.Row, row.Observed, row.Expected, row.Probability], csv.Number);
                if (isDetailed)
                {
                    csv.Text(Findings.Reason(row.Fault));
                    Array.ForEach(features, feature =>
                        csv.Text(
                            feature.IsMissing(row.Index)
                                ? ""
                                : Text.Value(feature.Schema, feature.Values[row.Index], 15)
                        )
                    );
                }

                csv.EndRow();
            }
        });
        return command;
    }
}
