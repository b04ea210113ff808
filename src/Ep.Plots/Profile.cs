using System.Globalization;
using Ep.Display;

namespace Ep.Plots;

/// <summary>One cycle of a season, by the calendar's names where it has them.</summary>
internal static class Profile
{
    public static Figure Of(Cycle season, ColumnSchema column, string quantity)
    {
        double Place(double time) =>
            (season.Name, Text.Local(column, time)) switch
            {
                ("hour", { } date) => date.TimeOfDay.TotalMinutes % 60,
                ("day", { } date) => date.TimeOfDay.TotalHours,
                ("week", { } date) => (((int)date.DayOfWeek + 6) % 7) + date.TimeOfDay.TotalDays,
                ("month", { } date) => date.Day + date.TimeOfDay.TotalDays,
                ("year", { } date) => date.Month - 1 + ((date.Day - 1.0) / DateTime.DaysInMonth(date.Year, date.Month)),
                _ => (time - season.Times[0])
                    / (season.Times[^1] - season.Times[0])
                    * (1 - (1.0 / season.Times.Length)),
            };
        var points = season.Times.Select(Place).Zip(season.Values).OrderBy(point => point.First).ToList();
        var names = CultureInfo.InvariantCulture.DateTimeFormat;
        string[] ticks = season.Name switch
        {
            "week" => [.. names.AbbreviatedDayNames[1..], names.AbbreviatedDayNames[0]],
            "year" => names.AbbreviatedMonthNames[..12],
            _ => [],
        };
        var title = season.Name switch
        {
            "hour" => "minute",
            "day" => "hour",
            "week" => "day of the week",
            "month" => "day of the month",
            "year" => "month",
            _ => $"share of the next cycle of {season.Length}",
        };
        return new Figure(season.Name)
            .Panel(
                title,
                $"added to {quantity}",
                ticks.Length == 0
                    ? null
                    : new { tickvals = Enumerable.Range(0, ticks.Length).ToArray(), ticktext = ticks }
            )
            .Add(
                "",
                new
                {
                    x = points.Select(point => point.First).ToArray(),
                    y = points.Select(point => point.Second).ToArray(),
                    mode = points.Count > 60 ? "lines" : "lines+markers",
                    line = Palette.Line(0),
                }
            );
    }
}
