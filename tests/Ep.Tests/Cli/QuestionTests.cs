using System.Globalization;
using Ep.Cli;
using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>Slopes, effects, inverses, directions and input errors, from the command line and from C#.</summary>
public sealed class QuestionTests(QuestionTests.Trial trial) : IClassFixture<QuestionTests.Trial>
{
    [Fact]
    public void Slopes_are_in_the_users_units_and_a_row_without_inputs_has_none()
    {
        var rows = trial.Folder.Write("slopes.csv", "dose,heat,site\n4,300,north\n,300,north\n6,250,south\n");
        var found = Folder.Succeed("predict", trial.Model, rows, "--slopes");
        Assert.Equal(
            [
                "slope_dose",
                "slope_dose_lower",
                "slope_dose_upper",
                "slope_heat",
                "slope_heat_lower",
                "slope_heat_upper",
            ],
            found.Rows[0][^6..]
        );
        var (doses, heats) = (found.Texts("slope_dose"), found.Texts("slope_heat"));
        Assert.Equal(2, Wave.Number(doses[0]), 0.1);
        Assert.Equal("", doses[1]);
        Assert.Equal(3, Wave.Number(doses[2]), 0.1);
        Assert.Equal(-0.02, Wave.Number(heats[0]), 0.003);

        var slopes = FittedModel.Load(trial.Model).Slopes(Table.Load(rows));
        Assert.Equal(Wave.Number(found.Texts("slope_dose_lower")[2]), slopes["DOSE"][2]!.Interval().Lower, 1e-9);
        Assert.Null(slopes["dose"][1]);
        Assert.StartsWith("slope along dose", $"{slopes}", StringComparison.Ordinal);
    }

    [Fact]
    public void Effects_take_categories_steps_several_changes_and_groups()
    {
        var found = Folder.Succeed(
            "effect",
            trial.Model,
            "--change",
            "dose=2:6",
            "--change",
            "dose=+1,heat=-50",
            "--by",
            "site"
        );
        Assert.Equal(["site", "change", "rows", "mean", "lower", "upper", "p_positive"], found.Rows[0]);
        Assert.Equal(["north", "south", "north", "south"], found.Texts("site"));
        Assert.Equal([8, 12, 3, 4], found.Numbers("mean"), (a, b) => Math.Abs(a - b) < 0.25);
        Assert.All(found.Numbers("p_positive"), chance => Assert.InRange(chance, 0.999, 1));
        Assert.Contains("a cause only if", found.Errors, StringComparison.Ordinal);

        // The rows need not have the input that is set.
        var rows = trial.Folder.Write("effect.csv", "dose,heat\n1,300\n3,300\n");
        Assert.Equal(
            2,
            Folder.Succeed("effect", trial.Model, rows, "--change", "site=north:south").Numbers("mean")[0],
            0.2
        );
        Assert.Contains(
            "goes beyond the training rows",
            Folder.Succeed("effect", trial.Model, "--change", "dose=0:50").Errors,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void With_no_change_each_input_has_its_main_effect()
    {
        var effects = FittedModel.Load(trial.Model).Effects();
        Assert.Equal(["dose=2:7", "heat=225:375", "site=north:south"], effects.Select(effect => effect.Change));
        Assert.All(effects.Zip([12.5, -3, 4.5]), pair => Assert.Equal(pair.Second, pair.First.Mean, 0.25));
        Assert.Equal(effects.Select(effect => effect.Mean), Folder.Succeed("effect", trial.Model).Numbers("mean"));
    }

    [Fact]
    public void Numbered_blocks_get_a_note_until_they_are_a_category()
    {
        var lines = Enumerable.Range(0, 12).Select(row => $"{(row / 3) + 1},{row % 3},{row * row % 7}");
        var data = trial.Folder.Write("blocks.csv", string.Join('\n', lines.Prepend("block,dose,y")));
        string Notes(params string[] flags) => Folder.Succeed(["fit", data, "--target", "y", .. flags]).Errors;
        Assert.Contains("add --categorical block", Notes(), StringComparison.Ordinal);
        Assert.DoesNotContain("quantity", Notes("--categorical", "block"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_calibration_curve_gives_back_the_doses()
    {
        var (model, test) = (trial.Folder["curve.json"], Folder.Case("calibration-test"));
        Folder.Succeed("fit", Folder.Case("calibration"), "--target", "y", "--increasing", "dose", "--out", model);
        var found = Folder.Succeed("invert", model, test, "--for", "dose");
        var inside = found
            .Numbers("dose")
            .Zip(found.Numbers("lower"), found.Numbers("upper"))
            .Count(row => row.Second <= row.First && row.First <= row.Third);
        Assert.InRange(inside, 92, 100);
        Assert.InRange(
            found.Numbers("estimate").Zip(found.Numbers("dose"), (a, b) => Math.Abs(Math.Log(a / b))).Average(),
            0,
            0.1
        );

        var odd = Folder.Succeed(
            "invert",
            model,
            trial.Folder.Write("odd.csv", "id,y\na,9\nb,\nc,-1\n"),
            "--for",
            "dose"
        );
        Assert.Equal(["", "", ""], odd.Texts("estimate"));
        Assert.Equal(["above", "the r", "below"], odd.Texts("note").Select(note => note[..5]));

        var loaded = FittedModel.Load(model);
        Assert.Matches("only rises with dose(?s).*--increasing dose", $"{loaded}");
        Assert.Equal(found.Numbers("estimate")[0], loaded.Invert(
                "dose",
                [
                    [double.NaN],
                ],
                [found.Numbers("y")[0]]
            )[0]!.Estimate!.Value, 1e-6);
        Assert.Equal(3, loaded.Invert("dose", [new { Y = loaded.PredictMean([3.0])[0] }])[0]!.Estimate!.Value, 1e-4);
    }

    [Fact]
    public void An_inputs_error_comes_from_a_number_or_a_column()
    {
        var rows = trial.Folder.Write("errors.csv", "dose,heat,site,dose_sd\n4,300,north,0.5\n4,300,south,0\n");
        Assert.Equal(
            [1, 1.5],
            Folder.Succeed("predict", trial.Model, rows, "--input-error", "dose=0.5").Numbers("sd"),
            (a, b) => Math.Abs(a - b) < 0.06
        );
        var found = Folder.Succeed("predict", trial.Model, rows, "--input-error", "dose=dose_sd,heat=50");
        Assert.Equal([Math.Sqrt(2), 1], found.Numbers("sd"), (a, b) => Math.Abs(a - b) < 0.1);

        var same = FittedModel
            .Load(trial.Model)
            .PredictUncertain(
                [
                    [4, 300, 1, 0],
                ],
                [
                    [0.5, 50, 0, 0],
                ]
            )[0];
        Assert.Equal(found.Numbers("upper")[0], same.Function.Upper, 1e-9);
    }

    [Fact]
    public void Along_dates_a_slope_is_the_change_in_a_day_and_an_inverse_is_a_date()
    {
        var lines = Enumerable
            .Range(0, 60)
            .Select(week =>
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{new DateTime(2024, 1, 1).AddDays(7 * week):yyyy-MM-dd},{100 + (14 * week) + Math.Sin(week * week)}"
                )
            );
        var (data, model) = (
            trial.Folder.Write("weeks.csv", string.Join('\n', lines.Prepend("date,y"))),
            trial.Folder["weeks.json"]
        );
        Assert.All(
            Folder
                .Succeed("forecast", data, "--target", "y", "--ahead", "2", "--slopes", "--save", model)
                .Numbers("slope_date"),
            slope => Assert.Equal(2, slope, 0.15)
        );
        Assert.StartsWith(
            "2024-03-11",
            Folder
                .Succeed("invert", model, trial.Folder.Write("level.csv", "y\n241\n"), "--for", "date")
                .Texts("estimate")[0],
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("effect MODEL --change dose", "Cannot read the change 'dose'")]
    [InlineData("effect MODEL --change dose=1", "Cannot read the change")]
    [InlineData("effect MODEL --change size=0:1", "'size' is not among the inputs")]
    [InlineData("effect MODEL --change site=north:east", "Training saw no 'east'")]
    [InlineData("effect MODEL --change dose=0:1,dose=1:2", "sets 'dose' twice")]
    [InlineData("invert MODEL DATA --for site", "is a category")]
    [InlineData("predict MODEL DATA --input-error site=1", "is a category")]
    [InlineData("predict MODEL DATA --input-error dose=-1", "standard deviation of dose")]
    [InlineData("predict MODEL DATA --input-error dose=y", "is no standard deviation")]
    [InlineData("predict MODEL DATA --input-error dose=1 --slopes", "exact inputs")]
    [InlineData("predict MODEL DATA --slopes --total all", "about single rows")]
    [InlineData("fit DATA --target y --increasing dose --decreasing dose", "both increasing and decreasing")]
    [InlineData("fit DATA --target y --increasing site", "is a category")]
    public void A_question_that_cannot_be_answered_names_its_cause(string line, string cause)
    {
        var found = Folder.Run(Array.ConvertAll(line.Split(' '), word => word switch
                {
                    "MODEL" => trial.Model,
                    "DATA" => trial.Data,
                    _ => word,
                }));
        Assert.Equal(Tool.BadInput, found.Code);
        Assert.Contains(cause, found.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_command_has_help_and_a_job()
    {
        var overview = Folder.Succeed("--help").Output;
        Assert.Matches(@"Ask questions.*\s+effect .*\s+invert ", overview);
        Assert.All(Tool.Verbs, verb =>
            Assert.Contains(
                $"Examples:\n  ep {verb.Name} ",
                Folder.Succeed(verb.Name, "--help").Output,
                StringComparison.Ordinal
            )
        );
    }

    /// <summary>y = 2 dose − 0.02 heat in the north, and 3 dose − 0.02 heat in the south, with noise of about 0.1.</summary>
    public sealed class Trial : IDisposable
    {
        public Trial()
        {
            var lines =
                from dose in Enumerable.Range(0, 10)
                from heat in (int[])[200, 225, 300, 375, 400]
                from slope in (int[])[2, 3]
                select FormattableString.Invariant(
                    $"{dose},{heat},{(slope == 2 ? "north" : "south")},{(slope * dose) - (0.02 * heat) + (0.15 * Math.Sin((dose + 3) * heat * slope * 1.7))}"
                );
            Data = Folder.Write("trial.csv", string.Join('\n', lines.Prepend("dose,heat,site,y")));
            Folder.Succeed("fit", Data, "--target", "y", "--out", Model);
        }

        public Folder Folder { get; } = new();

        public string Data { get; }

        public string Model => Folder["trial.json"];

        public void Dispose() => Folder.Dispose();
    }
}
