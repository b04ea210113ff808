using Ep.Display;
using static Ep.Plots.Page;

namespace Ep.Plots;

/// <summary>The report of a search: what to try next, the progress, the trade-off, and the model round the best setting.</summary>
internal static class SearchPage
{
    public static Page Of(Advice advice, int[] numbers, IEnumerable<string> notes)
    {
        var charts = new Experiments(advice, numbers);
        var (title, results) = (
            $"Search for {Text.List(charts.Results[..advice.Goals.Length])}",
            Enumerable.Range(0, charts.Results.Length).ToList()
        );
        var page = new Page(title);
        string Panels(string style, IEnumerable<Figure> figures) =>
            Box(style, figures.Select(figure => page.Chart(figure.ToChart())));
        page.Add(
            Element("h1", title),
            Box("rows scroll", (((IDisplayed)advice).ToGrid() with { Notes = [] }).ToHtml())
        );
        page.Add(notes.Select(note => Element("p", note, "guide")));
        if (advice.Trials.Any(trial => trial.Result is { } result && double.IsFinite(result)))
        {
            page.Section(
                "Progress",
                "Each dot is a reading, in the order of the rows. A best that has long stood still may be near the end of the search.",
                Panels(results.Count > 1 ? "panels" : "whole", results.Select(charts.Progress))
            );
            if (results.Count > 1)
            {
                page.Section(
                    "The trade-off",
                    advice.Goals.Length > 1
                        ? "No other trial beats a blue one in every goal. Stars are what is expected of the suggestions."
                        : "This shows what a limit costs. Stars are what is expected of the suggestions.",
                    Panels(
                        results.Count > 2 ? "panels" : "whole",
                        results
                            .Take(advice.Goals.Length)
                            .SelectMany(one => results.Skip(one + 1).Select(other => charts.TradeOff(one, other)))
                    )
                );
            }
        }

        // The middle of a trade-off stands for it.
        var centre =
            advice.Leaders.Length > 0
                ? advice.Leaders[advice.Leaders.Length / 2].Rating
                : advice.Suggestions.FirstOrDefault(next => next.Mean is not null);
        foreach (var result in centre is null ? [] : results)
        {
            page.Section(
                $"{charts.Results[result]} round {(advice.Leaders.Length == 0 ? "the first suggestion" : advice.Goals.Length > 1 ? "the middle of the trade-off" : "the best setting")}",
                $"Each panel varies one setting. The others {(advice.Search.Conditions.Count > 0 ? "give way as little as the conditions allow" : "stay as they are")}. The band holds the true result with 95% probability.",
                Panels("panels effects", charts.Round(centre!.Setting, result))
            );
        }

        return page;
    }
}
