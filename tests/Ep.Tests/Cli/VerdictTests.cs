using System.Globalization;
using System.Text.Json;
using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>What the tool says of a fit, and why it predicts what it does.</summary>
public sealed class VerdictTests : IDisposable
{
    private readonly Folder folder = new();
    private readonly Random random = new(1);

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("replicates", "(?s)^Verdict +No use.*RMSE [5-7]\\..*same inputs together")]
    [InlineData("random-walk", "(?s)^Verdict +No better than the last value.*Error in filling gaps")]
    [InlineData("sorted-labels", "^Verdict +No use")]
    [InlineData("random-classes", @"(?s)^Verdict +No use.*accuracy (2\d|3[0-4])\.")]
    [InlineData("closed-sundays", "^Verdict +Good: its forecasts up to 14 steps ahead .* the last season")]
    public void A_case_gets_its_verdict_with_and_without_training_again(string name, string expected)
    {
        Assert.Matches(expected, Folder.Succeed("fit", Folder.Case(name), "--target", "y").Output);
        Assert.Matches(expected, Folder.Succeed("validate", Folder.Case(name), "--target", "y").Output);
    }

    [Fact]
    public void Patients_are_left_out_whole_and_the_model_file_remembers_them()
    {
        // Each patient has a level of their own, which their height gives away.
        var patients = Enumerable.Range(0, 30).Select(_ => (Height: Noise(), Level: 5 * Noise())).ToList();
        var path = Write("patient,height,y", 180, row =>
            [row / 6, patients[row / 6].Height + (0.001 * Noise()), patients[row / 6].Level + (0.3 * Noise())]
        );
        Assert.Contains(
            "add --group patient",
            Folder.Succeed("fit", path, "--target", "y").Errors,
            StringComparison.Ordinal
        );
        var grouped = Folder.Succeed("fit", path, "--target", "y", "--group", "patient", "--out", folder["m.json"]);
        Assert.Matches("^Verdict +No use: for an unseen patient", grouped.Output);
        Assert.Equal(
            grouped.Output.TrimEnd().ReplaceLineEndings(),
            $"{FittedModel.Load(folder["m.json"])}".ReplaceLineEndings()
        );

        var json = Json(
            Folder.Succeed(
                "validate",
                path,
                "--target",
                "y",
                "--group",
                "patient",
                "--folds",
                "3",
                "--json",
                "--out",
                folder["held.csv"]
            )
        );
        var held = Table.Load(folder["held.csv"]);
        Assert.Equal(Table.Load(path).Numbers("y"), held.Numbers("observed"));
        Assert.All(held.Numbers("fold").Chunk(6), folds => Assert.Single(folds.Distinct()));
        Assert.Equal(
            Math.Sqrt(
                held.Numbers("observed").Zip(held.Numbers("mean"), (y, mean) => (y - mean) * (y - mean)).Average()
            ),
            json.GetProperty("errorOfAll").GetDouble(),
            1e-9
        );
    }

    [Fact]
    public void A_leak_is_named_and_so_are_inputs_that_overlap()
    {
        var path = Write("a,fahrenheit,y", 80, _ => Noise() is var y ? [y + Noise(), 32 + (1.8 * y), y] : []);
        var leaky = Folder.Succeed("fit", path, "--target", "y");
        Assert.Contains("'fahrenheit' alone all but gives 'y'", leaky.Errors, StringComparison.Ordinal);
        Assert.Contains("Check fahrenheit for a leak", leaky.Output, StringComparison.Ordinal);
        Assert.Contains(
            "a and fahrenheit stand in",
            Folder
                .Succeed(
                    "fit",
                    Write("a,fahrenheit,y", 80, _ => Noise() is var a ? [a, 32 + (1.8 * a), a + Noise()] : []),
                    "--target",
                    "y"
                )
                .Output,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_weekday_that_the_season_took_is_not_called_idle()
    {
        var days = Enumerable.Range(0, 120).Select(day => new DateTime(2024, 1, 1).AddDays(day));
        var fit = Table
            .FromRecords(
                days.Select(date => new
                {
                    date,
                    weekday = $"{date.DayOfWeek}",
                    y = 20 + (int)date.DayOfWeek + Noise(),
                })
            )
            .Select("y")
            .Fit();
        Assert.Contains("date and weekday stand in for each other", $"{fit}", StringComparison.Ordinal);
        Assert.DoesNotContain("Add little", $"{fit}", StringComparison.Ordinal);
    }

    [Fact]
    public void A_wide_straight_table_gets_a_short_answer_with_no_warnings()
    {
        var path = Write($"{string.Join(',', Enumerable.Range(0, 12).Select(k => $"x{k}"))},y", 200, _ =>
            Enumerable.Range(0, 12).Select(_ => Noise()).ToArray() is var x ? [.. x, x[0] + x[1] + (0.3 * Noise())] : []
        );
        foreach (var model in new[] { "robust", "gaussian" })
        {
            var result = Folder.Succeed("fit", path, "--target", "y", "--model", model);
            Assert.Matches(
                @"(?s)A linear model does as well.*Add little or nothing +x\d+, .* and 5 more\n",
                result.Output
            );
            Assert.DoesNotContain("length scale", result.Output + result.Errors, StringComparison.Ordinal);
        }
    }

    [Fact]
    public void The_flags_that_repeat_a_fit_have_its_inputs()
    {
        var path = Write("\"a,b\",c,d,y", 60, row =>
            Noise() is var a ? [a, row % 3, Noise(), a + (row % 3) + Noise()] : []
        );
        var first = Json(
            Folder.Succeed("fit", path, "--target", "y", "--inputs", "\"a,b\",c", "--categorical", "c", "--json")
        );
        var again = Json(
            Folder.Succeed([
                "fit",
                path,
                "--target",
                "y",
                "--json",
                .. first.GetProperty("flags").EnumerateArray().Select(flag => flag.GetString()!),
            ])
        );
        Assert.Equal($"{first.GetProperty("inputs")}", $"{again.GetProperty("inputs")}");
        Assert.Equal(4, again.GetProperty("inputs").GetArrayLength());
    }

    [Fact]
    public void Intervals_that_hold_everything_are_not_called_right()
    {
        double[] x = [.. Enumerable.Range(0, 200).Select(row => row / 20.0)];
        var fit = EllipticalProcess.Fit(
            x,
            [.. x.Select(value => Math.Sin(value) + (0.1 * Noise()))],
            new() { Model = Model.Gaussian(), NoiseVariance = Parameter.Fixed(1) }
        );
        Assert.Equal(1, fit.Validation.Coverage);
        Assert.Contains("wider than they need be", $"{fit}", StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("new-category")]
    [InlineData("yes-no")]
    [InlineData("gaps")]
    [InlineData("many-series")]
    public void Effects_add_up_to_the_mean(string name)
    {
        Folder.Succeed("fit", Folder.Case(name), "--target", "y", "--out", folder["m.json"]);
        var rows = folder.Write("rows.csv", string.Join('\n', File.ReadLines(Folder.Case(name)).Take(13)));
        Folder.Succeed("predict", folder["m.json"], rows, "--explain", "--out", folder["p.csv"]);
        var found = Table.Load(folder["p.csv"]);
        var library = FittedModel.Load(folder["m.json"]).Explain(Table.Load(rows));
        Assert.Equal(Table.Load(rows).ColumnNames.Except(["y"]), library.Effects.Keys);
        Assert.All(library.Effects, effect => Assert.Equal(effect.Value, found.Numbers($"effect_{effect.Key}")));
        Assert.All(found.Numbers("mean").Index(), row =>
            Assert.Equal(
                row.Item,
                found.Numbers("base")[row.Index] + library.Effects.Values.Sum(own => own[row.Index]),
                1e-8
            )
        );
    }

    [Fact]
    public void The_report_names_an_interaction_and_explains_a_distrusted_row()
    {
        var path = Write("a,b,y", 150, row =>
            (Noise(), Noise()) is var (a, b) ? [a, b, (a * b) + (0.05 * Noise()) + (row == 70 ? 30 : 0)] : []
        );
        Assert.Contains(
            "With distrusted rows",
            Folder.Succeed("fit", path, "--target", "y", "--report", folder["r.html"]).Output,
            StringComparison.Ordinal
        );
        Assert.Matches(
            "(?s)The effect of [ab] depends on [ab].*Row 71 has .* here [ab] = ",
            File.ReadAllText(folder["r.html"])
        );
    }

    private static JsonElement Json(Result result) => JsonElement.Parse(result.Output);

    private double Noise() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    private string Write(string header, int count, Func<int, double[]> cells) =>
        folder.Write(
            $"{Guid.NewGuid()}.csv",
            string.Join(
                '\n',
                Enumerable
                    .Range(0, count)
                    .Select(row =>
                        string.Join(',', cells(row).Select(value => value.ToString(CultureInfo.InvariantCulture)))
                    )
                    .Prepend(header)
            )
        );
}
