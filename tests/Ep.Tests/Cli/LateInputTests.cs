using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ep.Tests.Cli;

/// <summary>Inputs that act late and fade, or differ by the hour.</summary>
public sealed class LateInputTests : IDisposable
{
    private const int Known = 300;
    private readonly Folder folder = new();

    [Fact]
    public void Advertising_acts_a_week_later_and_fades()
    {
        var fit = Folder.Succeed("fit", Folder.Case("adstock"), "--target", "y", "--out", folder["m.json"]);
        var found = Folder.Succeed("predict", folder["m.json"], Folder.Case("adstock-test"));
        Assert.Matches(@"spend acts a week later, and fades by (3[5-9]|4\d)% in a week", fit.Output);
        Assert.Matches(@"(9\d|100)%  spend", fit.Output);
        Assert.Contains("distrusts 0 rows", fit.Output, StringComparison.Ordinal);
        Assert.InRange(Error(found.Numbers("mean"), found.Numbers("truth")), 0, 10);
    }

    [Theory]
    [InlineData(3, 0.7, "x acts 3 days later, and fades")]
    [InlineData(9, 0, "x acts 9 days later")]
    public void A_delay_is_found_and_every_way_of_predicting_follows_it(int delay, double kept, string said)
    {
        var (rows, truth) = Delayed(delay, kept);
        var model = Fit(rows[..Known], said);
        var later = Write("later.csv", rows[Known..]);
        var means = Folder.Succeed("predict", model, later).Numbers("mean");
        Assert.InRange(Error(means, truth[Known..]), 0, 0.15 * truth.StandardDeviation());

        // Rows with no target teach nothing, so taking them one at a time changes nothing.
        var blank = Write("blank.csv", rows[Known..].Select(row => row[..(row.LastIndexOf(',') + 1)]));
        Assert.InRange(Error(means, Folder.Succeed("predict", model, blank, "--update").Numbers("mean")), 0, 1e-6);
        Assert.InRange(
            Error(truth[Known..], Folder.Succeed("predict", model, later, "--update").Numbers("mean")),
            0,
            0.15 * truth.StandardDeviation()
        );

        var why = Folder.Succeed("predict", model, later, "--explain");
        var sums = why.Numbers("base").Zip(why.Numbers("effect_x"), why.Numbers("effect_date"));
        Assert.InRange(Error(means, [.. sums.Select(row => row.First + row.Second + row.Third)]), 0, 1e-6);
        Assert.Contains(
            "acts late",
            Folder.Succeed("predict", model, later, "--stream").Errors,
            StringComparison.Ordinal
        );
    }

    /// <summary>With no input at all, only the base of 50 is left.</summary>
    [Fact]
    public void The_past_can_be_predicted_with_other_inputs()
    {
        var rows = Delayed(3, 0.7).Rows[..Known];
        var none = Write("none.csv", rows.Select(row => $"{row[..10]},0,"));
        var means = Folder.Succeed("predict", Fit(rows, "later"), none).Numbers("mean");
        Assert.All(means[20..], mean => Assert.Equal(50, mean, 2.5));
    }

    [Fact]
    public void An_input_that_acts_at_once_gets_no_delay() =>
        Assert.DoesNotContain(
            "later,",
            Folder.Succeed("fit", Write("now.csv", Delayed(0, 0).Rows), "--target", "y").Output,
            StringComparison.Ordinal
        );

    [Fact]
    public void An_effect_can_follow_the_time_of_day()
    {
        var random = new Random(1);
        var truth = new double[648];
        var rows = new string[truth.Length];
        for (var hour = 0; hour < rows.Length; hour++)
        {
            var (x, wave) = (random.NextDouble(), Math.Sin(Math.Tau * hour / 24));
            truth[hour] = (3 * wave) + (x * (4 + (4 * wave)));
            rows[hour] = Row(
                $"{new DateTime(2024, 1, 1).AddHours(hour):s}",
                x,
                truth[hour] + Normal.Sample(random, 0, 0.2)
            );
        }

        var model = Fit(rows[..600], "follows the time of day", "--kernel", "series");
        var means = Folder.Succeed("predict", model, Write("later.csv", rows[600..])).Numbers("mean");
        Assert.InRange(Error(means, truth[600..]), 0, 0.15);
    }

    public void Dispose() => folder.Dispose();

    private static double Error(double[] found, double[] right) => found.Zip(right, (a, b) => a - b).RootMeanSquare();

    private static string Row(string time, double x, double y) =>
        string.Create(CultureInfo.InvariantCulture, $"{time},{x},{y}");

    private static (string[] Rows, double[] Truth) Delayed(int delay, double kept)
    {
        var (random, stock) = (new Random(delay), 0.0);
        var x = Enumerable
            .Range(0, Known + 40)
            .Select(_ => random.Next(3) == 0 ? 10 * random.NextDouble() : 0)
            .ToArray();
        var truth = x.Select((_, day) => 50 + (2 * (stock = (kept * stock) + x.ElementAtOrDefault(day - delay))))
            .ToArray();
        return (
            [
                .. x.Select(
                    (value, day) =>
                        Row(
                            $"{new DateOnly(2023, 1, 1).AddDays(day):O}",
                            value,
                            truth[day] + Normal.Sample(random, 0, 0.5)
                        )
                ),
            ],
            truth
        );
    }

    private string Write(string name, IEnumerable<string> rows) =>
        folder.Write(name, string.Join('\n', ["date,x,y", .. rows]));

    private string Fit(string[] rows, string said, params string[] flags)
    {
        var fit = Folder.Succeed([
            "fit",
            Write("known.csv", rows),
            "--target",
            "y",
            "--out",
            folder["m.json"],
            .. flags,
        ]);
        Assert.Contains(said, fit.Output, StringComparison.Ordinal);
        return folder["m.json"];
    }
}
