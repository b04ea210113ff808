using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>One line of a live log: its cells under the feed's names, and its reading. A line that cannot be read has a fault.</summary>
internal sealed record FeedRow(string[] Cells, double? Time, bool IsDated, double Value, string? Fault = null);

/// <summary>Reads CSV or JSON Lines one line at a time, with nothing guessed from later ones.</summary>
internal sealed partial class Feed(string target, string? time, DateOrder? order)
{
    private char? delimiter;
    private int targetPlace;

    /// <summary>It is −1 if the rows have no time.</summary>
    private int? timePlace;

    /// <summary>The columns of the header, or the members of the first object that has the target.</summary>
    public string[]? Names { get; private set; }

    /// <summary>The row of a line, or null if it is blank, a comment or the header.</summary>
    public FeedRow? Read(string line)
    {
        if (line.Trim().TrimStart('\uFEFF') is not [not '#', ..] text)
        {
            return null;
        }

        if (Names is null && text[0] != '{')
        {
            delimiter = Dialect.OfHeader(text);
            Name(Delimited.Cells(text, delimiter.Value));
            return null;
        }

        var members = delimiter is null ? Members(text) : null;
        if (Names is null && members is not null)
        {
            Name([.. members.Keys]);
        }

        var cells = delimiter is null
            ? members is null
                ? []
                : Array.ConvertAll(Names!, name => members.GetValueOrDefault(name, ""))
            : Delimited.Cells(line.TrimStart('\uFEFF'), delimiter.Value);
        if (cells.Length != Names?.Length)
        {
            return new(
                [.. (Names ?? []).Select((_, place) => cells.ElementAtOrDefault(place) ?? "")],
                null,
                false,
                double.NaN,
                delimiter is null
                    ? "bad line: it is no JSON object"
                    : $"bad line: it has {cells.Length} cells, not {Names!.Length}"
            );
        }

        return cells.SequenceEqual(Names) ? null : Parse(cells);
    }

    private static OrderedDictionary<string, string>? Members(string text)
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            var members = new OrderedDictionary<string, string>();
            foreach (var member in document.RootElement.EnumerateObject())
            {
                members[member.Name] = $"{member.Value}";
            }

            return members;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    [GeneratedRegex(
        "^(?:t|ts|time|timestamp|epoch|seconds|date|datetime)(?:[ _].*)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex TimeName();

    private void Name(string[] names)
    {
        int Find(string name) =>
            Array.FindIndex(names, own => own.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
                is >= 0
                    and var place
                ? place
                : throw new ArgumentException(
                    $"The log has no column {Wording.Quote(name)}. It has {Wording.List(names)}."
                );
        (Names, targetPlace, timePlace) = (names, Find(target), time is null ? null : Find(time));
    }

    private double Number(string cell) =>
        NumberText.Read(Encoding.UTF8.GetBytes(cell)) is var number
        && (double.IsNaN(number.WithPoint) || (delimiter == ';' && cell.Contains(',', StringComparison.Ordinal)))
            ? number.WithComma
            : number.WithPoint;

    private DateText? Date(string cell) =>
        double.IsNaN(Number(cell)) && DateText.Read(cell) is { IsTime: false } date ? date : null;

    private FeedRow Parse(string[] cells)
    {
        var others = Enumerable.Range(0, cells.Length).Where(place => place != targetPlace);
        var clock = timePlace
            ?? others
                .Where(place => Date(cells[place]) is not null)
                .Concat(others.Where(place => TimeName().IsMatch(Names![place])))
                .FirstOrDefault(-1);
        var (value, (days, isDated)) = (Number(cells[targetPlace]), clock < 0 ? (0, false) : Moment(cells, clock));

        // A row of units, say, does not show where the time is.
        timePlace = double.IsNaN(value) ? timePlace : clock;
        return new(
            cells,
            clock < 0 ? null : days,
            isDated,
            value,
            double.IsNaN(days) ? "bad line: its time cannot be read"
                : double.IsNaN(value) && !Missing.Is(cells[targetPlace]) ? "bad line: its value is no number"
                : null
        );
    }

    /// <summary>A date takes a time of day from the next cell. A number of seconds or milliseconds since 1970 is a date too.</summary>
    private (double Time, bool IsDated) Moment(string[] cells, int place)
    {
        if (Date(cells[place]) is not { } date)
        {
            return Number(cells[place]) switch
            {
                >= 1e9 and < 5e9 and var seconds => (seconds / 86_400, true),
                >= 1e12 and < 5e12 and var milliseconds => (milliseconds / 86_400_000, true),
                var other => (other, false),
            };
        }

        var days =
            order is { } known && !double.IsNaN(date.In(known)) ? date.In(known)
            : date.IsAmbiguous && !date.IsDotted
                ? throw new ArgumentException(
                    $"The date {Wording.Quote(cells[place])} can be read in two orders. Add --date-order dmy or mdy."
                )
            : double.IsNaN(date.DayFirst) ? date.MonthFirst
            : date.DayFirst;
        var next = date.Clock is null && place + 1 != targetPlace ? cells.ElementAtOrDefault(place + 1) : null;
        var clock = date.Clock ?? (next is not null && DateText.Read(next) is { IsTime: true } own ? own.Clock : null);
        return (days + (clock?.Days ?? 0) - ((clock?.Zone ?? 0) / 1440.0), true);
    }
}
