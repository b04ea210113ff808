using Ep.ML;
using Microsoft.ML;

var context = new MLContext(seed: 1);
var data = context.Data.LoadFromEnumerable(
    Enumerable.Range(0, 40).Select(step => new Point(step / 8f, MathF.Sin(step / 8f)))
);
var model = context.Transforms.Concatenate("Features", "X").Append(new EpEstimator()).Fit(data);
return context.Regression.Evaluate(model.Transform(data)).RSquared > 0.99 ? 0 : 1;

internal sealed record Point(float X, float Label);
