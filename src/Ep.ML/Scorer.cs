using Ep.Data;
using Ep.Data.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Ep.ML;

/// <summary>Gives rows of one schema their Score, Lower and Upper.</summary>
internal sealed class Scorer : IRowToRowMapper
{
    private readonly FittedModel model;
    private readonly double level;
    private readonly string[] names;

    public Scorer(FittedModel model, double level, DataViewSchema input, DataViewColumns features)
    {
        (this.model, this.level, InputSchema, Features) = (model, level, input, features);
        names = NamesOf(features, model.Provenance.Schema);
        var builder = new DataViewSchema.Builder();
        builder.AddColumns(input);
        Array.ForEach(["Score", "Lower", "Upper"], name => builder.AddColumn(name, NumberDataViewType.Single));
        OutputSchema = builder.ToSchema();
    }

    public DataViewSchema InputSchema { get; }

    public DataViewSchema OutputSchema { get; }

    public DataViewColumns Features { get; }

    /// <summary>The three results of each row.</summary>
    public float[][] Score(string[][] cells)
    {
        var schema = model.Provenance.Schema;
        var (rows, predictions) = new Matched(schema, Features.TableOf(names, cells))
            .Read([], withTarget: false)
            .Predict(model, schema.Incomplete, default);
        var results = Array.ConvertAll(cells, _ => new[] { float.NaN, float.NaN, float.NaN });
        foreach (var (row, mean, interval) in rows.Zip(predictions.Means, predictions.ObservationIntervals(level)))
        {
            results[row] = [(float)mean, (float)interval.Lower, (float)interval.Upper];
        }

        return results;
    }

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
        dependingColumns
            .SelectMany(column => column.Index < InputSchema.Count ? [InputSchema[column.Index]] : Features.Columns)
            .DistinctBy(column => column.Index);

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns)
    {
        var cells = new Lazy<Func<string[]>>(() => Features.CellsOf(input));
        (string[] Cells, float[] Results) last = ([], []);
        return new ScoredRow(input, this, activeColumns, () =>
            (cells.Value() is var now && now.SequenceEqual(last.Cells) ? last : last = (now, Score([now])[0])).Results
        );
    }

    /// <summary>Slots with no names are the model's other inputs, in order, so there must be as many.</summary>
    private static string[] NamesOf(DataViewColumns features, Schema schema)
    {
        var (names, unnamed) = (features.Names, features.Unnamed);
        var others = schema
            .Columns.Select(column => column.Name)
            .Except(names.Except(unnamed), StringComparer.OrdinalIgnoreCase)
            .ToList();
        return unnamed.Length == 0 || others.Count == 0 || others.ToHashSet().SetEquals(unnamed) ? names
            : unnamed.Length == others.Count
                ? Array.ConvertAll(names, name => unnamed.IndexOf(name) is >= 0 and var place ? others[place] : name)
            : throw new ArgumentException(
                $"The feature vector has {unnamed.Length} values with no names, but the model was trained on {others.Count}."
            );
    }
}
