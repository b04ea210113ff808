namespace Ep.Plots;

/// <summary>Charts of a target that is one of several classes.</summary>
internal static class Classes
{
    /// <summary>For each of the most important inputs, the probability of each class along it.</summary>
    public static IEnumerable<Figure> Effects(FittedModel fit, int most) =>
        Strongest(fit, most).Select(feature => Draw(new(feature.Name), fit, feature));

    /// <summary>The same as panels of one figure.</summary>
    public static Figure Slices(FittedModel fit)
    {
        var features = Strongest(fit, 24);
        return features.Aggregate(
            new Figure(
                $"{fit.TargetName} along each input, with the others at their median or commonest value",
                features.Length
            ),
            (figure, feature) => Draw(figure, fit, feature)
        );
    }

    /// <summary>How often the rows of each class were taken for each, from the other rows. The colour is the share of the class.</summary>
    public static Figure Confusions(FittedModel fit)
    {
        var counts = fit.Classes.Select(_ => new int[fit.Classes.Count]).ToArray();
        foreach (var (observed, predicted) in fit.Targets.Zip(fit.LeaveOneOut().Means))
        {
            counts[(int)observed][(int)predicted]++;
        }

        string[] names = [.. fit.Classes.Select(Figure.Escape)];
        return new Figure("Confusions")
            .Panel(
                $"predicted {fit.TargetName}",
                $"observed {fit.TargetName}",
                new { type = "category" },
                new { type = "category", autorange = "reversed" }
            )
            .Add(
                "",
                new
                {
                    x = names,
                    y = names,
                    z = Array.ConvertAll(counts, row =>
                        Array.ConvertAll(row, count => count / Math.Max(1.0, row.Sum()))
                    ),
                    text = counts,
                    texttemplate = "%{text}",
                    hoverinfo = "x+y+text",
                    colorscale = new object[][] { [0, "#FFFFFF"], [1, Palette.Blue] },
                    zmin = 0,
                    zmax = 1,
                    showscale = false,
                },
                "heatmap"
            );
    }

    private static Feature[] Strongest(FittedModel fit, int most) =>
        [.. Feature.Of(fit).OrderByDescending(feature => fit.Importance.GetValueOrDefault(feature.Name)).Take(most)];

    private static Figure Draw(Figure figure, FittedModel fit, Feature feature)
    {
        var (typical, grid) = (fit.TypicalRow(Feature.Of(fit)), feature.Grid(80));
        var predictions = fit.Predict(Array.ConvertAll(grid, value => typical.With(feature, value)));
        figure.Panel(
            feature.Title(),
            "probability",
            new { type = feature.AxisType() },
            new { range = new Interval(-0.02, 1.02).Ends() }
        );
        foreach (var (code, name) in fit.Classes.Index())
        {
            figure.Add(
                name,
                new
                {
                    x = feature.Show(grid),
                    y = predictions.Select(row => row.Chance(code)).ToArray(),
                    mode = feature.IsCategory ? "markers" : "lines",
                    line = Palette.Line(code),
                    marker = new { color = Palette.Colour(code), size = 9 },
                }
            );
        }

        return figure;
    }
}
