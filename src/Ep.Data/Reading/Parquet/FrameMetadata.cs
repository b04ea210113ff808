using System.Text.Json;
using System.Text.Json.Nodes;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>What Arrow and pandas note in a Parquet file, because its own schema cannot say it.</summary>
internal sealed class FrameMetadata
{
    private readonly Apache.Arrow.Schema? arrow;
    private readonly Dictionary<string, string> numpyTypes = [];

    public FrameMetadata(Dictionary<string, string> notes)
    {
        try
        {
            var pandas = notes.TryGetValue("pandas", out var json) ? JsonNode.Parse(json) : null;
            foreach (var column in pandas?["columns"]?.AsArray() ?? [])
            {
                numpyTypes[$"{column?["field_name"] ?? column?["name"]}"] = $"{column?["numpy_type"]}";
            }

            Ranges.AddRange(
                from index in (pandas?["index_columns"]?.AsArray() ?? []).OfType<JsonObject>()
                where $"{index["kind"]}" == "range" && index["name"] is not null
                select ($"{index["name"]}", (long)index["start"]!, (long)index["step"]!)
            );
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or ArgumentException or FormatException)
        {
            throw new InvalidDataException("it is a damaged Parquet file: its notes for pandas cannot be read.", error);
        }

        arrow = notes.TryGetValue("ARROW:schema", out var packed) ? Schema(packed) : null;
    }

    /// <summary>Each named index that is saved only as a start and a step.</summary>
    public List<(string Name, long Start, long Step)> Ranges { get; } = [];

    public bool IsHalf(string name) => TypeOf(name) is HalfFloatType;

    public long? DurationPerSecond(string name) =>
        (TypeOf(name) is DurationType duration ? $"{duration.Unit}" : Within(name, "timedelta64")) switch
        {
            "Second" or "s" => 1,
            "Millisecond" or "ms" => 1000,
            "Microsecond" or "us" => 1_000_000,
            "Nanosecond" or "ns" => 1_000_000_000,
            _ => null,
        };

    public string? Frequency(string name) => Within(name, "period");

    /// <summary>The zone that instants are shown in. If this system does not know it, UTC shows the same instants.</summary>
    public TimeZoneInfo Zone(string name) =>
        TypeOf(name) is not TimestampType { Timezone: { } zone } ? TimeZoneInfo.Utc
        : DateText.Read($"0:00:00{zone}")?.Clock?.Zone is >= -840 and <= 840 and var minutes
            ? TimeZoneInfo.CreateCustomTimeZone(zone, TimeSpan.FromMinutes(minutes), zone, zone)
        : zone.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '/' or '_' or '-' or '+')
        && TimeZoneInfo.TryFindSystemTimeZoneById(zone, out var known)
            ? known
        : TimeZoneInfo.Utc;

    /// <summary>Null if the library does not know one of the types, which may be that of a column that is not used.</summary>
    private static Apache.Arrow.Schema? Schema(string packed)
    {
        try
        {
            using var reader = new ArrowStreamReader(Convert.FromBase64String(packed));
            return reader.Schema;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return null;
        }
    }

    private IArrowType? TypeOf(string name) => arrow?.FieldsLookup[name].FirstOrDefault()?.DataType;

    private string? Within(string name, string type) =>
        numpyTypes.GetValueOrDefault(name)?.Split('[', ']') is [var own, var inside, ""] && own == type ? inside : null;
}
