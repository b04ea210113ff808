using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>Cleaning a log, and watching one.</summary>
public sealed class LogTests : IDisposable
{
    private static readonly DateTime Start = new(2025, 3, 1);
    private static readonly double[] Noise = new Distribution(0, 0.3, Mixing.Gaussian()).Sample(1200, seed: 3);
    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("stuck", "y", "(?s)frozen, 20 rows.*outage code, 30 rows", 50)]
    [InlineData("outage-code", "T", "2021-03-16 23:00 to 2021-03-17 22:00: outage code", 24)]
    public void A_case_comes_out_clean(string name, string target, string events, int faults)
    {
        var source = Folder.InRepository($"tests/cases/{name}.csv");
        Assert.Matches(
            events,
            Folder
                .Succeed("clean", source, "--target", target, "--out", folder["c.csv"], "--report", folder["c.html"])
                .Errors
        );
        Assert.Matches(events, File.ReadAllText(folder["c.html"]));
        var table = Table.Load(folder["c.csv"]);
        var rows = table
            .Texts(target)
            .Zip(table.Texts($"{target}_clean"), table.Texts("flag"))
            .ToLookup(row => row.Third.Length > 0);
        Assert.Equal(faults, rows[true].Count());
        Assert.All(rows[false], row => Assert.Equal(row.First, row.Second));
        Assert.All(rows[true], row => Assert.Matches(@"^\d\d?\.\d\d?$", row.Second));
    }

    [Theory]
    [InlineData(100, 30)]
    [InlineData(250, 12)]
    [InlineData(400, 60)]
    public void A_stretch_shifted_by_five_sds_is_put_back(int first, int count)
    {
        bool IsShifted(int row) => row >= first && row < first + count;
        Folder.Succeed(
            "clean",
            Write("time,y", 600, row => $"{Truth(row) + Noise[row] + (IsShifted(row) ? 1.5 : 0):F2}"),
            "--target",
            "y",
            "--out",
            folder["c.csv"]
        );
        var table = Table.Load(folder["c.csv"]);
        Assert.InRange(table.Texts("flag").Where((flag, row) => IsShifted(row) != (flag == "shifted")).Count(), 0, 2);
        Assert.InRange(
            table.Numbers("y_clean").Select((value, row) => value - Truth(row)).Skip(first).Take(count).Average(),
            -0.3,
            0.3
        );
    }

    [Fact]
    public void Sensors_and_sites_are_cleaned_apart_and_a_lasting_change_stays()
    {
        var path = Write(
            "time,site,a,b",
            600,
            row =>
                $"{"pq"[row % 2]},{(row == 101 ? 90 : Truth(row / 2) + Noise[row] + (50 * (row % 2))):F2},{(row == 200 ? "" : FormattableString.Invariant($"{Noise[row + 600] + (row < 400 ? 5 : 25):F1}"))}",
            perTime: 2
        );
        var result = Folder.Succeed("clean", path, "--target", "a,b", "--by", "site", "--out", folder["c.csv"]);
        var table = Table.Load(folder["c.csv"]);
        Assert.Equal(["time", "site", "a", "b", "a_clean", "a_flag", "b_clean", "b_flag"], table.ColumnNames);
        Assert.Equal(("spike", "missing"), (table.Texts("a_flag")[101], table.Texts("b_flag")[200]));
        Assert.Equal(Truth(50) + 50, table.Numbers("a_clean")[101], 0.4);
        Assert.Equal(5, table.Numbers("b_clean")[200], 0.3);
        Assert.Equal(25, table.Numbers("b_clean")[400..].Average(), 0.1);
        Assert.Contains("b of q, 2025-03-09 08:00: lasting change of level", result.Errors, StringComparison.Ordinal);
        Assert.Equal(2, Folder.Run(["clean", path, "--target", "a", "--out", path]).Code);
    }

    [Fact]
    public void The_list_of_outliers_can_have_reasons_and_inputs()
    {
        Folder.Succeed(
            "fit",
            Folder.InRepository("samples/sensor.csv"),
            "--target",
            "temperature",
            "--out",
            folder["m.json"]
        );
        Assert.Matches(
            @"(?s)^row,observed,expected,probability,reason,time\n21,-999,[^\n]*,outage code,2025-06-01 20:00\n.*,frozen,",
            Folder.Succeed("outliers", folder["m.json"], "--details").Output
        );
    }

    [Fact]
    public void A_bad_line_gets_an_answer_and_the_watch_goes_on()
    {
        var result = Folder.Run(
            ["watch", "-", "--target", "y"],
            "\uFEFFtime;y;note\r\n2025-01-01 00:00;1,5;\"a;b\"\r\nrubbish\r\n2025-01-01 00:00;2;\r\n2024-01-01 00:00;2;\r\nsoon;2;\r\n2025-01-01 01:00;ERR;\r\n2025-01-01 01:00;;\r\n2025-01-01 02:00;3;"
        );
        var table = Table.Load(folder.Write("w.csv", result.Output));
        Assert.Equal(
            [
                "",
                "bad line: it has 1 cells, not 3",
                "the time repeats",
                "the time goes back",
                "bad line: its time cannot be read",
                "bad line: its value is no number",
                "missing",
                "",
            ],
            table.Texts("reason")
        );
        Assert.Equal((0, "a;b", 1.5), (result.Code, table.Texts("note")[0], table.Numbers("expected")[^1]));
    }

    [Fact]
    public void A_row_of_units_does_not_hide_the_time_and_offsets_count() =>
        Assert.EndsWith(
            ",the time repeats\n",
            Folder
                .Run(["watch", "-", "--target", "y"], "when,y\nUTC,kg\n2025-01-01T00:00Z,1\n2025-01-01T02:00+02:00,2")
                .Output,
            StringComparison.Ordinal
        );

    [Fact]
    public async Task Json_lines_and_the_library_give_the_same_alarm()
    {
        var readings = Enumerable
            .Range(0, 500)
            .Select(row => (Time: Start.AddHours(row), Value: Truth(row) + Noise[row] + (row == 400 ? 8 : 0)))
            .ToList();
        var lines = readings.Select(own => JsonSerializer.Serialize(new { ts = own.Time, y = own.Value }));
        var found = Folder
            .Run(["watch", "-", "--target", "y", "--json"], string.Join('\n', lines))
            .Output.TrimEnd()
            .Split('\n')
            .Select(line => JsonElement.Parse(line))
            .ToList();
        var library = await new Watcher().WatchAsync(readings.ToAsyncEnumerable()).ToListAsync();
        Assert.Equal([400], Enumerable.Range(0, 500).Where(row => library[row].IsAlarm));
        Assert.Equal(
            (1, "spike"),
            (found[400].GetProperty("alarm").GetInt32(), found[400].GetProperty("reason").GetString())
        );
        Assert.All(found.Zip(library), pair =>
            Assert.Equal(pair.Second.Score, pair.First.GetProperty("score").GetDouble(), 1e-6)
        );
    }

    [Theory]
    [InlineData(4)]
    [InlineData(150)]
    public void A_killed_watch_goes_on_with_the_same_answers(int seen)
    {
        var lines = File.ReadAllLines(
            Write("time,y", 300, row => $"{Truth(row) + Noise[row] + (row == 200 ? 8 : 0):F2}")
        );
        string[] command = ["watch", "-", "--target", "y", "--state", folder["state.json"]];
        using var process = Process.Start(
            new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "ep.dll"), .. command])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            }
        )!;
        var answers = Array.ConvertAll(lines[..(seen + 1)], line =>
        {
            process.StandardInput.WriteLine(line);
            return process.StandardOutput.ReadLine();
        });
        process.Kill();
        process.WaitForExit();
        var rest = Folder.Run(command, string.Join('\n', [lines[0], .. lines[(seen + 1)..]])).Output.Split('\n')[1..];

        // The last answer comes again if the kill fell before the watch knew that it had been read.
        Assert.Equal(
            Folder.Run(command[..4], string.Join('\n', lines)).Output,
            string.Join('\n', [.. answers, .. rest.SkipWhile(answers.Contains)])
        );
    }

    [Theory]
    [InlineData("{\"format\":\"ep-watch\",\"vers", "incomplete or wrong")]
    [InlineData("{\"format\":\"ep-watch\",\"version\":3}", "newer release")]
    [InlineData("{\"format\":\"ep-watch\",\"version\":2}", "damaged")]
    [InlineData("{\"format\":\"ep-watch\",\"version\":1,\"target\":\"y\"}", "blocks are missing")]
    [InlineData("", "incomplete or wrong")]
    [InlineData("{\"format\":\"ep-model\",\"version\":3}", "some other file")]
    [InlineData("{\"format\":\"ep-watch\",\"version\":1,\"blocks\":{}}", "'running' is missing")]
    [InlineData("{\"format\":\"ep-watch\",\"version\":1,\"target\":\"z\"}", "state of 'z'")]
    public void A_wrong_state_is_refused_and_left_as_it_was(string text, string cause)
    {
        var result = Folder.Run(["watch", "-", "--target", "y", "--state", folder.Write("state.json", text)], "y\n1\n");
        Assert.Contains(cause, result.Errors, StringComparison.Ordinal);
        Assert.Equal((2, text), (result.Code, File.ReadAllText(folder["state.json"])));
    }

    /// <summary>Never write these files again. A new version of the format gets files of its own.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_stored_state_gives_the_answers_that_it_gave(int version)
    {
        var path = Folder.InRepository($"tests/Ep.Tests/Promises/States/{version}");
        var (watcher, then) = (Watcher.Load($"{path}.json"), Table.Load($"{path}.csv"));
        foreach (var (row, time) in then.Texts("time").Index())
        {
            var answer = watcher.Add(
                DateTime.Parse(time, CultureInfo.InvariantCulture),
                then.Numbers("temperature")[row]
            );
            Assert.Equal(then.Numbers("expected")[row], answer.Expected, 1e-6);
            Assert.Equal(then.Numbers("score")[row], answer.Score, 1e-6);
        }
    }

    private static double Truth(int row) => 15 + (4 * Math.Sin(Math.Tau * row / 24));

    private string Write(string header, int count, Func<int, FormattableString> cells, int perTime = 1) =>
        folder.Write(
            "log.csv",
            string.Join(
                '\n',
                Enumerable
                    .Range(0, count)
                    .Select(row =>
                        $"{Start.AddHours(row / perTime):s},{cells(row).ToString(CultureInfo.InvariantCulture)}"
                    )
                    .Prepend(header)
            )
        );
}
