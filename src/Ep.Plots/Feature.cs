using System.Globalization;
using MathNet.Numerics.Statistics;

namespace Ep.Plots;

/// <summary>One column of the training table as a chart's axis. A category stands for all of its inputs.</summary>
internal sealed class Feature
{
    private readonly ColumnSchema schema;
    private readonly int first;

    private Feature(FittedModel fit, ColumnSchema schema, int first)
    {
        (this.schema, this.first) = (schema, first);
        Values = IsCategory ? new double[fit.RowCount] : fit.InputColumn(first);
        for (var level = 1; level < schema.Levels?.Length; level++)
        {
            foreach (var (row, present) in fit.InputColumn(first + level).Index())
            {
                Values[row] += present * level;
            }
        }

        Typical = IsCategory ? Values.CountBy(level => level).MaxBy(entry => entry.Value).Key : Values.Median();
    }

    public string Name => schema.Name;

    public bool IsCategory => schema.Kind == ColumnKind.Category;

    /// <summary>The training values, or the indices of their levels.</summary>
    public double[] Values { get; }

    /// <summary>The median, or the commonest level.</summary>
    public double Typical { get; }

    public string AxisType =>
        schema.Kind switch
        {
            ColumnKind.Category => "category",
            ColumnKind.Date => "date",
            _ => "linear",
        };

    public string Title => schema.Kind == ColumnKind.Time ? $"{Name} (hours)" : Name;

    public static Feature[] Of(FittedModel fit)
    {
        var columns = fit.Provenance.Schema.Columns;
        return
        [
            .. columns.Select(
                (column, index) =>
                    new Feature(fit, column, columns.Take(index).Sum(earlier => earlier.Levels?.Length ?? 1))
            ),
        ];
    }

    /// <summary>Every level, or evenly spaced values across the training ones. A wild input is left off.</summary>
    public double[] Grid(int count, double? from = null, double? to = null)
    {
        var (lower, upper) = Extent.Tame(Values);
        return IsCategory
            ? [.. schema.Levels!.Select((_, level) => (double)level)]
            : MathNet.Numerics.Generate.LinearSpaced(count, from ?? lower, to ?? upper);
    }

    public void Write(double value, double[] row)
    {
        for (var level = 0; level < (schema.Levels?.Length ?? 1); level++)
        {
            row[first + level] =
                !IsCategory ? value
                : level == value ? 1
                : 0;
        }
    }

    /// <summary>Values in the user's terms: levels, dates or hours.</summary>
    public object[] Show(IEnumerable<double> values) =>
        [
            .. values.Select(value =>
                schema.Kind switch
                {
                    ColumnKind.Category => Figure.Escape(
                        schema.Levels![Math.Clamp((int)value, 0, schema.Levels.Length - 1)]
                    ),
                    ColumnKind.Date => DateTime
                        .UnixEpoch.AddDays(Math.Clamp(value, -719_162, 2_932_896))
                        .ToString("yyyy-MM-dd HH:mm:ss.fff", CultureInfo.InvariantCulture),
                    ColumnKind.Time => 24 * value,
                    _ => (object)value,
                }
            ),
        ];
}
