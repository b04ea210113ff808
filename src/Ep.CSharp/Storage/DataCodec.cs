using static Ep.Storage.Packing;

namespace Ep.Storage;

/// <summary>Training rows to and from their part of the file.</summary>
internal static class DataCodec
{
    public static DataPart Write(Core.Process process, int[]? rowNumbers)
    {
        var (data, details) = (process.Data, process.Data.Details);
        return new(
            Pack(data.Inputs),
            Pack(data.Targets),
            process.Sources is { } copies ? Pack(copies.Value) : null,
            rowNumbers is null ? null : Pack(rowNumbers),
            Some(details.Errors),
            Some(details.Limits),
            Some(details.Exposures),
            details.Gaps.Length > 0
                ? Pack(
                    details.Gaps.SelectMany((gaps, row) => gaps.SelectMany(column => new[] { row, column })).ToArray()
                )
                : null,
            details.Gaps.Length > 0
                ? Pack(
                    Enumerable
                        .Range(0, data.Targets.Length)
                        .Select(row => Core.DetailsModule.gapVariance(details, row))
                        .ToArray()
                )
                : null,
            Some(details.Batches)
        );
    }

    public static Core.Data Read(DataPart part, Schema schema, Core.Model model)
    {
        var readings = new Readings
        {
            Errors = part.Errors is { } errors ? Unpack<double>(errors) : null,
            Limits = part.Limits is { } limits ? Array.ConvertAll(Unpack<int>(limits), limit => (Limit)limit) : null,
            Exposures = part.Exposures is { } exposures ? Unpack<double>(exposures) : null,
            Batches = part.Batches is { } batches ? Unpack<int>(batches) : null,
        };
        var names = schema.InputNames();
        Core.Check.that(
            "flagged",
            "flagged refers to inputs that the model does not have.",
            model.Roles.Flagged.All(input => (uint)input < names.Length)
        );
        var stored = Schema.OfNumbers(Core.Parts.placedNames(model, names), schema.Target);
        var data = TrainingSet
            .Of(Unpack(part.Inputs, "inputs"), Unpack<double>(part.Targets), stored, null, readings)
            .Data;
        return part.Gaps is { } gaps
            ? Core.Restore.withGaps(Unpack<int>(gaps), Unpack<double>(part.Blur!), data)
            : data;
    }

    private static byte[]? Some<T>(T[] values)
        where T : struct => values.Length > 0 ? Pack(values) : null;
}
