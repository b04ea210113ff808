using System.CommandLine;
using Ep.Data;
using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Cli;

/// <summary>Predicts rows, and writes them or their totals as CSV.</summary>
internal static class Results
{
    /// <summary><paramref name="batches"/> are taken one at a time, and twice for a roll-up.</summary>
    public static void Deliver(
        IEnumerable<Batch> batches,
        Wanted wanted,
        bool incomplete,
        string? path,
        Terminal terminal
    )
    {
        var told = new HashSet<string>();
        void Tell(string label, IEnumerable<string> sentences) => terminal.Tell(label, sentences.Where(told.Add));
        Deliver(
            wanted.HasRollup
                ? Rollups.Of(batches, wanted, Tell)
                : batches.Select(batch => Of(batch.Fits, batch.Ask, wanted, incomplete, Tell, terminal.Cancellation)),
            path,
            terminal
        );
    }

    /// <summary>Writes sheets that have the same columns, one after another.</summary>
    public static void Deliver(IEnumerable<Sheet> all, string? path, Terminal terminal)
    {
        using var sheets = all.GetEnumerator();
        sheets.MoveNext();
        terminal.Deliver(path, stream =>
        {
            using var csv = new CsvOutput(stream);
            WriteHeader(csv, sheets.Current, terminal);
            do
            {
                Write(csv, sheets.Current, terminal);
            } while (sheets.MoveNext());
        });
    }

    /// <summary><paramref name="ask"/> reads the same rows for each.</summary>
    public static Sheet Of(
        IReadOnlyList<FittedModel> fits,
        Func<FittedModel, Queries> ask,
        Wanted wanted,
        bool incomplete,
        Action<string, IEnumerable<string>> tell,
        CancellationToken cancellationToken
    ) => Join(fits, [.. fits.Select(fit => Of(fit, ask(fit), wanted, incomplete, tell, cancellationToken))]);

    /// <summary>One sheet from that of each target. With several, each result's name starts with its target's.</summary>
    public static Sheet Join(IReadOnlyList<FittedModel> fits, List<Sheet> all)
    {
        var sheet = all is [var only]
            ? only
            : all[0] with
            {
                Results =
                [
                    .. all.Zip(fits)
                        .SelectMany(own =>
                            own.First.Results.Select(column =>
                                column with
                                {
                                    Name = $"{own.Second.TargetName}_{column.Name}",
                                }
                            )
                        ),
                ],
            };
        return all.TrueForAll(own => own.Count == sheet.Count)
            ? sheet
            : throw new ArgumentException(
                "The targets have different series, so their totals cannot share rows. Fit them apart."
            );
    }

    private static Sheet Of(
        FittedModel fit,
        Queries queries,
        Wanted wanted,
        bool incomplete,
        Action<string, IEnumerable<string>> tell,
        CancellationToken cancellationToken
    )
    {
        tell("note", queries.Notices);
        var (rows, predictions) = InputError
            .Apply(wanted.InputErrors, fit.Provenance.Schema, queries.Table, queries.Read)
            .Predict(fit, incomplete, cancellationToken, wanted.Updaters?[fit]);
        tell("warning", predictions.WarningsExcept(queries.IsForecast && fit.IsSeries ? fit.TimeInput : null));
        var inputs = wanted.Total is null ? Encoder.Inputs(queries.Read.Inputs, rows) : queries.Read.Summable(rows);
        if (rows.Length < queries.Read.Count)
        {
            tell(
                "note",
                [
                    $"The results of {Text.Count(queries.Read.Count - rows.Length, "row")} are empty, because an input is missing. To predict them, add --incomplete use.",
                ]
            );
        }

        var why = wanted.HasEffects ? queries.Read.Explain(fit, rows, cancellationToken) : null;
        ResultColumn[] parts =
        [
            .. why is null
                ? []
                : why
                    .Effects.Select(effect => new ResultColumn($"effect_{effect.Key}", row => effect.Value[rows[row]]))
                    .Prepend(new("base", _ => why.Base)),
            .. wanted.HasComponents
                ? fit.ComponentsOf(inputs).Select(part => new ResultColumn(Heading(part.Key), row => part.Value[row]))
                : [],
            .. wanted.HasSlopes ? wanted.OfSlopes(queries.Read.Slopes(fit, rows, cancellationToken), rows) : [],
        ];
        if (wanted.Total is not var (period, kind))
        {
            return new(
                [.. queries.Names],
                queries.Echoes,
                queries.Read.Count,
                rows,
                [.. wanted.OfRows(fit, queries.Read, rows, predictions), .. parts]
            );
        }

        var totals = Total.OfRows(fit, inputs, period, kind);
        var (schema, keys) = (fit.Provenance.Schema, fit.Keys);
        Func<int, string> Key(ColumnSchema column) =>
            queries.Names.ToList().FindIndex(name => name.Equals(column.Name, StringComparison.OrdinalIgnoreCase))
                is >= 0
                    and var place
                ? total => queries.Echoes[place](totals[total].Rows[0])
                : _ => "";
        Func<int, string> End(Func<Total, double> end) =>
            total => fit.TimeInput is { } time ? Text.Value(schema.ColumnOf(time), end(totals[total]), 15) : "";
        ResultColumn[] sums =
        [
            new("rows", total => totals[total].Rows.Length),
            .. wanted.OfSums(Array.ConvertAll(totals, total => total.Sum)),
            .. parts.Select(part => part with { Value = total => totals[total].Rows.Sum(part.Value) }),
        ];
        return new(
            [.. keys.Select(key => key.Name), "from", "to"],
            [.. keys.Select(Key), End(total => total.From), End(total => total.To)],
            totals.Length,
            [.. Enumerable.Range(0, totals.Length)],
            sums
        );
    }

    private static string Heading(string component) =>
        component is "trend" or "holidays" or "inputs" ? component
        : component.StartsWith("season", StringComparison.Ordinal) ? component.Replace(' ', '_')
        : $"season_{component}";

    private static void WriteHeader(CsvOutput csv, Sheet sheet, Terminal terminal)
    {
        var (given, results) = (sheet.Given, sheet.Results);
        var names = CsvOutput.Apart(given, Array.ConvertAll(results, result => result.Name));
        terminal.Tell(
            "note",
            given
                .Zip(names)
                .Where(pair => pair.First != pair.Second)
                .Select(pair => $"The column '{pair.First}' is written as '{pair.Second}'.")
        );
        csv.Header([.. names, .. results.Select(result => result.Name)]);
    }

    private static void Write(CsvOutput csv, Sheet sheet, Terminal terminal)
    {
        var (_, echoes, count, rows, results) = sheet;
        for (int row = 0, next = 0; row < count; row++)
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            foreach (var echo in echoes)
            {
                csv.Text(echo(row));
            }

            var complete = next < rows.Length && rows[next] == row;
            foreach (var result in results)
            {
                if (complete)
                {
                    result.Write(csv, next);
                }
                else
                {
                    csv.Number(double.NaN);
                }
            }

            next += complete ? 1 : 0;
            csv.EndRow();
        }
    }

    /// <summary>The model of each target for some series, and what reads their rows.</summary>
    public sealed record Batch(IReadOnlyList<FittedModel> Fits, Func<FittedModel, Queries> Ask)
    {
        /// <summary>The times that totals get a history at, if there are other batches.</summary>
        public double[]? History { get; init; }
    }

    /// <summary>The given columns of so many rows, and the results of those among them that have any.</summary>
    public sealed record Sheet(
        string[] Given,
        Func<int, string>[] Echoes,
        int Count,
        int[] Rows,
        ResultColumn[] Results
    );
}
