using System.Text;
using Ep.Data.Columns;
using Ep.Data.Reading;

namespace Ep.Cli;

/// <summary>The rows of a watched log with their answers, as CSV or JSON Lines.</summary>
internal sealed class Answers(LineReader lines, bool isJson) : IDisposable
{
    private static readonly string[] Own = ["expected", "obs_lower", "obs_upper", "score", "alarm", "reason"];
    private readonly MemoryStream buffer = new();
    private CsvOutput? csv;
    private string[]? names;

    /// <summary>The header of CSV, the first time that the names are known. Otherwise nothing.</summary>
    public string Header()
    {
        if (names is not null || lines.Names is null)
        {
            return "";
        }

        names = CsvOutput.Apart(lines.Names, Own);
        return isJson ? "" : Csv(csv => csv.Header([.. names, .. Own]));
    }

    /// <summary>One line. A row with no answer gets the fault as its reason.</summary>
    public string Of(Line line, Answer? answer, string fault)
    {
        double[] numbers = answer is null
            ? [double.NaN, double.NaN, double.NaN, 0, 0]
            : [answer.Expected, answer.Interval.Lower, answer.Interval.Upper, answer.Score, answer.IsAlarm ? 1 : 0];
        var reason = answer is null ? fault : Reason(answer.Concern);
        return isJson ? Json(line, numbers, reason)
            : names is null ? ""
            : Csv(csv =>
            {
                Array.ForEach(line.Cells, cell => csv.Text(cell.TrimStart(NumberText.Stored)));
                Array.ForEach(numbers, csv.Number);
                csv.Text(reason);
                csv.EndRow();
            });
    }

    private static string Reason(Concern concern) =>
        concern switch
        {
            Concern.None => "",
            Concern.Spread => "change in spread",
            Concern.RepeatedTime => "the time repeats",
            Concern.EarlierTime => "the time goes back",
            _ => $"{concern}".ToLowerInvariant(),
        };

    private string Csv(Action<CsvOutput> write)
    {
        write(csv ??= new(buffer));
        csv.Flush();
        return Taken();
    }

    private string Taken()
    {
        var text = Encoding.UTF8.GetString(buffer.GetBuffer(), 0, (int)buffer.Length);
        buffer.SetLength(0);
        return text;
    }

    private string Json(Line line, double[] numbers, string reason)
    {
        JsonMembers.Answer(
            buffer,
            (line.Members ?? []).Select(member =>
                Own.Contains(member.Name)
                    ? member with
                    {
                        Name = $"input_{member.Name}",
                        RawName = $"\"input_{member.Name}\"",
                    }
                    : member
            ),
            json =>
            {
                foreach (var (name, cell) in (lines.IsJson ? [] : names ?? []).Zip(line.Cells))
                {
                    // Only a number that loses nothing by it is written as one.
                    if (Bound.Number(cell) is { } value && Math.Abs(value) < 1e15 && cell is not ['0', not '.', ..])
                    {
                        json.WriteNumber(name, value);
                    }
                    else
                    {
                        json.WriteString(name, cell.Length > 0 ? cell : null);
                    }
                }

                foreach (var (name, number) in Own.Zip(numbers))
                {
                    json.Number(name, number);
                }

                json.WriteString(Own[^1], reason);
            }
        );
        return Taken();
    }

    public void Dispose()
    {
        csv?.Dispose();
        buffer.Dispose();
    }
}
