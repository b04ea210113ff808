using Ep.Data.Reading;
using Microsoft.ML;
using static Ep.Interop;

namespace Ep.ML;

/// <summary>Ep as a regression trainer in an ML.NET pipeline. It adds the columns Score, Lower and Upper.</summary>
/// <param name="label">The column to predict.</param>
/// <param name="inputs">The input columns: numbers, vectors, texts or dates. The default is Features.</param>
public sealed class EpEstimator(string label = "Label", params string[] inputs) : IEstimator<EpTransformer>
{
    /// <summary>What to fit.</summary>
    public FitOptions Options { get; init; } = new();

    /// <summary>The probability that a new reading lies between Lower and Upper.</summary>
    public double Level { get; init; } = 0.95;

    /// <summary>Learns a model. Rows with a missing cell are skipped, and the model's warnings say so.</summary>
    public EpTransformer Fit(IDataView input)
    {
        var level = EpTransformer.Checked(Level);
        var (features, target) = (
            EpTransformer.Columns(NotNull(input).Schema, inputs),
            EpTransformer.Columns(input.Schema, [NotNull(label)])
        );
        var data = DataViewColumns.Read(input, null, features, target).Select(label, features.Names);
        var fit = data.Fit(NotNull(Options));
        return new(fit.WithWarnings(data.Skipped), inputs) { Level = level };
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        if (
            Array.Find(EpTransformer.OrFeatures(inputs), name =>
                NotNull(inputSchema).All(column => column.Name != name)
            ) is
            { } absent
        )
        {
            throw new ArgumentException($"The pipeline has no column '{absent}'.", nameof(inputSchema));
        }

        // ML.NET has no public way to describe a column, but its own mapping does so from a type.
        return new MLContext()
            .Transforms.CustomMapping<Nothing, Scored>((_, _) => { }, contractName: null)
            .GetOutputSchema(inputSchema);
    }

    private sealed class Nothing;

    private sealed class Scored
    {
        public float Score { get; set; }

        public float Lower { get; set; }

        public float Upper { get; set; }
    }
}
