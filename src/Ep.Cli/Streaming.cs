using System.Text.Encodings.Web;
using System.Text.Json;
using Ep.Data;
using Ep.Data.Columns;
using Ep.Data.Reading;
using Record = Ep.Data.Reading.Record;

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
    private static readonly JsonWriterOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly string[] inputs =
    [
        .. fits[0].Provenance.Schema.Columns.SelectMany(column => column.Sources()).Select(column => column.Name),
    ];
    private readonly HashSet<string> told = [];
    private (Field[] Fields, char Delimiter, int Results)? header;
    private int number;

    public void Follow(Stream input, bool isJson)
    {
        var buffer = new MemoryStream();
        foreach (var lines in Lines.Arrivals(input))
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            buffer.SetLength(0);
            foreach (
                var line in lines.Select(own => own.TrimStart('\uFEFF')).Where(own => !own.AsSpan().IsWhiteSpace())
            )
            {
                number++;
                (isJson ? (Action<Stream, string>)AnswerJson : AnswerCsv)(buffer, line);
            }

            buffer.WriteTo(terminal.Output);
            terminal.Output.Flush();
        }
    }

    private Table TableOf(Field[] fields, string[]? cells, Origin origin) =>
        new(
            "the input",
            fields,
            new(fields.Length, cells is null ? [] : [new Record(number, cells)]),
            origin,
            options,
            []
        );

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
    private (ResultColumn[] Results, string? Fault) Attempt(Func<Table> read)
    {
        try
        {
            return (ResultsOf(read()), null);
        }
        catch (Exception error) when (error is ArgumentException or InvalidDataException or JsonException)
        {
            return (
                [],
                error switch
                {
                    ArgumentException argument => argument.Reason(),
                    JsonException => "The line is not JSON.",
                    _ => error.Message,
                }
            );
        }
    }

    private void AnswerCsv(Stream output, string line)
    {
        using var csv = new CsvOutput(output);
        if (header is not var (fields, delimiter, count))
        {
            delimiter = line.TrimStart().StartsWith('{')
                ? throw new ArgumentException("The input looks like JSON Lines. Add --json.")
                : options.Delimiter ?? Dialect.OfHeader(line);
            var names = Delimited.Cells(line, delimiter);
            fields = Array.ConvertAll(names, name => new Field(name));
            string[] made =
            [
                .. ResultsOf(TableOf(fields, null, new(delimiter, ""))).Select(column => column.Name),
                Error,
            ];
            csv.Header([.. CsvOutput.Apart(names, made), .. made]);
            header = (fields, delimiter, made.Length - 1);
            return;
        }

        var cells = Delimited.Cells(line, delimiter);
        var (results, fault) = Attempt(() =>
            cells.Length == fields.Length
                ? TableOf(fields, cells, new(delimiter, ""))
                : throw new InvalidDataException(
                    $"The line has {Display.Text.Count(cells.Length, "cell")}, not {fields.Length}."
                )
        );
        for (var place = 0; place < fields.Length; place++)
        {
            csv.Text(cells.ElementAtOrDefault(place) ?? "");
        }

        Array.ForEach(results, result => result.Write(csv, 0));
        Array.ForEach(new string[count - results.Length], _ => csv.Text(""));
        csv.Text(fault ?? "");
        csv.EndRow();
    }

    /// <summary>An answer repeats the members of its line, so that an id comes back. One that is absent is a missing input.</summary>
    private void AnswerJson(Stream output, string line)
    {
        JsonProperty[] members = [];
        var (results, fault) = Attempt(() =>
        {
            members = JsonElement.Parse(line) is { ValueKind: JsonValueKind.Object } row
                ? [.. row.EnumerateObject()]
                : throw new InvalidDataException("The line is no JSON object.");
            List<(string Name, string? Cell)> cells =
            [
                .. members.SelectMany(member => JsonRecords.Flat(member.Name, member.Value)),
            ];
            cells.AddRange(
                inputs
                    .Where(name => !cells.Exists(cell => Spelling.Key(cell.Name) == Spelling.Key(name)))
                    .Select(name => (name, (string?)""))
                    .ToList()
            );
            return TableOf(
                [.. cells.Select(cell => new Field(cell.Name))],
                [.. cells.Select(cell => cell.Cell ?? "")],
                new(',', "", IsTyped: true)
            );
        });
        using (var json = new Utf8JsonWriter(output, Plain))
        {
            json.WriteStartObject();
            foreach (
                var member in members.Where(own =>
                    !own.NameEquals(Error) && !Array.Exists(results, result => own.NameEquals(result.Name))
                )
            )
            {
                member.WriteTo(json);
            }

            Array.ForEach(results, result => result.Write(json, 0));
            if (fault is not null)
            {
                json.WriteString(Error, fault);
            }

            json.WriteEndObject();
        }

        output.WriteByte((byte)'\n');
    }
}
