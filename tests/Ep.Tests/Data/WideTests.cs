namespace Ep.Tests.Data;

public class WideTests
{
    [Theory]
    [InlineData(
        "Year,Jan,Feb,Mar,Annual\n2019,1,2,3,2\n2020,4,***,6,5",
        "date",
        "2019-01-01 2019-02-01 2019-03-01 2020-01-01 2020-02-01 2020-03-01"
    )]
    [InlineData(
        "Jahr;Okt;Nov;Dez\n2019;1;2;3\n2020;4;;6",
        "date",
        "2019-10-01 2019-11-01 2019-12-01 2020-10-01 2020-11-01 2020-12-01"
    )]
    [InlineData("Land,1960,1961,1962\nA,1,2,3\nB,4,,6", "year", "1960 1961 1962 1960 1961 1962")]
    [InlineData("Land,X1960,X1970,X1980\nA,1,2,3\nB,4,,6", "year", "1960 1970 1980 1960 1970 1980")]
    [InlineData(
        "Land,2020-01,2020-02,2020-03\nA,1,2,3\nB,4,,6",
        "date",
        "2020-01 2020-02 2020-03 2020-01 2020-02 2020-03"
    )]
    [InlineData("day,a,b,c\n2020-01-01,1,2,3\n2020-01-02,4,,6", "series", "a b c a b c")]
    public void A_wide_table_is_stacked_and_names_the_flag(string text, string label, string labels)
    {
        var table = Wave.Read(text).Stack("v");
        Assert.Equal([1, 2, 3, 4, double.NaN, 6], table.Numbers("v"));
        Assert.Equal(labels.Split(' '), table.Texts(label));
        Assert.DoesNotContain("Annual", table.ColumnNames);
        Assert.Contains("--stack", Assert.Throws<ArgumentException>(() => Wave.Read(text).Select("v")).Message);
    }

    [Fact]
    public void Months_across_the_top_are_one_series_to_forecast()
    {
        using var folder = new Folder();
        var path = Folder.InRepository("tests/cases/forms/wide.csv");
        Assert.Contains("--stack", Folder.Run(["fit", path, "--target", "Jan"]).Errors);
        Assert.Equal(0, Folder.Run(["fit", path, "--stack", "--target", "temp", "--out", folder["m.json"]]).Code);
        var rows = Folder.Run(["predict", folder["m.json"], path, "--stack"]).Rows;
        Assert.Equal(["date", "temp", "mean"], rows[0][..3]);

        // The Decembers that are known lie from 4.0 to 4.6.
        Assert.InRange(double.Parse(rows[48][2], System.Globalization.CultureInfo.InvariantCulture), 3.5, 5.5);
    }

    [Fact]
    public void A_first_row_of_rising_dates_is_data_below_a_header()
    {
        var table = Wave.Read("k,a,b,c\nA,2024-01-01,2024-01-03,2024-01-07\nB,2024-02-01,2024-02-01,2024-02-05");
        Assert.Equal(["k", "a", "b", "c"], table.ColumnNames);
        Assert.Equal(2, table.RowCount);
    }

    [Fact]
    public void The_values_need_a_new_name() =>
        Assert.Contains(
            "new column",
            Assert
                .Throws<ArgumentException>(() => Wave.Read("Land,1960,1961,1962\nA,1,2,3\nB,4,5,6").Stack("land"))
                .Message
        );
}
