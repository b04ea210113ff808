using System.Text;
using Ep.Data;

namespace Ep.Tests.Data;

/// <summary>Each form of file gives what the same numbers give in plain CSV, or a message that names the cause.</summary>
public class FormatTests
{
    private static readonly string[] Names = ["depth", "flow", "level"];

    [Theory]
    [InlineData("r-table.txt")]
    [InlineData("logger.dat")]
    [InlineData("geo-eas.dat")]
    [InlineData("weka.arff")]
    [InlineData("missing-marks.csv")]
    [InlineData("footnotes.txt")]
    [InlineData("cover-sheet.xlsx")]
    public void A_file_has_the_rows_of_the_clean_one(string name)
    {
        Assert.Equal(Complete(Load("clean.csv")), Complete(Load(name)));
        Assert.Equal(["depth", "flow"], Load(name).Select("level").InputNames.Except(["TIMESTAMP", "BattV"]));
    }

    [Theory]
    [InlineData("sites-merged.xlsx")]
    [InlineData("sites-as-typed.csv")]
    public void Sites_are_the_same_however_they_were_typed(string name)
    {
        var (expected, found) = (Load("sites.csv").Select("level"), Load(name).Select("level"));
        Assert.Equal(expected.InputNames, found.InputNames);
        Assert.Equal(expected.Fit().LogMarginalLikelihood, found.Fit().LogMarginalLikelihood);
    }

    [Theory]
    [InlineData("wrapped-header.txt", "the header on line 3 has no name over column 4")]
    [InlineData("inch-marks.csv", "line 5 opens a quote")]
    public void A_doubtful_file_is_refused(string name, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => Load(name)).Message);

    [Theory]
    [InlineData("site,y\na,1\nb,2\nc,6\nTotal,9\nAverage,3\n")]
    [InlineData("site,y\na,1\nb,2\nc,6\nTotal,9\nSource: the council\n")]
    [InlineData("site,y\na,1\nb,2\nc,6\nMean,3\n")]
    [InlineData("site,y\na,1\nb,2\nSubtotal,3\nc,6\nMean,3\nSD,2.6\n\nNote: estimates,\n")]
    [InlineData("date,y\n,degC\n2024-01-01,1\n2024-01-02,2\n2024-01-03,6\n")]
    [InlineData("x,y\n１,１\n２,２.０\n３,６\n")]
    [InlineData("x,y\n1,\"R$ 1.00\"\n2,R$ 2.00\n3,R$ 6.00\n")]
    public void Only_the_data_is_read(string text) => Assert.Equal([1, 2, 6], Wave.Read(text).Numbers("y"));

    [Fact]
    public void A_name_that_looks_like_a_summary_is_data() =>
        Assert.Equal(3, Wave.Read("name,y\nAnn,1\nBob,2\nMax,6\n").RowCount);

    [Fact]
    public void Accounts_are_numbers() =>
        Assert.Equal([1.5, -2.5, 0], Wave.Read("x,y\n1,$1.50\n2,$(2.50)\n3,$-\n").Numbers("y"));

    [Theory]
    [InlineData("# of rooms,y\n1,2\n2,3\n")]
    [InlineData("y,# of rooms\n2,1\n3,2\n")]
    public void A_name_may_start_with_a_number_sign(string text) =>
        Assert.Equal(["# of rooms"], Wave.Read(text).Select("y").InputNames);

    [Theory]
    [InlineData(932, "温度")]
    [InlineData(936, "温度")]
    [InlineData(1253, "Βάθος")]
    public void A_garbled_name_points_at_the_encoding(int page, string name)
    {
        var bytes = CodePagesEncodingProvider.Instance.GetEncoding(page)!.GetBytes($"x,{name}\n1,2\n3,4\n");
        Assert.Contains(
            "--encoding",
            Assert.Throws<ArgumentException>(() => Table.Read(new MemoryStream(bytes)).Numbers($"{name}2")).Message
        );
        Assert.Equal([2, 4], Table.Read(new MemoryStream(bytes), new() { Encoding = $"{page}" }).Numbers(name));
    }

    private static Table Load(string name) => Table.Load(Folder.InRepository($"tests/cases/files/{name}"));

    private static IEnumerable<(double, double, double)> Complete(Table table) =>
        table
            .Numbers(Names[0])
            .Zip(table.Numbers(Names[1]), table.Numbers(Names[2]))
            .Where(row => !double.IsNaN(row.First + row.Second + row.Third));
}
