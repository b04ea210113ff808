using Ep.Data;
using Ep.Data.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Ep.Interop;

namespace Ep.ML;

/// <summary>A fitted model in an ML.NET pipeline. Score is its mean, and Lower and Upper the interval of a new reading. They are NaN where an input is missing.</summary>
/// <param name="model">The model, from <see cref="EpEstimator"/> or from its file.</param>
/// <param name="inputs">The input columns. The default is Features.</param>
public sealed class EpTransformer(FittedModel model, params string[] inputs)
    : ISingleFeaturePredictionTransformer<FittedModel>
{
    /// <summary>The model, with its outliers and its summary.</summary>
    public FittedModel Model { get; } = NotNull(model);

    /// <summary>The probability that a new reading lies between Lower and Upper.</summary>
    public double Level
    {
        get;
        init => field = Checked(value);
    } = 0.95;

    /// <summary>The first input column, whose slots permutation importance shuffles.</summary>
    public string FeatureColumnName => OrFeatures(inputs)[0];

    internal string[] Inputs => inputs;

    DataViewType ISingleFeaturePredictionTransformer<FittedModel>.FeatureColumnType =>
        new VectorDataViewType(NumberDataViewType.Single, Model.Provenance.Schema.Columns.Length);

    bool ITransformer.IsRowToRowMapper => true;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => Scorer(inputSchema).OutputSchema;

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => new ScoredView(input, Scorer(NotNull(input).Schema));

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) => Scorer(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) =>
        throw new NotSupportedException(
            "ML.NET's files can hold only its own transformers. Call Model.SaveWithEp and Model.LoadWithEp in place of Save and Load."
        );

    internal static double Checked(double level) =>
        level is > 0 and < 1
            ? level
            : throw new ArgumentException($"Level must lie strictly between 0 and 1, but is {level}.", nameof(level));

    internal static string[] OrFeatures(string[] names) => NotNull(names).Length > 0 ? names : ["Features"];

    internal static DataViewColumns Columns(DataViewSchema schema, string[] names)
    {
        var columns = new DataViewColumns(
            OrFeatures(names)
                .Select(name =>
                    schema.GetColumnOrNull(name)
                    ?? throw new ArgumentException(
                        $"The data has no column '{name}'. Its columns are {Wording.List(schema.Select(column => column.Name).Distinct())}.",
                        nameof(names)
                    )
                )
        );
        return columns.Notices is [var unusable, ..]
            ? throw new ArgumentException($"A column cannot be used. {unusable}", nameof(names))
            : columns;
    }

    private Scorer Scorer(DataViewSchema schema) => new(Model, Level, NotNull(schema), Columns(schema, inputs));
}
