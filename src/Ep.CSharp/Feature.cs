using System.Collections.ObjectModel;

namespace Ep;

/// <summary>One column of the training table. A category stands for all of its inputs.</summary>
internal sealed class Feature
{
    private readonly int first;

    private Feature(FittedModel fit, ColumnSchema schema)
    {
        (Schema, first) = (schema, fit.Provenance.Schema.FirstInput(schema));
        Values = schema.Kind == ColumnKind.Category ? new double[fit.RowCount] : fit.InputColumn(first);
        for (var level = 1; level < Width; level++)
        {
            foreach (var (row, present) in fit.InputColumn(first + level).Index())
            {
                Values[row] += Math.Max(0, Math.Round(present)) * level;
            }
        }

        // The default kernel marks an empty category with negative inputs, and fills in nothing.
        var (gaps, marks) = (
            fit.Posterior.Lead.Data.Details.Gaps,
            schema.Kind == ColumnKind.Category ? fit.InputColumn(first) : null
        );
        IsMissing = row =>
            marks?[row] < 0 || (gaps.Length > 0 && gaps[fit.Posterior.Lead.SourceOf(row)].Contains(first));
        Typical = schema.Kind switch
        {
            ColumnKind.Category => Values
                .Where((_, row) => marks![row] >= 0)
                .DefaultIfEmpty()
                .CountBy(level => level)
                .MaxBy(entry => entry.Value)
                .Key,
            ColumnKind.Group => Core.ImputerModule.NewGroup,
            _ => Core.Numerics.Scalars.median(Values),
        };
        IsTime = fit.Fitted.Roles.Time?.Value == first;
    }

    public ColumnSchema Schema { get; }

    public string Name => Schema.Name;

    public bool IsCategory => Schema.Kind is ColumnKind.Category or ColumnKind.Group;

    /// <summary>Whether it is the model's time input.</summary>
    public bool IsTime { get; }

    /// <summary>The training values, or the indices of their levels.</summary>
    public double[] Values { get; }

    /// <summary>Whether a training row's value was empty.</summary>
    public Func<int, bool> IsMissing { get; }

    /// <summary>The median, the commonest level, or a new group.</summary>
    public double Typical { get; }

    private int Width => Schema.Kind == ColumnKind.Category ? Schema.Levels!.Length : 1;

    public static Feature[] Of(FittedModel fit) =>
        [.. fit.Provenance.Schema.Columns.Select(column => new Feature(fit, column))];

    public static IReadOnlyDictionary<string, double> Importance(FittedModel fit)
    {
        var columns = fit.Provenance.Schema.Columns;
        var shares =
            columns.Length > Core.Importance.MostInputs
                ? []
                : Core.Importance.shares(
                    [.. columns.Select(column => fit.Provenance.Schema.InputsOf(column).ToArray())],
                    fit.Posterior
                );
        return new ReadOnlyDictionary<string, double>(
            new OrderedDictionary<string, double>(
                columns
                    .Zip(shares, (column, share) => KeyValuePair.Create(column.Name, share))
                    .DistinctBy(entry => entry.Key)
                    .OrderByDescending(entry => entry.Value)
            )
        );
    }

    /// <summary>The training values of a column, as a table's are encoded: NaN where they were empty.</summary>
    public double[] AsRead() => [.. Values.Select((value, row) => IsMissing(row) ? double.NaN : value)];

    /// <summary>Writes a value into a row of the model's inputs.</summary>
    public void Write(double value, double[] row)
    {
        for (var level = 0; level < Width; level++)
        {
            row[first + level] =
                Schema.Kind != ColumnKind.Category ? value
                : level == value ? 1
                : 0;
        }
    }
}
