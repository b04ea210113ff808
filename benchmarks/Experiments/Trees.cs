using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers.LightGbm;

namespace Ep.Benchmarks;

/// <summary>ML.NET's LightGBM with 2,000 trees and its other defaults.</summary>
internal static class Trees
{
    public static double[] Predict(Split split, int threads)
    {
        var context = new MLContext(seed: 0);
        var schema = SchemaDefinition.Create(typeof(Row));
        schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, split.X[0].Length);
        IDataView View(double[][] x, double[] y) =>
            context.Data.LoadFromEnumerable(
                x.Zip(y, (row, target) => new Row(Array.ConvertAll(row, value => (float)value), (float)target))
                    .ToList(),
                schema
            );
        var trainer = context.Regression.Trainers.LightGbm(
            new LightGbmRegressionTrainer.Options { NumberOfIterations = 2000, NumberOfThreads = threads }
        );
        var scored = trainer.Fit(View(split.X, split.Y)).Transform(View(split.TestX, split.TestY));
        return [.. scored.GetColumn<float>("Score").Select(score => (double)score)];
    }

    private sealed record Row(float[] Features, float Label);
}
