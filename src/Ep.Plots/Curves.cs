using System.Globalization;

namespace Ep.Plots;

/// <summary>A model's predictions along one input, with the others held at typical values.</summary>
internal sealed class Curves
{
    private readonly Feature feature;
    private readonly double[] grid;
    private readonly double[] means;
    private readonly Interval[] function;
    private readonly Interval[] observation;
    private readonly string level;

    private Curves(FittedModel fit, Feature[] features, Feature feature, double[] grid, double level)
    {
        var typical = new double[fit.InputNames.Count];
        Array.ForEach(features, other => other.Write(other.Typical, typical));
        var predictions = fit.Predict(Array.ConvertAll(grid, value =>
            {
                double[] row = [.. typical];
                feature.Write(value, row);
                return row;
            }));
        (this.feature, this.grid, this.level) = (
            feature,
            grid,
            string.Create(CultureInfo.InvariantCulture, $"{100 * level:0.##}%")
        );
        (means, function, observation) = (
            [.. predictions.Means],
            predictions.FunctionIntervals(level),
            predictions.ObservationIntervals(level)
        );
    }

    private IEnumerable<double> Inner => function.SelectMany(Extent.Ends);

    private IEnumerable<double> Outer => observation.SelectMany(Extent.Ends);

    /// <summary>One panel for each model, on the same scale.</summary>
    public static Figure Fits(FittedModel[] fits, double level, double? from, double? to)
    {
        var panels = Array.ConvertAll(fits, fit =>
        {
            var features = Feature.Of(fit);
            return features is [var only]
                ? (
                    Fit: fit,
                    Points: new Points(fit),
                    Curves: new Curves(
                        fit,
                        features,
                        only,
                        only.Grid(Math.Clamp(3 * fit.RowCount, 300, 1500), from, to),
                        level
                    )
                )
                : throw new ArgumentException(
                    $"This chart needs a model with one input, and this one has {features.Length}. Use the map or the slices.",
                    nameof(fits)
                );
        });

        // A model that trusts a wild row must not flatten the panel of one that does not.
        var ranges = panels
            .Select(panel => panel.Points.Range(panel.Curves.Inner, panel.Curves.Outer))
            .OrderBy(candidate => candidate.Upper - candidate.Lower)
            .ToList();
        var range = Extent.Around(
            [.. ranges.SelectMany(Extent.Ends).Where(Extent.Around(ranges[0].Ends(), 0.5).Contains)],
            0
        );
        var figure = new Figure($"{fits[0].TargetName} against {panels[0].Curves.feature.Name}", fits.Length);
        foreach (var (fit, points, curves) in panels)
        {
            curves.Draw(figure, fit.TargetName, range, $"{fit.ModelName} model");
            points.Draw(figure, rows => curves.feature.Show(rows.Select(row => curves.feature.Values[row])), range);
        }

        return figure;
    }

    /// <summary>One panel for each input, or for the 24 along which the mean moves most.</summary>
    public static Figure Slices(FittedModel fit, double level)
    {
        var features = Feature.Of(fit);
        var all = Array.ConvertAll(features, feature => new Curves(
            fit,
            features,
            feature,
            feature.Grid(features.Length > 24 ? 30 : 100),
            level
        ));
        var shown =
            all.Length <= 24
                ? all
                : [.. all.OrderByDescending(curves => curves.means.Max() - curves.means.Min()).Take(24)];
        var range = Extent.Around(
            [.. shown.SelectMany(curves => curves.Inner)],
            [.. shown.SelectMany(curves => curves.Outer)]
        );
        var figure = new Figure(
            $"{fit.TargetName} along {(shown.Length < all.Length ? "the 24 strongest inputs" : "each input")}, with the others at their median or commonest value",
            shown.Length
        );
        Array.ForEach(shown, curves => curves.Draw(figure, fit.TargetName, range, null));
        return figure;
    }

    private void Draw(Figure figure, string target, Interval range, string? caption)
    {
        var x = feature.Show(grid);
        object axis = feature.IsCategory
            ? new { type = feature.AxisType }
            : new { type = feature.AxisType, range = feature.Show(Extent.Around(grid, 0.015).Ends()) };
        figure.Panel(feature.Title, target, axis, new { range = range.Ends() }, caption);
        foreach (
            var (name, band, colour) in new[]
            {
                ($"{level} of observations", observation, Palette.OuterBand),
                ($"{level} for the function", function, Palette.InnerBand),
            }
        )
        {
            _ = feature.IsCategory
                ? figure.Add(
                    name,
                    new
                    {
                        x,
                        y = band.Select(part => part.Upper - part.Lower).ToArray(),
                        @base = band.Select(part => part.Lower).ToArray(),
                        marker = new { color = colour },
                        width = 0.4,
                        offset = -0.2,
                    },
                    "bar"
                )
                : figure.Band(name, x, band, colour);
        }

        figure.Add(
            "mean",
            new
            {
                x,
                y = means,
                mode = feature.IsCategory ? "markers" : "lines",
                line = Palette.Line(0),
                marker = new { color = Palette.Blue, size = 9 },
            }
        );
    }
}
