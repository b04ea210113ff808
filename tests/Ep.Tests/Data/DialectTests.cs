using System.Globalization;
using System.Text;
using ClosedXML.Excel;
using Ep.Data;
using FsCheck.Xunit;

namespace Ep.Tests.Data;

public class DialectTests
{
    private const string Clean = "x,y\n1.5,-2\n1234.25,4\n0.125,6\n";

    static DialectTests() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    [Theory]
    [InlineData(Clean)]
    [InlineData("x;y\r\n1,5;-2\r\n1.234,25;4\r\n0,125;6")]
    [InlineData("x\ty\r1.5\t-2\r1,234.25\t4\r.125\t6\r")]
    [InlineData("x|y\n1.5|−2\n1'234.25|+4\n1.25e-1|6.\n")]
    [InlineData("      x    y\n-------  ---\n    1.5   -2\n1234.25    4\n  0.125    6\n")]
    [InlineData("x y\n1,5 -2\n1234,25 4\n0,125 6\n")]
    [InlineData("site name  x  y\nnorth end  1.5  -2\nsouth end  1234.25  4\nmiddle  0.125  6\n")]
    [InlineData("\"x\",\"y\"\n\"1,5\",\"-2\"\n\"1\u00A0234,25\",\"4\"\n\"0,125\",\"6\"\n")]
    [InlineData("sep=;\nx;y\n1.5;-2\n1234.25;4\n0.125;6\n")]
    [InlineData("Results, March\nOperator,Unknown\n\n X , Y \n1.5, -2\n\n,\n1234.25, 4\n0.125, 6\n\n")]
    [InlineData("Results;;\n;;\nx;y;\n1,5;-2;\n1234,25;4;\n0,125;6;\n")]
    [InlineData("# a 5\" gauge, \"new\nx,y\n1.5,-2\n#9,9\n// later\n1234.25,4\n0.125,6\n")]
    [InlineData("# x y\n1.5 -2\n1234.25 4\n0.125 6\n")]
    [InlineData("x,y\n[m],[kg]\n1.5,-2\n1234.25,4\n0.125,6\n")]
    [InlineData("id,x,y\n#1,1.5,-2\n#2,1234.25,4\n#3,0.125,6\nTotal,1235.875,8\n")]
    [InlineData(",x,y,note\n0,1.5,-2,\"a\n# b, \"\"c\"\"\"\n1,1234.25,4,5\" pipe\n2,0.125,6,a;b\n")]
    [InlineData("x,y\n150%,($2)\n123425%,$4\n12.5%,$6\n")]
    public void Every_form_reads_like_the_clean_file(string text) => AssertClean(Wave.Read(text));

    [Theory]
    [InlineData("utf-8", true, "Größe µ")]
    [InlineData("utf-8", false, "温度")]
    [InlineData("utf-16", true, "温度")]
    [InlineData("utf-16", false, "Größe")]
    [InlineData("utf-16BE", false, "Größe")]
    [InlineData("utf-32", true, "Größe")]
    [InlineData("windows-1252", false, "Größe (°C) €")]
    [InlineData("windows-1251", false, "Температура воздуха")]
    public void Encodings_are_detected(string name, bool mark, string column)
    {
        var encoding = Encoding.GetEncoding(name);
        var table = Table.Read(
            new MemoryStream([
                .. mark ? encoding.GetPreamble() : [],
                .. encoding.GetBytes($"{column},x,y\n1,1.5,-2\n2,1234.25,4\n3,0.125,6\n"),
            ])
        );
        AssertClean(table);
        Assert.Equal(column, table.ColumnNames[0]);
    }

    [Theory]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    [InlineData("ar-SA")]
    public void The_machine_locale_does_not_matter(string name)
    {
        var before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = new(name);
            AssertClean(Wave.Read(Clean));
            Assert.Equal([19813], Wave.Read("TIME\n31 MARCH 2024\n").Numbers("time"));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Options_override_each_guess()
    {
        Assert.Equal([1234], Wave.Read("x,y\n1.234,1\n", new() { DecimalComma = true }).Numbers("x"));
        Assert.Equal([2], Wave.Read("x:y\n1:2\n", new() { Delimiter = ':' }).Numbers("y"));
        Assert.Equal([4], Wave.Read("1,2\n3,4\n", new() { HeaderLine = 1 }).Numbers("2"));
        Assert.Equal([2, 4], Wave.Read("1,2\n3,4\n").Numbers("column2"));
        Assert.Equal([2], Wave.Read("x,y\n% no\n1,2\n", new() { Comment = "%" }).Numbers("y"));
        Assert.Equal(["# a"], Wave.Read("x,y\n# a,2\n", new() { Comment = "" }).Texts("x"));
        Assert.Equal(
            ["čas"],
            Table
                .Read(new MemoryStream(Encoding.GetEncoding(1250).GetBytes("čas\n1\n")), new() { Encoding = "cp1250" })
                .ColumnNames
        );
    }

    [Theory]
    [InlineData("x,y\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells")]
    [InlineData("x,y\n1,2\n3,4\n5\n", "line 4 has 1 cell")]
    [InlineData("x,y\n1,5,2,5\n3,5,4,5\n", "line 2 has 4 cells")]
    [InlineData("x,y\n1,2\n\"3,4\n5,6\n", "line 3 has a quoted cell")]
    [InlineData("x;y\n1.234;2\n5.678;3\n", "line 2, column 'x': '1.234' could have a decimal mark")]
    [InlineData("x;y\n1,5;2\n2.5;3\n", "line 3, column 'x': '2.5' and '1,5' on line 2 have different decimal marks")]
    [InlineData("x,y\n\n1,2\n2,3\noops,4\n", "line 5, column 'x': 'oops' is not a number")]
    [InlineData("x,y\noops,2\n2,3\n3,4\n", "line 2, column 'x': 'oops' is not a number")]
    [InlineData("x,y\n1,2\n-inf,3\n", "line 3, column 'x': '-inf' is infinite")]
    [InlineData("x,y\n5%,2\n5,3\n", "percent sign")]
    [InlineData("x,x,y\n1,2,3\n", "both called 'x'")]
    [InlineData("x,y\n", "no data rows")]
    [InlineData("\n\n", "empty")]
    public void What_cannot_be_read_names_the_cause_and_the_place(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => Wave.Read(text).Select("y")).Message);

    [Fact]
    public void Limits_are_enforced()
    {
        What_cannot_be_read_names_the_cause_and_the_place(
            string.Join(',', Enumerable.Repeat('1', 16_385)),
            "more than 16384 columns"
        );
        What_cannot_be_read_names_the_cause_and_the_place(new string('1', 17_000_000), "longer than 16 MB");
    }

    [Fact]
    public void A_workbook_is_read_with_its_dates_and_errors()
    {
        var table = Table.Read(new MemoryStream(Workbook()));
        AssertClean(table);
        Assert.Equal([19813.5, 19814, double.NaN], table.Numbers("when"));
        Assert.Equal(
            [1.234],
            Table.Read(new MemoryStream(Workbook()), new() { Sheet = "second", DecimalComma = true }).Numbers("z")
        );
        Assert.Contains(
            "'First', 'Second'",
            Assert
                .Throws<InvalidDataException>(() => Table.Read(new MemoryStream(Workbook()), new() { Sheet = "third" }))
                .Message
        );
    }

    [Property(MaxTest = 1500)]
    public void Damaged_text_gives_a_table_or_a_clear_error(int seed) =>
        Survives(
            "sep=;\n# note\nid;day;site;x;y\nA1;31/01/2024 10:00;north;1,5;2\nA2;01/02/2024 11:30;\"so;uth\";1.234,5;NA\nA3;02/02/2024 12:00;north;3;4\n"u8.ToArray()[
                (seed % 2 == 0 ? 0 : 6)..
            ],
            seed
        );

    [Property(MaxTest = 60)]
    public void A_damaged_workbook_gives_a_table_or_a_clear_error(int seed) => Survives(Workbook(), seed);

    private static void Survives(byte[] file, int seed) =>
        Damage.IsSurvived(() =>
            Assert.True(Table.Read(new MemoryStream(Damage.To(file, seed))).Select("y").RowCount > 0)
        );

    private static void AssertClean(Table table)
    {
        Assert.Equal([1.5, 1234.25, 0.125], table.Numbers("x"));
        Assert.Equal([-2, 4, 6], table.Numbers("y"));
    }

    private static byte[] Workbook()
    {
        using var book = new XLWorkbook();
        var sheet = book.AddWorksheet("First");
        sheet.Cell("A1").Value = "A title";
        sheet
            .Cell("A3")
            .InsertData(
                new object[][]
                {
                    ["x", "y", "when"],
                    [1.5, -2, new DateTime(2024, 3, 31, 12, 0, 0)],
                    [1234.25, "4", new DateTime(2024, 4, 1)],
                    [0.125, 6, XLError.NoValueAvailable],
                }
            );
        book.AddWorksheet("Second").Cell("A1").InsertData(new object[][] { ["z"], [1.234] });
        using var stream = new MemoryStream();
        book.SaveAs(stream);
        return stream.ToArray();
    }
}
