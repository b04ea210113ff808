using Ep.Data;

namespace Ep.Cli;

/// <summary><c>ep effect</c></summary>
internal static class EffectCommand
{
    public static Verb Verb { get; } =
        new(
            "effect",
            "Say how much the target changes, on average, when inputs do.",
            [Flags.Saved, new("[DATA]", "The rows to average over. The default is the training rows.")],
            [
                Flags.Change,
                Flags.By with
                {
                    Help = "Give the rows that share these columns' values an effect of their own.",
                },
                Flags.Level,
                Flags.Out,
                Flags.Threads,
                .. Flags.OfTable,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var (terminal, source, path, level) = (
            given.Terminal,
            given[Flags.Data],
            given[Flags.Out],
            Wanted.LevelOf(given)
        );
        Paths.CheckOutputs([given[Flags.Saved]!, source ?? ""], path == "-" ? null : path);
        var (fits, by) = (given.LoadModel(), given.Names(Flags.By));
        var table = source is null ? null : given.ReadTable(source, fits[0].Provenance.Schema.Columns[0].Name);
        var lists = fits.Select(fit =>
                TableEffects.Of(fit, given.All(Flags.Change), table, by, level, terminal.Cancellation)
            )
            .ToList();
        var rows = lists
            .Zip(fits)
            .SelectMany(own => own.First.Select(effect => (own.Second.TargetName, Effect: effect)))
            .ToList();
        terminal.Tell("note", table?.Notices ?? []);
        terminal.Tell("warning", lists.SelectMany(own => own.Warnings).Distinct());
        terminal.Tell("note", EffectList.Caution);
        ResultColumn[] results =
        [
            .. fits.Count > 1
                ? (ResultColumn[])[ResultColumn.OfTexts("target", rows.ConvertAll(row => row.TargetName))]
                : [],
            ResultColumn.OfTexts("change", rows.ConvertAll(row => row.Effect.Change)),
            new("rows", row => rows[row].Effect.Rows),
            new("mean", row => rows[row].Effect.Mean),
            new("lower", row => rows[row].Effect.Interval.Lower),
            new("upper", row => rows[row].Effect.Interval.Upper),
            new("p_positive", row => rows[row].Effect.ChancePositive),
        ];
        Results.Deliver(
            [
                new(
                    by,
                    [.. by.Select((_, key) => new Func<int, string>(row => rows[row].Effect.Group[key]))],
                    rows.Count,
                    [.. Enumerable.Range(0, rows.Count)],
                    results
                ),
            ],
            path,
            terminal
        );
    }
}
