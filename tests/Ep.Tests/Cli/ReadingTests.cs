using System.Text.Json;
using static Ep.Tests.Folder;

namespace Ep.Tests.Cli;

/// <summary>Errors, limits, counts, labels, runs, gaps, groups and the globe, from a table through a model file.</summary>
public sealed class ReadingTests : IDisposable
{
    private readonly Folder folder = new();

    [Theory]
    [InlineData("known-errors", "--error sigma", 0.07, 0, "with the errors in sigma")]
    [InlineData("censored", "", 0.13, -0.4, "with 42 limits")]
    [InlineData("counts", "--outcome count", 0.2, -1.40, "the mean is its rate")]
    [InlineData("yes-no", "", 0.15, -0.433, "probability of yes")]
    [InlineData("stuck", "--average off", 0.3, -0.3, "rows 331 to 360 are frozen at 0")]
    [InlineData("gaps", "--incomplete use", 0.28, -0.6, "200 rows")]
    [InlineData("sites", "", 0.17, -0.8, "an offset for each site")]
    [InlineData("globe", "--globe lat,lon", 0.068, 1, " km")]
    [Trait("Size", "Large")]
    public void A_case_meets_its_target(string name, string flags, double rmse, double logDensity, string said)
    {
        var fit = Fit(File.ReadAllText(InRepository($"tests/cases/{name}.csv")), flags);
        Assert.Contains(said, fit.Output);
        var rows = Run(["predict", folder["m.json"], InRepository($"tests/cases/{name}-test.csv")]).Rows;
        Assert.InRange(
            Math.Sqrt(Column(rows, "mean").Zip(Column(rows, "truth"), (a, b) => (a - b) * (a - b)).Average()),
            0,
            rmse
        );
        Assert.InRange(Column(rows, "log_density").Average(), logDensity, 2);
        Assert.InRange(
            Column(rows, "tail_probability").Average(tail => tail >= 0.05 ? 1.0 : 0),
            0.9,
            name == "yes-no" ? 1 : 0.995
        );
        Assert.Contains(
            $" {Run(["outliers", folder["m.json"]]).Rows.Length - 1} ",
            fit.Output.Split('\n').Single(line => line.StartsWith("Outliers", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData("1|2|-3", "--outcome count", "line 4, column 'y': '-3' is not a count")]
    [InlineData("1|2.5|3", "--outcome count", "line 3, column 'y': '2.5' is not a count")]
    [InlineData("1|<2|3", "--outcome count", "'<2' is a limit")]
    [InlineData("0|1|2", "--outcome binary", "line 4, column 'y': '2' is not 0 or 1")]
    [InlineData("yes|no|maybe|Yes|no", "", "line 4, column 'y': 'maybe' is a third label")]
    [InlineData("a|b|a", "--positive c", "the labels of 'y' are")]
    [InlineData("1|ND|3", "", "line 3, column 'y': 'ND' gives no limit. Write the detection limit")]
    [InlineData("1|2|3", "--error x", "line 2, column 'x': '0' is not positive")]
    [InlineData("1|2|3", "--globe z,x", "line 3, column 'z': '95' is not a latitude")]
    [InlineData("1|2|3", "--globe z", "takes two different columns")]
    [InlineData("1|2|3", "--exposure z", "belongs to a count")]
    [InlineData("1|2|3", "--outcome count --transform log", "cannot be transformed")]
    [InlineData("1|<2|3", "--model cauchy", "robust or the gaussian")]
    public void Bad_readings_are_named(string targets, string flags, string cause)
    {
        var found = Fit(
            $"x,z,y\n{string.Concat(targets.Split('|').Select((y, row) => $"{row},{90 + (5 * row)},{y}\n"))}",
            flags
        );
        Assert.Equal(2, found.Code);
        Assert.Contains(cause, found.Errors);
    }

    [Theory]
    [InlineData("TRUE", "false", "", "TRUE")]
    [InlineData("pass", "fail", "", "fail")]
    [InlineData("pass", "fail", "--positive PASS", "pass")]
    [InlineData("1", "0", "--outcome binary", "1")]
    public void The_mean_is_the_probability_of_the_label_that_is_named(
        string common,
        string rare,
        string flags,
        string yes
    )
    {
        var fit = Fit(Table("x,y", 30, row => $"{row},{(row < 20 ? common : rare)}"), $"{flags} --json --average off");
        Assert.Equal(yes, JsonDocument.Parse(fit.Output).RootElement.GetProperty("positive").GetString());
        Assert.InRange(Column(Predict($"x\n{(yes == common ? 5 : 27)}\n").Rows, "mean")[0], 0.85, 1);
    }

    [Fact]
    public void Limits_may_have_any_sign_and_a_decimal_comma()
    {
        Assert.Contains(
            "with 3 limits",
            Fit("x;y\n1;<0,5\n2;≤ 0,5\n3;1,5\n4;2,5\n5;3,4\n6;>=4\n", "--model gaussian").Output
        );
        var means = Column(Predict("x\n1\n6\n").Rows, "mean");
        Assert.True(means[0] < 0.5 && means[1] > 4);
    }

    [Fact]
    public void The_mean_is_a_rate_and_an_observation_follows_its_exposure()
    {
        Fit(
            Table("x,t,y", 40, row => $"{row},{1 + (row % 4)},{(5 * (1 + (row % 4))) + (row % 3) - 1}"),
            "--outcome count --exposure t --model gaussian"
        );
        var rows = Predict("x,t\n9,1\n9,100\n").Rows;
        Assert.All(Column(rows, "mean"), rate => Assert.InRange(rate, 4.8, 5.2));
        Assert.Equal([1, 10], new[] { Column(rows, "obs_lower")[0], Column(rows, "obs_upper")[0] });
        Assert.InRange(Column(rows, "obs_lower")[1], 420, 470);
    }

    [Fact]
    public void Limits_at_sites_on_the_globe_are_one_fit_and_new_sites_are_predicted()
    {
        var noise = new Distribution(0, 0.1, Mixing.Gaussian()).Sample(160, seed: 1);
        string Row(int row)
        {
            var (site, value) = (
                row % 40,
                Math.Exp((2 * Math.Sin(row % 40 / 2 / 3.0)) + (0.3 * Math.Sin(100 * (row % 40))) + noise[row])
            );
            return FormattableString.Invariant(
                $"s{site},{site / 2 % 7},{((350 + (site / 2)) % 360) - 180},{(value < 0.3 ? "<" : "")}{Math.Max(0.3, value)}"
            );
        }

        Assert.Matches(
            "the log of y|to the power 0.[01]",
            Fit(Table("site,lat,lon,y", 160, Row), "--globe lat,lon --average off").Output
        );
        var (named, unnamed) = (Predict("site,lat,lon\ns9,4,174\nnew,4,174\n"), Predict("lat,lon\n4,174\n"));
        Assert.Contains("new group: 'new'", named.Errors);
        Assert.Contains("no column 'site'", unnamed.Errors);
        Assert.Equal(Column(named.Rows, "mean")[1], Column(unnamed.Rows, "mean")[0], 1e-9);
        Assert.True(Column(named.Rows, "sd")[1] > 2 * Column(named.Rows, "sd")[0]);
    }

    [Theory]
    [InlineData("counts", "--outcome count")]
    [InlineData("globe", "--globe lat,lon")]
    [InlineData("gaps", "--incomplete use")]
    public void A_notice_names_the_flag(string name, string flag) =>
        Assert.Contains(
            flag,
            string.Concat(Ep.Data.Table.Load(InRepository($"tests/cases/{name}.csv")).Select("y").Notices)
        );

    [Fact]
    public void Arrays_say_the_same_through_readings()
    {
        double[][] x = [.. Wave.X.Select((value, row) => new[] { row == 5 ? double.NaN : value, row % 3 })];
        var readings = new Readings
        {
            Errors = [.. x.Select(_ => 0.1)],
            Limits = [.. Wave.Clean.Select(y => y > 0.9 ? Limit.Above : Limit.None)],
            Groups = ["x1"],
            Incomplete = true,
        };
        var fit = EllipticalProcess.Fit(
            x,
            [.. Wave.Clean.Select(y => Math.Min(y, 0.9))],
            new() { Readings = readings, Average = Averaging.Off }
        );
        fit.Save(folder["m.json"]);
        double[][] queries =
        [
            [Math.PI / 2, 7],
            [double.NaN, 1],
        ];
        var found = FittedModel.Load(folder["m.json"]).Predict(queries).WithErrors([1, 1]);
        Assert.Equal(fit.PredictMean(queries), found.Means);
        Assert.InRange(found[0].Mean, 0.92, 1.1);
        Assert.InRange(found[0].Observation.Interval().Upper, 2.8, 4);
        Assert.InRange(found[1].Function.StandardDeviation!.Value, 0.5, 0.9);
    }

    public void Dispose() => folder.Dispose();

    private static string Table(string header, int rows, Func<int, string> row) =>
        string.Join('\n', Enumerable.Range(0, rows).Select(row).Prepend(header));

    private static double[] Column(string[][] rows, string name) =>
        [.. rows.Skip(1).Select(row => Wave.Number(row[Array.IndexOf(rows[0], name)]))];

    private Result Fit(string table, string flags) =>
        Run(
            [
                "fit",
                "-",
                "--target",
                "y",
                "--out",
                folder["m.json"],
                .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ],
            table
        );

    private Result Predict(string table) => Run(["predict", folder["m.json"], "-"], table);
}
