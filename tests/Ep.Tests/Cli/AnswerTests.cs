using System.Text.Json;
using MathNet.Numerics.Statistics;
using static Ep.Tests.Folder;

namespace Ep.Tests.Cli;

/// <summary>The verdict, importance, and the questions that predict answers.</summary>
public sealed class AnswerTests : IDisposable
{
    private static readonly double[] Noise = new Distribution(0, 1, Mixing.Gaussian()).Sample(90, seed: 2);

    /// <summary>The slope gives a variance of 8/3, and the levels one of 8.</summary>
    private static readonly string Mixed = Table("a,site,y", 90, row =>
        $"{row / 3 % 3},{"pqr"[row % 3]},{(2 * (row / 3 % 3)) + (row % 3 == 0 ? 6 : 0) + (0.05 * Noise[row])}"
    );
    private readonly Folder folder = new();

    [Fact]
    public void The_summary_opens_with_a_verdict()
    {
        Assert.Matches(
            @"^Verdict +Good: on unseen rows it explains 9\d%.*\n.*RMSE 0\.(09|1)\d*, against 0\.7\d* for the plain mean.*\nWith distrusted rows .*\n.*as they should",
            Wave.Fit.ToString()
        );
        Assert.Contains("No use", Fit(Table("x,y", 90, row => $"{row},{Noise[row]}")).Output);
    }

    [Fact]
    public void A_category_has_one_share()
    {
        var shares = JsonDocument
            .Parse(Fit(Mixed, "--json").Output)
            .RootElement.GetProperty("importance")
            .EnumerateObject()
            .ToList();
        Assert.Equal(["site", "a"], shares.Select(share => share.Name));
        Assert.Equal(0.75, shares[0].Value.GetDouble(), 0.02);
    }

    [Fact]
    public void Quantiles_chances_and_paths_agree_with_the_intervals()
    {
        Wave.Fit.Save(folder["m.json"]);
        var first = Predict("--grid x0=1..1.01:2 --level 0.8 --quantiles 0.1,0.9 --samples 2000").Rows;
        Assert.Equal(["obs_lower", "obs_upper", "q0.1", "q0.9", "sample1"], first[0][5..10]);
        double[][] rows = [.. first.Skip(1).Select(row => row.Select(Wave.Number).ToArray())];
        Assert.Equal(rows[0][5..7], rows[0][7..9], (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.Equal(rows[0][2], rows[0][9..].StandardDeviation(), 0.1 * rows[0][2]);
        Assert.InRange(Correlation.Pearson(rows[0][9..], rows[1][9..]), 0.98, 1);
        Assert.Equal(0.1, Wave.Number(Predict($"--grid x0=1 --above {first[1][8]}").Rows[1][^1]), 1e-6);
    }

    [Fact]
    public void A_grid_gives_what_its_rows_would()
    {
        Fit(Mixed);
        var grid = Predict("--grid site=Q|p,a=0..1:3");
        Assert.Equal(
            Run(["predict", folder["m.json"], "-"], "a,site\n0,q\n0.5,q\n1,q\n0,p\n0.5,p\n1,p\n").Output,
            grid.Output
        );
        Assert.Contains("typical values: a=1.", Predict("--grid site=r").Errors);
    }

    [Theory]
    [InlineData("2023-11-30|2023-12-31|2024-01-31", "2024-02-29|2024-03-31")]
    [InlineData("2023-04-01|2023-07-01|2023-10-01", "2024-01-01|2024-04-01")]
    [InlineData(
        "2024-03-01T22:00+09:00|2024-03-01T22:30+09:00|2024-03-01T23:30+09:00",
        "2024-03-02 00:00+09:00|2024-03-02 00:30+09:00"
    )]
    [InlineData(
        "2024-01-01|2024-01-02|2024-01-03|2024-01-04|2024-01-05|2024-01-08|2024-01-09|2024-01-10|2024-01-11|2024-01-12",
        "2024-01-15|2024-01-16"
    )]
    [InlineData("0.1|0.2|0.3|0.7", "0.8|0.9")]
    public void Ahead_keeps_the_data_s_step(string known, string next)
    {
        var times = known.Split('|');
        Fit(Table("t,y", times.Length, row => $"{times[row]},{Noise[row]}"));
        Assert.Equal(next.Split('|'), Predict("--ahead 2").Rows.Skip(1).Select(row => row[0]));
    }

    [Theory]
    [InlineData("--level 0.9", "give --grid or --ahead")]
    [InlineData("- --grid a=1", "take the place of DATA")]
    [InlineData("--grid b=1", "'b' is not among the inputs")]
    [InlineData("--grid a=0..1:1", "not a number of points")]
    [InlineData("--grid a=low", "'low' is not a number")]
    [InlineData("--grid site=p..q", "has no range")]
    [InlineData("--ahead 3", "needs a time input")]
    [InlineData("--grid a=1 --quantiles 10,90", "strictly between 0 and 1")]
    [InlineData("--grid a=1 --above high", "takes a number")]
    [InlineData("--grid a=1 --samples 0", "from 1 to 10,000")]
    public void A_slip_is_named(string flags, string cause)
    {
        Fit(Mixed);
        var found = Predict(flags);
        Assert.Equal(2, found.Code);
        Assert.Contains(cause, found.Errors);
    }

    [Fact]
    public void A_grid_may_name_a_new_value_of_a_category()
    {
        Fit(Mixed);
        var found = Predict("--grid site=p|s");
        Assert.Equal((0, 3), (found.Code, found.Rows.Length));
        Assert.Contains(
            "not seen in training, and is predicted as a new value, with a wider interval: 's'",
            found.Errors
        );
    }

    [Fact]
    public void Help_starts_with_examples_and_everyday_flags() =>
        Assert.Matches(
            @"(?s)Examples:\n  ep fit .*Everyday flags:\n  --target.*--report.*\n\n.*--kernel",
            Run(["fit", "--help"]).Output
        );

    public void Dispose() => folder.Dispose();

    private static string Table(string header, int rows, Func<int, FormattableString> row) =>
        string.Join('\n', Enumerable.Range(0, rows).Select(row).Select(FormattableString.Invariant).Prepend(header));

    private Result Fit(string table, params string[] flags) =>
        Run(["fit", "-", "--target", "y", "--model", "gaussian", "--out", folder["m.json"], .. flags], table);

    private Result Predict(string flags) => Run(["predict", folder["m.json"], .. flags.Split(' ')]);
}
