using Ep.Display;

namespace Ep;

/// <summary>A season's next cycle: its name, its length in words, and what it adds at each time.</summary>
internal sealed record Cycle(string Name, string Length, double[] Times, IReadOnlyList<double> Values);

/// <summary>One series of a forecast, as much of it as a chart can show: its latest rows, and the steps after them.</summary>
internal sealed class SeriesView
{
    private const int MostPoints = 1500;

    private readonly Forecast forecast;

    /// <summary>The latest rows among those of the posterior.</summary>
    private readonly int[] sources;

    private SeriesView(Forecast forecast, int[] rows, double[] times, int series)
    {
        this.forecast = forecast;
        Past = [.. rows.OrderBy(row => times[row]).TakeLast(Math.Clamp(8 * forecast.Steps, 240, MostPoints))];
        Ahead =
        [
            .. Enumerable
                .Range(series * forecast.Steps, forecast.Steps)
                .Where((_, k) => k % (1 + (forecast.Steps / MostPoints)) == 0),
        ];
        (Name, sources) = (
            forecast[Ahead[0]].Series,
            Array.ConvertAll(Past, row => forecast.Fit.Posterior.Lead.SourceOf(row))
        );
        Times = [.. Past.Select(row => times[row]), .. Ahead.Select(row => forecast.Value(forecast.TimeColumn, row))];
    }

    public string Name { get; }

    /// <summary>Training rows, and rows of the forecast, in order of time.</summary>
    public int[] Past { get; }

    public int[] Ahead { get; }

    /// <summary>The times of the one, and then of the other.</summary>
    public double[] Times { get; }

    /// <summary>At most so many series, largest first.</summary>
    public static SeriesView[] Largest(Forecast forecast, int most)
    {
        var (fit, by) = (forecast.Fit, forecast.Future.By);
        var (inputs, times) = (fit.Posterior.TrainingRows.Inputs, fit.InputColumn(forecast.Future.Time));
        var all = Core
            .Keys.split(by, inputs)
            .ToLookup(rows => SeriesNames.Of(fit.Provenance.Schema, by, inputs, rows[0]));
        return
        [
            .. forecast
                .Predictions.Means.Chunk(forecast.Steps)
                .Index()
                .OrderByDescending(series => series.Item.Sum(Math.Abs))
                .Take(most)
                .Select(series => new SeriesView(
                    forecast,
                    all[forecast[series.Index * forecast.Steps].Series].First(),
                    times,
                    series.Index
                )),
        ];
    }

    /// <summary>The components at each of the times.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Components() => forecast.Fit.Components(Rows());

    /// <summary>The size of the errors at each of the times, as a multiple of the usual one.</summary>
    public double[] Volatility() => Core.Forecast.volatility(Rows(), forecast.Fit.Posterior);

    public IEnumerable<Cycle> Cycles()
    {
        var (fit, next) = (
            forecast.Fit.Series.GetValueOrDefault(Name, forecast.Fit),
            Core.InputsModule.row(Ahead[0], forecast.Future.Rows)
        );
        var structure = fit.Structure!;
        foreach (
            var season in structure
                .Seasons.Concat(structure.Shapes.SelectMany(shape => shape.Form.Seasons))
                .DistinctBy(own => own.Name)
        )
        {
            var steps = (int)Math.Round(season.Period);
            var stride = 1 + (steps / MostPoints);
            double[] times =
                structure.Months > 0
                    ? Core.InputsModule.column(structure.Time, fit.Forecast(steps).Future.Rows)[..steps]
                    :
                    [
                        .. Enumerable
                            .Range(0, steps / stride)
                            .Select(k => next[structure.Time] + (k * stride * structure.Step)),
                    ];
            double[][] rows = Array.ConvertAll(times, time =>
                next.Select((own, input) => input == structure.Time ? time : own).ToArray()
            );
            yield return new(
                season.Name,
                SeriesChoices.Length(structure, season, forecast.TimeColumn),
                times,
                fit.Components(rows)[season.Name]
            );
        }
    }

    private Core.Inputs Rows() =>
        Core.InputsModule.append(
            Core.InputsModule.leading(
                forecast.Fit.Posterior.Width,
                Core.InputsModule.take(sources, forecast.Fit.Posterior.Lead.Data.Inputs)
            ),
            Core.InputsModule.take(Ahead, forecast.Future.Rows)
        );
}
