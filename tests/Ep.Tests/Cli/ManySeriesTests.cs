using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>Shared learning, totals across series, updates and backtests, as a planner uses them.</summary>
public sealed class ManySeriesTests : IDisposable
{
    private static readonly string[] Stores = ["--target", "y", "--by", "region,store"];
    private readonly Folder folder = new();

    [Theory]
    [InlineData("new-items", "--by", "item")]
    [InlineData("stock-outs", "--exclude", "in_stock")]
    public void The_case_is_forecast_to_within_6_percent(string name, string flag, string value)
    {
        Folder.Succeed("fit", Folder.Case(name), "--target", "y", flag, value, "--out", folder["model.json"]);
        var found = Folder.Succeed("predict", folder["model.json"], Folder.Case($"{name}-test"));
        Assert.InRange(
            found.Numbers("mean").Zip(found.Numbers("truth"), (mean, truth) => Math.Abs((mean / truth) - 1)).Average(),
            0,
            0.06
        );
        Assert.True(found.Numbers("obs_lower").Min() > 0);
    }

    [Fact]
    public void Totals_add_up_and_hold_the_later_sums()
    {
        Folder.Succeed(["fit", Folder.Case("shared-shocks"), .. Stores, "--out", folder["model.json"]]);
        var found = Folder.Succeed("predict", folder["model.json"], "--ahead", "56", "--rollup");
        var later = File.ReadLines(Folder.Case("shared-shocks-test")).Skip(1).Select(line => line.Split(',')).ToList();
        var (rows, means, lower, upper) = (
            found.Rows[1..],
            found.Numbers("mean"),
            found.Numbers("obs_lower"),
            found.Numbers("obs_upper")
        );
        int[] totals = [.. Enumerable.Range(0, rows.Length).Where(row => rows[row][1] == "(all)")];
        bool IsIn(string[] store, int total) =>
            store[1] != "(all)"
            && store[2] == rows[total][2]
            && (rows[total][0] == "(all)" || rows[total][0] == store[0]);
        Assert.Equal(4 * 56, totals.Length);
        Assert.All(totals, total =>
            Assert.Equal(
                rows.Zip(means).Where(row => IsIn(row.First, total)).Sum(row => row.Second),
                means[total],
                1e-8
            )
        );
        var sums = Array.ConvertAll(totals, total =>
            later.Where(row => IsIn(row, total)).Sum(row => Wave.Number(row[3]))
        );
        Assert.InRange(
            totals.Zip(sums, (total, sum) => sum >= lower[total] && sum <= upper[total] ? 1 : 0).Average(),
            0.88,
            0.995
        );

        var weeks = Folder.Succeed("predict", folder["model.json"], "--ahead", "6", "--rollup", "--total", "week");
        var days = Folder.Succeed("predict", folder["model.json"], "--ahead", "6", "--rollup");
        Assert.Equal(["(all)", "(all)", "2022-05-03", "2022-05-08", "6"], weeks.Rows[^1][..5]);
        Assert.Equal(days.Numbers("mean")[^6..].Sum(), weeks.Numbers("mean")[^1], 1e-8);
        var row = FittedModel.Load(folder["model.json"]).Forecast(6).Rollup(Period.Week)[^1];
        Assert.Equal(("(all), (all)", weeks.Numbers("mean")[^1]), (row.Series, row.Prediction.Mean));
    }

    [Fact]
    public void A_region_of_one_store_is_that_store_and_a_store_that_ends_early_goes_on()
    {
        var path = Write("some.csv", "shared-shocks", line =>
            line.Contains("store-00")
            || line.Contains("store-01")
            || (line.Contains("store-10") && !line.Contains("2022-05"))
        );
        var found = Folder.Succeed(["forecast", path, .. Stores, "--ahead", "1", "--rollup"]);
        Assert.All(found.Texts("date"), date => Assert.Equal("2022-05-03", date));
        Assert.Equal(
            Array.Find(found.Rows, row => row[1] == "store-10")![2..],
            Array.Find(found.Rows, row => row is ["region-1", "(all)", ..])![2..]
        );
        Assert.Contains("1 series whose rows end early", found.Errors);
    }

    [Theory]
    [InlineData("--largest", "week", "does not")]
    [InlineData("--samples", "2", "no paths")]
    [InlineData("--level", "0.9", "tell the series apart")]
    public void A_rollup_that_makes_no_sense_is_refused(string flag, string value, string cause)
    {
        var found = Folder.Run([
            "forecast",
            Folder.Case("stock-outs"),
            "--target",
            "y",
            "--inputs",
            "date",
            "--ahead",
            "2",
            "--rollup",
            flag,
            value,
        ]);
        Assert.Equal(2, found.Code);
        Assert.Contains(cause, found.Errors);
    }

    [Fact]
    public void Small_whole_numbers_are_counts_in_each_series_that_has_them()
    {
        var random = new Random(1);
        var rows =
            from item in Enumerable.Range(0, 6)
            from day in Enumerable.Range(0, 60)
            select $"{item},{new DateOnly(2024, 1, 1).AddDays(day):O},{MathNet.Numerics.Distributions.Poisson.Sample(random, item == 0 ? 400 : item == 5 ? 0.5 : 3)}";
        string[] command =
        [
            "forecast",
            folder.Write("counts.csv", string.Join('\n', rows.Prepend("item,date,y"))),
            "--target",
            "y",
            "--by",
            "item",
            "--ahead",
            "1",
        ];
        var found = Folder.Succeed([.. command, "--save", folder["model.json"]]);
        Assert.Equal([false, true, true, true, true, true], found.Numbers("obs_upper").Select(double.IsInteger));
        Assert.Equal(found.Output, Folder.Succeed("predict", folder["model.json"], "--ahead", "1").Output);
        Assert.DoesNotContain(
            Folder.Succeed([.. command, "--outcome", "measurement"]).Numbers("obs_upper"),
            double.IsInteger
        );

        // A return is no count, and must not stop the others' update.
        Folder.Succeed(
            "update",
            folder["model.json"],
            folder.Write("return.csv", "item,date,y\n1,2024-03-01,-1\n2,2024-03-01,4"),
            "--out",
            folder["model.json"]
        );
        Assert.Equal(6, FittedModel.Load(folder["model.json"]).Series.Count);
    }

    [Fact]
    public void A_shard_with_other_codes_gets_the_numbers_of_the_whole()
    {
        string[] flags = [.. Stores, "--ahead", "3"];
        var whole = Folder.Succeed([
            "forecast",
            Folder.Case("shared-shocks"),
            .. flags,
            "--save",
            folder["shared.json"],
        ]);
        var shard = Folder.Succeed([
            "forecast",
            Write("shard.csv", "shared-shocks", line => line.Contains("store-22")),
            .. flags,
            "--shared",
            folder["shared.json"],
        ]);
        Assert.Equal(whole.Rows.Where(row => row[1] == "store-22"), shard.Rows[1..]);
    }

    [Fact]
    [Trait("Size", "Large")]
    public void A_table_in_parts_has_the_forecasts_and_the_totals_of_the_whole()
    {
        var random = new Random(1);
        var rows =
            from store in Enumerable.Range(0, 2500)
            from day in Enumerable.Range(1, 8)
            select FormattableString.Invariant(
                $"{store % 3},{store},2024-01-0{day},{20 + store + day + random.NextDouble()}"
            );
        string[] command =
        [
            "forecast",
            folder.Write("many.csv", string.Join('\n', rows.Prepend("region,store,date,y"))),
            .. Stores,
            "--ahead",
            "90",
            "--rollup",
        ];
        var (parts, whole) = (Folder.Succeed(command), Folder.Succeed([.. command, "--save", folder["model.json"]]));
        Assert.Contains("fitted in 3 parts", parts.Errors);
        Assert.Equal(whole.Texts("store"), parts.Texts("store"));
        Assert.Equal(whole.Numbers("obs_upper"), parts.Numbers("obs_upper"), (a, b) => Math.Abs((a / b) - 1) < 1e-5);
    }

    [Fact]
    public void An_update_adds_corrects_and_starts_series_once()
    {
        var model = folder["model.json"];
        Folder.Succeed(
            "fit",
            Write("old.csv", "new-items", line => !line.Contains("2023-12") && !line.Contains("item-27")),
            "--target",
            "y",
            "--by",
            "item",
            "--out",
            model
        );
        var news = Write("new.csv", "new-items", line =>
            line.Contains("2023-11") || line.Contains("2023-12") || line.Contains("item-27")
        );
        var right = File.ReadAllText(news);
        File.WriteAllText(news, System.Text.RegularExpressions.Regex.Replace(right, "(item-3,2023-12-01),.*", "$1,1"));
        Assert.StartsWith(
            "Added 31 rows and 1 new series, corrected 0, and already had 27.",
            Folder.Succeed("update", model, news, "--out", model).Output
        );
        File.WriteAllText(news, right);
        Assert.StartsWith(
            "Added 0 rows, corrected 1, and already had 57. The model has 1,168 rows.",
            Folder.Succeed("update", model, news, "--out", model).Output
        );
        Assert.DoesNotContain(1, FittedModel.Load(model).Outliers(all: true).Select(row => row.Observed));
        var found = Folder.Succeed("predict", model, Folder.Case("new-items-test"));
        Assert.InRange(
            found.Numbers("mean").Zip(found.Numbers("truth"), (mean, truth) => Math.Abs((mean / truth) - 1)).Average(),
            0,
            0.06
        );

        var saved = File.ReadAllBytes(model);
        var failed = Folder.Run([
            "update",
            model,
            folder.Write("bad.csv", "item,date,y\nitem-1,2024-01-01,5\nitem-1,soon,6"),
            "--out",
            model,
        ]);
        Assert.Equal(2, failed.Code);
        Assert.Contains("'soon'", failed.Errors);
        Assert.Equal(saved, File.ReadAllBytes(model));
    }

    [Fact]
    public void A_model_of_order_lines_is_updated_with_order_lines()
    {
        var lines = Enumerable
            .Range(1, 20)
            .SelectMany(day =>
                new[]
                {
                    $"2024-01-{day:00} 09:00,a,{day % 3}",
                    $"2024-01-{day:00} 10:00,a,5",
                    $"2024-01-{day:00} 10:00,b,{7 + (day % 2)}",
                }
            );
        var fit = Table
            .Load(folder.Write("lines.csv", string.Join('\n', lines.Prepend("at,item,y"))))
            .SumPer(Period.Day, "y", "item")
            .Select("y")
            .Fit(new() { By = ["item"] });
        var later = fit.Update([
            new
            {
                at = new DateTime(2024, 1, 22, 9, 0, 0),
                item = "a",
                y = 2,
            },
            new
            {
                at = new DateTime(2024, 1, 22, 11, 0, 0),
                item = "a",
                y = 4,
            },
        ]);
        Assert.Equal(
            [0, 6, 0, 0],
            later.Outliers(all: true).OrderBy(row => row.Index).Skip(40).Select(row => row.Observed)
        );
        Assert.Contains("--per day", $"{later}");
        var next = new[]
        {
            new { at = new DateTime(2024, 1, 23), item = "a" },
            new { at = new DateTime(2024, 1, 23), item = "b" },
        };
        Assert.Equal(next.Sum(row => later.Predict(row).Mean), later.PredictTotal(next).Mean, 1e-9);
        Assert.Contains(
            "(all)  2024-01-23",
            System.Text.RegularExpressions.Regex.Replace(
                $"{later.PredictRollup(Table.FromRecords(next))}",
                " {2,}",
                "  "
            )
        );
    }

    [Fact]
    public void A_backtest_names_each_row_and_takes_a_level()
    {
        var path = Write("few.csv", "shared-shocks", line => line.Contains("region-0"));
        var found = Folder.Succeed([
            "validate",
            path,
            .. Stores,
            "--ahead",
            "7",
            "--folds",
            "2",
            "--level",
            "0.5",
            "--out",
            folder["held.csv"],
            "--report",
            folder["page.html"],
        ]);
        var (held, given) = (new Result(0, File.ReadAllText(folder["held.csv"]), ""), File.ReadAllLines(path));
        Assert.Equal(
            "row,fold,observed,mean,obs_lower,obs_upper,date,region,store,horizon,baseline",
            string.Join(',', held.Rows[0])
        );
        Assert.All(held.Rows[1..], row =>
        {
            // The rows go by the day, with six stores in each. The best baseline repeats the week before.
            var line = int.Parse(row[0], null);
            Assert.StartsWith($"{row[7]},{row[8]},{row[6]},", given[line]);
            Assert.Equal(((((line - 1) / 6) - 106) % 7) + 1, Wave.Number(row[9]));
        });
        Assert.InRange(
            held.Rows[1..]
                .Average(row =>
                    Wave.Number(row[10]) == Wave.Number(given[int.Parse(row[0], null) - 42].Split(',')[3]) ? 1 : 0
                ),
            0.95,
            1
        );
        var inside = held.Rows[1..]
            .Average(row =>
                Wave.Number(row[4]) <= Wave.Number(row[2]) && Wave.Number(row[2]) <= Wave.Number(row[5]) ? 100.0 : 0
            );
        Assert.InRange(inside, 25, 75);
        var page = File.ReadAllText(folder["page.html"]);
        Assert.Contains(FormattableString.Invariant($"hold {inside:0.0}% of the readings"), found.Output);
        Assert.All(
            [
                FormattableString.Invariant($"intervals hold {inside:0.0}% of the 84"),
                "Error by horizon",
                "Error by series",
                "<h3>region-0, store-03</h3>",
            ],
            text => Assert.Contains(text, page)
        );
    }

    [Fact]
    public void A_series_from_another_century_is_no_typing_error()
    {
        var rows = Enumerable
            .Range(0, 600)
            .Select(row =>
                $"{(row < 5 ? "old" : "new")},{new DateOnly(row < 5 ? 1900 : 2020, 1, 1).AddDays(row):O},{row % 7}.5"
            );
        Assert.Equal(
            600,
            Table.Load(folder.Write("far.csv", string.Join('\n', rows.Prepend("id,date,y")))).Select("y").RowCount
        );
    }

    public void Dispose() => folder.Dispose();

    private string Write(string file, string name, Func<string, bool> isKept) =>
        folder.Write(
            file,
            string.Join('\n', File.ReadLines(Folder.Case(name)).Where((line, index) => index == 0 || isKept(line)))
        );
}
