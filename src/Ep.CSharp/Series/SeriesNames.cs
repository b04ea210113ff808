using Ep.Display;

namespace Ep;

/// <summary>What the series of a long table are called. <c>by</c> are the inputs that tell them apart.</summary>
internal static class SeriesNames
{
    public static ColumnSchema[] Columns(Schema schema, IEnumerable<int> by) =>
        [.. by.Select(schema.ColumnOf).Distinct()];

    public static string[] Keys(Schema schema, IEnumerable<int> by, Core.Inputs rows, int row) =>
        Array.ConvertAll(Columns(schema, by), column => Text.Value(column, schema.ValueOf(column, rows, row), 15));

    public static string Of(Schema schema, IEnumerable<int> by, Core.Inputs rows, int row) =>
        string.Join(", ", Keys(schema, by, rows, row));

    /// <summary>The columns that tell apart the series of some rows, whose time the options name.</summary>
    public static string[] Find(TrainingSet set, FitOptions options)
    {
        var roles = options.ToModel(set.Schema).Roles;
        var by = Core.Keys.find(2, roles, roles.Time.Value, set.Data.Inputs);
        return Array.ConvertAll(Columns(set.Schema, by), column => column.Name);
    }

    /// <summary>The columns by which a model's series were fitted apart.</summary>
    public static ColumnSchema[] Apart(FittedModel fit) => Columns(fit.Provenance.Schema, fit.Fitted.Roles.By);

    /// <summary>The keys of each of a model's series.</summary>
    public static string[][] All(FittedModel fit)
    {
        var (by, inputs) = (Core.ProcessModule.keys(fit.Posterior.Lead), fit.Posterior.Lead.Data.Inputs);
        return Array.ConvertAll(Core.Keys.split(by, inputs), rows => Keys(fit.Provenance.Schema, by, inputs, rows[0]));
    }

    /// <summary>The series of a training row.</summary>
    public static string Of(FittedModel fit, int row) =>
        Of(
            fit.Provenance.Schema,
            fit.Fitted.Roles.By,
            fit.Posterior.Lead.Data.Inputs,
            fit.Posterior.Lead.SourceOf(row)
        );
}
