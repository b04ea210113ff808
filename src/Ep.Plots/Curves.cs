using System.Globalization;

namespace Ep.Plots;

/// <summary>A model's predictions along one input, with the others held at typical values.</summary>
internal sealed class Curves
{
    private const int MostDots = 400;
    private readonly Feature feature;
    private readonly double[] grid;
    private readonly double[] means;
    private readonly Interval[] function;

    /// <summary>Empty for labels and for rates, whose observations are on another scale.</summary>
    private readonly Interval[] observation;
    private readonly string level;

    private Curves(FittedModel fit, Feature[] features, Feature feature, double[] grid, double level)
    {
        var typical = fit.TypicalRow(features);
        double[][] Rows() => Array.ConvertAll(grid, value => typical.With(feature, value));

        // Groups have no order of their own.
        grid =
            feature.Schema.Kind == ColumnKind.Group
                ? [.. grid.Zip(fit.PredictMean(Rows())).OrderBy(level => level.Second).Select(level => level.First)]
                : grid;
        var predictions = fit.Predict(Rows());
        (this.feature, this.grid, this.level) = (
            feature,
            grid,
            string.Create(CultureInfo.InvariantCulture, $"{100 * level:0.##}%")
        );
        (means, function, observation) = (
            [.. predictions.Means.Select(fit.Turned)],
            fit.Turned(predictions.FunctionIntervals(level), predictions.Means),
            fit.Outcome == Outcome.Binary || fit.Provenance.Schema.Exposure is not null
                ? []
                : fit.Turned(predictions.ObservationIntervals(level), predictions.Means)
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
        var figure = new Figure($"{fits[0].Quantity()} against {panels[0].Curves.feature.Name}", fits.Length);
        foreach (var (fit, points, curves) in panels)
        {
            curves.Draw(figure, fit.Quantity(), range, $"{fit.ModelName} model");
            points.Draw(figure, rows => curves.feature.Show(rows.Select(row => curves.feature.Values[row])), range);
        }

        return figure;
    }

    /// <summary>One panel for each input, or for the 24 most important.</summary>
    public static Figure Slices(FittedModel fit, double level)
    {
        var (shown, range) = Strongest(fit, 24, level, []);
        var figure = new Figure(
            $"{fit.Quantity()} along {(shown.Length < fit.Provenance.Schema.Columns.Length ? "the 24 strongest inputs" : "each input")}, with the others at their median or commonest value",
            shown.Length
        );
        Array.ForEach(shown, curves => curves.Draw(figure, fit.Quantity(), range, null));
        return figure;
    }

    /// <summary>A figure for each of the most important inputs, on one scale, with a sample of the rows as partial residuals.</summary>
    public static IEnumerable<Figure> Effects(FittedModel fit, int most, string[] except)
    {
        var (shown, range) = Strongest(fit, most, 0.95, except);
        var trusted = new Points(fit).Trusted;
        int[] rows = [.. trusted.Where((_, place) => place % (1 + (trusted.Length / MostDots)) == 0)];
        double[]? errors =
            fit.Outcome == Outcome.Binary
                ? null
                : [.. Scores.LeftOutErrors(fit).Zip(fit.Exposures, (error, exposure) => error / exposure)];
        foreach (var curves in shown.OrderByDescending(curves => fit.Importance.GetValueOrDefault(curves.feature.Name)))
        {
            var figure = new Figure(curves.feature.Name);
            curves.Draw(figure, fit.Quantity(), range, null);
            curves.DrawRows(figure, rows, errors, range);
            yield return figure;
        }
    }

    /// <summary>The curve along the time input, or along the only one, with the rows if no other input scatters them. Time goes on by a sixth.</summary>
    public static Figure Main(FittedModel fit)
    {
        var features = Feature.Of(fit);
        var feature = Array.Find(features, own => own.IsTime) ?? features[0];
        var (first, last) = Extent.Tame(feature.Values);
        var end = feature.IsTime ? last + ((last - first) / 6) : last;
        var curves = new Curves(
            fit,
            features,
            feature,
            feature.Grid(Math.Clamp(3 * fit.RowCount, 300, 1200), null, end),
            0.95
        );
        var (figure, points) = (new Figure(feature.Name), features.Length == 1 ? new Points(fit) : null);
        var range = points?.Range(curves.means, [.. curves.Inner, .. curves.Outer])
            ?? Extent.Around([.. curves.Inner], [.. curves.Outer]);
        curves.Draw(figure, fit.Quantity(), range, null);
        points?.Draw(figure, rows => feature.Show(rows.Select(row => feature.Values[row])), range);
        return feature.IsTime
            ? figure.Line("start of the forecast", feature.Show([last, last]), range.Ends(), Palette.Guide)
            : figure;
    }

    private static (Curves[] Shown, Interval Range) Strongest(FittedModel fit, int most, double level, string[] except)
    {
        var features = Feature.Of(fit);
        var wanted = features.Where(feature => !except.Contains(feature.Name)).ToList();
        Curves[] shown =
        [
            .. (
                wanted.Count <= most
                    ? wanted
                    : wanted.OrderByDescending(feature => fit.Importance.GetValueOrDefault(feature.Name)).Take(most)
            ).Select(feature => new Curves(fit, features, feature, feature.Grid(feature.IsTime ? 400 : 80), level)),
        ];
        return (
            shown,
            shown.Length == 0
                ? default
                : Extent.Around(
                    [.. shown.SelectMany(curves => curves.Inner)],
                    [.. shown.SelectMany(curves => curves.Outer)]
                )
        );
    }

    /// <summary>The mean at a value, which is NaN off the grid.</summary>
    private double MeanAt(double value)
    {
        if (feature.IsCategory)
        {
            return Array.IndexOf(grid, value) is >= 0 and var level ? means[level] : double.NaN;
        }

        var place = grid[^1] > grid[0] ? (value - grid[0]) / (grid[^1] - grid[0]) * (grid.Length - 1) : 0;
        var below = (int)Math.Clamp(place, 0, grid.Length - 2);
        return place < 0 || place > grid.Length - 1
            ? double.NaN
            : double.Lerp(means[below], means[below + 1], place - below);
    }

    /// <summary>Each row at the curve plus its error. With no errors, it is a tick at the foot.</summary>
    private void DrawRows(Figure figure, int[] rows, double[]? errors, Interval range)
    {
        rows = Array.FindAll(rows, row => !feature.IsMissing(row) && !double.IsNaN(MeanAt(feature.Values[row])));
        var foot = Extent.Around(range.Ends(), -0.02).Lower;
        figure.Add(
            "rows",
            new
            {
                x = feature.Show(rows.Select(row => feature.Values[row])),
                y = Array.ConvertAll(rows, row => errors is null ? foot : MeanAt(feature.Values[row]) + errors[row]),
                mode = "markers",
                hoverinfo = "skip",
                marker = new
                {
                    color = Palette.Grey,
                    size = errors is null ? 9 : 3,
                    opacity = 0.45,
                    symbol = errors is null ? "line-ns-open" : "circle",
                },
            }
        );
    }

    private void Draw(Figure figure, string target, Interval range, string? caption)
    {
        var x = feature.Show(grid);
        var ends = feature.IsCategory ? [] : feature.Show(Extent.Around(grid, 0.015).Ends());
        object axis =
            feature.IsCategory ? new { type = feature.AxisType() }
            : feature.IsYears()
                ? new
                {
                    range = ends,
                    tickformat = "d",
                    dtick = Axes.YearStep(grid[^1] - grid[0]),
                }
            : new { type = feature.AxisType(), range = ends };
        figure.Panel(feature.Title(), target, axis, new { range = range.Ends() }, caption);
        foreach (
            var (name, band, colour) in new[]
            {
                ($"{level} of readings", observation, Palette.OuterBand),
                ($"{level} for the function", function, Palette.InnerBand),
            }.Where(entry => entry.Item2.Length > 0)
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
