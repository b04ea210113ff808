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
        var command = new Command("outliers", "List the training rows that a model distrusts, worst first, as CSV.")
        {
            model.Path,
            all,
            details,
            model.Threads,
        };
        command.SetAction(given =>
        {
            var (fits, isDetailed) = (model.Load(given), given.GetValue(details));
            string[] own =
            [
                .. fits.Count > 1 ? (string[])["target"] : [],
                "row",
                "observed",
                "expected",
                "probability",
                .. isDetailed ? (string[])["reason"] : [],
            ];
            using var csv = new CsvOutput(terminal.Output);
            csv.Header([
                .. own,
                .. CsvOutput.Apart(
                    isDetailed ? Array.ConvertAll(fits[0].Provenance.Schema.Columns, column => column.Name) : [],
                    own
                ),
            ]);
            foreach (var fit in fits)
            {
                Write(csv, fit, fit.Outliers(given.GetValue(all)), fits.Count > 1, isDetailed);
            }
        });
        return command;
    }

    private static void Write(CsvOutput csv, FittedModel fit, OutlierList rows, bool isNamed, bool isDetailed)
    {
        var features = isDetailed ? Feature.Of(fit) : [];
        ResultColumn[] columns =
        [
            .. isNamed ? (ResultColumn[])[new("target", _ => 0, [fit.TargetName])] : [],
            new("row", place => rows[place].Row),
            ResultColumn.OfTarget("observed", fit.Classes, place => rows[place].Observed),
            ResultColumn.OfTarget("expected", fit.Classes, place => rows[place].Expected),
            new("probability", place => rows[place].Probability),
        ];
        foreach (var (place, row) in rows.Index())
        {
            Array.ForEach(columns, column => column.Write(csv, place));
            if (isDetailed)
            {
                csv.Text(Findings.Reason(row.Fault));
                Array.ForEach(features, feature =>
                    csv.Text(
                        feature.IsMissing(row.Index) ? "" : Text.Value(feature.Schema, feature.Values[row.Index], 15)
                    )
                );
            }

            csv.EndRow();
        }
    }
}
