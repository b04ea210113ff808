using System.Globalization;
using System.IO.Compression;
using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>Counters, suffixes, codes, percentages, and reading back what the tool wrote.</summary>
public sealed class FormTests : IDisposable
{
    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("hobo.csv", "Temp, °C (LGR S/N: 1)", "Date Time, GMT+01:00")]
    [InlineData("stamp.csv", "temp", "time|wind")]
    [InlineData("period.csv", "Ground", "Period|Top")]
    [InlineData("suffix.csv", "Price", "Date|Vol.")]
    [InlineData("lines.jsonl", "score", "params.rate|params.depth")]
    [InlineData("pasted-sign.csv", "y", "x|cat=+|cat=-")]
    [InlineData("rdb.txt", "peak_va", "agency_cd=ABCD|site_no|peak_dt|peak_cd=2,5,8|peak_cd=5")]
    public void Each_form_gives_the_right_inputs(string file, string target, string inputs) =>
        Assert.Equal(inputs.Split('|'), Table.Load(Case(file)).Select(target).InputNames);

    [Theory]
    [InlineData("rownames", false)]
    [InlineData("Obs", false)]
    [InlineData("#", false)]
    [InlineData("Record No.", false)]
    [InlineData("day", true)]
    [InlineData("x", true)]
    public void A_counter_is_left_out_if_its_name_says_so_and_else_earns_a_warning(string name, bool isKept)
    {
        var path = folder.Write("t.csv", Rows($"a,{name},y", row => $"{row * 7 % 11},{row + 1},{Wave.Clean[row]}"));
        var errors = Folder.Run(["fit", path, "--target", "y"]).Errors;
        Assert.Contains(isKept ? $"warning: The fit rests on '{name}'" : $"note: Left out '{name}'", errors);
        Assert.Equal(
            "",
            Folder.Run(["fit", path, "--target", "y", "--time", name, "--model", "gaussian"]).Errors.Split("warning")[0]
        );
        Assert.Equal(isKept, Folder.Run(["suggest", path, "--target", "y", "--maximize"]).Rows[0].Contains(name));
        Assert.DoesNotContain($"'{name}'", Folder.Run(["fit", path, "--target", "y", "--inputs", $"a,{name}"]).Errors);
    }

    [Fact]
    public void Any_counter_is_left_out_beside_a_time_that_orders_the_rows_and_readings_called_obs_are_not()
    {
        var table = Wave.Read(
            Rows("k,when,obs,y", row =>
                $"{row + 500},{new DateTime(2024, 1, 1).AddDays(row):s},{(row * 37 % 41) + 100},{Wave.Clean[row]}"
            )
        );
        Assert.Equal(["when", "obs"], table.Select("y").InputNames);
    }

    [Theory]
    [InlineData("fit")]
    [InlineData("compare")]
    [InlineData("suggest", "--minimize")]
    public void Exclude_leaves_columns_out(params string[] command)
    {
        string[] args =
        [
            .. command,
            folder.Write(
                "t.csv",
                Rows("a,bad,y", row => $"{row / 4.0},{(row == 5 ? "oops" : row / 3.0)},{Wave.Clean[row]}")
            ),
            "--target",
            "y",
        ];
        Assert.Equal(0, Folder.Run([.. args, "--exclude", "bad"]).Code);
        Assert.Contains("no column 'c'", Folder.Run([.. args, "--exclude", "bad,c"]).Errors);
        Assert.Contains("--exclude too", Folder.Run([.. args, "--exclude", "a", "--inputs", "a"]).Errors);
    }

    [Fact]
    public void Suffixes_are_numbers_only_where_the_column_agrees()
    {
        var table = Wave.Read("v,flat,y\n31.2K,12,1\n1.02M,12B,2\n950,12B,3\n\"1,204.5K\",12,4\n-,12B,5");
        Assert.Equal([31_200, 1_020_000, 950, 1_204_500, double.NaN], table.Numbers("v"));
        Assert.Contains(
            "'12B' is not a number",
            Assert.Throws<InvalidDataException>(() => table.Numbers("flat")).Message
        );
    }

    [Theory]
    [InlineData("+")]
    [InlineData("=A1")]
    [InlineData("a;@b")]
    [InlineData("''+")]
    [InlineData("# 3")]
    public void What_the_tool_writes_it_reads_back(string value)
    {
        var path = folder.Write(
            "t.csv",
            Rows("@c,x,y", row => $"\"{(row % 2 == 0 ? value : "b")}\",{row / 4.0},{Wave.Clean[row] + (row % 2)}")
        );
        Folder.Run(["fit", path, "--target", "y", "--model", "gaussian", "--out", folder["m.json"]]);
        var first = Folder.Run(["predict", folder["m.json"], path]).Output;
        var (before, after) = (
            Wave.Read(first),
            Wave.Read(Folder.Run(["predict", folder["m.json"], "-"], first).Output)
        );
        Assert.Equal(Table.Load(path).Texts("@c"), after.Texts("@c"));
        Assert.Equal(before.Numbers("mean"), after.Numbers("mean"));
    }

    [Theory]
    [InlineData("--bounds", "c=25..45")]
    [InlineData("--bounds", "c=25%..45%")]
    [InlineData("--bounds", "c=0.25..0.45")]
    [InlineData("--candidates", null)]
    public void A_percentage_is_never_off_by_a_hundred(string flag, string? value)
    {
        string[] args = ["--target", "y", "--maximize", flag, value ?? Case("percent-candidates.csv")];
        var next = Folder.Run(["suggest", Case("percent-runs.csv"), .. args]).Rows[1][0];
        Assert.InRange(double.Parse(next, CultureInfo.InvariantCulture), 0.25, 0.45);
        var pasted = Folder.Run(
            ["suggest", "-", .. args],
            $"{File.ReadAllText(Case("percent-runs.csv")).TrimEnd()}\n{next},9"
        );
        Assert.Contains($"c={next})", pasted.Errors);
    }

    [Theory]
    [InlineData("%", "c=45", "0.45")]
    [InlineData("%", "c=0.45", "0.45")]
    [InlineData("", "c=45%", "45")]
    public void A_grid_is_read_as_its_column_was(string sign, string grid, string expected)
    {
        Folder.Run(
            ["fit", "-", "--target", "y", "--out", folder["m.json"]],
            Rows("c,y", row => $"{row + 10}{sign},{Wave.Clean[row]}")
        );
        Assert.Equal(expected, Folder.Run(["predict", folder["m.json"], "--grid", grid]).Rows[1][0]);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(512)]
    public void Zeros_may_pad_a_gzipped_file_but_not_mend_one(int zeros)
    {
        using var file = new MemoryStream();
        using (var gzip = new GZipStream(file, CompressionMode.Compress))
        {
            gzip.Write("x,y\n1,2\n3,4\n"u8);
        }

        Assert.Equal([2.0, 4], Table.Read(new MemoryStream([.. file.ToArray(), .. new byte[zeros]])).Numbers("y"));
        Assert.Throws<InvalidDataException>(() =>
            Table.Read(new MemoryStream([.. file.ToArray()[..^10], .. new byte[zeros]]))
        );
    }

    [Fact]
    public void One_skipped_row_names_the_flag_and_a_wrong_member_of_a_model_is_named()
    {
        var fit = Folder.Run(
            ["fit", "-", "--target", "y", "--out", folder["m.json"]],
            Rows("x,y", row => $"{(row == 3 ? "" : row / 4.0)},{Wave.Clean[row]}")
        );
        Assert.Contains("--incomplete use", fit.Errors);
        var json = File.ReadAllText(folder["m.json"]);
        string ErrorsOf(string from, string to) =>
            Folder.Run(["outliers", folder.Write("bad.json", json.Replace(from, to))]).Errors;
        Assert.Contains("\"training.converged\"", ErrorsOf("\"converged\": true", "\"converged\": 3"));
        Assert.Contains("lacks 'converged'", ErrorsOf("\"converged\"", "\"done\""));
    }

    [LinuxTheory]
    [InlineData("--out p.csv")]
    [InlineData("> p.csv")]
    public void A_write_past_the_systems_limit_exits_with_1(string output)
    {
        Folder.Run(["fit", Case("percent-runs.csv"), "--target", "y", "--out", folder["m.json"]]);
        var result = folder.Bash(
            $"trap '' XFSZ; ulimit -f 8; DOTNET_EnableWriteXorExecute=0 $ep predict m.json --grid c=10%..40%:900 {output}"
        );
        Assert.Equal(1, result.Code);
        Assert.Contains("larger than the system allows", result.Errors);
    }

    [LinuxTheory]
    [InlineData(21)]
    [Trait("Size", "Large")]
    public void A_gzip_that_unpacks_past_the_limit_takes_no_memory(int members)
    {
        using var file = new MemoryStream();
        using (var gzip = new GZipStream(file, CompressionLevel.Optimal))
        {
            var block = System.Text.Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("1,2\n", 250_000)));
            Enumerable.Range(0, 100).ToList().ForEach(_ => gzip.Write(block));
        }

        File.WriteAllBytes(
            folder["big.gz"],
            [.. Enumerable.Repeat(file.ToArray(), members).SelectMany(bytes => bytes)]
        );
        Assert.Contains(
            "unpacks to more than 2 GB",
            folder.Bash("DOTNET_GCHeapHardLimit=10000000 $ep fit big.gz --target y").Errors
        );
    }

    private static string Case(string name) => Folder.InRepository($"tests/cases/forms/{name}");

    private static string Rows(string header, Func<int, FormattableString> row) =>
        string.Join(
            '\n',
            Enumerable.Range(0, 40).Select(index => FormattableString.Invariant(row(index))).Prepend(header)
        );
}
