using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ep.Storage;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Ep.Interop;

namespace Ep.ML;

/// <summary>Saves and opens a whole pipeline that has Ep in it. ML.NET's own file can hold only ML.NET's transformers.</summary>
public static class PipelineFile
{
    private const string Contents = "ep-pipeline.json";
    private const int Version = 1;

    /// <summary>Writes the pipeline as a zip file. A failed write leaves an existing file as it was.</summary>
    public static void SaveWithEp(
        this ModelOperationsCatalog catalog,
        ITransformer model,
        DataViewSchema? inputSchema,
        string path
    ) => AtomicFile.Write(NotNull(path), stream => catalog.SaveWithEp(model, inputSchema, stream), default);

    /// <summary>Writes that file to a stream, which stays open.</summary>
    public static void SaveWithEp(
        this ModelOperationsCatalog catalog,
        ITransformer model,
        DataViewSchema? inputSchema,
        Stream stream
    )
    {
        using var zip = new ZipArchive(NotNull(stream), ZipArchiveMode.Create, leaveOpen: true);
        var steps = new JsonArray();
        void Add(string name, Action<Stream> write)
        {
            // ML.NET seeks in what it writes.
            using var buffer = new MemoryStream();
            write(buffer);
            using var entry = zip.CreateEntry(name).Open();
            buffer.WriteTo(entry);
        }

        // The first step is empty, and holds the schema.
        foreach (
            var (step, scope) in Steps(NotNull(model), TransformerScope.Everything)
                .Prepend((new TransformerChain<ITransformer>(), TransformerScope.Everything))
        )
        {
            var name = $"step{steps.Count}.{(step is EpTransformer ? "json" : "zip")}";
            var own = new JsonObject { ["file"] = name, ["scope"] = (int)scope };
            if (step is EpTransformer ep)
            {
                Add(name, ep.Model.Save);
                (own["level"], own["inputs"]) = (
                    ep.Level,
                    new JsonArray([.. ep.Inputs.Select(input => JsonValue.Create(input))])
                );
            }
            else
            {
                Add(name, entry => NotNull(catalog).Save(step, steps.Count == 0 ? inputSchema : null, entry));
            }

            steps.Add(own);
        }

        Add(Contents, entry =>
            JsonSerializer.Serialize(entry, new JsonObject { ["version"] = Version, ["steps"] = steps })
        );
    }

    /// <summary>Opens what <c>SaveWithEp</c> wrote, or a file of ML.NET's own.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, or comes from a newer version.</exception>
    public static ITransformer LoadWithEp(
        this ModelOperationsCatalog catalog,
        string path,
        out DataViewSchema? inputSchema
    )
    {
        using var stream = FilePath.OpenRead(NotNull(path));
        return catalog.LoadWithEp(stream, out inputSchema);
    }

    /// <inheritdoc cref="LoadWithEp(ModelOperationsCatalog, string, out DataViewSchema?)"/>
    public static ITransformer LoadWithEp(
        this ModelOperationsCatalog catalog,
        Stream stream,
        out DataViewSchema? inputSchema
    )
    {
        using var whole = Copy(NotNull(stream));
        using var zip = new ZipArchive(whole, ZipArchiveMode.Read, leaveOpen: true);
        if (zip.GetEntry(Contents) is null)
        {
            whole.Position = 0;
            return NotNull(catalog).Load(whole, out inputSchema);
        }

        MemoryStream Open(string name)
        {
            using var entry = zip.GetEntry(name)?.Open()
                ?? throw new InvalidDataException($"The pipeline's file is damaged: it lacks {name}.");
            return Copy(entry);
        }

        try
        {
            var contents = JsonElement.Parse(Open(Contents).ToArray());
            if (contents.GetProperty("version").GetInt32() > Version)
            {
                throw new InvalidDataException("The pipeline was saved by a newer Ep. Upgrade Ep to open it.");
            }

            var steps = contents
                .GetProperty("steps")
                .EnumerateArray()
                .Select(step => (Step: step, File: Open($"{step.GetProperty("file")}")))
                .ToList();
            NotNull(catalog).Load(steps[0].File, out inputSchema);
            return new TransformerChain<ITransformer>(
                [
                    .. steps
                        .Skip(1)
                        .Select(own =>
                            own.Step.TryGetProperty("level", out var level)
                                ? new EpTransformer(
                                    FittedModel.Load(own.File),
                                    [.. own.Step.GetProperty("inputs").EnumerateArray().Select(input => $"{input}")]
                                )
                                {
                                    Level = level.GetDouble(),
                                }
                                : catalog.Load(own.File, out _)
                        ),
                ],
                [
                    .. steps
                        .Skip(1)
                        .Select(own =>
                            own.Step.TryGetProperty("scope", out var scope)
                                ? (TransformerScope)scope.GetInt32()
                                : TransformerScope.Everything
                        ),
                ]
            );
        }
        catch (Exception error)
            when (error
                    is JsonException
                        or KeyNotFoundException
                        or InvalidOperationException
                        or FormatException
                        or ArgumentException
            )
        {
            throw new InvalidDataException($"The pipeline's file is damaged. {error.Message}", error);
        }
    }

    /// <summary>A step counts where both it and each chain around it do. A chain tells its scopes only by what it keeps for each.</summary>
    private static IEnumerable<(ITransformer Step, TransformerScope Scope)> Steps(
        ITransformer model,
        TransformerScope scope
    )
    {
        if (model is not IEnumerable<ITransformer> chain)
        {
            return [(model, scope)];
        }

        var kept = new[] { TransformerScope.Training, TransformerScope.Testing, TransformerScope.Scoring }.ToDictionary(
            use => use,
            use =>
                (IEnumerable<ITransformer>?)
                    model.GetType().GetMethod(nameof(TransformerChain<>.GetModelFor))?.Invoke(model, [use])
                ?? chain
        );
        return chain.SelectMany(step =>
            Steps(
                step,
                scope
                    & kept.Where(use => use.Value.Contains(step))
                        .Aggregate(TransformerScope.None, (all, use) => all | use.Key)
            )
        );
    }

    private static MemoryStream Copy(Stream stream)
    {
        var copy = new MemoryStream();
        stream.CopyTo(copy);
        copy.Position = 0;
        return copy;
    }
}
