using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.FSharp.Core;

namespace Ep.Storage;

/// <summary>A file of version 1 has one sensor, with its <c>Dated</c> and <c>Blocks</c> at the top.</summary>
internal sealed record StateDocument(
    string? Format = null,
    int Version = 0,
    string? Target = null,
    string[]? By = null,
    string? Serial = null,
    Sensor[]? Sensors = null,
    Unsent[]? Unsent = null,
    uint? Check = null,
    bool? Dated = null,
    JsonElement Blocks = default
);

internal sealed record SensorPart(string Key, bool Dated, Dictionary<string, byte[]?>? Blocks, uint Check);

/// <summary>A sensor is converted as it is read or written, so that thousands are never held twice.</summary>
[JsonConverter(typeof(StateFile.Converter))]
internal sealed record Sensor(string Key, Core.Monitor? Monitor, int Place = 0);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault
)]
[JsonSerializable(typeof(StateDocument))]
[JsonSerializable(typeof(SensorPart))]
[JsonSerializable(typeof(JournalEntry))]
internal sealed partial class StateJson : JsonSerializerContext;

/// <summary>What a watch has learnt, as one JSON object.</summary>
internal static class StateFile
{
    private const string Format = "ep-watch";
    private const int Version = 2;

    public static void Save(WatchState state, string path)
    {
        var document = new StateDocument(
            Format,
            Version,
            state.Target,
            state.By,
            state.Serial,
            [.. state.Sensors.Select((sensor, place) => new Sensor(sensor.Key, sensor.Value.Inner, place))],
            [.. state.Unsent]
        );
        AtomicFile.Write(
            path,
            stream =>
                JsonSerializer.Serialize(
                    stream,
                    document with
                    {
                        Check = CheckOf(document),
                    },
                    StateJson.Default.StateDocument
                ),
            default
        );
    }

    /// <summary>With a <paramref name="target"/>, the state of another column is refused.</summary>
    public static WatchState Load(string path, double sensitivity, string? target = null)
    {
        var state = new WatchState(Core.MonitorModule.create(false, sensitivity).Sensitivity);
        using var stream = FilePath.OpenRead(path);
        try
        {
            var document = JsonSerializer.Deserialize(stream, StateJson.Default.StateDocument) switch
            {
                { Format: Format, Version: > Version } => throw new ArgumentException(
                    "It comes from a newer release of Ep."
                ),
                { Format: Format, Target: { } other }
                    when target?.Equals(other, StringComparison.OrdinalIgnoreCase) is false =>
                    throw new InvalidDataException(
                        $"{path} is the state of '{other}', not of '{target}'. Give each column a file of its own."
                    ),
                { Format: Format, Version: 1 } old => Migrated(old),
                { Format: Format, Version: Version } own => own is { By: not null, Sensors: not null, Unsent: not null }
                && !own.Sensors.Contains(null)
                && !own.Unsent.Contains(null)
                && own.Check == CheckOf(own)
                    ? own
                    : throw new ArgumentException("It is damaged."),
                _ => throw new ArgumentException("It is some other file."),
            };
            (state.Target, state.By, state.Serial) = (document.Target, document.By!, document.Serial);
            state.Unsent.AddRange(document.Unsent!);
            foreach (var (key, monitor, _) in document.Sensors!)
            {
                var watcher = state.For(key);
                (watcher.Target, watcher.Inner) = (
                    state.Target,
                    monitor is null ? null : Core.MonitorModule.withSensitivity(sensitivity, monitor)
                );
            }

            return state;
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new InvalidDataException(
                $"{path} is not a usable state of a watch. {(error is ArgumentException own ? own.Reason() : "Its JSON is incomplete or wrong.")}",
                error
            );
        }
    }

    /// <summary>The CRC-32C of these bytes, going on from that of earlier ones.</summary>
    public static uint Checksum(ReadOnlySpan<byte> bytes, uint earlier = uint.MaxValue)
    {
        var whole = bytes.Length & -8;
        foreach (var eight in MemoryMarshal.Cast<byte, ulong>(bytes[..whole]))
        {
            earlier = BitOperations.Crc32C(earlier, eight);
        }

        foreach (var one in bytes[whole..])
        {
            earlier = BitOperations.Crc32C(earlier, one);
        }

        return earlier;
    }

    private static uint CheckOf(params IEnumerable<string?> texts) =>
        texts.Aggregate(uint.MaxValue, (sum, text) => Checksum(Encoding.UTF8.GetBytes($"{text}\n"), sum));

    private static uint CheckOf(StateDocument document) =>
        CheckOf([
            document.Target,
            document.Serial,
            .. document.By!,
            .. document.Sensors!.Select(sensor => sensor.Key),
            .. document.Unsent!.SelectMany(row => new[] { row.Line, row.Answer }),
        ]);

    private static uint CheckOf(SensorPart part) =>
        (part.Blocks ?? [])
            .OrderBy(block => block.Key, StringComparer.Ordinal)
            .Aggregate(CheckOf(part.Key, $"{part.Dated}"), (sum, block) =>
                Checksum(block.Value, Checksum(Encoding.UTF8.GetBytes(block.Key), sum))
            );

    /// <summary>A watcher that had seen nothing wrote null for its blocks. A file that lacks them is damaged.</summary>
    private static StateDocument Migrated(StateDocument old)
    {
        var monitor = old.Blocks.ValueKind switch
        {
            JsonValueKind.Null => null,
            JsonValueKind.Object => Restored(
                Core.Snapshot.migrate(Finder(old.Blocks.Deserialize(StateJson.Default.DictionaryStringByteArray)!)),
                old.Dated is true
            ),
            _ => throw new ArgumentException("Its blocks are missing."),
        };
        return monitor is not null && old.Dated is null
            ? throw new ArgumentException("It does not say whether its times are dates.")
            : old with
            {
                By = [],
                Unsent = [],
                Sensors = [new("", monitor)],
            };
    }

    private static FSharpFunc<string, FSharpOption<double[]>?> Finder(Dictionary<string, byte[]?> blocks) =>
        FuncConvert.FromFunc<string, FSharpOption<double[]>?>(name =>
            blocks.GetValueOrDefault(name) is { } bytes ? new(Packing.Unpack<double>(bytes)) : null
        );

    private static Core.Monitor Restored(FSharpFunc<string, FSharpOption<double[]>?> find, bool isDated) =>
        Core.Snapshot.restore(find, Core.MonitorModule.create(isDated, 1));

    internal sealed class Converter : JsonConverter<Sensor>
    {
        public override Sensor Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            JsonSerializer.Deserialize(ref reader, StateJson.Default.SensorPart) is { Key: not null } part
            && part.Check == CheckOf(part)
                ? new(part.Key, part.Blocks is { } blocks ? Restored(Finder(blocks), part.Dated) : null)
                : throw new ArgumentException("A sensor's numbers do not match their checksum.");

        public override void Write(Utf8JsonWriter writer, Sensor value, JsonSerializerOptions options)
        {
            // The copies of thousands of sensors would add a quarter to the peak memory before the runtime cleared them.
            if (value.Place % 200 == 199)
            {
                GC.Collect(0);
            }

            var part = new SensorPart(
                value.Key,
                value.Monitor?.IsDated is true,
                value.Monitor is { } monitor
                    ? Core
                        .Snapshot.blocks(monitor)
                        .ToDictionary(block => block.Item1, byte[]? (block) => Packing.Pack(block.Item2))
                    : null,
                0
            );
            JsonSerializer.Serialize(writer, part with { Check = CheckOf(part) }, StateJson.Default.SensorPart);
        }
    }
}
