namespace Ep;

/// <summary>
/// The series of a large table in parts, which are fitted one at a time so that memory does not grow with their number. Each part borrows what
/// the same sample shares, so the forecasts are those of one fit.
/// </summary>
internal sealed class Shards
{
    /// <summary>The size of a part: its rows, with each series counted as so many more, and each step ahead as three.</summary>
    private const int MostRows = 400_000;
    private const int RowsPerSeries = 60;

    private readonly TrainingSet set;
    private readonly FitOptions options;
    private readonly int[][] parts;

    private Shards(TrainingSet set, FitOptions options, int[][] parts) =>
        (this.set, this.options, this.parts) = (set, options, parts);

    public int Count => parts.Length;

    /// <summary>The times that totals over every part get a history at.</summary>
    public double[] History =>
        Core.TallyModule.history(Core.InputsModule.column(set.Schema.TimeInput(options.Time)!.Value, set.Data.Inputs));

    /// <summary>The parts of a table whose series are named, or null if one part would hold them all.</summary>
    public static Shards? Of(TrainingSet set, FitOptions options, int steps, CancellationToken cancellationToken)
    {
        if (options.By.Count == 0 || set.Schema.Outcome == Outcome.Class || set.Schema.Period is not null)
        {
            return null;
        }

        var (series, size) = (Core.Keys.split(options.ToModel(set.Schema).Roles.By, set.Data.Inputs), 0L);
        var parts = series
            .GroupBy(rows => (size += rows.Length + RowsPerSeries + (3L * steps)) / MostRows)
            .Select(some => some.SelectMany(rows => rows).Order().ToArray())
            .ToArray();
        if (parts.Length < 3)
        {
            return null;
        }

        var sample = Core.Pilot.choose(set.Data, series) is { Length: > 0 } chosen ? chosen : series[..1];
        var shared = options.Shared
            ?? EllipticalProcess.Fit(
                set.Take([.. sample.SelectMany(rows => rows).Order()]),
                options,
                null,
                cancellationToken
            );
        return new(set, options with { Shared = shared }, parts);
    }

    public FittedModel Fit(int part, IProgress<FitProgress>? progress, CancellationToken cancellationToken) =>
        EllipticalProcess.Fit(set.Take(parts[part]), options, progress, cancellationToken);
}
