using System.Text.Json;
using Ep.Data;
using Ep.Plots;

namespace Ep.Tests.Cli;

/// <summary>The default's choices, as the tool, the library and the model file show them.</summary>
public sealed class AdaptedTests : IDisposable
{
    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("skewed", "y")]
    [InlineData("uneven", "noise whose size varies")]
    [InlineData("forecast", "a season of a year")]
    [InlineData("rotated", "combinations of inputs")]
    [InlineData("decades", "a warped scale for dose")]
    public void The_summary_names_the_choice_and_its_flags_repeat_it(string name, string words)
    {
        var first = Fit(name);
        Assert.Contains(Strings(first, "choices"), choice => choice.Contains(words, StringComparison.Ordinal));
        var again = Fit(name, Strings(first, "flags"));
        Assert.Equal(Strings(first, "flags"), Strings(again, "flags"));
        Assert.Equal(
            first.GetProperty("logMarginalLikelihood").GetDouble(),
            again.GetProperty("logMarginalLikelihood").GetDouble(),
            1.5
        );
    }

    [Fact]
    public void An_odd_row_gets_no_absurd_count()
    {
        Fit("far-counts", "--outcome", "count", "--out", folder["m.json"]);
        var found = Folder.Run(["predict", folder["m.json"], Folder.Case("far-counts-test")]);

        // The largest training count is 39.
        Assert.All(Numbers(found, "mean")[^3..], mean => Assert.InRange(mean, 10, 2 * 39));
        Assert.All(Numbers(found, "tail_probability")[^3..], tail => Assert.InRange(tail, 0.05, 1));
    }

    [Fact]
    public void A_new_value_of_a_category_gets_a_wider_interval_and_a_note()
    {
        Fit("new-category", "--out", folder["m.json"]);
        var found = Folder.Run(["predict", folder["m.json"], Folder.Case("new-category-test")]);
        Assert.Contains("'supplier' was not seen in training", found.Errors, StringComparison.Ordinal);
        Assert.InRange(Numbers(found, "sd")[^1], 3 * Numbers(found, "sd")[..^1].Max(), 3);
        Assert.InRange(Numbers(found, "truth")[^1], Numbers(found, "lower")[^1], Numbers(found, "upper")[^1]);
    }

    [Fact]
    public void Intervals_keep_their_order_at_a_huge_offset()
    {
        Fit("offset", "--out", folder["m.json"]);
        var found = Folder.Run(["predict", folder["m.json"], Folder.Case("offset")]);
        var columns = Array.ConvertAll(["obs_lower", "lower", "mean", "upper", "obs_upper"], name =>
            Numbers(found, name)
        );
        foreach (var row in Enumerable.Range(0, columns[0].Length))
        {
            Assert.Equal(columns.Select(column => column[row]).Order(), columns.Select(column => column[row]));
            Assert.InRange(columns[^1][row] - columns[0][row], 1e-3, 0.2);
        }
    }

    [Fact]
    public void Nothing_loads_OpenSSL()
    {
        if (OperatingSystem.IsLinux())
        {
            var loaded = folder.Bash(
                $"export LD_DEBUG=libs; $ep fit '{Folder.Case("gaps")}' --target y --incomplete use --out m.json --report r.html && $ep predict m.json '{Folder.Case("gaps-test")}' --samples 2"
            );
            Assert.Equal(0, loaded.Code);
            Assert.Contains("libcoreclr", loaded.Errors, StringComparison.Ordinal);
            Assert.DoesNotContain("ssl", loaded.Errors, StringComparison.OrdinalIgnoreCase);
        }
    }

    [Fact]
    public void A_date_is_forecast_with_a_warning_that_it_lies_ahead()
    {
        Fit("forecast", "--out", folder["m.json"]);
        var ahead = Folder.Run(["predict", folder["m.json"], Folder.Case("forecast-test")]);
        double[] Column(string name) => Numbers(ahead, name);
        Assert.InRange(
            Math.Sqrt(Column("mean").Zip(Column("truth"), (mean, truth) => Math.Pow(mean - truth, 2)).Average()),
            0,
            0.8
        );
        Assert.InRange(Column("tail_probability").Count(tail => tail > 0.05), 31, 36);
        Assert.Contains("date lies far outside the training rows", ahead.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain(
            "outside",
            Folder.Run(["predict", folder["m.json"], Folder.Case("forecast")]).Errors,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("skewed")]
    [InlineData("uneven")]
    [InlineData("forecast")]
    [InlineData("decades")]
    [InlineData("long-season", Solver.Neighbours)]
    [Trait("Size", "Large")]
    public void An_adapted_model_is_saved_whole_and_can_be_drawn(string name, Solver solver = Solver.Auto)
    {
        var fit = Table.Load(Folder.Case(name)).Select("y").Fit(new() { Solver = solver });
        fit.Save(folder["m.json"]);
        var loaded = FittedModel.Load(folder["m.json"]);
        double[] Figures(FittedModel own) =>
            [
                .. own.Predict(Table.Load(Folder.Case($"{name}-test")))
                    .Take(20)
                    .SelectMany(row => new[] { row!.Mean, row.Observation.Quantile(0.9) }),
                .. own.OutlierProbabilities,
            ];
        Assert.Equal(Figures(fit), Figures(loaded), (a, b) => Math.Abs(a - b) <= 1e-7 * (1 + Math.Abs(a)));
        Assert.Equal(fit.ToString(), loaded.ToString());
        Assert.Contains(
            $"{(name == "forecast" ? "year period" : "length scale")} of {fit.InputNames[0]}",
            loaded.Parameters.Keys
        );
        Report.Save(loaded, folder["page.html"]);
        Assert.Contains(
            solver == Solver.Neighbours ? "nearest neighbours" : "Adapted with",
            File.ReadAllText(folder["page.html"]),
            StringComparison.Ordinal
        );
    }

    [Fact]
    [Trait("Size", "Large")]
    public void Uneven_Gaussian_noise_is_not_called_fat_tailed() =>
        Assert.Contains(
            "The data supports Gaussian noise",
            Folder.Run(["compare", Folder.Case("uneven"), "--target", "y"]).Output,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("--transform cube", "not a transform")]
    [InlineData("--transform 2", "from 0 to 1")]
    [InlineData("--transform log", "positive target")]
    [InlineData("--solver dense --neighbours 30", "different solvers")]
    [InlineData("--neighbours 0", "from 1 to")]
    [InlineData("--average 1", "from 2 to 256")]
    [InlineData("--time when", "'when' is not among the inputs: x")]
    [InlineData("--kernel auto --isotropic", "contradicts")]
    [InlineData("--kernel auto+linear", "must stand alone")]
    [InlineData("--kernel periodic:rough", "can have traits")]
    public void A_bad_choice_is_refused(string flags, string cause)
    {
        var outcome = Folder.Run(["fit", Folder.Case("uneven"), "--target", "y", .. flags.Split(' ')]);
        Assert.Equal(2, outcome.Code);
        Assert.Contains(cause, outcome.Errors, StringComparison.Ordinal);
    }

    private static double[] Numbers(Result found, string name) =>
        [.. found.Rows[1..].Select(row => Wave.Number(row[Array.IndexOf(found.Rows[0], name)]))];

    private static string[] Strings(JsonElement json, string name) =>
        [.. json.GetProperty(name).EnumerateArray().Select(item => item.GetString()!)];

    private static JsonElement Fit(string name, params string[] flags) =>
        JsonDocument
            .Parse(Folder.Run(["fit", Folder.Case(name), "--target", "y", "--json", .. flags]).Output)
            .RootElement;
}
