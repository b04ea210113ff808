using Ep.Data;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ep.Tests.Cli;

/// <summary>Kinds of day, clocks, holidays, stray dates and the future of inputs.</summary>
public sealed class CalendarTests : IDisposable
{
    private readonly Folder folder = new();

    [Theory]
    [InlineData("weekend-profile", "", 2, "at weekends")]
    [InlineData("clock-change", "", 3.5, "a season of a day")]
    [InlineData("month-end", "", 6, "last day")]
    [InlineData("working-days", "", 10, "working days")]
    [InlineData("lunar-new-year", "CN", 30, "holidays of CN")]
    [InlineData("big-holiday", "US", 10, "holidays of US")]
    [InlineData("weekend-holiday", "US", 10, "holidays of US")]
    [InlineData(
        "big-holiday",
        "2019-11-28,2020-11-26,2021-11-25,2022-11-24,2023-11-23,2024-11-28",
        20,
        "that were listed"
    )]
    public void A_saved_model_follows_the_calendar(string name, string holidays, double most, string said)
    {
        string[] flags = holidays.Length > 0 ? ["--holidays", holidays] : [];
        var fit = Folder.Succeed(["fit", Folder.Case(name), "--target", "y", "--out", folder["m.json"], .. flags]);
        var found = Folder.Succeed("predict", folder["m.json"], Folder.Case($"{name}-test"));
        Assert.Contains(said, fit.Output, StringComparison.Ordinal);
        Assert.InRange(found.Numbers("mean").Zip(found.Numbers("truth"), (a, b) => a - b).RootMeanSquare(), 0, most);
    }

    /// <summary>Whit Monday 2024 was 20 May, in the week that ends on the 26th.</summary>
    [Fact]
    public void A_holiday_lands_in_the_week_that_is_labelled_by_its_end()
    {
        var found = Forecast(Folder.Case("weeks-by-their-end"), "--ahead", "12", "--holidays", "DE");
        Assert.Equal(682, found.Numbers("mean")[Array.IndexOf(found.Texts("date"), "2024-05-26")], 6.0);
    }

    [Fact]
    public void A_stray_date_is_left_out_with_a_warning()
    {
        var sound = File.ReadLines(Folder.Case("stray-date"))
            .Where(line => !line.StartsWith("1970", StringComparison.Ordinal));
        var found = Forecast(Folder.Case("stray-date"), "--ahead", "20");
        Assert.Contains(
            "warning: Left out 1 row whose 'date' lies decades from the rest, such as row 51",
            found.Errors,
            StringComparison.Ordinal
        );
        Assert.Equal(
            Forecast(folder.Write("sound.csv", string.Join('\n', sound)), "--ahead", "20").Output,
            found.Output
        );
    }

    [Fact]
    public void Last_rows_with_inputs_and_no_target_are_the_future()
    {
        var test = Table.Load(Folder.Case("planned-promotions-test"));
        var plan = test.Texts("date").Zip(test.Texts("promotion"), (date, promotion) => $"{date},{promotion},");
        var data = folder.Write(
            "plan.csv",
            string.Join('\n', File.ReadLines(Folder.Case("planned-promotions")).Concat(plan))
        );
        var found = Forecast(data);
        Assert.Equal(test.Texts("date"), found.Texts("date"));
        Assert.Equal(test.Numbers("truth"), found.Numbers("mean"), (a, b) => Math.Abs(a - b) < 10);
        Assert.DoesNotContain("Held", found.Errors, StringComparison.Ordinal);

        var longer = Forecast(data, "--ahead", "10");
        Assert.Equal(found.Numbers("mean"), longer.Numbers("mean")[..8], (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Contains("Held at their latest values", longer.Errors, StringComparison.Ordinal);
        Assert.Equal(2, Folder.Run(["forecast", Folder.Case("planned-promotions"), "--target", "y"]).Code);
    }

    /// <summary>Berlin's clocks went from 02:00 to 03:00 on 31 March 2024, which was 01:00 UTC.</summary>
    [Fact]
    public void Future_rows_follow_the_clock_of_the_zone()
    {
        var data = Hours(24 * 20, time => time.Hour == 7 ? 50 : 10);
        var found = Forecast(data, "--ahead", "72", "--zone", "europe/berlin", "--save", folder["m.json"]);
        var times = found.Texts("time");
        Assert.Equal(["2024-03-31 01:00+01:00", "2024-03-31 03:00+02:00"], times[24..26]);
        Assert.Equal(
            ["2024-03-30 08:00+01:00", "2024-03-31 08:00+02:00", "2024-04-01 08:00+02:00"],
            times.Zip(found.Numbers("mean")).Where(row => row.Second > 30).Select(row => row.First)
        );
        Assert.Equal(found.Output, Folder.Succeed("predict", folder["m.json"], "--ahead", "72").Output);
    }

    [Fact]
    public void A_day_that_follows_the_sun_ignores_the_clocks()
    {
        var found = Forecast(
            Hours(24 * 27, time => time.Hour == 7 ? 50 : 10),
            "--ahead",
            "24",
            "--zone",
            "Europe/Berlin"
        );
        Assert.Equal(
            ["2024-04-06 09:00+02:00"],
            found.Texts("time").Where((_, row) => found.Numbers("mean")[row] > 30)
        );
    }

    [Fact]
    public void Daily_rows_keep_their_local_midnight()
    {
        var days = Enumerable.Range(1, 29).Select(day => $"2024-03-{day:00}T00:00+01:00,{100.5 + (day * 7 % 5)}");
        var data = folder.Write("days.csv", string.Join('\n', days.Prepend("time,y")));
        Assert.Equal(
            ["2024-03-30 00:00+01:00", "2024-03-31 00:00+01:00", "2024-04-01 00:00+02:00"],
            Forecast(data, "--ahead", "3", "--zone", "Europe/Berlin").Texts("time")
        );
    }

    [Theory]
    [InlineData("clock-change", "Europe/Bonn", "no time zone 'Europe/Bonn'")]
    [InlineData("month-end", "Europe/Berlin", "needs times with offsets")]
    public void A_zone_that_cannot_be_used_is_refused(string name, string zone, string said) =>
        Assert.Contains(
            said,
            Folder.Run(["forecast", Folder.Case(name), "--target", "y", "--ahead", "3", "--zone", zone]).Errors,
            StringComparison.Ordinal
        );

    /// <summary>The steps of the walk have a standard deviation of 1, so a 95% interval 25 steps on is 19.6 wide.</summary>
    [Fact]
    public void An_input_whose_future_is_unknown_is_left_out()
    {
        var (random, price) = (new Random(3), 500.0);
        var rows = Enumerable
            .Range(0, 300)
            .Select(day =>
            {
                price += Normal.Sample(random, 0, 1);
                return FormattableString.Invariant(
                    $"{new DateTime(2023, 1, 1).AddDays(day):yyyy-MM-dd},{price + (0.2 * random.NextDouble()):F3},{price:F3}"
                );
            });
        var data = folder.Write("prices.csv", string.Join('\n', rows.Prepend("date,high,y")));
        var (found, held) = (Forecast(data, "--ahead", "25"), Forecast(data, "--ahead", "25", "--inputs", "date,high"));
        Assert.InRange(found.Numbers("obs_upper")[^1] - found.Numbers("obs_lower")[^1], 14, 28);
        Assert.Contains("leaves out high", found.Errors, StringComparison.Ordinal);
        Assert.Contains("No better than the last value", found.Errors, StringComparison.Ordinal);
        Assert.Equal(held.Output.Split('\n')[0], found.Output.Split('\n')[0]);
        Assert.Contains("only if high is known ahead", held.Errors, StringComparison.Ordinal);
        Assert.Contains("do not allow for changes of high", held.Errors, StringComparison.Ordinal);
    }

    /// <summary>The slope rises evenly from 1 to 5, so one fixed slope would be about 3.</summary>
    [Fact]
    public void An_effect_that_drifts_is_forecast_at_its_latest_strength()
    {
        var random = new Random(5);
        var rows = Enumerable
            .Range(0, 400)
            .Select(step => (Step: step, X: Normal.Sample(random, 0, 1)))
            .Select(row =>
                FormattableString.Invariant(
                    $"{row.Step},{row.X:F3},{((1 + (row.Step / 100.0)) * row.X) + Normal.Sample(random, 0, 0.3):F3}"
                )
            );
        var data = folder.Write("drift.csv", string.Join('\n', ["step,x,y", .. rows, "400,-1,", "401,1,"]));
        var found = Forecast(data, "--time", "step", "--kernel", "series");
        Assert.Equal(5, (found.Numbers("mean")[1] - found.Numbers("mean")[0]) / 2, 0.4);
        Assert.Contains("x whose strength changes with time", found.Errors, StringComparison.Ordinal);
    }

    public void Dispose() => folder.Dispose();

    private static Result Forecast(string data, params string[] flags) =>
        Folder.Succeed(["forecast", data, "--target", "y", .. flags]);

    /// <summary>Hours in UTC from 10 March 2024, with a little noise.</summary>
    private string Hours(int count, Func<DateTime, double> value)
    {
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, count)
            .Select(hour => new DateTime(2024, 3, 10).AddHours(hour))
            .Select(time =>
                FormattableString.Invariant($"{time:yyyy-MM-ddTHH:mm}Z,{value(time) + random.NextDouble():F3}")
            );
        return folder.Write("hours.csv", string.Join('\n', rows.Prepend("time,y")));
    }
}
