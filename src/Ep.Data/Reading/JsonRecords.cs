using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>JSON Lines, or an array of records, which may be the only list in an object. Nested names are joined by points.</summary>
internal static partial class JsonRecords
{
    private static readonly JsonReaderOptions Lenient = new()
    {
        AllowMultipleValues = true,
        AllowTrailingCommas = true,
    };

    public static bool Starts(ReadOnlySpan<byte> bytes, Encoding encoding) =>
        Opening().IsMatch(encoding.GetString(bytes[..Math.Min(bytes.Length, 400)]));

    public static Table Read(ArraySegment<byte> bytes, Encoding encoding, string source, TableOptions options)
    {
        var json = (
            encoding is UTF8Encoding ? bytes : Encoding.Convert(encoding, Encoding.UTF8, [.. bytes])
        ).AsMemory();
        json = Repaired((json.Span.StartsWith("\uFEFF"u8) ? json[3..] : json).TrimEnd((byte)0));
        try
        {
            return TypedTable.OfNamed(source, Records(json).Select(Members), options);
        }
        catch (JsonException error)
        {
            throw new InvalidDataException($"its JSON is incomplete or wrong at line {error.LineNumber + 1}.", error);
        }
        catch (InvalidOperationException error)
        {
            throw new InvalidDataException("its JSON has text that is not valid Unicode.", error);
        }
    }

    /// <summary>The cells of a value, where null stands for a list.</summary>
    public static IEnumerable<(string, string?)> Flat(string name, JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => value
                .EnumerateObject()
                .SelectMany(member => Flat($"{name}.{member.Name}", member.Value)),
            JsonValueKind.Array => [(name, null)],
            JsonValueKind.Null => [(name, "")],
            JsonValueKind.String => [(name, value.GetString()!.Trim())],
            JsonValueKind.Number => [(name, NumberText.Stored + value.GetRawText())],
            _ => [(name, value.GetRawText())],
        };

    private static List<ReadOnlyMemory<byte>> Records(ReadOnlyMemory<byte> json)
    {
        var (records, isArray) = (new List<ReadOnlyMemory<byte>>(), false);
        var tokens = new Utf8JsonReader(json.Span, Lenient);
        while (tokens.Read())
        {
            if (tokens is { CurrentDepth: 0, TokenType: JsonTokenType.StartArray or JsonTokenType.EndArray })
            {
                isArray = true;
                continue;
            }

            Bytes.Require(
                tokens.TokenType == JsonTokenType.StartObject,
                $"row {records.Count + 1} of its JSON is not an object."
            );
            var start = (int)tokens.TokenStartIndex;
            tokens.Skip();
            records.Add(json[start..(int)tokens.BytesConsumed]);
        }

        if (isArray || records is not [var only])
        {
            return records;
        }

        using var whole = JsonDocument.Parse(only, new() { AllowTrailingCommas = true });
        var members = whole.RootElement.EnumerateObject().Select(member => member.Value).ToList();
        Bytes.Require(
            !members.TrueForAll(member =>
                member.ValueKind == JsonValueKind.Object && member.TryGetProperty("0", out _)
            ),
            "its JSON has an object for each column, not for each row. In pandas, save it with orient=\"records\"."
        );
        return
            members.FindAll(member =>
                member.ValueKind == JsonValueKind.Array
                && member.EnumerateArray().FirstOrDefault().ValueKind == JsonValueKind.Object
            )
                is [var list]
            ? Records(Encoding.UTF8.GetBytes(list.GetRawText()))
            : records;
    }

    private static List<(string, string?)> Members(ReadOnlyMemory<byte> record)
    {
        using var document = JsonDocument.Parse(record, new() { AllowTrailingCommas = true });
        return [.. document.RootElement.EnumerateObject().SelectMany(member => Flat(member.Name, member.Value))];
    }

    /// <summary>Python writes NaN and Infinity bare, and people add lines of comments. JSON allows neither.</summary>
    public static Memory<byte> Repaired(Memory<byte> json) =>
        json.Span.IndexOf("NaN"u8) < 0 && json.Span.IndexOf("Infinity"u8) < 0 && !json.Span.ContainsAny("#/`"u8)
            ? json
            : Encoding.Latin1.GetBytes(
                TextOrFlaw()
                    .Replace(Encoding.Latin1.GetString(json.Span), found => found.Value[0] switch
                        {
                            '"' => found.Value,
                            'N' or 'I' or '-' => $"\"{found.Value}\"",
                            _ => "",
                        })
            );

    [GeneratedRegex("""^\uFEFF?\s*(?:(?:#|//|```).*\n\s*)*(?:\[\s*)?\{\s*["}]""")]
    private static partial Regex Opening();

    [GeneratedRegex(@"""(?>[^""\\]+|\\.)*""|NaN|-?Infinity|(?m:^)(?:#|//|```).*")]
    private static partial Regex TextOrFlaw();
}
