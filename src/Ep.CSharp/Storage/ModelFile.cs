using System.Text.Json;

namespace Ep.Storage;

/// <summary>Saves and opens model files, and explains those that cannot be opened.</summary>
internal static class ModelFile
{
    /// <summary>What messages call a model that has no path.</summary>
    public const string Unnamed = "The stream";

    private const string Format = "ep-model";
    private const int Version = 4;
    private const long MostBytes = 2_000_000_000;

    /// <summary>The most series that are written for a person to read. Indenting would double the size of a larger file.</summary>
    private const int IndentedSeries = 32;

    private static readonly Lazy<DocumentJson> Compact = new(() =>
        new(new(DocumentJson.Default.Options) { WriteIndented = false })
    );

    public static void Save(IReadOnlyList<FittedModel> fits, string path, CancellationToken cancellationToken)
    {
        RequireRoom(fits, path);
        AtomicFile.Write(path, stream => Write(fits, stream), cancellationToken);
    }

    public static void Write(IReadOnlyList<FittedModel> fits, Stream stream)
    {
        RequireRoom(fits, "the model");
        Document[] all = [.. fits.Select(fit => FitCodec.Write(fit, Format, Version))];
        JsonSerializer.Serialize(
            stream,
            all[0] with
            {
                Others = all.Length > 1 ? all[1..] : null,
            },
            (all[0].Series?.Length > IndentedSeries ? Compact.Value : DocumentJson.Default).Document
        );
    }

    public static FittedModel[] Load(string path, int? threads)
    {
        using var stream = Directory.Exists(path)
            ? throw new IOException($"{path} is a folder, not a model file.")
            : FilePath.OpenRead(path);
        return Read(stream, path, threads);
    }

    public static FittedModel Only(FittedModel[] fits, string path) =>
        fits is [var only]
            ? only
            : throw new InvalidDataException(
                $"{path} has the models of {fits.Length} targets. Open it with FittedTargets.Load."
            );

    /// <summary>The model of each target. Messages call the stream <paramref name="path"/>.</summary>
    public static FittedModel[] Read(Stream stream, string path, int? threads)
    {
        var engine = new FitOptions { MaxThreads = threads }
            .ToSettings(null, default)
            .Engine;
        try
        {
            var first = Parse(stream, path);
            FittedModel[] fits =
            [
                .. (first.Others ?? [])
                    .Prepend(first)
                    .Select(own => FitCodec.Read(ModelCodec.Present(own, "target"), engine)),
            ];
            Core.Check.that(
                "others",
                "The targets do not have the same inputs.",
                Array.TrueForAll(fits, fit => fit.InputNames.SequenceEqual(fits[0].InputNames))
            );
            return fits;
        }
        catch (JsonException error)
        {
            throw new InvalidDataException(
                $"{path} is truncated, damaged or not an Ep model file: its JSON is incomplete or wrong at line {error.LineNumber + 1}{Member(error)}.",
                error
            );
        }
        catch (ArgumentException error)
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

    /// <summary>A file that could not be opened again must not be written. Base64 takes 32 bytes for every three numbers.</summary>
    private static void RequireRoom(IReadOnlyList<FittedModel> fits, string path)
    {
        static long Numbers(FittedModel fit)
        {
            var (data, details) = (fit.Posterior.Lead.Data, fit.Posterior.Lead.Data.Details);
            return (
                    Math.Max(fit.RowCount, data.Targets.Length)
                    * (data.Names.Length + 4L + (2 * fit.DrawCount))
                    * (fit.Series.Count > 0 ? 2 : 1)
                )
                + ((long)fit.InducingCount * (fit.InducingCount + (2 * fit.InputNames.Count)) / 2)
                + details.Errors.Length
                + details.Exposures.Length
                + details.Limits.Length
                + details.Gaps.Sum(gaps => gaps.Length + 1L);
        }

        if (
            fits.SelectMany(fit => fit.Functions).Sum(Numbers) * 32 / 3 > MostBytes - 10_000_000
            || fits.Any(fit => fit.RowCount > 15_000_000)
        )
        {
            throw new IOException($"Cannot write {path}: a model file can hold at most 2 GB and 15 million rows.");
        }
    }

    private static Document Parse(Stream stream, string path)
    {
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
