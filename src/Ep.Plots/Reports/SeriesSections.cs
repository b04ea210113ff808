using Ep.Display;
using static Ep.Plots.Page;

namespace Ep.Plots;

/// <summary>The sections of a report that show a forecast and take it apart.</summary>
internal static class SeriesSections
{
    private const int MostShifts = 50;

    public static void Add(Page page, Forecast forecast)
    {
        var (fit, shown, count) = (forecast.Fit, Timeline.Of(forecast), forecast.Count / forecast.Steps);
        string Panels(string style, IEnumerable<Figure> figures) =>
            Box(style, figures.Select(figure => page.Chart(figure.ToChart())));
        page.Section(
            $"The next {Text.Count(forecast.Steps, "step")}",
            "The grey line is the latest rows, and the blue one is the mean forecast. The darker band should hold half of what comes, and the lighter one 95%."
                + (count > shown.Length ? $" These are the {shown.Length} largest of {count:N0} series." : "")
                + string.Concat(forecast.Notes.Select(note => $" {note}")),
            Box(
                count > 1 ? "panels effects" : "whole",
                shown.Select(own => page.Chart(own.Draw(new(own.Name), null).ToChart(), heading: own.Name))
            )
        );
        if (!fit.IsSeries || fit.IsLinked)
        {
            return;
        }

        var of = count > 1 ? $" of {shown[0].Name}" : "";
        if (fit.Series.GetValueOrDefault(shown[0].Name, fit).NoiseSize == NoiseSize.Drifting)
        {
            page.Section(
                $"Calm and stormy stretches{of}",
                "The size of the errors drifts. Large errors raise it, which widens the next intervals, and ahead it returns to the usual size.",
                Panels("whole", [shown[0].Volatility()])
            );
        }

        page.Section(
            $"Components{of}",
            "These add up to the mean. Each has a scale of its own.",
            Panels("strips effects", shown[0].Components())
        );
        if (shown[0].Profiles().ToList() is { Count: > 0 } profiles)
        {
            page.Section(
                $"Seasons{of}",
                "What each season is expected to add in its next cycle.",
                Panels("panels effects", profiles)
            );
        }

        page.Section(
            "Shifts",
            fit.Shifts.Count == 0
                ? "None: the level only changed gradually."
                : "Here the level jumped and stayed. In the newest rows a shift cannot yet be told from an outlier, so the forecast allows for both.",
            fit.Shifts.OrderByDescending(shift => shift.Time).Take(MostShifts).Select(shift => Element("p", $"{shift}"))
        );
    }
}
