using System.Text.Json.Nodes;
using Ep.Plots;
using Plotly.NET;

namespace Ep.Tests.Plots;

public class ChartTests
{
    [Fact]
    public void The_fit_shows_the_mean_and_the_flagged_row_in_the_user_s_units()
    {
        var fit = EllipticalProcess.Fit(
            Wave.X,
            [.. Wave.Y[..20], 3, .. Wave.Y[21..]],
            new() { InputNames = ["time"], TargetName = "height" }
        );
        var figure = Json(Charts.Fit(fit));
        Assert.Equal(
            ("time", "height"),
            (
                (string?)figure["layout"]!["xaxis"]!["title"]!["text"],
                (string?)figure["layout"]!["yaxis"]!["title"]!["text"]
            )
        );
        Assert.Equal([Wave.X[20], 3], [.. Values(figure, "distrusted", "x"), .. Values(figure, "distrusted", "y")]);
        Assert.Equal(Values(figure, "mean", "x").Select(Math.Sin), Values(figure, "mean", "y"), (a, b) =>
            Math.Abs(a - b) < 0.15
        );
    }

    [Fact]
    public void A_wild_target_does_not_flatten_the_chart()
    {
        var figure = Json(Charts.Fit(EllipticalProcess.Fit(Wave.X, [1e30, .. Wave.Clean[1..]])));
        Assert.InRange((double)figure["layout"]!["yaxis"]!["range"]![1]!, 1, 3);
        Assert.Equal([0], Values(figure, "off the scale", "x"));
    }

    [Fact]
    public void A_map_has_the_first_input_across_and_the_second_up()
    {
        double[][] x = [.. Enumerable.Range(0, 25).Select(row => new double[] { row % 5, row / 5 })];
        var fit = EllipticalProcess.Fit(x, [.. x.Select(row => row[0] + (10 * row[1]))]);
        Assert.Equal(4, (double)Json(Charts.Map(fit))["data"]![0]!["z"]![0]!.AsArray()[^1]!, 0.01);
        Assert.Equal(1, (double)Json(Charts.Exceedance(fit, 20))["data"]![0]!["z"]!.AsArray()[^1]![0]!, 0.01);
        Assert.Contains("one input", Assert.Throws<ArgumentException>(() => Charts.Fit(fit)).Message);
    }

    [Fact]
    public void Diagnostics_of_a_sound_fit_lie_near_their_diagonals()
    {
        var fit = EllipticalProcess.Fit(Wave.X, Wave.Clean);
        foreach (
            var (chart, name, tolerance) in new[]
            {
                (Charts.Calibration(fit), "robust model", 15),
                (Charts.QQ(fit), "rows", 0.8),
                (Charts.LeaveOneOut(fit), "rows", 0.4),
            }
        )
        {
            Assert.Equal(Values(Json(chart), name, "x"), Values(Json(chart), name, "y"), (a, b) =>
                Math.Abs(a - b) < tolerance
            );
        }
    }

    [Theory]
    [InlineData("x,y\n1,2\n", "The effect of x")]
    [InlineData("x,y\n1,2\n2,2\n3,2\n4,2\n", "too few rows")]
    [InlineData("site,y\na,1\nb,2\na,1.5\nb,2.2\n", "The effect of site")]
    [InlineData("day,x,y\n2024-01-01,1,1\n2024-01-02,1,2\n2024-01-03,1,1.5\n", "<h2>The next 2 steps</h2>")]
    [InlineData("site,t,x,y\na,10:00,1,1\nb,11:00,2,2\na,12:00,5,1.5\nb,13:00,1e90,1e99\n", "<h2>Map</h2>")]
    [InlineData("x,y\n1,no\n2,no\n3,yes\n4,yes\n", "share that was yes")]
    [InlineData("x,y\n1,<1\n2,2\n3,3\n4,>4\n", "below a limit")]
    public void A_report_is_written_for_awkward_tables(string table, string shown)
    {
        using var folder = new Folder();
        Report.Save(Wave.Read(table).Select("y").Fit(), folder["page.html"]);
        var body = File.ReadAllText(folder["page.html"]).Split("<body>")[^1];
        Assert.Matches(
            "(?s)class=.verdict.*<h2>Rows to check</h2>.*<h2>Checks</h2>.*class=.chart.*<h2>How it was fitted</h2>",
            body
        );
        Assert.Contains(shown, body);
    }

    [Fact]
    public void A_saved_model_s_report_lists_a_distrusted_row_with_its_input()
    {
        using var folder = new Folder();
        Wave.Fit.Save(folder["m.json"]);
        Assert.Equal(0, Folder.Run(["report", folder["m.json"], "--out", folder["page.html"]]).Code);
        Assert.Matches(
            ">21</td><td[^>]*>9</td>.*>100%</td><td[^>]*>2.0339</td>",
            File.ReadAllText(folder["page.html"]).Split("<body>")[^1]
        );
    }

    [Fact]
    public void Names_stay_text_in_a_report()
    {
        using var folder = new Folder();
        const string name = "</script><b>x";
        Assert.Equal(
            0,
            Folder
                .Run([
                    "fit",
                    folder.Write("a&b.csv", Wave.Csv.Replace("x,y", $"<i>t,{name}")),
                    "--target",
                    name,
                    "--report",
                    folder["page.html"],
                ])
                .Code
        );
        var body = File.ReadAllText(folder["page.html"]).Split("<body>")[^1];
        Assert.Contains("<h1>Fit of &lt;/script&gt;&lt;b&gt;x in a&amp;b.csv</h1>", body);
        Assert.DoesNotMatch("<[bi]>|src=", body);
    }

    private static JsonNode Json(GenericChart chart) => JsonNode.Parse(GenericChart.toFigureJson(chart))!;

    private static double[] Values(JsonNode figure, string trace, string axis) =>
        [
            .. figure["data"]!.AsArray().Single(node => (string?)node!["name"] == trace)![axis]!
                .AsArray()
                .Select(value => (double)value!),
        ];
}
