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
    [InlineData("forecast", "a season of 36")]
    [InlineData("rotated", "axes turned")]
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
    public void A_date_is_forecast_with_a_warning_that_it_lies_ahead()
    {
        Fit("forecast", "--out", folder["m.json"]);
        var ahead = Folder.Run(["predict", folder["m.json"], Case("forecast-test")]);
        double[] Column(string name) =>
            [.. ahead.Rows[1..].Select(row => Wave.Number(row[Array.IndexOf(ahead.Rows[0], name)]))];
        Assert.InRange(
            Math.Sqrt(Column("mean").Zip(Column("truth"), (mean, truth) => Math.Pow(mean - truth, 2)).Average()),
            0,
            0.8
        );
        Assert.InRange(Column("tail_probability").Count(tail => tail > 0.05), 31, 36);
        Assert.Contains("date lies far outside the training rows", ahead.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain(
            "outside",
            Folder.Run(["predict", folder["m.json"], Case("forecast")]).Errors,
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
        var fit = Table.Load(Case(name)).Select("y").Fit(new() { Solver = solver });
        fit.Save(folder["m.json"]);
        var loaded = FittedModel.Load(folder["m.json"]);
        double[] Figures(FittedModel own) =>
            [
                .. own.Predict(Table.Load(Case($"{name}-test")))
                    .Take(20)
                    .SelectMany(row => new[] { row!.Mean, row.Observation.Quantile(0.9) }),
                .. own.OutlierProbabilities,
            ];
        Assert.Equal(Figures(fit), Figures(loaded), (a, b) => Math.Abs(a - b) <= 1e-7 * (1 + Math.Abs(a)));
        Assert.Equal(fit.ToString(), loaded.ToString());
        Assert.Contains($"length scale of {fit.InputNames[0]}", loaded.Parameters.Keys);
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
            Folder.Run(["compare", Case("uneven"), "--target", "y"]).Output,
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
        var outcome = Folder.Run(["fit", Case("uneven"), "--target", "y", .. flags.Split(' ')]);
        Assert.Equal(2, outcome.Code);
        Assert.Contains(cause, outcome.Errors, StringComparison.Ordinal);
    }

    private static string Case(string name) => Folder.InRepository($"tests/cases/{name}.csv");

    private static string[] Strings(JsonElement json, string name) =>
        [.. json.GetProperty(name).EnumerateArray().Select(item => item.GetString()!)];

    private static JsonElement Fit(string name, params string[] flags) =>
        JsonDocument.Parse(Folder.Run(["fit", Case(name), "--target", "y", "--json", .. flags]).Output).RootElement;
}
