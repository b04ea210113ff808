using MathNet.Numerics.Statistics;

namespace Ep.Plots;

/// <summary>Ranges for axes that one wild value does not flatten.</summary>
internal static class Extent
{
    /// <summary>The range of the values that lie within four widths of the central 80%. It is never empty.</summary>
    public static Interval Tame(double[] values)
    {
        var (low, high) = (
            values.QuantileCustom(0.1, QuantileDefinition.R7),
            values.QuantileCustom(0.9, QuantileDefinition.R7)
        );
        var near =
            high > low
                ? Array.FindAll(values, new Interval(low - (4 * (high - low)), high + (4 * (high - low))).Contains)
                : values;
        return Around(near, 0);
    }

    /// <summary>The range of the values, with a margin on each side as a share of its width.</summary>
    public static Interval Around(IEnumerable<double> values, double margin)
    {
        var (low, high) = (values.Min(), values.Max());
        var room = high > low ? margin * (high - low) : Math.Max(1e-3 * Math.Abs(low), 0.5);
        return new(low - room, high + room);
    }

    /// <summary>A range with a margin, which holds the needed values and those wanted ones that are within its own width.</summary>
    public static Interval Around(double[] needed, double[] wanted) =>
        Around([.. needed, .. wanted.Where(Around(needed, 1).Contains)], 0.05);

    public static double[] Ends(this Interval range) => [range.Lower, range.Upper];
}
