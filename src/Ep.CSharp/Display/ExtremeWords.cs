using Levels = Ep.Core.ExtremesModule;

namespace Ep.Display;

/// <summary>What a reader of return levels should know.</summary>
internal static class ExtremeWords
{
    public static IEnumerable<string> Notes(Extremes extremes)
    {
        var (peaks, side) = (extremes.Inner.Peaks, extremes.Inner.Side);
        yield return peaks.AreStorms
            ? $"Took {Text.Count(peaks.Values.Length, side > 0 ? "peak" : "trough")} {(side > 0 ? "above" : "below")} {Text.Number(side * peaks.ThresholdAt.Invoke(extremes.Latest))} from {Text.Fixed(peaks.Length, 1)} years of readings. Those within {Text.Number(peaks.Separation)} days of each other count once."
            : $"Took each of the {peaks.Values.Length:N0} rows as the {(side > 0 ? "maximum" : "minimum")} of one {extremes.Unit}.";
        if (extremes.Inner.Faults is [_, ..] faults)
        {
            yield return $"Left out {Text.Count(faults.Length, "row")} as faults, with {Text.List([.. faults.Distinct().Take(5).Select(value => Text.Number(value))])}.";
        }

        var shape = extremes.Shape;
        yield return $"The shape of the tail is {Text.Fixed(shape.Quantile(0.5), 2)}, from {Text.Fixed(shape.Lower, 2)} to {Text.Fixed(shape.Upper, 2)}. The higher it is, the faster the level grows with the period.";
        if (extremes.Input is { } input)
        {
            var slope = new Distribution(Levels.slope(extremes.Inner));
            var (unit, name) =
                input.Kind == ColumnKind.Date ? (Core.Calendar.YearDays, "year") : (1, $"unit of {input.Name}");
            yield return $"The level changes by {Text.Number(unit * slope.Quantile(0.5))} for each {name}, from {Text.Number(unit * slope.Lower)} to {Text.Number(unit * slope.Upper)}.";
        }
    }

    public static IEnumerable<string> Warnings(Extremes extremes)
    {
        if (Levels.isMisfit(extremes.Inner))
        {
            yield return "The extremes do not follow the fitted distribution, so the levels may be wrong. Check for faults, for rows that are no extremes, and for storms of two kinds.";
        }

        if (Levels.hasTrend(extremes.Inner))
        {
            yield return "The extremes change along time, so today's levels differ from those of the whole record. Let the level follow the time.";
        }
    }

    /// <summary>A warning if some of these periods go far beyond the record.</summary>
    public static string[] Beyond(Extremes extremes, double[] periods) =>
        periods.Max() > 10 * extremes.Span.Length
            ?
            [
                $"A period of {Text.Number(periods.Max())} is over ten times the record, so its level rests on the tail going on as it began.",
            ]
            : [];
}
