using Ep.Display;

namespace Ep.Cli;

/// <summary>Continues a time input at its own step, which may be calendar months or working days.</summary>
internal static class Horizon
{
    public static double[] After(Feature time, int count)
    {
        double[] known = [.. time.Values.Where((_, row) => !time.IsMissing(row)).Distinct().Order()];
        if (known.Length < 2)
        {
            throw new ArgumentException($"--ahead needs two or more values of '{time.Name}' to take its step from.");
        }

        // Rounded times make uneven steps, so the usual ones are averaged.
        var steps = known.Zip(known.Skip(1), (before, after) => after - before).Order().ToList();
        var usual = steps[(steps.Count - 1) / 2];
        var step = steps.Where(own => Math.Abs(own - usual) <= 0.12 * usual).Average();
        var ahead = Enumerable.Range(1, count);
        return time.Schema.Kind == ColumnKind.Date && ByCalendar(known, step, Text.Zone(time.Schema)) is { } dates
            ? [.. dates.Take(count)]
            : [.. ahead.Select(index => known[^1] + (index * step))];
    }

    private static IEnumerable<double>? ByCalendar(double[] known, double step, double zone)
    {
        var dates = Array.ConvertAll(known, days => Text.Moment(days + zone));
        var (last, months) = (dates[^1], (int)Math.Round(step / 30.44));
        var atEnd = Array.TrueForAll(dates, date => date.Day == DateTime.DaysInMonth(date.Year, date.Month));
        static bool IsWorking(DateTime date) => date.DayOfWeek is not (DayOfWeek.Saturday or DayOfWeek.Sunday);
        var later = Enumerable.Range(1, int.MaxValue - 1);
        var found =
            months > 0 && atEnd ? later.Select(index => last.AddDays(1).AddMonths(index * months).AddDays(-1))
            : months > 0 && Array.TrueForAll(dates, date => date.Day == last.Day)
                ? later.Select(index => last.AddMonths(index * months))
            : Math.Abs(step - 1) < 1e-6 && dates.Length >= 10 && Array.TrueForAll(dates, IsWorking)
                ? later.Select(index => last.AddDays(index)).Where(IsWorking)
            : null;
        return found?.Select(date => (date - DateTime.UnixEpoch).TotalDays - zone);
    }
}
