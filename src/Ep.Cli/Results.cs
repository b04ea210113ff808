using System.CommandLine;
using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Cli;

/// <summary>Predicts rows, and writes them or their totals as CSV.</summary>
internal static class Results
{
    public static Option<string> Output() =>
        new("--out") { Description = "Write to this file, in place of standard output.", HelpName = "FILE.csv" };

    public static void Deliver(
        FittedModel fit,
        Queries queries,
        Wanted wanted,
        bool incomplete,
        string? path,
        Terminal terminal
    )
    {
        var (rows, predictions) = queries.Read.Predict(fit, incomplete, terminal.Cancellation);
        terminal.Tell("warning", predictions.WarningsExcept(queries.IsForecast && fit.IsSeries ? fit.TimeInput : null));
        if (rows.Length < queries.Read.Count)
        {
            var lacking = Text.Count(queries.Read.Count - rows.Length, "row");
            terminal.Tell(
                "note",
                wanted.Total is null
                    ? $"The results of {lacking} are empty, because an input is missing. To predict them, add --incomplete use."
                    : throw new ArgumentException(
                        $"A total would lack {lacking}, because an input is missing. Fill those in, or leave them out."
                    )
            );
        }

        var inputs = Encoder.Inputs(queries.Read.Inputs, rows);
        var why = wanted.HasEffects ? queries.Read.Explain(fit, rows, terminal.Cancellation) : null;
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
        ];
        if (wanted.Total is not { } period)
        {
            ResultColumn[] made = [.. wanted.OfRows(fit, queries.Read, rows, predictions), .. parts];
            terminal.Deliver(path, stream =>
                Write(stream, [.. queries.Names], queries.Echoes, queries.Read.Count, rows, made, terminal)
            );
            return;
        }

        var totals = queries.Read.Exposures is null
            ? Total.OfRows(fit, inputs, period)
            : throw new ArgumentException(
                "--total sums counts over an exposure of 1 each. Leave out the column of exposures."
            );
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
        terminal.Deliver(path, stream =>
            Write(
                stream,
                [.. keys.Select(key => key.Name), "from", "to"],
                [.. keys.Select(Key), End(total => total.From), End(total => total.To)],
                totals.Length,
                [.. Enumerable.Range(0, totals.Length)],
                sums,
                terminal
            )
        );
    }

    private static string Heading(string component) =>
        component is "trend" or "holidays" or "inputs" ? component
        : component.StartsWith("season", StringComparison.Ordinal) ? component.Replace(' ', '_')
        : $"season_{component}";

    /// <summary>Of <paramref name="count"/> rows, only <paramref name="rows"/> have results.</summary>
    private static void Write(
        Stream stream,
        string[] given,
        Func<int, string>[] echoes,
        int count,
        int[] rows,
        ResultColumn[] results,
        Terminal terminal
    )
    {
        var names = CsvOutput.Apart(given, Array.ConvertAll(results, result => result.Name));
        terminal.Tell(
            "note",
            given
                .Zip(names)
                .Where(pair => pair.First != pair.Second)
                .Select(pair => $"The column '{pair.First}' is written as '{pair.Second}'.")
        );
        using var csv = new CsvOutput(stream);
        csv.Header([.. names, .. results.Select(result => result.Name)]);
        for (int row = 0, next = 0; row < count; row++)
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            foreach (var echo in echoes)
            {
                csv.Text(echo(row));
            }

            var complete = next < rows.Length && rows[next] == row;
            foreach (var (_, value) in results)
            {
                csv.Number(complete ? value(next) : double.NaN);
            }

            next += complete ? 1 : 0;
            csv.EndRow();
        }
    }
}
