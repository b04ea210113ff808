using Ep.Display;

namespace Ep.Plots;

/// <summary>Predictions over the plane of two inputs, with any others at typical values.</summary>
internal static class Maps
{
    private const int Side = 70;

    private static readonly Layer Mean = new("mean", "Viridis", predictions => [.. predictions.Means]);
    private static readonly Layer Uncertainty = new(
        "half-width of the function's 95% interval",
        "Cividis",
        predictions => Array.ConvertAll(predictions.FunctionIntervals(), band => (band.Upper - band.Lower) / 2)
    );

    /// <summary>The names of the inputs across and up: longitude and latitude, or the only two that are no categories. Or none.</summary>
    public static string[] Plane(FittedModel fit)
    {
        var schema = fit.Provenance.Schema;
        string[] numeric =
        [
            .. schema
                .Columns.Where(column => column.Kind is not (ColumnKind.Category or ColumnKind.Group))
                .Select(column => column.Name),
        ];
        return schema.Globe is [var latitude, var longitude]
                ? [schema.Find(longitude, "longitude").Name, schema.Find(latitude, "latitude").Name]
            : numeric.Length == 2 ? numeric
            : [];
    }

    public static Figure MeanAndUncertainty(FittedModel fit) =>
        Draw(fit, $"{fit.Quantity()} and its uncertainty", Predict(fit), Mean, Uncertainty);

    /// <summary>The same as two figures.</summary>
    public static Figure[] Apart(FittedModel fit)
    {
        var surface = Predict(fit);
        return
        [
            Draw(fit, "", surface, Mean with { Caption = fit.Quantity() }),
            Draw(fit, "", surface, Uncertainty with { Caption = "uncertainty (±, 95%)" }),
        ];
    }

    public static Figure Exceedance(FittedModel fit, double threshold) =>
        Draw(
            fit,
            $"Chance that a new reading of {fit.TargetName} exceeds {Text.Number(threshold)}",
            Predict(fit),
            new Layer("probability", "Viridis", predictions =>
                [.. predictions.Select(row => row.Observation.Exceedance(threshold))]
            )
        );

    private static Surface Predict(FittedModel fit)
    {
        var features = Feature.Of(fit);
        if (Plane(fit) is not [var first, var second])
        {
            throw new ArgumentException(
                "A map needs the globe, or a model with two inputs that are no categories. Use the slices.",
                nameof(fit)
            );
        }

        var (across, up, typical) = (
            features.First(own => own.Name == first),
            features.Last(own => own.Name == second),
            fit.TypicalRow(features)
        );
        double[] Along(Feature feature) =>
            fit.Provenance.Schema.Globe is null
                ? feature.Grid(Side)
                : feature.Grid(Side, feature.Values.Min(), feature.Values.Max());
        var (x, y) = (Along(across), Along(up));
        return new(
            across,
            up,
            x,
            y,
            fit.Predict([.. y.SelectMany(height => x.Select(place => typical.With(across, place).With(up, height)))])
        );
    }

    private static Figure Draw(FittedModel fit, string title, Surface surface, params Layer[] layers)
    {
        var (across, up, x, y, predictions) = surface;
        var (figure, points) = (new Figure(title, layers.Length), new Points(fit));
        object Axis(Feature feature, double[] grid) =>
            new { type = feature.AxisType(), range = feature.Show(Extent.Around(grid, 0.5 / Side).Ends()) };
        foreach (var layer in layers)
        {
            figure.Panel(across.Title(), up.Title(), Axis(across, x), Axis(up, y), layer.Caption);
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

    private sealed record Surface(Feature Across, Feature Up, double[] X, double[] Y, Predictions Predictions);

    private sealed record Layer(string Caption, string Colours, Func<Predictions, double[]> Values);
}
