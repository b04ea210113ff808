using Ep.Display;

namespace Ep;

/// <summary>What is made of the rows of a period.</summary>
internal enum Aggregate
{
    Total,
    Largest,
    Smallest,
}

/// <summary>The rows of one series in one period, in order of time, with their first and last time and their sum or their extreme.</summary>
internal sealed record Total(int[] Rows, double From, double To, Prediction Sum)
{
    /// <summary>The start of the period that a time lies in. Weeks start on Monday.</summary>
    public static DateTime StartOf(Period period, DateTime time) =>
        period switch
        {
            Period.Hour => time.Date.AddHours(time.Hour),
            Period.Day => time.Date,
            Period.Week => time.Date.AddDays(-(((int)time.DayOfWeek + 6) % 7)),
            Period.Month => new(time.Year, time.Month, 1),
            Period.Quarter => new(time.Year, time.Month - ((time.Month - 1) % 3), 1),
            _ => new(time.Year, 1, 1),
        };

    public static Total[] OfRows(FittedModel fit, InputRows rows, Period period, Aggregate kind) =>
        rows.Count == 0 ? [] : Of(fit, Core.InputsModule.load(rows.Inner), period, kind);

    /// <summary>Some places among these times, in order of time and grouped by their periods.</summary>
    public static IEnumerable<int[]> Periods(FittedModel fit, Period period, double[] times, IEnumerable<int> places)
    {
        var column = fit.TimeInput is { } input ? fit.Provenance.Schema.ColumnOf(input) : null;
        Core.Check.that(nameof(period), $"{period} is not a period.", Enum.IsDefined(period));
        Core.Check.that(
            nameof(period),
            "Totals by the week, month, quarter or year need a time input of dates. For one sum of every row, ask for all.",
            period == Period.All || column?.Kind == ColumnKind.Date
        );
        DateTime Start(int row) =>
            period != Period.All && Text.Local(column!, times[row]) is { } moment ? StartOf(period, moment) : default;
        return places.OrderBy(row => times[row]).GroupBy(Start).Select(group => group.ToArray());
    }

    public static Total[] Of(FittedModel fit, Core.Inputs rows, Period period, Aggregate kind)
    {
        var posterior = fit.Posterior;
        var times = fit.TimeInput is { } time ? Core.InputsModule.column(time, rows) : new double[rows.Count];
        Core.Check.that(nameof(rows), "A total needs the time of every row.", !times.Any(double.IsNaN));
        int[][] groups =
        [
            .. Core
                .Keys.split(Core.ProcessModule.keys(posterior.Lead), rows)
                .SelectMany(series => Periods(fit, period, times, series)),
        ];
        Func<Core.Inputs, Core.Posterior, Core.Prediction> answer = kind switch
        {
            Aggregate.Largest => Core.Forecast.largest,
            Aggregate.Smallest => Core.Forecast.smallest,
            _ => Core.Forecast.total,
        };
        return
        [
            .. groups.Zip(Core.Forecast.byGroups(answer, groups, rows, posterior), (own, sum) =>
                new Total(own, times[own[0]], times[own[^1]], new(sum))
            ),
        ];
    }
}
