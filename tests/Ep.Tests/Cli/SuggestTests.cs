using static Ep.Tests.Folder;

namespace Ep.Tests.Cli;

public sealed class SuggestTests : IDisposable
{
    private const string Few = "a,metal,y\n1,steel,3\n2,brass,4\n";
    private readonly Folder folder = new();

    [Fact]
    public void Rounds_of_pasted_suggestions_find_the_optimum()
    {
        static double Yield(string[] row) =>
            90
            - Math.Pow(Math.Log10(Wave.Number(row[0])) + 1, 2)
            - Math.Pow((Wave.Number(row[1]) - 6) / 3, 2)
            - (row[2] == "brass" ? 0 : 2);
        var (table, last) = ("dose,turns,metal,heat,mean,lower,upper,p_better,y\n", "");
        for (var round = 0; round < 7; round++)
        {
            var found = Suggest(
                table,
                $"--maximize --count {(round == 0 ? 9 : 3)} --bounds dose=0.001..10:log,turns=1..12:int,metal=steel|brass,heat=25"
            );
            Assert.Equal(["dose", "turns", "metal", "heat", "mean", "lower", "upper", "p_better"], found.Rows[0]);
            (table, last) = (
                table
                    + string.Concat(
                        found
                            .Rows.Skip(1)
                            .Select(row => FormattableString.Invariant($"{string.Join(',', row)},{Yield(row)}\n"))
                    ),
                found.Errors
            );
        }

        Assert.Matches(@"best so far is row \d+ \(dose=0\.(0[6-9]|1)\d*, turns=6, metal=brass, heat=25\)", last);
    }

    [Fact]
    public void A_wild_row_is_named_and_is_not_the_best()
    {
        var found = Suggest(Wave.Csv + "1.6,\n3,failed\n", "--maximize");
        Assert.Matches(@"best so far is row 1[5-9] ", found.Errors);
        Assert.Contains("The result 9 of row 21", found.Errors);
        var (lower, mean, upper) = (
            Wave.Number(found.Rows[1][2]),
            Wave.Number(found.Rows[1][1]),
            Wave.Number(found.Rows[1][3])
        );
        Assert.True(lower < mean && mean < upper && upper < 1.3);
    }

    [Fact]
    public void Candidates_are_picked_as_they_are_and_not_twice()
    {
        var found = Suggest(
            Few + "3,brass,\n",
            $"--minimize --count 5 --candidates {folder.Write("c.csv", "lot,metal,a\nA,Steel,1\nB,brass,3\nC,zinc,7.25\n")}"
        );
        Assert.Equal(["7.25", "zinc", "", "", "", "", "C"], Assert.Single(found.Rows[1..]));
        Assert.Contains("Only 1 untried setting", found.Errors);
    }

    [Theory]
    [InlineData("", "exactly one of")]
    [InlineData("--minimize --explore", "exactly one of")]
    [InlineData("--minimize --count 0", "from 1 to 1000")]
    [InlineData("--minimize --bounds b=0..1", "no column 'b'")]
    [InlineData("--minimize --bounds a=2..1", "'a'. The lower bound 2 must be below")]
    [InlineData("--minimize --bounds a=0..1:log", "lower bound is positive")]
    [InlineData("--minimize --bounds a=0..1.5:int", "whole numbers")]
    [InlineData("--minimize --bounds a=0..1:lg", "neither :int nor :log")]
    [InlineData("--minimize --bounds a=0..x", "'x' is not a number")]
    [InlineData("--minimize --bounds a", "Cannot read 'a'")]
    [InlineData("--minimize --bounds a=1,A=2", "twice")]
    [InlineData("--minimize --bounds metal=0..1", "has no range")]
    [InlineData("--minimize --bounds y=0..1", "cannot be an input")]
    public void A_slip_is_named(string flags, string cause)
    {
        var found = Suggest(Few, flags);
        Assert.Equal(2, found.Code);
        Assert.Contains(cause, found.Errors);
    }

    [Fact]
    public void A_delegate_is_maximised()
    {
        var advice = new Search(Factor.Range("x", 0, 3)).Maximize(x => Math.Sin(x[0]), 12);
        Assert.Equal(Math.PI / 2, advice.Best!.Setting[0], 0.02);
        Assert.Equal(1, advice.Best.Mean!.Value, 0.01);
    }

    public void Dispose() => folder.Dispose();

    private static Result Suggest(string table, string flags) =>
        Run(["suggest", "-", "--target", "y", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)], table);
}
