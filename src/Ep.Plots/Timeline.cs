using Ep.Display;

namespace Ep.Plots;

/// <summary>The charts of one series of a forecast.</summary>
internal sealed class Timeline(Forecast forecast, SeriesView view)
{
    /// <summary>The most series that get a panel.</summary>
    private const int MostSeries = 12;

    private readonly ColumnSchema column = forecast.TimeColumn;

    public string Name => view.Name;

    private FittedModel Fit => forecast.Fit;

    public static Timeline[] Of(Forecast forecast) =>
        Array.ConvertAll(SeriesView.Largest(forecast, MostSeries), view => new Timeline(forecast, view));

    public static Figure Forecasts(Forecast forecast)
    {
        var all = Of(forecast);
        return all.Aggregate(new Figure($"Forecast of {forecast.Fit.Quantity()}", all.Length), (figure, own) =>
            own.Draw(figure, own.Name.Length > 0 ? own.Name : null)
        );
    }

    /// <summary>Adds a panel with the rows, the shifts and the forecast.</summary>
    public Figure Draw(Figure figure, string? caption)
    {
        var (past, ahead, readings, exposures) = (view.Past, view.Ahead, Fit.Targets, Fit.Exposures);
        var (times, targets) = (
            past.Zip(view.Times).ToDictionary(),
            past.ToDictionary(row => row, row => Fit.Turned(readings[row] / exposures[row]))
        );
        var isPlain = Fit.Outcome != Outcome.Binary && Fit.Provenance.Schema.Exposure is null;
        var predictions = Array.ConvertAll(ahead, row => forecast.Predictions[row]);
        Interval[] Band(double level) =>
            Fit.Turned(
                predictions.Select(own => (isPlain ? own.Observation : own.Function).Interval(level)),
                predictions.Select(own => own.Mean)
            );
        var (outer, flagged) = (Band(0.95), past.ToLookup(row => Fit.OutlierProbabilities[row] > 0.5));
        var range = Extent.Around(
            [.. flagged[false].Select(row => targets[row]), .. predictions.Select(own => Fit.Turned(own.Mean))],
            [.. flagged[true].Select(row => targets[row]), .. outer.SelectMany(Extent.Ends)]
        );
        var (inside, what, x) = (
            Extent.Around(range.Ends(), -0.02),
            isPlain ? "of readings" : "for the mean",
            Show(view.Times[past.Length..])
        );
        figure.Panel(
            column.Name,
            Fit.Quantity(),
            new { type = column.AxisType() },
            new { range = range.Ends() },
            caption
        );
        figure.Line(
            "rows",
            Show(flagged[false].Select(row => times[row])),
            [.. flagged[false].Select(row => targets[row])],
            new { color = Palette.Grey, width = 1 }
        );
        figure.Band($"95% {what}", x, outer, Palette.OuterBand).Band($"50% {what}", x, Band(0.5), Palette.InnerBand);
        figure.Add(
            "forecast",
            new
            {
                x,
                y = Array.ConvertAll(predictions, own => Fit.Turned(own.Mean)),
                mode = ahead.Length > 1 ? "lines" : "markers",
                line = Palette.Line(0),
            }
        );
        foreach (var shift in Fit.Shifts.Where(shift => shift.Series == Name && shift.Time >= times[past[0]]))
        {
            figure.Line(
                "shift",
                Show([shift.Time, shift.Time]),
                range.Ends(),
                new
                {
                    color = Palette.Colour(2),
                    dash = "dash",
                    width = 1.5,
                }
            );
        }

        return !flagged[true].Any()
            ? figure
            : figure.Add(
                "distrusted",
                new
                {
                    x = Show(flagged[true].Select(row => times[row])),
                    y = flagged[true].Select(row => Math.Clamp(targets[row], inside.Lower, inside.Upper)).ToArray(),
                    text = flagged[true]
                        .Select(row => $"row {Fit.RowNumber(row)}: {Text.Number(targets[row])}")
                        .ToArray(),
                    hoverinfo = "text",
                    mode = "markers",
                    marker = new
                    {
                        color = Palette.Vermilion,
                        size = 8,
                        symbol = "x",
                    },
                }
            );
    }

    /// <summary>A figure for each component, through the rows and the forecast.</summary>
    public IEnumerable<Figure> Components() => view.Components().Select(part => DrawPart(new(part.Key), part));

    /// <summary>The same as the panels of one figure.</summary>
    public Figure ComponentsTogether()
    {
        var parts = view.Components();
        return parts.Aggregate(new Figure($"Components of {Fit.Quantity()}", parts.Count), DrawPart);
    }

    /// <summary>The size of the errors, as a multiple of the usual one.</summary>
    public Figure Volatility() =>
        DrawPart(new($"Size of the errors of {Fit.Quantity()}"), new("times the usual size", view.Volatility()))
            .Line("usual", Show([view.Times[0], view.Times[^1]]), [1, 1], Palette.Guide);

    /// <summary>A figure of the next cycle of each season.</summary>
    public IEnumerable<Figure> Profiles() => view.Cycles().Select(cycle => Profile.Of(cycle, column, Fit.Quantity()));

    private Figure DrawPart(Figure figure, KeyValuePair<string, IReadOnlyList<double>> part)
    {
        var (x, past) = (Show(view.Times), view.Past.Length);
        return figure
            .Panel(column.Name, part.Key, new { type = column.AxisType() })
            .Line("so far", x[..past], [.. part.Value.Take(past)], new { color = Palette.Grey, width = 1.5 })
            .Line("forecast", x[(past - 1)..], [.. part.Value.Skip(past - 1)], Palette.Line(0));
    }

    private object[] Show(IEnumerable<double> times) => column.Show(times);
}
