using System.Text.Json;

namespace Ep.Storage;

/// <summary>Saves and opens model files, and explains those that cannot be opened.</summary>
internal static class ModelFile
{
    private const string Format = "ep-model";
    private const int Version = 3;
    private const long MostBytes = 2_000_000_000;

    public static void Save(FittedModel fit, string path, CancellationToken cancellationToken)
    {
        // Base64 takes 32 bytes for every three numbers. A file that could not be opened again must not be written.
        var details = fit.Posterior.Data.Details;
        var numbers =
            (
                fit.RowCount
                * (fit.Posterior.Data.Names.Length + 4L + (2 * fit.Posterior.Draws.Distinct().Count()))
                * (fit.Series.Count > 0 ? 2 : 1)
            )
            + ((long)fit.InducingCount * (fit.InducingCount + (2 * fit.InputNames.Count)) / 2)
            + details.Errors.Length
            + details.Exposures.Length
            + details.Limits.Length
            + details.Gaps.Sum(gaps => gaps.Length + 1L);
        if (numbers * 32 / 3 > MostBytes - 10_000_000 || fit.RowCount > 15_000_000)
        {
            throw new IOException($"Cannot write {path}: a model file can hold at most 2 GB and 15 million rows.");
        }

        AtomicFile.Write(
            path,
            stream =>
                JsonSerializer.Serialize(stream, FitCodec.Write(fit, Format, Version), DocumentJson.Default.Document),
            cancellationToken
        );
    }

    public static FittedModel Load(string path, Core.Numerics.Engine engine)
    {
        try
        {
            return FitCodec.Read(Parse(path), engine);
        }
        catch (JsonException error)
        {
            throw new InvalidDataException(
                $"{path} is truncated, damaged or not an Ep model file: its JSON is incomplete or wrong at line {error.LineNumber + 1}{Member(error)}.",
                error
            );
        }
        catch (ArgumentException error) when (error.ParamName != nameof(path))
        {
            throw new InvalidDataException($"{path} is not a usable model file. {error.Reason()}", error);
        }
    }

    /// <summary>The member that is wrong. Only the library's message names those that are absent.</summary>
    private static string Member(JsonException error) =>
        (error.Path is ['$', '.', .. var path] ? $", in the member \"{path}\"" : "")
        + (
            error.Message.Contains("missing required", StringComparison.Ordinal)
                ? $", where it lacks{error.Message[(error.Message.LastIndexOf(':') + 1)..].TrimEnd('.')}"
                : ""
        );

    private static Document Parse(string path)
    {
        using var stream = Directory.Exists(path)
            ? throw new IOException($"{path} is a folder, not a model file.")
            : FilePath.OpenRead(path);
        if (stream.CanSeek && stream.Length > MostBytes)
        {
            throw new InvalidDataException($"{path} is larger than 2 GB, the limit for a model file.");
        }

        using var buffer = new MemoryStream(stream.CanSeek ? (int)stream.Length : 0);
        var chunk = new byte[1 << 16];
        while (stream.Read(chunk) is > 0 and var read)
        {
            if (buffer.Length + read > MostBytes || chunk.AsSpan(0, read).Contains((byte)0))
            {
                throw new InvalidDataException(
                    $"{path} is not an Ep model file: it is not text, or is larger than 2 GB."
                );
            }

            buffer.Write(chunk, 0, read);
        }

        ReadOnlySpan<byte> json = buffer.GetBuffer().AsSpan(0, (int)buffer.Length);
        json = json.StartsWith("\uFEFF"u8) ? json[3..] : json;
        CheckVersion(json, path);
        return JsonSerializer.Deserialize(json, DocumentJson.Default.Document)!;
    }

    /// <summary>Reads only the format and the version, since a newer file may differ in everything else.</summary>
    private static void CheckVersion(ReadOnlySpan<byte> json, string path)
    {
        var reader = new Utf8JsonReader(json);
        var (known, version) = (false, 0L);
        reader.Read();
        while (!(known && version > 0) && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var (isFormat, isVersion) = (
                reader.ValueSpan.SequenceEqual("format"u8),
                reader.ValueSpan.SequenceEqual("version"u8)
            );
            reader.Read();
            known |= isFormat && reader.ValueSpan.SequenceEqual(System.Text.Encoding.UTF8.GetBytes(Format));
            version =
                isVersion && reader.TokenType == JsonTokenType.Number && reader.TryGetInt64(out var found)
                    ? found
                    : version;
            reader.Skip();
        }

        if (!known || version < 1)
        {
            throw new InvalidDataException(
                $"{path} is not an Ep model file: it has no \"format\": \"{Format}\" with a version."
            );
        }

        if (version > Version)
        {
            throw new InvalidDataException(
                $"{path} was saved by a newer Ep: its format version is {version}, and this Ep reads up to {Version}. Upgrade Ep to open it."
            );
        }
    }
}
