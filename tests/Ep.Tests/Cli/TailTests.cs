using System.Text.Json;
using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>Amounts, volatility and return levels, from a file to a saved model and back.</summary>
public sealed class TailTests : IDisposable
{
    private readonly Folder folder = new();
    private readonly Random random = new(5);

    private string Model => folder["model.json"];

    [Theory]
    [InlineData("zero-inflated", "a chance of zero")]
    [InlineData("fading-sales", "a count")]
    public void An_amount_keeps_its_mean_and_its_intervals_start_at_zero(string name, string said)
    {
        Assert.Contains(said, Fit(Folder.Case(name), "--report", folder["page.html"]), StringComparison.Ordinal);
        var found = Folder.Succeed("predict", Model, Folder.Case($"{name}-test"));
        Assert.InRange(found.Numbers("mean").Average() / found.Numbers("truth").Average(), 0.85, 1.15);
        Assert.All(found.Numbers("obs_lower"), lower => Assert.Equal(0, lower));
    }

    [Fact]
    public void A_share_that_rises_to_one_has_its_mean_inside_its_interval()
    {
        var found = Folder.Succeed(
            "forecast",
            Folder.Case("rising-share"),
            "--target",
            "y",
            "--outcome",
            "share",
            "--ahead",
            "100"
        );
        Assert.All(found.Numbers("mean").Zip(found.Numbers("obs_lower"), found.Numbers("obs_upper")), row =>
            Assert.InRange(row.First, row.Second, row.Third)
        );
    }

    [Fact]
    public void A_storm_widens_the_intervals_and_a_calm_narrows_them_in_a_file_or_a_stream()
    {
        Assert.Contains(
            "--noise drifting",
            Fit(Folder.Case("volatility"), "--report", folder["page.html"]),
            StringComparison.Ordinal
        );
        Assert.Contains("Calm and stormy stretches", File.ReadAllText(folder["page.html"]), StringComparison.Ordinal);
        var stormy = Folder.Succeed("predict", Model, Folder.Case("volatility-test"));
        Assert.InRange(stormy.Numbers("tail_probability").Count(tail => tail < 0.05), 0, 2);

        var calm = Dated(new(2023, 5, 18), 80, day => day == 40 ? double.NaN : random.NextDouble() - 0.5);
        string[] flags = ["--update", "--quantiles", "0.01", "--shortfall", "0.01"];
        var found = Folder.Succeed(["predict", Model, folder.Write("calm.csv", calm), .. flags]);
        Assert.Equal(stormy.Numbers("obs_upper")[0], found.Numbers("obs_upper")[0], 1e-9);
        Assert.InRange(found.Numbers("obs_upper")[^1] / found.Numbers("obs_upper")[0], 0, 0.5);
        Assert.All(found.Numbers("shortfall0.01").Zip(found.Numbers("q0.01")), row =>
            Assert.True(row.First < row.Second)
        );

        var stream = Folder.Run(["predict", Model, "-", "--stream", .. flags], $"{calm}2020-01-01,0\n");
        Assert.Equal(found.Texts("q0.01"), stream.Texts("q0.01")[..^1]);
        Assert.Contains("in order of time", stream.Texts("error")[^1], StringComparison.Ordinal);
        Assert.Equal(
            found.Numbers("mean"),
            FittedModel.Load(Model).PredictRolling(Wave.Read(calm)).Select(row => row!.Mean)
        );
    }

    [Fact]
    public void Many_series_of_amounts_are_saved_whole_and_have_paths_totals_and_a_largest_value()
    {
        var rows =
            from shop in (int[])[0, 1, 2]
            from day in Enumerable.Range(0, 150)
            select FormattableString.Invariant(
                $"s{shop},{new DateTime(2024, 1, 1).AddDays(day):yyyy-MM-dd},{(random.NextDouble() < 0.35 * shop ? 0 : Claim()):F2}\n"
            );
        var table = Wave.Read($"shop,date,y\n{string.Concat(rows)}");
        var fit = table.Select("y").Fit(new() { By = ["shop"] });
        fit.Save(Model);
        var loaded = FittedModel.Load(Model);
        Assert.Equal(
            fit.Forecast(3).Select(row => row.Prediction.Observation.Upper),
            loaded.Forecast(3).Select(row => row.Prediction.Observation.Upper)
        );
        Assert.Equal(
            table.Numbers("y"),
            loaded.Outliers(all: true).OrderBy(row => row.Row).Select(row => row.Observed)
        );
        Assert.Equal(fit.LogMarginalLikelihood, loaded.LogMarginalLikelihood, 1e-9);

        var paths = Folder.Succeed("predict", Model, "--ahead", "30", "--paths", "400", "--samples", "1");
        var passed = Enumerable
            .Range(1, 400)
            .Average(path => Array.ConvertAll(paths.Rows[61..], row => Wave.Number(row[^path])).Max() > 40 ? 1.0 : 0);
        var largest = Folder.Succeed("predict", Model, "--ahead", "30", "--largest", "all", "--above", "40");
        Assert.Equal(passed, largest.Numbers("p_above")[2], 0.08);
        Assert.Equal(
            largest.Numbers("mean"),
            loaded.Forecast(30).Largest(Period.All).Select(row => row.Prediction.Mean)
        );
    }

    [Theory]
    [InlineData("auto", 1)]
    [InlineData("real", 1)]
    [InlineData("faults", 2)]
    public void Cleaning_keeps_real_extremes_and_replaces_a_code(string tails, int least)
    {
        var log = folder.Write("log.csv", Dated(new(2020, 1, 1), 1000, day => day == 300 ? -9999 : Claim()));
        var flags = Folder.Succeed("clean", log, "--target", "y", "--tails", tails).Texts("flag");
        Assert.Equal("outage code", flags[300]);
        Assert.InRange(flags.Count(flag => flag.Length > 0), least, tails == "faults" ? 100 : 1);
    }

    [Fact]
    public void A_single_column_is_fitted_as_a_distribution()
    {
        double[] values = [.. Enumerable.Range(0, 800).Select(_ => Math.Round(Claim(), 3))];
        var data = folder.Write(
            "one.csv",
            $"y\n{string.Join('\n', values.Select(value => FormattableString.Invariant($"{value}")))}\n"
        );
        Assert.Contains("Mean of the top 1%", Fit(data, "--report", folder["page.html"]), StringComparison.Ordinal);
        var found = Folder.Succeed("predict", Model, "--quantiles", "0.95").Numbers("q0.95");
        Assert.InRange(Assert.Single(found) / (10 * Math.Pow(0.05, -0.35)), 0.88, 1.12);
        Assert.Equal(found[0], Distribution.Fit(values).Quantile(0.95), 1e-9);
        Assert.Equal(800, Folder.Succeed("predict", Model, data).Numbers("log_density").Length);
        var json = JsonDocument.Parse(Folder.Succeed("fit", data, "--target", "y", "--json").Output).RootElement;
        Assert.Equal(
            ("real", 0),
            (json.GetProperty("tails").GetString(), json.GetProperty("warnings").GetArrayLength())
        );
    }

    /// <summary>Exponential days with a mean of 10 pass 10 log(365.24 T) once in T years.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Return_levels_come_from_daily_rows(int side)
    {
        var data = folder.Write(
            "days.csv",
            Dated(new(1980, 1, 1), 12_000, _ => -10 * side * Math.Log(random.NextDouble()))
        );
        var found = Folder.Succeed([
            "extremes",
            data,
            "--target",
            "y",
            "--periods",
            "10,100",
            "--report",
            folder["page.html"],
            .. side < 0 ? (string[])["--minima"] : [],
        ]);
        Assert.Equal(["period", "return_level", "lower", "upper"], found.Rows[0]);
        Assert.All(found.Numbers("period").Zip(found.Numbers("lower"), found.Numbers("upper")), row =>
            Assert.InRange(side * 10 * Math.Log(365.24 * row.First), row.Second, row.Third)
        );
        Assert.Contains("the record", File.ReadAllText(folder["page.html"]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_level_follows_a_column_to_the_values_of_a_grid()
    {
        var rows = Enumerable
            .Range(1950, 70)
            .Select(year =>
                FormattableString.Invariant(
                    $"{year},{(0.1 * (year - 1950)) - Math.Log(-Math.Log(random.NextDouble()))}\n"
                )
            );
        var data = folder.Write("years.csv", $"year,y\n{string.Concat(rows)}");
        var found = Folder.Succeed(
            "extremes",
            data,
            "--target",
            "y",
            "--periods",
            "10",
            "--follow",
            "year",
            "--grid",
            "year=2000..2050:2"
        );
        Assert.Equal(["2000", "2050"], found.Texts("year"));
        Assert.Equal([7.25, 12.25], found.Numbers("return_level"), (a, b) => Math.Abs(a - b) < 1);
    }

    [Theory]
    [InlineData("y\n1\n2\n3\n", "", "at least 10 rows")]
    [InlineData("y\n1\n2\n3\n", "--periods ten", "--periods takes numbers")]
    [InlineData("y\n1\n2\n3\n", "--grid year=2030", "--follow")]
    [InlineData("y,site\n1,a\n2,b\n3,a\n", "--follow site", "numbers or dates")]
    [InlineData("y\n1\n<2\n3\n", "", "has limits")]
    public void A_bad_question_about_extremes_names_its_cause(string table, string flags, string cause)
    {
        var result = Folder.Run([
            "extremes",
            folder.Write("bad.csv", table),
            "--target",
            "y",
            .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);
        Assert.Equal(2, result.Code);
        Assert.Contains(cause, result.Errors, StringComparison.Ordinal);
    }

    public void Dispose() => folder.Dispose();

    private static string Dated(DateTime first, int count, Func<int, double> value) =>
        string.Concat(
                Enumerable
                    .Range(0, count)
                    .Select(day => FormattableString.Invariant($"{first.AddDays(day):yyyy-MM-dd},{value(day):F3}\n"))
                    .Prepend("date,y\n")
            )
            .Replace("NaN", "", StringComparison.Ordinal);

    /// <summary>A Pareto value from 10 up, with a tail index of 0.35.</summary>
    private double Claim() => 10 * Math.Pow(random.NextDouble(), -0.35);

    private string Fit(string data, params string[] flags) =>
        Folder.Succeed(["fit", data, "--target", "y", "--out", Model, .. flags]).Output;
}
