using Ep.Data;

namespace Ep.Tests.Data;

/// <summary>Tables as other programs export them.</summary>
public sealed class ExportTests : IDisposable
{
    private readonly Folder folder = new();

    [Fact]
    public void Wide_differences_in_Parquet_are_decoded()
    {
        var (found, right) = (Table.Load(Case("wide-deltas.parquet")), Table.Load(Case("wide-deltas.csv")));
        Assert.All(right.ColumnNames, name => Assert.Equal(right.Numbers(name), found.Numbers(name)));
    }

    [Theory]
    [InlineData("pandas-months.json", "y", "date", "milliseconds since 1970")]
    [InlineData("grafana-epoch.csv", "Used", "1700003640000", "milliseconds since 1970")]
    [InlineData("grafana-units.csv", "Used", "2024-01-08 09:20", "numbers in GiB")]
    [InlineData("three-headers.csv", "Close", "2022-06-20", "goes on to line 3")]
    [InlineData("eurostat.csv", "Northland", "2023-12-01", "remark")]
    [InlineData("year-week.csv", "y", "202119", "ISO weeks")]
    [InlineData("fiscal-years.csv", "y", "2012-13", "two calendar years")]
    [InlineData("ordinal-days.csv", "y", "2024-030", "days of the year")]
    [InlineData("stata-months.csv", "y", "2019-01-01", "")]
    public void An_export_is_forecast_from_its_next_step(string name, string target, string next, string note)
    {
        var found = Folder.Succeed("forecast", Case(name), "--target", target, "--ahead", "1");
        Assert.Contains(next, found.Output, StringComparison.Ordinal);
        Assert.Contains(note, found.Errors, StringComparison.Ordinal);
        Assert.Single(found.Numbers("mean"));
    }

    [Fact]
    public void A_constant_date_is_not_the_time() =>
        Assert.Equal("spike", Folder.Succeed("clean", Case("influx.csv"), "--target", "_value").Texts("flag")[65]);

    [Fact]
    public void Units_of_one_kind_are_converted_in_training_and_in_prediction()
    {
        var path = folder.Write("u.csv", "size,y\n1 GiB,1\n512 MiB,0.5\n2 GiB,2\n3 GiB,3\n256 MiB,0.25\n4GiB,4");
        Assert.Equal([1, 0.5, 2, 3, 0.25, 4], Table.Load(path).Numbers("size"));
        Folder.Succeed("fit", path, "--target", "y", "--out", folder["m.json"]);
        Assert.Equal(
            1.5,
            Folder.Succeed("predict", folder["m.json"], folder.Write("q.csv", "size\n1536 MiB")).Numbers("mean")[0],
            0.05
        );
        Assert.Equal(2, Folder.Run(["predict", folder["m.json"], folder.Write("q.csv", "size\n3 kg")]).Code);
    }

    [Theory]
    [InlineData("reading", 1_700_000_000L, 3600L, true)]
    [InlineData("created_at", 600_000_000_000_000L, 77_777_777L, true)]
    [InlineData("account", 1_700_000_000L, 1L, false)]
    [InlineData("population", 1_300_000_000L, 7_654_321L, false)]
    [InlineData("elapsed time", 1_700_000_000L, 1_234L, false)]
    public void Large_numbers_are_times_only_if_their_name_or_steps_say_so(
        string name,
        long first,
        long step,
        bool isTime
    )
    {
        var table = Table.Load(
            folder.Write(
                "e.csv",
                string.Join(
                    '\n',
                    [$"{name},y", .. Enumerable.Range(0, 20).Select(row => $"{first + (row * step)},{row % 3}.5")]
                )
            )
        );
        Assert.Equal(
            isTime,
            table.Select("y").Notices.Any(note => note.Contains("since 1970", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,", "Date|Close A|Close B|Open A|Open B")]
    [InlineData(",North,,South,\nday,low,high,low,high", "day|North low|North high|South low|South high")]
    [InlineData("day,a,b,c,d\n,kg,kg,m,m", "day|a|b|c|d")]
    public void The_rows_of_a_header_are_joined(string header, string names)
    {
        var table = Table.Load(
            folder.Write("h.csv", $"{header}\n2024-01-01,1,2,3,4\n2024-01-02,5,:,7,8\n2024-01-03,5,6,7,8")
        );
        Assert.Equal((names, 3), (string.Join('|', table.ColumnNames), table.RowCount));
    }

    [Fact]
    public void A_forecast_starts_after_the_newest_row_though_an_input_is_empty_there()
    {
        var rows = Enumerable
            .Range(1, 28)
            .Select(day => $"2024-02-{day:00},{(day == 28 ? "" : day < 9 ? "1" : "2")},{day % 5}.5");
        var found = Folder.Succeed(
            "forecast",
            folder.Write("f.csv", string.Join('\n', ["date,price,y", .. rows])),
            "--target",
            "y",
            "--ahead",
            "1"
        );
        Assert.Equal(["2024-02-29"], found.Texts("date"));
    }

    public void Dispose() => folder.Dispose();

    private static string Case(string name) => Folder.InRepository($"tests/cases/exports/{name}");
}
