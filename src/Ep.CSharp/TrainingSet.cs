namespace Ep;

/// <summary>Training rows with their names, and each row's number in its table if some were skipped.</summary>
internal sealed record TrainingSet(Core.Data Data, Schema Schema, int[]? RowNumbers)
{
    public int Count => Data.Targets.Length;

    /// <summary>The rows of the table that have no target.</summary>
    public InputRows? Plan { get; init; }

    /// <summary>The rows whose dates lie so far from the rest that they must be wrong.</summary>
    public static int[] Strays(double[] dates) => Core.Calendar.strays(dates);

    /// <summary>Whether the rows are one series of dates, whose plain readings are best taken as counts.</summary>
    public bool IsSeriesOfCounts() =>
        Schema.TimeInput(null) is { } time && Core.Compatibility.areSmallCounts(Core.Tuning.LeastCounted, time, Data);

    /// <summary>Some of the rows, with their numbers.</summary>
    public TrainingSet Take(int[] rows) =>
        this with
        {
            Data = Core.DataModule.take(rows, Data),
            RowNumbers = Array.ConvertAll(rows, row => RowNumbers?[row] ?? row + 1),
        };

    public static TrainingSet Load(InputRows x, double[] y, Schema schema, int[]? rowNumbers, Readings readings) =>
        Of(Core.InputsModule.load(x.Inner), y, schema, rowNumbers, readings);

    public static TrainingSet Of(Core.Inputs x, double[] y, Schema schema, int[]? rowNumbers, Readings? readings)
    {
        var data = (readings ?? new()).Describe(Interop.Pair(x, y));
        var names = schema.InputNames();
        return names.Length == data.Names.Length
            ? new(new(data.Inputs, data.Targets, names, data.Details), schema, rowNumbers)
            : throw new ArgumentException(
                $"There are {names.Length} input names, but x has {data.Names.Length} columns.",
                nameof(x)
            );
    }

    /// <summary>The rows that have one of several targets.</summary>
    public static TrainingSet OfPresent(double[][] x, (string Name, double[] Values) target, FitOptions options)
    {
        var (name, y) = (Interop.NotNull(target.Name), Interop.NotNull(target.Values));
        Core.Check.length(name, x.Length, y.Length);
        int[] rows = [.. Enumerable.Range(0, y.Length).Where(row => !double.IsNaN(y[row]))];
        Core.Check.that("targets", $"No row has a value of {name}.", rows.Length > 0);
        var all = Of(
            Interop.Source(x),
            Array.ConvertAll(y, value => double.IsNaN(value) ? 0 : value),
            options with
            {
                TargetName = name,
            }
        );
        return new(Core.DataModule.take(rows, all.Data), all.Schema, Array.ConvertAll(rows, row => row + 1));
    }

    public static TrainingSet Of(Core.Source x, double[] y, FitOptions options)
    {
        var rows = Core.InputsModule.load(x.Allowing(options.Readings?.Incomplete is true));
        var set = Of(rows, y, Schema.Of(rows, options), null, options.Readings);
        return set.Schema.Outcome == Outcome.Class
            ? set with
            {
                Schema = set.Schema.WithClasses((int)Math.Clamp(y.Max() + 1, 2, 1000)),
            }
            : set;
    }
}
