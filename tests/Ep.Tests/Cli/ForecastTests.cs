using System.Globalization;
using Ep.Data;
using Ep.Plots;

namespace Ep.Tests.Cli;

/// <summary>Forecasts from the tool, the library and the model file. Each case has the noise-free truth.</summary>
public sealed class ForecastTests : IDisposable
{
    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("december-peak", 0.035, "a season of a year")]
    [InlineData("closed-sundays", 0.15, "a season of a week; zero on every Sunday")]
    [InlineData("many-series", 0.06, "5 series by store")]
    [InlineData("level-shift", 0.04, "on 2022-10-25, in row 296")]
    [InlineData("intermittent", 0.3, "a chance of zero")]
    public void A_case_is_forecast_within_a_share_of_its_truth(string name, double share, string said)
    {
        var test = Table.Load(Folder.Case($"{name}-test"));
        var found = Forecast(Folder.Case(name), "--ahead", $"{test.Texts(test.ColumnNames[0]).Distinct().Count()}");
        Assert.Contains(said, found.Errors, StringComparison.Ordinal);
        Assert.Equal(test.Texts(test.ColumnNames[0]), Texts(found, test.ColumnNames[0]));
        Assert.All(Numbers(found, "mean").Zip(test.Numbers("truth")), row =>
            Assert.Equal(row.Second, row.First, share * row.Second)
        );
        var held = test.Numbers("y").Zip(Numbers(found, "obs_lower"), Numbers(found, "obs_upper"));
        Assert.InRange(held.Average(row => row.Second <= row.First && row.First <= row.Third ? 1.0 : 0), 0.85, 1);
    }

    [Fact]
    public void A_day_of_an_outage_code_is_flagged_and_filled_in()
    {
        Folder.Succeed("fit", Folder.Case("outage-code"), "--target", "T", "--out", folder["m.json"]);
        Assert.Equal(
            24,
            Numbers(Folder.Succeed("outliers", folder["m.json"]), "observed").Count(value => value == -200)
        );
        var filled = Folder.Succeed("predict", folder["m.json"], Folder.Case("outage-code-test"));
        Assert.All(Numbers(filled, "mean").Zip(Numbers(filled, "truth")), row =>
            Assert.Equal(row.Second, row.First, 0.6)
        );
    }

    [Theory]
    [InlineData("clock-change", "2024-04-07 00:00+02:00|2024-04-08 00:00+02:00|2024-04-09 00:00+02:00")]
    [InlineData("last-working-day", "2024-01-31|2024-02-29|2024-03-29")]
    [InlineData("thirtieth", "2024-03-30|2024-04-30|2024-05-30")]
    [InlineData("twice-a-month", "2024-01-01|2024-01-15|2024-02-01")]
    [InlineData("milliseconds", "1700000000020|1700000000021|1700000000022")]
    public void The_steps_keep_to_the_calendar(string name, string expected) =>
        Assert.Equal(expected.Split('|'), Texts(Forecast(Folder.Case($"forms/{name}"), "--ahead", "3"), "t"));

    [Fact]
    public void Steps_under_a_millisecond_stay_apart()
    {
        var rows = Enumerable.Range(0, 20).Select(k => $"2024-05-01 12:00:00.{250 * k:000000},{k % 3}.5");
        Assert.Equal(
            ["2024-05-01 12:00:00.005", "2024-05-01 12:00:00.00525"],
            Texts(Forecast(folder.Write("t.csv", $"t,y\n{string.Join('\n', rows)}"), "--ahead", "2"), "t")
        );
    }

    [Fact]
    public void A_total_allows_for_the_noise_of_every_day()
    {
        // Fourteen days of noise with sd 10 give ±73, and the level is uncertain too.
        var total = Forecast(Folder.Case("totals"), "--ahead", "14", "--total", "all");
        Assert.Equal(["2022-05-23", "2022-06-05", "14"], total.Rows[1][..3]);
        Assert.Equal(Table.Load(Folder.Case("totals-test")).Numbers("truth").Sum(), Numbers(total, "mean")[0], 25.0);
        Assert.InRange((Numbers(total, "obs_upper")[0] - Numbers(total, "obs_lower")[0]) / 2, 70, 95);
    }

    [Fact]
    public void Totals_and_components_add_up_to_the_rows_of_each_series()
    {
        var (rows, totals) = (
            Forecast(Folder.Case("many-series"), "--ahead", "14", "--components"),
            Forecast(Folder.Case("many-series"), "--ahead", "14", "--total", "month")
        );
        var means = Numbers(rows, "mean");
        Assert.All(means.Zip(Numbers(rows, "trend"), Numbers(rows, "season_week")), row =>
            Assert.Equal(row.First, row.Second + row.Third, 1e-8)
        );
        Assert.Equal(["S4", "2022-04-01", "2022-04-03", "3"], totals.Rows[^1][..4]);
        Assert.Equal(means[^3..].Sum(), Numbers(totals, "mean")[^1], 1e-8);
    }

    [Fact]
    public void Holidays_have_their_effect_and_other_inputs_follow_or_stay()
    {
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, 1084)
            .Select(k => (Day: new DateTime(2021, 1, 1).AddDays(k), Price: k < 1000 ? 2 + random.Next(3) : 3));
        var table = folder.Write(
            "t.csv",
            "date,weekday,price,y\n"
                + string.Join(
                    '\n',
                    rows.Select(row =>
                        string.Create(
                            CultureInfo.InvariantCulture,
                            $"{row.Day:yyyy-MM-dd},{row.Day.DayOfWeek},{row.Price},{100 - (5 * row.Price) + random.NextDouble() - (IsHoliday(row.Day) ? 30 : 0):F2}"
                        )
                    )
                )
        );
        var found = Forecast(table, "--ahead", "6", "--holidays", "de", "--components");
        Assert.Contains("Following 'date': weekday.", found.Errors, StringComparison.Ordinal);
        Assert.Contains("latest values: price=3.", found.Errors, StringComparison.Ordinal);
        Assert.Equal(["2023-12-25", "Monday", "3"], found.Rows[5][..3]);
        Assert.All(Numbers(found, "mean").Zip([85.5, 85.5, 85.5, 85.5, 55.5, 55.5]), row =>
            Assert.Equal(row.Second, row.First, 1.5)
        );
        Assert.Equal(-30, Numbers(found, "holidays")[4], 1.5);
        Assert.Equal(0, folder.Bash("$ep forecast t.csv --target y --ahead 1 --holidays US").Code);
    }

    [Theory]
    [InlineData("many-series")]
    [InlineData("closed-sundays")]
    [InlineData("level-shift")]
    public void The_tool_the_library_and_the_file_agree(string name)
    {
        var direct = Forecast(
            Folder.Case(name),
            "--ahead",
            "7",
            "--components",
            "--save",
            folder["m.json"],
            "--report",
            folder["r.html"]
        );
        Assert.Equal(direct.Output, Folder.Succeed("predict", folder["m.json"], "--ahead", "7", "--components").Output);
        var (fit, loaded) = (
            Table.Load(Folder.Case(name)).Select("y").Fit(new() { MaxThreads = 1 }),
            FittedModel.Load(folder["m.json"])
        );
        Assert.Equal(Numbers(direct, "mean"), fit.Forecast(7).Select(row => row.Prediction.Mean));
        Assert.Equal(fit.ToString(), loaded.ToString());
        Assert.Matches(
            "(?s)The next 7 steps.*<h2>Components.*<h2>Seasons.*<h2>Shifts",
            File.ReadAllText(folder["r.html"])
        );
        Assert.NotNull(Charts.Forecast(loaded.Forecast(3)));
    }

    [Fact]
    public void A_doubtful_shift_keeps_its_chance_in_the_file()
    {
        var random = new Random(2);
        DateTime[] days = [.. Enumerable.Range(0, 100).Select(k => new DateTime(2024, 1, 1).AddDays(k))];
        var fit = EllipticalProcess.FitSeries(
            days,
            Array.ConvertAll(days, day => (day == days[^1] ? 45 : 50) + random.NextDouble())
        );
        fit.Save(folder["m.json"]);
        var shift = Assert.Single(FittedModel.Load(folder["m.json"]).Shifts);
        Assert.Equal((days[^1], 100, fit.Shifts[0].Probability), (shift.Date, shift.Row, shift.Probability));
        Assert.InRange(shift.Probability, 0.1, 0.5);
        Assert.Equal(days[^1].AddDays(1), fit.Forecast(1)[0].Date);
    }

    [Fact]
    public void Series_that_are_named_by_numbers_are_fitted_apart_and_one_that_fails_is_reported()
    {
        var rows =
            from shop in Enumerable.Range(1, 3)
            from day in Enumerable.Range(1, 20)
            select $"{shop},2024-01-{day:00},{(shop == 2 ? -1 : 1) * ((100 * shop) + (day * day % 5))}";
        var found = Forecast(
            folder.Write("t.csv", $"shop,date,y\n{string.Join('\n', rows)}"),
            "--ahead",
            "1",
            "--by",
            "shop",
            "--transform",
            "log"
        );
        Assert.Matches("In the series 2: A transform needs a positive target.*could not be fitted", found.Errors);
        Assert.Equal(["1", "2", "3"], Texts(found, "shop"));
        Assert.Equal(302, Numbers(found, "mean")[2], 4.0);
    }

    [Fact]
    public void A_grid_picks_a_series_and_a_new_one_is_wider()
    {
        Folder.Succeed("fit", Folder.Case("many-series"), "--target", "y", "--out", folder["m.json"]);
        var (all, picked) = (
            Folder.Succeed("predict", folder["m.json"], "--ahead", "2"),
            Folder.Succeed("predict", folder["m.json"], "--ahead", "2", "--grid", "store=S1|new")
        );
        Assert.Equal(all.Rows[3..5], picked.Rows[1..3]);
        Assert.InRange(Numbers(picked, "obs_upper")[2], Numbers(all, "mean")[6], double.MaxValue);
    }

    [Theory]
    [InlineData("t,y\n2024-01-01,1\n", "", "two or more values of 't'")]
    [InlineData("a,b,y\n1,7,1\n2,5,2\n4,6,3\n", "", "Name the time with --time")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--holidays US", "Holidays need a time input of dates")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--holidays Atlantis", "no holidays for 'Atlantis'")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--total week", "need a time input of dates")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--kernel se --components", "Only the series kernel has components")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--kernel series+se", "must stand alone")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--kernel se --solver state-space", "needs the series kernel, or")]
    [InlineData("t,y\n1,1\n2,2\n4,3\n", "--by shop", "no column 'shop'")]
    public void What_cannot_be_forecast_is_refused_with_its_cause(string table, string flags, string cause)
    {
        var found = Folder.Run(
            [
                "forecast",
                "-",
                "--target",
                "y",
                "--ahead",
                "2",
                .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ],
            table
        );
        Assert.Equal(2, found.Code);
        Assert.Contains(cause, found.Errors, StringComparison.Ordinal);
    }

    /// <summary>Germany's national holidays from 2021 to 2023.</summary>
    private static bool IsHoliday(DateTime day) =>
        (day.Month, day.Day) is (1, 1) or (5, 1) or (10, 3) or (12, 25) or (12, 26)
        || new DateTime[] { new(2021, 4, 4), new(2022, 4, 17), new(2023, 4, 9) }.Any(easter =>
            (day - easter).Days is -2 or 1 or 39 or 50
        );

    private static Result Forecast(string table, params string[] flags) =>
        Folder.Succeed(["forecast", table, "--target", "y", .. flags]);

    private static string[] Texts(Result result, string column) =>
        [.. result.Rows.Skip(1).Select(row => row[Array.IndexOf(result.Rows[0], column)])];

    private static double[] Numbers(Result result, string column) =>
        Array.ConvertAll(Texts(result, column), text => double.Parse(text, CultureInfo.InvariantCulture));
}
