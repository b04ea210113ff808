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
        var sites = Core.ConditionedModule.sites(posterior.Optimum);
        return new(
            format,
            version,
            provenance.ModelName,
            provenance.Schema,
            ModelCodec.Write(fit.Fitted),
            new(fit.LogMarginalLikelihood, provenance.Converged, provenance.Warnings, provenance.History),
            new(
                Pack(posterior.Data.Inputs),
                Pack(posterior.Data.Targets),
                posterior.Copies is { } copies ? Pack(copies.Value) : null,
                provenance.RowNumbers is { } rows ? Pack(rows) : null
            ),
            fit.IsRobust ? ModelCodec.Write(fit.Mixing.Inner) : null,
            fit.IsRobust ? new(Pack(sites.Means), Pack(sites.Variances)) : null,
            posterior.Optimum.Solution is Core.Inducing.Solution sparse
                ? new(
                    Pack(sparse.Points),
                    [.. Core.StatisticsModule.flatten(sparse.Points.Count, sparse.Statistics).Chunk(ChunkSize).Select(Pack)]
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
        var solver = document.Sparse is { } sparse
            ? Core.Inducing.stored(Unpack(sparse.Inducing, "inducing"), [.. sparse.Statistics.SelectMany(Unpack<double>)])
            : Core.Dense.solver;
        var sites = document switch
        {
            { Sites: { } stored } => new(Unpack<double>(stored.Means), Unpack<double>(stored.Variances)),
            { Sparse.Precisions: { Length: > 0 } precisions } => Core.Restore.weighted(model, data, Unpack<double>(precisions)),
            _ => null,
        };
        var optimum = Core.Restore.conditioned(engine, solver, model, data, sites is null ? null : new(sites), training.LogMarginalLikelihood);
        var posterior = Core.Posterior.Of(engine, data, optimum);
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
