using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Ep.Data.Reading;

/// <summary>A member of an object: its name, its name and value as they were written, and its cells as a table would have them.</summary>
internal sealed record Member(string Name, string RawName, string RawValue, (string Name, string Cell)[] Cells);

/// <summary>One line of JSON Lines.</summary>
internal static class JsonLine
{
    /// <summary>The members of the line's object, or null if it has none. It may be an element of an array.</summary>
    public static Member[]? Members(string line)
    {
        try
        {
            var json = JsonRecords.Repaired(Encoding.UTF8.GetBytes(line.TrimStart('[', ' ').TrimEnd(']', ',', ' ')));
            using var document = JsonDocument.Parse(json, new() { AllowTrailingCommas = true });
            return document.RootElement.ValueKind == JsonValueKind.Object
                ? [.. document.RootElement.EnumerateObject().Select(Of)]
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static Member Of(JsonProperty member)
    {
        var (name, value) = (
            Encoding.UTF8.GetString(JsonMarshal.GetRawUtf8PropertyName(member)),
            member.Value.GetRawText()
        );
        try
        {
            return new(
                member.Name,
                $"\"{name}\"",
                value,
                [.. JsonRecords.Flat(member.Name, member.Value).Select(cell => (cell.Item1, cell.Item2 ?? ""))]
            );
        }
        catch (InvalidOperationException)
        {
            // Text that was cut in the middle of a character is no valid Unicode, but it can still be passed on.
            return new(name, $"\"{name}\"", value, [(name, value.Trim('"'))]);
        }
    }
}
