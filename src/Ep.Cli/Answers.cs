using System.Text.Json;
using Ep.Data.Reading;

namespace Ep.Cli;

/// <summary>Writes the rows of a watched log with their answers, as CSV or JSON Lines.</summary>
internal sealed class Answers(Feed feed, bool isJson)
{
    private static readonly string[] Own = ["expected", "obs_lower", "obs_upper", "score", "alarm", "reason"];
    private string[]? names;

    /// <summary>A row with no answer has a fault.</summary>
    public void Write(Stream stream, IEnumerable<(FeedRow Row, Answer? Answer)> rows)
    {
        using var csv = new CsvOutput(stream);
        foreach (var (row, answer) in rows)
        {
            double[] numbers = answer is null
                ? [double.NaN, double.NaN, double.NaN, 0, 0]
                : [answer.Expected, answer.Interval.Lower, answer.Interval.Upper, answer.Score, answer.IsAlarm ? 1 : 0];
            var reason = row.Fault ?? Reason(answer!.Concern);
            Begin(csv);
            if (isJson)
            {
                WriteJson(stream, row.Cells, numbers, reason);
            }
            else if (names is not null)
            {
                Array.ForEach(row.Cells, csv.Text);
                Array.ForEach(numbers, csv.Number);
                csv.Text(reason);
                csv.EndRow();
            }
        }

        Begin(csv);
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

    private void Begin(CsvOutput csv)
    {
        if (names is null && feed.Names is { } given)
        {
            names = CsvOutput.Apart(given, Own);
            if (!isJson)
            {
                csv.Header([.. names, .. Own]);
            }
        }
    }

    private void WriteJson(Stream stream, string[] cells, double[] numbers, string reason)
    {
        using (var json = new Utf8JsonWriter(stream))
        {
            json.WriteStartObject();
            foreach (var (name, cell) in (names ?? []).Zip(cells))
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
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }
}
