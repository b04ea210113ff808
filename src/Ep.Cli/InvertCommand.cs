using Ep.Data;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep invert</c></summary>
internal static class InvertCommand
{
    private const string Unanswered = "the reading is empty or only a limit, or an input is missing";

    public static Verb Verb { get; } =
        new(
            "invert",
            "Read a curve backwards: work out an input from each row's target.",
            [
                Flags.Saved,
                Flags.Data with
                {
                    Help = "A table with the target and the other inputs, or - for standard input.",
                },
            ],
            [Flags.For, Flags.Level, Flags.Out, Flags.Threads, .. Flags.OfTable],
            Run
        );

    private static void Run(Given given)
    {
        var (terminal, source, path, level) = (
            given.Terminal,
            given[Flags.Data]!,
            given[Flags.Out],
            Wanted.LevelOf(given)
        );
        Paths.CheckOutputs([given[Flags.Saved]!, source], path == "-" ? null : path);
        var all = given.LoadModel();
        var table = given.ReadTable(source, all[0].TargetName);
        List<FittedModel> fits =
        [
            .. all.Where(fit => table.TryLocate(fit.TargetName) is not null).DefaultIfEmpty(all[0]),
        ];
        var notices = new List<string>(table.Notices);
        var sheets = fits.ConvertAll(fit =>
            SheetOf(fit, given[Flags.For]!, table, (level, notices), terminal.Cancellation)
        );
        terminal.Tell("note", notices.Distinct());
        Results.Deliver([Results.Join(fits, sheets)], path, terminal);
    }

    private static Results.Sheet SheetOf(
        FittedModel fit,
        string input,
        Table table,
        (double Level, List<string> Notices) asked,
        CancellationToken cancellationToken
    )
    {
        var (answers, matched) = TableQuestions.Invert(fit, input, table, asked, cancellationToken);
        var column = fit.Provenance.Schema.Find(input, "input");
        ResultColumn Of(string name, Func<Inverse, double?> end)
        {
            double[] values = [.. answers.Select(answer => (answer is null ? null : end(answer)) ?? double.NaN)];
            return column.Kind == ColumnKind.Number
                ? new(name, row => values[row])
                : ResultColumn.OfTexts(name, Array.ConvertAll(values, value => Text.Value(column, value)));
        }

        if (answers.Count(answer => answer?.Estimate is null) is > 0 and var lacking)
        {
            asked.Notices.Add($"There is no estimate for {Text.Count(lacking, "row")}. The column 'note' says why.");
        }

        return new(
            [.. table.ColumnNames],
            matched.Echoes(),
            table.RowCount,
            [.. Enumerable.Range(0, table.RowCount)],
            [
                Of("estimate", answer => answer.Estimate),
                Of("lower", answer => answer.Interval?.Lower),
                Of("upper", answer => answer.Interval?.Upper),
                ResultColumn.OfTexts("note", [.. answers.Select(answer => answer?.Note ?? Unanswered)]),
            ]
        );
    }
}
