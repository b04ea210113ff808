using Ep.Display;

namespace Ep.Plots;

/// <summary>Predictions over the plane of a model's two inputs.</summary>
internal static class Maps
{
    private const int Side = 70;

    public static bool Suit(FittedModel fit) => fit.Provenance.Schema.Columns is [{ Levels: null }, { Levels: null }];

    public static Figure MeanAndUncertainty(FittedModel fit) =>
        Draw(
            fit,
            $"{fit.TargetName} and its uncertainty",
            new("mean", "Viridis", predictions => [.. predictions.Means]),
            new("half-width of the function's 95% interval", "Cividis", predictions =>
                Array.ConvertAll(predictions.FunctionIntervals(), band => (band.Upper - band.Lower) / 2)
            )
        );

    public static Figure Exceedance(FittedModel fit, double threshold) =>
        Draw(
            fit,
            $"Chance that a new observation of {fit.TargetName} exceeds {Text.Number(threshold)}",
            new Layer("probability", "Viridis", predictions =>
                [.. predictions.Select(row => row.Observation.Exceedance(threshold))]
            )
        );

    private static Figure Draw(FittedModel fit, string title, params Layer[] layers)
    {
        if (!Suit(fit) || Feature.Of(fit) is not [var across, var up])
        {
            throw new ArgumentException(
                "A map needs a model with two inputs, neither a category. Use the slices.",
                nameof(fit)
            );
        }

        var (x, y) = (across.Grid(Side), up.Grid(Side));
        var predictions = fit.Predict([.. y.SelectMany(second => x.Select(first => new[] { first, second }))]);
        var (figure, points) = (new Figure(title, layers.Length), new Points(fit));
        object Axis(Feature feature, double[] grid) =>
            new { type = feature.AxisType, range = feature.Show(Extent.Around(grid, 0.5 / Side).Ends()) };
        foreach (var layer in layers)
        {
            figure.Panel(across.Title, up.Title, Axis(across, x), Axis(up, y), layer.Caption);
            var colorbar = new
            {
                x = figure.Right,
                thickness = 12,
                xpad = 6,
                outlinewidth = 0,
            };
            figure.Add(
                "",
                new
                {
                    x = across.Show(x),
                    y = up.Show(y),
                    z = layer.Values(predictions).Chunk(Side).ToArray(),
                    colorscale = layer.Colours,
                    zsmooth = "best",
                    colorbar,
                },
                "heatmap"
            );
            points.Draw(
                figure,
                rows => across.Show(rows.Select(row => across.Values[row])),
                rows => up.Show(rows.Select(row => up.Values[row])),
                _ => false,
                onMap: true
            );
        }

        return figure;
    }

    private sealed record Layer(string Caption, string Colours, Func<Predictions, double[]> Values);
}
