namespace Ep;

/// <summary>Training rows with their names, and each row's number in its table if some were skipped.</summary>
internal sealed record TrainingSet(Core.Data Data, Schema Schema, int[]? RowNumbers)
{
    public int Count => Data.Targets.Length;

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

    public static TrainingSet Of(Core.Source x, double[] y, FitOptions options)
    {
        var rows = Core.InputsModule.load(x.Allowing(options.Readings?.Incomplete is true));
        return Of(rows, y, Schema.Of(rows, options), null, options.Readings);
    }
}
