using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Ep.Data.Reading;

namespace Ep.Cli;

/// <summary>Members of the objects that --json prints.</summary>
internal static class JsonMembers
{
    private static readonly JsonWriterOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>Writes a line with one object: the members of a question exactly as they came, and then those of its answer.</summary>
    public static void Answer(Stream stream, IEnumerable<Member> given, Action<Utf8JsonWriter> answer)
    {
        var own = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(own, Plain))
        {
            json.WriteStartObject();
            answer(json);
            json.WriteEndObject();
        }

        stream.Write(
            Encoding.UTF8.GetBytes($"{{{string.Concat(given.Select(member => $"{member.RawName}:{member.RawValue},"))}")
        );
        stream.Write(own.WrittenSpan[1..]);
        stream.WriteByte((byte)'\n');
    }

    /// <summary>A number, or null where JSON has none for it.</summary>
    public static void Number(this Utf8JsonWriter json, string name, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    public static void Numbers(this Utf8JsonWriter json, string name, IEnumerable<KeyValuePair<string, double>> values)
    {
        json.WriteStartObject(name);
        foreach (var (key, value) in values)
        {
            json.Number(key, value);
        }

        json.WriteEndObject();
    }

    public static void Strings(this Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WriteStartArray(name);
        foreach (var value in values)
        {
            json.WriteStringValue(value);
        }

        json.WriteEndArray();
    }
}
