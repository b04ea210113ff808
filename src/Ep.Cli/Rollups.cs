using Ep.Display;
using static Ep.Cli.Results;

namespace Ep.Cli;

/// <summary>The sheets of <c>--rollup</c>: one for each batch of series, and one for their totals.</summary>
internal static class Rollups
{
    public static IEnumerable<Sheet> Of(
        IEnumerable<Batch> batches,
        Wanted wanted,
        Action<string, IEnumerable<string>> tell
    )
    {
        Batch? last = null;
        var parts = new List<Rollup.Part[]>();
        foreach (var batch in batches)
        {
            last = batch;
            parts.Add([
                .. batch.Fits.Select(fit => new Rollup.Part(
                    fit,
                    batch.Ask(fit).Read.Summable(),
                    batch.History ?? Rollup.History(fit)
                )),
            ]);
        }

        var rollups = last!
            .Fits.Select((fit, target) => new Rollup(fit, parts.Select(own => own[target]), wanted.Total?.Period))
            .ToList();
        if (rollups[0].Ended is > 0 and var ended)
        {
            tell(
                "note",
                [
                    $"The totals take {ended:N0} series whose rows end early to go on. If one has stopped, leave it out or give it rows of zero.",
                ]
            );
        }

        Sheet Sheet(Batch batch, Func<Rollup, FittedModel, Queries, Summed[]> answer) =>
            Join(batch.Fits, [.. batch.Fits.Zip(rollups, (fit, rollup) =>
                    {
                        var queries = batch.Ask(fit);
                        tell("note", queries.Notices);
                        return Of(fit, queries, rollup, answer(rollup, fit, queries), wanted);
                    })]);
        foreach (var batch in batches)
        {
            yield return Sheet(batch, (rollup, fit, queries) => rollup.Series(fit, queries.Read.Summable()));
        }

        yield return Sheet(last, (rollup, _, _) => rollup.Totals());
    }

    /// <summary>A total has its keys and its time. The other inputs differ between its series, so they are empty.</summary>
    private static Sheet Of(FittedModel fit, Queries queries, Rollup rollup, Summed[] rows, Wanted wanted)
    {
        var (time, all) = (
            fit.Provenance.Schema.ColumnOf(fit.TimeInput!.Value),
            Enumerable.Range(0, rows.Length).ToArray()
        );
        var results = wanted.OfSums(Array.ConvertAll(rows, row => row.Prediction));
        var times = Array.Find(queries.Read.Inputs, input => input.Schema.Name == time.Name)!.Values;
        var rowAt = Array.ConvertAll(rollup.Times, moment => Array.IndexOf(times, moment));
        static bool Is(ColumnSchema column, string name) =>
            column.Name.Equals(name, StringComparison.OrdinalIgnoreCase);
        Func<int, string> Echo(string name)
        {
            var (place, level) = (
                queries.Names.ToList().FindIndex(own => own.Equals(name, StringComparison.OrdinalIgnoreCase)),
                Array.FindIndex(fit.Keys, key => Is(key, name))
            );
            var isTime = time.Sources().Any(source => Is(source, name));
            return row =>
                rows[row].Rows is [var first, ..] && place >= 0 ? queries.Echoes[place](first)
                : level >= 0 ? rows[row].Keys[level]
                : isTime ? queries.Echoes[place](rowAt[rows[row].Steps[0]])
                : "";
        }

        Func<int, string> End(Index end) => row => Text.Value(time, rollup.Times[rows[row].Steps[end]], 15);
        return wanted.Total is null
            ? new([.. queries.Names], [.. queries.Names.Select(Echo)], rows.Length, all, results)
            : new(
                [.. fit.Keys.Select(key => key.Name), "from", "to"],
                [.. fit.Keys.Select(key => Echo(key.Name)), End(0), End(^1)],
                rows.Length,
                all,
                [new("rows", row => rows[row].Steps.Length), .. results]
            );
    }
}
