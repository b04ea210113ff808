using Ep.Data;
using Ep.Data.Columns;
using Ep.Data.Reading;

namespace Ep.Cli;

/// <summary>Answers each line of CSV or JSON Lines as it arrives. A bad line gets an error, and the rest go on.</summary>
internal sealed class Streaming(
    FittedTargets fits,
    Wanted wanted,
    bool incomplete,
    TableOptions options,
    Terminal terminal
)
{
    private const string Error = "error";

    private readonly string[] inputs =
    [
        .. fits[0].Provenance.Schema.Columns.SelectMany(column => column.Sources()).Select(column => column.Name),
    ];
    private readonly HashSet<string> told = [];
    private string[]? made;

    public void Follow(Stream input, bool isJson)
    {
        var lines = new LineReader(options with { Expected = inputs }, notes => terminal.Tell("note", notes), isJson);
        var buffer = new MemoryStream();
        foreach (var rows in lines.Arrivals(input))
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            buffer.SetLength(0);
            if (isJson)
            {
                rows.ForEach(row => AnswerJson(buffer, lines, row));
            }
            else
            {
                AnswerCsv(
                    buffer,
                    lines.IsJson ? throw new ArgumentException("The input looks like JSON Lines. Add --json.") : lines,
                    rows
                );
            }

            buffer.WriteTo(terminal.Output);
            terminal.Output.Flush();
            if (terminal.Outlet.IsClosed)
            {
                return;
            }
        }
    }

    private ResultColumn[] ResultsOf(Table table) =>
        Results
            .Of(
                fits,
                fit =>
                {
                    var queries = Queries.Of(fit, table);
                    queries.Read.RequireInputs(incomplete || table.RowCount == 0);
                    return queries;
                },
                wanted,
                incomplete,
                (label, sentences) => terminal.Tell(label, sentences.Where(own => told.Count < 100 && told.Add(own))),
                terminal.Cancellation
            )
            .Results;

    /// <summary>The results of a row, or why it has none.</summary>
    private (ResultColumn[] Results, string? Fault) Attempt(Line line, Func<Table> read)
    {
        try
        {
            return line.IsSound
                ? (ResultsOf(read()), null)
                : (
                    [],
                    line.Found is { } count
                        ? $"The line has {Display.Text.Count(count, "cell")}, not {line.Cells.Length}."
                        : "The line is no JSON object."
                );
        }
        catch (Exception error) when (error is ArgumentException or InvalidDataException)
        {
            return ([], error is ArgumentException argument ? argument.Reason() : error.Message);
        }
    }

    private void AnswerCsv(Stream output, LineReader lines, List<Line> rows)
    {
        using var csv = new CsvOutput(output);
        if (made is null && lines.Names is { } names)
        {
            made = [.. ResultsOf(lines.TableOf(names, [])).Select(column => column.Name)];
            csv.Header([.. CsvOutput.Apart(names, [.. made, Error]), .. made, Error]);
        }

        foreach (var line in rows)
        {
            var (results, fault) = Attempt(line, () => lines.TableOf(lines.Names!, [line]));
            Array.ForEach(line.Cells, csv.Text);
            foreach (var name in made!)
            {
                if (Array.Find(results, result => result.Name == name) is { } result)
                {
                    result.Write(csv, 0);
                }
                else
                {
                    // A series may lack a component that others have.
                    csv.Text(fault is null ? "0" : "");
                }
            }

            csv.Text(fault ?? "");
            csv.EndRow();
        }
    }

    /// <summary>An answer repeats the members of its line, so that an id comes back. One that is absent is a missing input.</summary>
    private void AnswerJson(Stream output, LineReader lines, Line line)
    {
        var (results, fault) = Attempt(line, () =>
        {
            var cells = line.Members!.SelectMany(member => member.Cells).ToList();
            cells.AddRange([
                .. inputs
                    .Where(name => !cells.Exists(cell => Spelling.Key(cell.Name) == Spelling.Key(name)))
                    .Select(name => (name, "")),
            ]);
            return lines.TableOf(
                [.. cells.Select(cell => cell.Name)],
                [line with { Cells = [.. cells.Select(cell => cell.Cell)] }]
            );
        });
        JsonMembers.Answer(
            output,
            (line.Members ?? []).Where(own =>
                own.Name != Error && !Array.Exists(results, result => own.Name == result.Name)
            ),
            json =>
            {
                Array.ForEach(results, result => result.Write(json, 0));
                if (fault is not null)
                {
                    json.WriteString(Error, fault);
                }
            }
        );
    }
}
