namespace Ep.Tests.Cli;

/// <summary>Experiments with conditions on the settings, limits on the results, and several goals.</summary>
public sealed class ConditionTests : IDisposable
{
    private readonly Folder folder = new();

    [Fact]
    public void A_mixture_sums_to_its_total()
    {
        string[] command = ["suggest", Folder.Case("mixture"), "--target", "y", "--maximize", "--count", "3"];
        Assert.Contains("--where \"a+b+c+d=100\"", Folder.Succeed(command).Errors);
        var found = Folder.Succeed([
            .. command,
            "--where",
            "a+b+c+d=100",
            "--where",
            "a + 2b <= 105",
            "--report",
            folder["page.html"],
        ]);
        Assert.Equal(3, found.Rows.Length - 1);
        Assert.All(found.Rows[1..].Select(row => Array.ConvertAll(row[..4], Wave.Number)), row =>
        {
            Assert.Equal(100, row.Sum(), 1e-9);
            Assert.InRange(row[0] + (2 * row[1]), 0, 105 + 1e-9);
        });

        // The best mixture is 45, 30, 20 and 5.
        Assert.Equal(45, found.Numbers("a")[0], 5.0);
        Assert.Contains("y round the best setting", File.ReadAllText(folder["page.html"]));
    }

    [Theory]
    [InlineData("--maximize", 12)]
    [InlineData("--explore", 12)]
    [InlineData("--maximize", 1)]
    public void Settings_are_distinct_however_little_room_there_is(string goal, int rows)
    {
        var trials = Enumerable.Range(0, rows).Select(row => $"{row * 7 % 11}.5,{row * 5 % 13}.5,{row % 5}");
        var path = folder.Write("trials.csv", string.Join('\n', trials.Prepend("a,b,y")));
        foreach (var least in new[] { "19.999", "20" })
        {
            var found = Folder.Succeed(
                "suggest",
                path,
                "--target",
                "y",
                goal,
                "--bounds",
                "a=0..10,b=0..10",
                "--where",
                $"a+b>={least}",
                "--count",
                "6"
            );
            var settings = found.Texts("a").Zip(found.Texts("b")).ToList();
            Assert.Distinct(settings);
            Assert.True(settings.Count == 6 || found.Errors.Contains("could be found", StringComparison.Ordinal));
        }
    }

    [Fact]
    public void A_limited_result_is_modelled_and_no_setting()
    {
        string[] flags = ["--target", "gain", "--maximize", "--require", "impurity<=1"];
        var found = Folder.Succeed(["suggest", Folder.Case("limited-outcome"), .. flags]);
        Assert.Equal(
            "a,b,mean,lower,upper,impurity_mean,impurity_lower,impurity_upper,p_better,p_feasible",
            string.Join(',', found.Rows[0])
        );

        // The impurity is a + b, and the best within the limit is at 0.55 and 0.45.
        Assert.Equal([0.55, 0.45], [found.Numbers("a")[0], found.Numbers("b")[0]], (one, other) =>
            Math.Abs(one - other) < 0.05
        );
        Assert.InRange(found.Numbers("p_feasible")[0], 0.5, 1);
        Assert.Contains("within the limits is row 3 ", found.Errors);
        var lines = File.ReadAllLines(Folder.Case("limited-outcome"));
        var pasted = folder.Write(
            "t.csv",
            string.Join(
                '\n',
                lines.Select(
                    (line, row) => line + (row == 0 ? ",impurity_mean,p_feasible" : $",0.{row * 7},0.{row * 3}")
                )
            )
        );
        Assert.Equal(found.Output, Folder.Succeed(["suggest", pasted, .. flags]).Output);
    }

    [Fact]
    public void The_trade_off_names_the_rows_that_none_beats()
    {
        var found = Folder.Succeed(
            "suggest",
            Folder.Case("limited-outcome"),
            "--target",
            "gain,impurity",
            "--goals",
            "max,min",
            "--report",
            folder["page.html"]
        );
        var rows = File.ReadLines(Folder.Case("limited-outcome"))
            .Skip(1)
            .Select(line => Array.ConvertAll(line.Split(','), Wave.Number))
            .ToList();
        Assert.All(rows.Index(), row =>
            Assert.Equal(
                !rows.Exists(other => other[2] > row.Item[2] && other[3] < row.Item[3]),
                found.Errors.Contains($"row {row.Index + 1} (")
            )
        );
        Assert.Contains("gain_mean", found.Rows[0]);
    }

    [Fact]
    public void All_three_combine_in_batches_despite_a_wild_result()
    {
        var search = new Search(Factor.Range("a", 0, 1), Factor.Range("b", 0, 1), Factor.Range("c", 0, 1))
        {
            Conditions = ["a+b+c=1"],
            Results = ["gain", "cost", "waste"],
            Requirements = ["waste<=0.3"],
        };
        var trials = new List<Trial>();
        Advice Advise(int count) => search.Suggest([Goal.Maximize, Goal.Minimize], trials, count);
        foreach (var count in (int[])[10, 4, 4])
        {
            foreach (var x in Advise(count).Suggestions.Select(next => next.Setting))
            {
                trials.Add(
                    new(x, Math.Sqrt(x[0] + 0.1) - (trials.Count == 4 ? 9 : 0)) { Others = [x[0] + x[1], x[2]] }
                );
            }
        }

        // The cost is 1 − c, so the trade-off has b at 0 and c up to its limit.
        Assert.All(trials, trial => Assert.Equal(1, trial.Setting.Sum(), 1e-9));
        Assert.Equal([4], Advise(0).Distrusted);
        Assert.InRange(Advise(0).TradeOff.Count, 3, 18);
        Assert.All(Advise(0).TradeOff.Select(index => trials[index].Setting), x =>
            Assert.True(x[1] < 0.1 && x[2] < 0.301, string.Join(' ', x))
        );
    }

    [Theory]
    [InlineData("--minimize --where a+b=300", "No setting within the bounds meets the conditions. They are a+b=300")]
    [InlineData("--minimize --where a>=6 --where a+b<=5", "No setting within the bounds")]
    [InlineData("--minimize --where 2*n=3", "whole numbers")]
    [InlineData("--minimize --where a+z<=1", "'z' is not one of a, b, n")]
    [InlineData("--minimize --where a*b<=1", "can only be added")]
    [InlineData("--minimize --where a+b", "needs =, <= or >=")]
    [InlineData("--minimize --require a<=1", "belongs in --where")]
    [InlineData("--minimize --require w+y<=1", "a limit on one result")]
    [InlineData("--minimize --require w<=1 --require w>=2", "cannot be required")]
    [InlineData("--goals max,min", "1 target and 2 goals")]
    [InlineData("--goals max --minimize", "exactly one of")]
    public void What_cannot_be_met_or_read_is_refused(string flags, string cause)
    {
        var result = Folder.Run([
            "suggest",
            folder.Write("t.csv", "a,b,n,w,y\n"),
            "--target",
            "y",
            "--bounds",
            "a=0..9,b=0..9,n=0..9:int",
            "--inputs",
            "a",
            .. flags.Split(' '),
        ]);
        Assert.Equal(2, result.Code);
        Assert.Contains(cause, result.Errors);
    }

    [Theory]
    [InlineData("flow rate - 2*x-ray/4 = 1")]
    [InlineData("1 + 0.5 x-ray == Flow Rate")]
    [InlineData("100% <= -x-ray*5e-1 + flow rate <= 1")]
    public void A_condition_may_be_spelt_in_many_ways(string text) =>
        Assert.All(
            new Search(Factor.Range("flow rate", 0, 9), Factor.Range("x-ray", 0, 9)) { Conditions = [text] }
                .Suggest(Goal.Minimize, [], 3)
                .Suggestions,
            next => Assert.Equal(1, next.Setting[0] - (0.5 * next.Setting[1]), 1e-9)
        );

    public void Dispose() => folder.Dispose();
}
