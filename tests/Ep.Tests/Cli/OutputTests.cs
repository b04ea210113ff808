using System.Text.Json;
using Ep.Data;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ep.Tests.Cli;

/// <summary>Several targets, fidelities, classes, shares and angles, from a file to a saved model and back.</summary>
public sealed class OutputTests : IDisposable
{
    private readonly Folder folder = new();
    private readonly Random random = new(3);

    [Fact]
    public void Two_targets_get_their_columns_verdicts_and_correlation()
    {
        var (summary, found) = Fit("two-targets", "strength,hardness", "--report", folder["page.html"]);
        Assert.Equal(2, summary.Split("Good: ").Length - 1);
        Assert.Matches(@"Correlations +(1\.00|0\.9\d)  strength and hardness", summary);
        Assert.InRange(Rmse(found.Numbers("strength_mean"), found.Numbers("truth")), 0, 0.09);
        Assert.InRange(Correlation.Pearson(found.Numbers("hardness_mean"), found.Numbers("truth")), 0.98, 1);
        Assert.StartsWith("target,row,", Folder.Succeed("outliers", folder["model.json"]).Output);
        Assert.Contains(
            "FittedTargets.Load",
            Assert.Throws<InvalidDataException>(() => FittedModel.Load(folder["model.json"])).Message
        );
    }

    [Fact]
    public void The_json_of_classes_says_whose_kernel_it_gives()
    {
        var json = JsonDocument
            .Parse(Folder.Succeed("fit", Folder.Case("three-classes"), "--target", "soil", "--json").Output)
            .RootElement;
        string[] expected = [.. json.GetProperty("classes").EnumerateArray().Select(name => $"the class {name}")];
        var functions = json.GetProperty("functions").EnumerateArray().ToList();
        Assert.Equal(expected[0], json.GetProperty("describes").GetString());
        Assert.Equal(expected, functions.Select(function => function.GetProperty("describes").GetString()));
        Assert.Equal(3, functions.DistinctBy(function => $"{function.GetProperty("parameters")}").Count());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_scarce_target_borrows_only_from_one_that_it_is_related_to(bool isRelated)
    {
        static double Plentiful(double[] x) => Math.Sin(6 * x[0]) + Math.Cos((4 * x[0] * x[1]) + 1);
        double Scarce(double[] x) => isRelated ? 5 - (2 * Plentiful(x)) : 2 * x[0] * Math.Cos(5 * x[1]);
        double[][] Draw(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => new[] { random.NextDouble(), random.NextDouble() })];
        var (x, queries) = (Draw(70), Draw(100));
        double[] scarce = [.. x.Select((row, index) => index >= 60 ? Scarce(row) + Noise(0.05) : double.NaN)];
        var fitted = EllipticalProcess.FitTargets(
            x,
            [("a", Array.ConvertAll(x, row => (10 * Plentiful(row)) + Noise(0.5))), ("b", scarce)]
        );
        fitted.Save(folder["model.json"]);
        var (joint, alone) = (
            FittedTargets.Load(folder["model.json"])["b"],
            EllipticalProcess.Fit(x[60..], scarce[60..])
        );
        Assert.Equal(fitted["b"].PredictMean(queries), joint.PredictMean(queries), (one, other) =>
            Math.Abs(one - other) < 1e-8
        );
        Assert.Equal(Enumerable.Range(61, 10), joint.Outliers(all: true).Select(row => row.Row).Order());
        double Error(FittedModel fit) => Rmse(fit.PredictMean(queries), Array.ConvertAll(queries, Scarce));
        Assert.InRange(Error(joint) / Error(alone), 0, isRelated ? 0.3 : 1 + 1e-9);
        Assert.Equal(isRelated, $"{joint}".Contains("the rows of a as well"));
        Assert.Equal(11, joint.Add([queries[0]], [Scarce(queries[0])]).RowCount);
        Assert.Equal(4, joint.Latest(4).LeaveOneOut().Count);
    }

    [Fact]
    public void A_name_with_a_comma_is_one_target_and_kinds_can_differ()
    {
        var table = folder.Write(
            "t.csv",
            "x,\"a,b\",kind\n"
                + Lines(30, k => $"{k * 0.37 % 3},{Math.Sin(k * 0.37 % 3)},{(k * 0.37 % 3 > 1.5 ? "yes" : "no")}")
        );
        Assert.Matches("Target +a,b\r?\n", Folder.Succeed("fit", table, "--target", "a,b").Output);
        var both = JsonElement
            .Parse(Folder.Succeed("fit", table, "--target", "\"a,b\",kind", "--json").Output)
            .GetProperty("targets");
        Assert.Equal("yes", both[1].GetProperty("positive").GetString());
        Assert.Equal(["x"], both[0].GetProperty("inputs").EnumerateArray().Select(input => input.GetString()));
    }

    [Fact]
    public void Cheap_runs_teach_the_exact_ones_their_shape()
    {
        var (summary, found) = Fit("two-fidelities", "y");
        Assert.Contains("a scale of its own for each level", summary);
        Assert.InRange(Rmse(found.Numbers("mean"), found.Numbers("truth")), 0, 0.12);
        Assert.InRange(Holds(found), 0.85, 1);
    }

    [Fact]
    public void Three_words_are_classes()
    {
        var (summary, found) = Fit("three-classes", "soil", "--report", folder["page.html"]);
        string[] classes = ["clay", "loam", "sand"];
        var chances = Array.ConvertAll(classes, name => found.Numbers($"p_{name}"));
        Assert.All(found.Texts("label").Index(), row =>
        {
            Assert.Equal(1, chances.Sum(own => own[row.Index]), 1e-12);
            Assert.Equal(chances.Max(own => own[row.Index]), chances[Array.IndexOf(classes, row.Item)][row.Index]);
        });
        Assert.InRange(
            found
                .Texts("label")
                .Zip(found.Numbers("truth"))
                .Average(row => row.First == classes[(int)row.Second] ? 1.0 : 0),
            0.88,
            1
        );
        Assert.Contains("Good", summary);
        Assert.Contains("Confusions", File.ReadAllText(folder["page.html"]));
        Assert.Contains(
            "has classes",
            Folder.Run(["predict", folder["model.json"], Folder.Case("three-classes"), "--above", "1"]).Errors
        );
        Folder.Succeed(
            "validate",
            Folder.Case("three-classes"),
            "--target",
            "soil",
            "--folds",
            "2",
            "--out",
            folder["held.csv"]
        );
        Assert.StartsWith("row,fold,observed,label,p_clay", File.ReadAllText(folder["held.csv"]));
    }

    [Fact]
    public void A_wrong_class_is_forgiven_and_listed()
    {
        string[] names = ["low", "mid", "high"];
        var table = folder.Write("t.csv", "x,y\n" + Lines(90, k => $"{k / 30.0},{names[k == 8 ? 2 : k / 30]}"));
        Folder.Succeed("fit", table, "--target", "y", "--out", folder["model.json"]);
        Assert.Equal(
            ["9", "high", "low"],
            Assert.Single(Folder.Succeed("outliers", folder["model.json"]).Rows[1..])[..3]
        );
        var fit = FittedModel.Load(folder["model.json"]).Add([new { x = 0.3, y = "low" }]);
        Assert.InRange(fit.Predict(new { x = 8 / 30.0 }).Probabilities["low"], 0.8, 1);
    }

    [Theory]
    [InlineData("1|2|3|4|five|6|7", "", "'five'")]
    [InlineData("yes|no|yes|no|yess", "", "a third label")]
    [InlineData("0.2|0.5|45", "--outcome share", "is not a share")]
    [InlineData("1|2|3", "--outcome shares", "not 'shares'")]
    [InlineData("1|2|3", "--cyclic y=0", "one positive number")]
    [InlineData("1|2|3", "--cyclic z=360", "no column 'z'")]
    [InlineData("1|2|3", "--cyclic y=360 --outcome count", "cannot be cyclic")]
    [InlineData("1|2|3", "--model gaussian --mixing linear", "the robust or the elliptical")]
    public void A_target_that_does_not_suit_is_refused(string cells, string flags, string cause)
    {
        var table = folder.Write(
            "t.csv",
            "x,y\n" + string.Concat(cells.Split('|').Select((cell, row) => $"{row}.5,{cell}\n"))
        );
        var result = Folder.Run([
            "fit",
            table,
            "--target",
            "y",
            .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);
        Assert.Equal(2, result.Code);
        Assert.Contains(cause, result.Errors);
    }

    [Fact]
    public void A_share_stays_within_its_ends()
    {
        var (_, found) = Fit("proportion", "y", "--outcome", "share");
        Assert.All(found.Numbers("obs_lower").Concat(found.Numbers("obs_upper")), end => Assert.InRange(end, 0, 1));
        Assert.InRange(Rmse(found.Numbers("mean"), found.Numbers("truth")), 0, 0.012);
        Assert.Contains(
            "--outcome share",
            Folder.Succeed("fit", Folder.Case("proportion"), "--target", "y", "--model", "gaussian").Errors
        );
    }

    [Fact]
    public void A_share_may_be_exactly_zero_or_one()
    {
        double[] x = [.. Enumerable.Range(0, 120).Select(k => (k / 12.0) - 5)];
        static double Chance(double at) => 1 / (1 + Math.Exp(-1.5 * at));
        var fit = EllipticalProcess.Fit(
            x,
            Array.ConvertAll(x, at => Binomial.Sample(random, Chance(at), 20) / 20.0),
            new() { Readings = new() { Outcome = Outcome.Share } }
        );
        var found = fit.Predict(x);
        Assert.InRange(Rmse([.. found.Means], Array.ConvertAll(x, Chance)), 0, 0.03);
        Assert.Equal((0, 1), (found[0].Observation.Lower, found[^1].Observation.Upper));
        Assert.InRange(fit.Validation.Coverage!.Value, 0.88, 1);
    }

    [Fact]
    public void A_cyclic_input_meets_itself()
    {
        var (_, found) = Fit("cyclic-input", "y", "--cyclic", "bearing=360");
        Assert.InRange(Rmse(found.Numbers("mean"), found.Numbers("truth")), 0, 0.12);
        var ends = Folder.Succeed("predict", folder["model.json"], "--grid", "bearing=-10|350|710").Numbers("mean");
        Assert.All(ends, end => Assert.Equal(ends[0], end, 1e-8));
    }

    [Fact]
    public void A_series_may_have_a_cyclic_input()
    {
        static double Effect(int bearing) => Math.Cos(bearing * Math.PI / 180);
        File.WriteAllText(
            folder["log.csv"],
            "t,bearing,y\n" + Lines(80, k => $"{k},{k * k * 37 % 360},{(k / 20.0) + Effect(k * k * 37) + Noise(0.05)}")
        );
        string[] flags =
        [
            "--time",
            "t",
            "--cyclic",
            "bearing=360",
            "--out",
            folder["model.json"],
            "--report",
            folder["page.html"],
        ];
        Assert.Contains(
            "effects of cos bearing",
            Folder.Succeed(["fit", folder["log.csv"], "--target", "y", .. flags]).Output
        );
        var parts = Folder
            .Succeed("predict", folder["model.json"], "--grid", "t=40,bearing=0|180", "--components")
            .Numbers("inputs");
        Assert.Equal(Effect(0) - Effect(180), parts[0] - parts[1], 0.1);
    }

    [Fact]
    public void Models_of_classes_are_compared_by_their_log_density_alone() =>
        Assert.Matches(
            @"std error\s+(robust|gaussian) +-0\.",
            Folder.Succeed("compare", Folder.Case("three-classes"), "--target", "soil").Output
        );

    [Fact]
    public void A_direction_crosses_north()
    {
        var (summary, found) = Fit(
            "wind-direction",
            "direction",
            "--cyclic",
            "direction=360",
            "--report",
            folder["page.html"]
        );
        Assert.Contains("distrusts 0 rows", summary);
        Assert.All(found.Numbers("mean"), mean => Assert.InRange(mean, 0, 360));
        Assert.InRange(
            found
                .Numbers("mean")
                .Zip(found.Numbers("truth"), (mean, truth) => Math.IEEERemainder(mean - truth, 360))
                .RootMeanSquare(),
            0,
            3.5
        );
        Assert.Equal(3, Folder.Succeed("predict", folder["model.json"], "--ahead", "3").Numbers("mean").Length);
    }

    [Fact]
    public void An_angle_may_wind_right_round_and_have_outliers()
    {
        double[] x = [.. Enumerable.Range(0, 120).Select(k => 0.2 * k)];
        double[] y = [.. x.Select((hour, row) => ((15 * hour) + 40 + Noise(4) + (row == 50 ? 120 : 0)) % 360)];
        var fit = EllipticalProcess.Fit(
            x,
            y,
            new()
            {
                Readings = new()
                {
                    Cyclic = new Dictionary<string, double> { ["x0"] = 24, ["y"] = 360 },
                },
            }
        );
        Assert.Equal(50, Assert.Single(fit.Outliers()).Index);
        Assert.Equal(40, fit.Predict([24.0])[0].Mean, 3.0);
        Assert.InRange(fit.Noise.Interval(0.68).Upper, 3, 5.5);
    }

    [Theory]
    [InlineData("robust", "linear")]
    [InlineData("robust", "constant")]
    [InlineData("elliptical", "linear")]
    public void A_piecewise_density_is_learnt_and_saved(string model, string form)
    {
        var summary = Folder
            .Succeed(
                "fit",
                folder.Write("t.csv", Wave.Csv),
                "--target",
                "y",
                "--model",
                model,
                "--mixing",
                form,
                "--out",
                folder["model.json"]
            )
            .Output;
        var fit = FittedModel.Load(folder["model.json"]);
        Assert.Equal(summary.TrimEnd(), $"{fit}");
        Assert.Equal(form == "linear", fit.Mixing.Density(0.62) != fit.Mixing.Density(0.63));
        Assert.Equal(20, fit.Outliers()[0].Index);
    }

    public void Dispose() => folder.Dispose();

    private static string Lines(int count, Func<int, FormattableString> line) =>
        string.Join('\n', Enumerable.Range(0, count).Select(k => FormattableString.Invariant(line(k))));

    private static double Rmse(double[] one, double[] other) => one.Zip(other, (a, b) => a - b).RootMeanSquare();

    private static double Holds(Result found) =>
        found
            .Numbers("truth")
            .Zip(found.Numbers("lower"), found.Numbers("upper"))
            .Average(row => row.Second <= row.First && row.First <= row.Third ? 1.0 : 0);

    private double Noise(double sd) => Normal.Sample(random, 0, sd);

    private (string Summary, Result Found) Fit(string name, string target, params string[] flags) =>
        (
            Folder
                .Succeed(["fit", Folder.Case(name), "--target", target, "--out", folder["model.json"], .. flags])
                .Output,
            Folder.Succeed("predict", folder["model.json"], Folder.Case($"{name}-test"))
        );
}
