using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep outliers</c></summary>
internal static class OutliersCommand
{
    public static Verb Verb { get; } =
        new(
            "outliers",
            "List the training rows that a model distrusts, worst first, as CSV.",
            [Flags.Saved],
            [Flags.All, Flags.Details, Flags.Threads],
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (fits, isDetailed) = (given.LoadModel(), given.Has(Flags.Details));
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
            Write(csv, fit, fit.Outliers(given.Has(Flags.All)), fits.Count > 1, isDetailed);
        }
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
