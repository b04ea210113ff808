using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.FSharp.Core;

namespace Ep.Storage;

internal sealed record StateDocument(
    string Format,
    int Version,
    string? Target = null,
    bool Dated = false,
    Dictionary<string, byte[]?>? Blocks = null
);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(StateDocument))]
internal sealed partial class StateJson : JsonSerializerContext;

/// <summary>What a watcher has learnt, as one JSON object.</summary>
internal static class StateFile
{
    private const string Format = "ep-watch";
    private const int Version = 1;

    public static void Save(Watcher watcher, string path)
    {
        var document = new StateDocument(
            Format,
            Version,
            watcher.Target,
            watcher.IsDated is true,
            watcher.Inner is { } monitor
                ? Core
                    .Snapshot.blocks(monitor)
                    .ToDictionary(block => block.Item1, byte[]? (block) => Packing.Pack(block.Item2))
                : null
        );
        AtomicFile.Write(
            path,
            stream => JsonSerializer.Serialize(stream, document, StateJson.Default.StateDocument),
            default
        );
    }

    public static Watcher Load(string path, double sensitivity)
    {
        var watcher = new Watcher(sensitivity);
        using var stream = FilePath.OpenRead(path);
        try
        {
            var document = JsonSerializer.Deserialize(stream, StateJson.Default.StateDocument) switch
            {
                { Format: Format, Version: Version } own => own,
                { Format: Format, Version: > Version } => throw new ArgumentException(
                    "It comes from a newer release of Ep."
                ),
                _ => throw new ArgumentException("It is some other file."),
            };
            watcher.Target = document.Target;
            watcher.Inner = document.Blocks is { } blocks
                ? Core.Snapshot.restore(
                    FuncConvert.FromFunc<string, FSharpOption<double[]>?>(name =>
                        blocks.GetValueOrDefault(name) is { } bytes ? new(Packing.Unpack<double>(bytes)) : null
                    ),
                    Core.MonitorModule.create(document.Dated, sensitivity)
                )
                : null;
            return watcher;
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new InvalidDataException(
                $"{path} is not a usable state of a watch. {(error is ArgumentException own ? own.Reason() : "Its JSON is incomplete or wrong.")}",
                error
            );
        }
    }
}
