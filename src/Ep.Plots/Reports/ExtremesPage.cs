using Ep.Display;
using static Ep.Plots.Page;

namespace Ep.Plots;

/// <summary>The report of return levels: their table, and their plot with the record on it.</summary>
internal static class ExtremesPage
{
    public static Page Of(Extremes extremes, double[] periods, double level, double at)
    {
        var title = $"Return levels of {extremes.TargetName}";
        var page = new Page(title);
        var where = extremes.Input is { } input
            ? $" The levels and the dots are for {input.Name} = {Text.Value(input, at)}."
            : "";
        page.Add([
            Element("h1", title),
            Box("verdict facts", extremes.Tabulate(periods, level, at).ToHtml()),
            .. extremes
                .Warnings.Concat(ExtremeWords.Beyond(extremes, periods))
                .Select(warning => Element("p", warning, "warning")),
        ]);
        page.Section(
            "The return level plot",
            $"The line is the level that is passed once in so many {extremes.Unit}s, on average. Each dot is an extreme of the record, at the period that its rank gives it. The dots should follow the line, and the last few are the least certain.{where}",
            Box("whole", page.Chart(Draw(extremes, level, periods.Max(), at).ToChart()))
        );
        page.Section("How it was fitted", string.Join(' ', extremes.Notes));
        return page;
    }

    public static Figure Draw(Extremes extremes, double level, double longest, double at)
    {
        var observed = extremes.Observed(at);
        var (first, last) = (1.005 * observed[^1].Period, 1.5 * Math.Max(longest, observed[0].Period));
        double[] periods =
        [
            .. Enumerable
                .Range(0, 61)
                .Select(k => first * Math.Pow(Math.Min(1e9, last) / first, Math.Pow(k / 60.0, 1.5))),
        ];
        var levels = Array.ConvertAll(periods, period => extremes.ReturnLevel(Math.Min(1e9, period), at));
        double[] ticks =
        [
            .. Enumerable
                .Range(-1, 11)
                .SelectMany(power => ((double[])[1, 2, 5]).Select(step => step * Math.Pow(10, power))),
        ];
        return new Figure($"Return levels of {extremes.TargetName}")
            .Panel(
                $"return period, in {extremes.Unit}s",
                extremes.TargetName,
                new
                {
                    type = "log",
                    tickvals = ticks,
                    ticktext = Array.ConvertAll(ticks, tick => Text.Number(tick)),
                }
            )
            .Band(
                $"{Text.Number(100 * level)}% interval",
                [.. periods.Cast<object>()],
                Array.ConvertAll(levels, own => own.Interval(level)),
                Palette.OuterBand
            )
            .Line("return level", periods, Array.ConvertAll(levels, own => own.Quantile(0.5)), Palette.Line(0))
            .Add(
                "the record",
                new
                {
                    x = Array.ConvertAll(observed, point => point.Period),
                    y = Array.ConvertAll(observed, point => point.Value),
                    mode = "markers",
                    marker = new { color = Palette.Grey, size = 6 },
                }
            );
    }
}
