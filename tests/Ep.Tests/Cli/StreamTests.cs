using System.Text;
using System.Text.Json;

namespace Ep.Tests.Cli;

/// <summary>Awkward logs, and streams that must be read as files are.</summary>
public sealed class StreamTests : IDisposable
{
    private readonly Folder folder = new();

    [Theory]
    [InlineData("overload.csv", 201, 751, 1501, 2901)]
    [InlineData("zero-start.csv", 101, 751, 1501, 2901)]
    [InlineData("quiet-weekends.csv", 899)]
    [InlineData("counter-reset.csv", 899)]
    [InlineData("early-spike.csv", 52)]
    [InlineData("compact-hours.csv")]
    [InlineData("index.tsv")]
    [InlineData("nan.jsonl")]
    public void A_log_has_these_alarms_and_no_bad_line(string name, params int[] rows)
    {
        var found = Folder.Succeed("watch", Case(name), "--target", "y");
        Assert.Equal(rows, found.Numbers("alarm").Index().Where(row => row.Item == 1).Select(row => row.Index + 1));
        Assert.DoesNotMatch("bad line|missing|silence", found.Output);
    }

    [Theory]
    [InlineData("sep=;\ntime;y\n2024-01-01;1,5\n2024-01-02;2,5\n2024-01-02;3", "utf-8")]
    [InlineData("A title\n\n# a remark\ntime,y\n2024-01-01,1.5\n# another\n2024-01-02,2.5\n2024-01-02,3", "utf-16")]
    [InlineData("date,y,café\n45292,1.5,\"a\nb\"\n45293,2.5,é\n45293,3,", "latin1")]
    [InlineData(
        "start,time,y\n2020-01-01,2024-01-01,1.5 kW\n2020-01-01,2024-01-02,2500 W\n2020-01-01,2024-01-02,3 kW",
        "utf-8"
    )]
    [InlineData("ts  y\n1704067200000000000  1.5\n1704153600000000000  2.5\n1704153600000000000  3", "utf-8")]
    [InlineData("starting\n{\"up\":1}\n{\"t\":1,\"y\":1.5}\n{\"t\":2,\"y\":2.5}\n{\"t\":2,\"y\":3}", "utf-8")]
    public void A_stream_is_read_as_its_file_is(string text, string encoding)
    {
        File.WriteAllText(folder["log"], text, Encoding.GetEncoding(encoding));
        var found = Folder
            .Succeed("watch", folder["log"], "--target", "y", "--json")
            .Output.TrimEnd()
            .Split('\n')
            .Select(line => JsonElement.Parse(line))
            .ToList();
        Assert.Equal(1.5, found[^2].GetProperty("expected").GetDouble());
        Assert.Equal(["", "", "the time repeats"], found[^3..].Select(row => row.GetProperty("reason").GetString()));
    }

    [Fact]
    public void A_later_date_of_either_order_ends_nothing() =>
        Assert.Matches(
            "cannot be read\n2025-03-04,3,1,",
            Folder
                .Run(
                    ["watch", "-", "--target", "y"],
                    "date,y\n2025-01-01,1\n\u0000\n2025-01-02,1\n"
                        + string.Concat(Enumerable.Repeat("#\n", 40_000))
                        + "02/03/2025,2\n2025-03-04,3"
                )
                .Output
        );

    [Fact]
    public void Members_come_back_as_they_came()
    {
        var answers = Folder.Succeed("watch", Case("types.jsonl"), "--target", "y", "--json").Output.Split('\n');
        Assert.All(File.ReadLines(Case("types.jsonl")).Zip(answers), pair =>
            Assert.StartsWith($"{pair.First[..^1]},\"expected\"", pair.Second, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_stream_of_predictions_agrees_with_its_file()
    {
        foreach (
            var (name, flags, asked) in new[]
            {
                ("quoted-spaces.csv", (string[])[], (string[])[]),
                ("two-scales.csv", ["--by", "s"], ["--components"]),
            }
        )
        {
            Folder.Succeed(["fit", Case(name), "--target", "y", "--out", folder["m.json"], .. flags]);
            string[] command = ["predict", folder["m.json"], Case(name), .. asked];
            var (file, stream) = (Folder.Succeed(command), Folder.Succeed([.. command, "--stream"]));
            Assert.All(
                file.Rows[0].Where(column => column == "mean" || column.StartsWith("season", StringComparison.Ordinal)),
                column => Assert.Equal(file.Numbers(column), stream.Numbers(column), (a, b) => Math.Abs(a - b) < 1e-6)
            );
        }

        var lines = Folder
            .Succeed("predict", folder["m.json"], Case("surrogate.jsonl"), "--json")
            .Output.TrimEnd()
            .Split('\n');
        Assert.Equal(3, lines.Length);
        Assert.Contains(@"cut \ud83d", lines[1], StringComparison.Ordinal);
    }

    [Fact]
    public void Cleaning_leaves_quiet_weekends_alone()
    {
        var found = Folder.Succeed("clean", Case("quiet-weekends.csv"), "--target", "y");
        Assert.Equal(
            [899, 900, 901, 902],
            found.Texts("flag").Index().Where(row => row.Item != "").Select(row => row.Index + 1)
        );
    }

    public void Dispose() => folder.Dispose();

    private static string Case(string name) => Folder.InRepository($"tests/cases/streams/{name}");
}
