using System.Globalization;
using Ep.Display;

namespace Ep.Plots;

/// <summary>A column of the training table as a chart's axis.</summary>
internal static class Axes
{
    private const int MostLevels = 60;

    public static string AxisType(this Feature feature) => feature.Schema.AxisType();

    public static string AxisType(this ColumnSchema column) =>
        column.Kind switch
        {
            ColumnKind.Category or ColumnKind.Group => "category",
            ColumnKind.Date => "date",
            _ => "linear",
        };

    public static bool IsYears(this Feature feature) =>
        feature.Schema.Kind == ColumnKind.Number
        && feature
            .Values.Where((_, row) => !feature.IsMissing(row))
            .All(value => value is >= 1600 and <= 2200 && double.IsInteger(value));

    /// <summary>Whole years between ticks, so that a span has up to six.</summary>
    public static int YearStep(double span) =>
        Array.Find([1, 2, 5, 10, 20, 50, 100, int.MaxValue], step => span / step <= 5);

    public static string Title(this Feature feature) =>
        feature.Schema.Kind == ColumnKind.Time ? $"{feature.Name} (hours)" : feature.Name;

    /// <summary>What the function of a model is, for the other axis.</summary>
    public static string Quantity(this FittedModel fit) =>
        fit.Outcome == Outcome.Class ? "probability of a class"
        : fit.Outcome == Outcome.Binary ? $"probability of {Findings.Label(fit, 1)}"
        : fit.Provenance.Schema.Exposure is { } exposure ? $"{fit.TargetName} per unit of {exposure.Name}"
        : fit.TargetName;

    /// <summary>The commonest levels, or evenly spaced values across the training ones. A wild input is left off.</summary>
    public static double[] Grid(this Feature feature, int count, double? from = null, double? to = null)
    {
        var (lower, upper) = Extent.Tame(feature.Values);
        return feature.IsCategory
            ?
            [
                .. feature
                    .Values.Where((_, row) => !feature.IsMissing(row))
                    .CountBy(level => level)
                    .OrderByDescending(level => level.Value)
                    .Take(MostLevels)
                    .Select(level => level.Key)
                    .Order(),
            ]
            : MathNet.Numerics.Generate.LinearSpaced(count, from ?? lower, to ?? upper);
    }

    /// <summary>Values in the user's terms: levels, dates or hours.</summary>
    public static object[] Show(this Feature feature, IEnumerable<double> values) => feature.Schema.Show(values);

    public static object[] Show(this ColumnSchema column, IEnumerable<double> values) =>
        [
            .. values.Select(value =>
                column.Kind switch
                {
                    ColumnKind.Category or ColumnKind.Group => Figure.Escape(Text.Value(column, value)),
                    ColumnKind.Date => Text.Moment(value + Text.Zone(column))
                        .ToString("yyyy-MM-dd HH:mm:ss.fff", CultureInfo.InvariantCulture),
                    ColumnKind.Time => 24 * value,
                    _ => (object)value,
                }
            ),
        ];

    /// <summary>A row of the model's inputs, with each at its typical value.</summary>
    public static double[] TypicalRow(this FittedModel fit, Feature[] features)
    {
        var row = new double[fit.InputNames.Count];
        Array.ForEach(features, feature => feature.Write(feature.Typical, row));
        return row;
    }

    /// <summary>A copy of the row, with this feature at a value.</summary>
    public static double[] With(this double[] row, Feature feature, double value)
    {
        double[] copy = [.. row];
        feature.Write(value, copy);
        return copy;
    }

    /// <summary>Intervals of an angle, on the turn on which their means are drawn.</summary>
    public static Interval[] Turned(this FittedModel fit, IEnumerable<Interval> bands, IEnumerable<double> means) =>
        [
            .. bands.Zip(means, (band, mean) =>
                new Interval(band.Lower + (fit.Turned(mean) - mean), band.Upper + (fit.Turned(mean) - mean))
            ),
        ];
}
