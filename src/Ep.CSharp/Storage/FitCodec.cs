using System.Runtime.InteropServices;
using static Ep.Storage.ModelCodec;

namespace Ep.Storage;

/// <summary>A fitted model to and from the file's records. Factors are not stored: loading computes them again.</summary>
internal static class FitCodec
{
    /// <summary>Numbers per string of a sparse model's statistics, well below the longest string that JSON writers accept.</summary>
    private const int ChunkSize = 1 << 22;

    public static Document Write(FittedModel fit, string format, int version)
    {
        var (posterior, provenance) = (fit.Posterior, fit.Provenance);
        var basis = posterior.Predictor.Basis;
        return new(
            format,
            version,
            provenance.ModelName,
            provenance.Schema,
            ModelCodec.Write(posterior.Model),
            new(posterior.LogEvidence, provenance.Converged, provenance.Warnings, provenance.History),
            new(
                Pack(posterior.Data.Inputs),
                Pack(posterior.Data.Targets),
                posterior.Copies is { } copies ? Pack(copies.Value) : null,
                provenance.RowNumbers is { } rows ? Pack(rows) : null
            ),
            posterior.Errors is { } errors ? ModelCodec.Write(errors.Value) : null,
            posterior.Inference is Core.Inference.Propagated sites
                ? new(Pack(sites.Item.Pseudo), Pack(sites.Item.Spreads))
                : null,
            posterior.Inference is Core.Inference.Sparse sparse
                ? new(
                    Pack(basis),
                    [.. Core.StatisticsModule.flatten(basis.Count, sparse.Item1).Chunk(ChunkSize).Select(Pack)],
                    Pack(sparse.precisions)
                )
                : null
        );
    }

    public static FittedModel Read(Document document, Core.Numerics.Engine engine)
    {
        Check(document.Schema);
        var data = TrainingSet
            .Of(Unpack(document.Data.Inputs, "inputs"), Unpack<double>(document.Data.Targets), document.Schema, null)
            .Data;
        var shape = document.NoiseShape is { } part ? ModelCodec.Read(part) : null;
        var model = ModelCodec.Read(document.Parameters, shape);
        var training = document.Training;
        var posterior = document switch
        {
            { Sparse: { } sparse } => Core.Restore.sparse(
                engine,
                model,
                data,
                Unpack(sparse.Inducing, "inducing"),
                [.. sparse.Statistics.SelectMany(Unpack<double>)],
                Unpack<double>(sparse.Precisions),
                shape is null ? null : new(shape)
            ),
            { Sites: { } sites } => Core.Restore.propagated(
                engine,
                model,
                data,
                new(Unpack<double>(sites.Means), Unpack<double>(sites.Variances)),
                Present(shape, "noiseShape"),
                training.LogMarginalLikelihood
            ),
            _ => Core.Restore.exact(engine, model, data),
        };
        posterior = document.Data.Copies is { } copies
            ? Core.Restore.withCopies(Unpack<int>(copies), posterior)
            : posterior;
        var rowNumbers = document.Data.RowNumbers is { } rows ? Unpack<int>(rows) : null;
        var warnings = Array.ConvertAll(training.Warnings, warning => Present(warning, "warning"));
        var fit = new FittedModel(
            posterior,
            new(document.Model, document.Schema, rowNumbers, training.Converged, warnings, training.History)
        );
        Core.Check.length("rowNumbers", fit.RowCount, rowNumbers?.Length ?? fit.RowCount);
        return fit;
    }

    private static void Check(Schema schema)
    {
        foreach (var column in schema.Columns)
        {
            var sound =
                Enum.IsDefined(Present(column, "column").Kind)
                && (
                    column.Kind != ColumnKind.Category
                    || (column.Levels is { Length: > 0 } levels && levels.All(level => level is not null))
                );
            Core.Check.that("schema", $"The encoding of the column '{column.Name}' is incomplete.", sound);
        }
    }

    private static byte[] Pack<T>(T[] values)
        where T : struct => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    private static byte[][] Pack(Core.Inputs inputs) =>
        [
            .. Enumerable
                .Range(0, Core.InputsModule.width(inputs))
                .Select(column => Pack(Core.InputsModule.column(column, inputs))),
        ];

    private static T[] Unpack<T>(byte[] bytes)
        where T : struct =>
        Present(bytes, "numbers").Length % Marshal.SizeOf<T>() == 0
            ? MemoryMarshal.Cast<byte, T>(bytes).ToArray()
            : throw new ArgumentException("A block of numbers is cut short.");

    private static Core.Inputs Unpack(byte[][] columns, string name) =>
        columns.Length > 0
        && columns.All(column =>
            Present(column, name).Length == columns[0].Length && column.Length % sizeof(double) == 0
        )
            ? Interop.Rows(name, columns[0].Length / sizeof(double), columns.Length, (row, column) =>
                BitConverter.ToDouble(columns[column], row * sizeof(double))
            )
            : throw new ArgumentException($"The columns of '{name}' are missing or differ in length.");
}
