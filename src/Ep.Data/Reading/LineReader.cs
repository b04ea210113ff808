using System.Text;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>One row of a stream.</summary>
/// <param name="Number">Its line's number.</param>
/// <param name="Text">The line as it came.</param>
/// <param name="Cells">One for each of the stream's names.</param>
/// <param name="Members">Its members, if it is a JSON object.</param>
/// <param name="IsSound">Whether it is an object, or has a cell for each name.</param>
/// <param name="Found">The cells that a line of CSV has.</param>
internal sealed record Line(
    int Number,
    string Text,
    string[] Cells,
    Member[]? Members,
    bool IsSound,
    int? Found = null
);

/// <summary>
/// Reads CSV or JSON Lines as it arrives. The header, the dialect and the cells are found by the code that reads files. Only the
/// lines before the header are ever held back.
/// </summary>
/// <param name="options">The options. The header is the line that has one of the expected names.</param>
/// <param name="tell">Hears of what was skipped.</param>
/// <param name="isJson">Whether every line is JSON, and is given at once.</param>
internal sealed class LineReader(TableOptions options, Action<IEnumerable<string>> tell, bool isJson = false)
{
    /// <summary>The rows of data after which a header is no longer expected, and the lines of any kind.</summary>
    private const int Patience = 20;
    private const int MostHeld = 1000;

    private readonly List<string> held = [];
    private readonly bool isDeclared = isJson;
    private (Dialect Dialect, Layout Layout)? form;
    private int number;

    public bool IsJson { get; private set; } = isJson;

    /// <summary>The columns of the header, or the members of the first object that has an expected one.</summary>
    public string[]? Names { get; private set; }

    /// <summary>The rows that have come, each time before reading could wait for more.</summary>
    public IEnumerable<List<Line>> Arrivals(Stream input)
    {
        foreach (var lines in Lines.Arrivals(input, options.Encoding))
        {
            yield return Rows(lines, isLast: false);
        }

        yield return Rows([], isLast: true);
    }

    /// <summary>Some rows as a table, to be read as one.</summary>
    public Table TableOf(string[] names, IEnumerable<Line> rows) =>
        new(
            "the input",
            Array.ConvertAll(names, name => new Field(name)),
            new(names.Length, rows.Select(row => new Record(row.Number, row.Cells))),
            new(form?.Dialect.Delimiter ?? ',', "", IsTyped: IsJson),
            options,
            []
        );

    private bool IsExpected(string name) => options.Expected.Any(wanted => Spelling.Key(wanted) == Spelling.Key(name));

    private List<Line> Rows(List<string> lines, bool isLast)
    {
        if (Names is null && !isDeclared)
        {
            held.AddRange(lines);
            IsJson |=
                options is { Delimiter: null, HeaderLine: null }
                && held.Take(Patience).Any(line => line.AsSpan().TrimStart(" [") is ['{', ..])
                && (
                    held.Find(line => line.Trim().Length > 0)?.TrimStart() is ['{' or '[', ..]
                    || !FindsHeader(
                        held.TakeWhile(line => !line.Contains('{', StringComparison.Ordinal)),
                        insists: false
                    )
                );
            var insists = isLast || held.Count > MostHeld;
            if (!(IsJson ? FindsMembers(insists) : FindsHeader(held, insists)))
            {
                return [];
            }

            lines = held[number..];
            held.Clear();
        }

        var rows = new List<Line>();
        for (var place = 0; place < lines.Count; place++, number++)
        {
            var taken = IsJson ? 1 : Spanned(lines, place);
            var text = taken == 1 ? lines[place] : string.Join('\n', lines.GetRange(place, taken));
            rows.AddRange(
                (
                    text.AsSpan().IsWhiteSpace() ? null
                    : IsJson ? OfJson(text)
                    : OfCsv(text)
                )
                    is { } row
                    ? [row]
                    : []
            );
            (place, number) = (place + taken - 1, number + taken - 1);
        }

        return rows;
    }

    private bool FindsMembers(bool insists)
    {
        var objects = held.Take(MostHeld).Select(JsonLine.Members).OfType<Member[]>().Take(Patience).ToList();
        var first = objects.Find(members =>
            members.Any(member =>
                member.Cells.Any(cell => Spelling.Key(cell.Name) == Spelling.Key(options.Expected[0]))
            )
        ) ?? (insists || objects.Count >= Patience ? objects.FirstOrDefault() ?? [] : null);
        Names = first
            ?.Select(member => member.Name)
            .Concat(first.SelectMany(member => member.Cells).Select(cell => cell.Name).Where(IsExpected))
            .Distinct()
            .ToArray();
        return Names is not null;
    }

    private bool FindsHeader(IEnumerable<string> lines, bool insists)
    {
        var (dialect, layout, _) = TableReader.Survey(
            new(Encoding.UTF8.GetBytes(string.Join('\n', lines.Take(MostHeld))), Encoding.UTF8),
            options,
            []
        );
        var header = layout.Header;
        if (
            layout.Width == 0
            || !(
                insists
                || options.HeaderLine is not null
                || layout.DataLines.Count() >= Patience
                || header?.Cells.Any(cell => options.Expected is [] || IsExpected(cell)) is true
            )
        )
        {
            return false;
        }

        var width = header is null ? layout.Width : Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1;
        (form, number) = ((dialect, layout), layout.HeaderEnd);
        Names = [.. Enumerable.Range(0, width).Select(column => header?.At(column) ?? $"column{column + 1}")];
        tell(header?.Line > 1 && options.HeaderLine is null ? [$"The header is on line {header.Line}."] : []);
        return true;
    }

    /// <summary>The lines of a row, which are several if a quoted cell has line breaks, and its end has come too.</summary>
    private int Spanned(List<string> lines, int first)
    {
        static bool IsOdd(string line) => line.AsSpan().Count('"') % 2 == 1;
        var last = IsOdd(lines[first])
            ? lines.FindIndex(first + 1, Math.Min(Patience, lines.Count - first - 1), IsOdd)
            : -1;
        return
            last > first
            && Delimited.Whole(string.Join('\n', lines.GetRange(first, last - first + 1)), form!.Value.Dialect)?.Length
                == Names!.Length
            ? last - first + 1
            : 1;
    }

    private Line? OfCsv(string text)
    {
        var (dialect, layout) = form!.Value;
        var cells = Delimited.Cells(text, dialect);
        var isWhole = cells.Length >= Names!.Length && !cells.AsSpan(Names.Length).ContainsAnyExcept("");
        return
            layout.IsComment(new(number + 1, cells, Record.Classify(text, options.Comment)))
            || cells.AsSpan().StartsWith(Names)
            ? null
            : new(
                number + 1,
                text,
                cells.Length == Names.Length
                    ? cells
                    : [.. Names.Select((_, place) => cells.ElementAtOrDefault(place) ?? "")],
                null,
                isWhole,
                cells.Length
            );
    }

    private Line? OfJson(string text)
    {
        if (text.TrimStart() is ['#', ..] or ['/', '/', ..] || text.Trim() is "[" or "]")
        {
            return null;
        }

        var members = JsonLine.Members(text);
        string Cell(string name) =>
            Array.FindLast(members ?? [], member => member.Name == name) is { } own
                ? own.RawValue is ['{' or '[', ..]
                    ? own.RawValue
                    : own.Cells[0].Cell
                : members?.SelectMany(member => member.Cells).FirstOrDefault(cell => cell.Name == name).Cell ?? "";
        return new(number + 1, text, Array.ConvertAll(Names ?? [], Cell), members, members is not null);
    }
}
