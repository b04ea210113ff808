using Ep.Data;

namespace Ep.Tests.Cli;

/// <summary>Sums over periods, before a fit and after it.</summary>
public sealed class PlanningTests : IDisposable
{
    private readonly Folder folder = new();

    [Fact]
    public void Order_lines_become_units_in_a_day()
    {
        string[] command =
        [
            "forecast",
            Folder.InRepository("tests/cases/exports/orders.csv"),
            "--target",
            "Lineitem quantity",
            "--ahead",
            "14",
        ];
        Assert.Equal(15, Folder.Succeed([.. command, "--per", "day"]).Numbers("mean").Average(), 2.0);
        Assert.Contains(
            "--per day",
            Folder.Succeed([.. command, "--inputs", "Created at"]).Errors,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Empty_periods_are_zero_and_days_are_local()
    {
        var events =
            "at,item,y\n2024-01-01 23:30 -0500,a,1\n2024-01-01 08:00 -0500,a,2\n2024-01-03 09:00 -0500,b,4\n2024-01-04 09:00 -0500,a,8\n2024-01-09 09:00 -0500,a,";
        var summed =
            "at,item,y\n"
            + string.Concat(new[] { 3, 0, 0, 8, 0, 0, 0, 0, 0 }.Select((y, day) => $"2024-01-0{day + 1},a,{y}\n"))
            + string.Concat(new[] { 4, 0, 0, 0, 0, 0, 0 }.Select((y, day) => $"2024-01-0{day + 3},b,{y}\n"));
        string[] flags = ["--target", "y", "--by", "item", "--ahead", "2"];
        Assert.Equal(
            Folder.Succeed(["forecast", folder.Write("summed.csv", summed), .. flags]).Output,
            Folder.Succeed(["forecast", folder.Write("events.csv", events), "--per", "day", .. flags]).Output
        );
    }

    [Theory]
    [InlineData("quarter", new[] { 2.0, 3, 3, 3, 3 })]
    [InlineData("year", new[] { 11.0, 3 })]
    public void Totals_follow_the_calendar(string period, double[] rows)
    {
        var months = Enumerable
            .Range(0, 37)
            .Select(month => $"{new DateOnly(2021, 1, 1).AddMonths(month):O},{100 + (month * 7 % 5)}.5");
        var path = folder.Write("months.csv", string.Join('\n', months.Prepend("date,y")));
        string[] command = ["forecast", path, "--target", "y", "--ahead", "14"];
        var (totals, means) = (
            Folder.Succeed([.. command, "--total", period]),
            Folder.Succeed(command).Numbers("mean")
        );
        Assert.Equal(rows, totals.Numbers("rows"));
        Assert.Equal(means[..(int)rows[0]].Sum(), totals.Numbers("mean")[0], 1e-6);
        Assert.StartsWith(
            "2024-02-01: ",
            $"{Table.Load(path).Select("y").Fit().Forecast(1)[0]}",
            StringComparison.Ordinal
        );
    }

    public void Dispose() => folder.Dispose();
}
