using System.IO.Compression;
using Ep.Data;

namespace Ep.Tests.Data;

/// <summary>Workbooks written as XML by hand, from ECMA-376, since no library writes the unusual forms.</summary>
public class WorkbookTests
{
    private const string Transitional = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Strict = "http://purl.oclc.org/ooxml/spreadsheetml/main";

    [Theory]
    [InlineData("<v>-0.25</v>", 46, "0", -0.25)]
    [InlineData("<v>0.25</v>", 20, "1", 0.25)]
    [InlineData("<v>1</v>", 20, "0", 1)]
    [InlineData("<v>45382</v>", 14, "false", 19813)]
    [InlineData("<v>43920</v>", 14, "true", 19813)]
    [InlineData("<v>45382</v>", 31, "0", 19813)]
    [InlineData("<v>45382</v>", 57, "0", 19813)]
    public void Dates_and_times_follow_their_format(string cell, int format, string from1904, double days) =>
        Assert.Equal([days], Read([$"<c s='1'>{cell}</c>"], format, from1904).Numbers("x"));

    [Fact]
    public void Booleans_may_be_words() =>
        Assert.Equal(
            ["TRUE", "FALSE", "TRUE"],
            Read(["<c t='b'><v>true</v></c>", "<c t='b'><v>false</v></c>", "<c t='b'><v>1</v></c>"]).Texts("x")
        );

    [Fact]
    public void The_strict_form_is_read() =>
        Assert.Equal([19813.25], Read(["<c t='d'><v>2024-03-31T06:00:00</v></c>"], space: Strict).Numbers("x"));

    [Fact]
    public void A_number_keeps_its_digits_as_a_category() =>
        Assert.Equal(["0.125", "2"], Read(["<c><v>0.125</v></c>", "<c><v>2</v></c>"]).Texts("x"));

    [Theory]
    [InlineData("<c t='inlineStr'><is><t>1,250</t></is></c>", "--decimal")]
    [InlineData("<c><f>A2+1</f></c>", "a formula with no saved value")]
    public void A_doubtful_cell_is_refused(string cell, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InvalidDataException>(() =>
                    Read(["<c><v>1.5</v></c>", "<c><v>1.75</v></c>", cell]).Select("y", "x")
                )
                .Message
        );

    [Fact]
    public void Hidden_rows_get_a_note() =>
        Assert.Contains(
            "hides 2 rows",
            Assert.Single(Read(["<c><v>1</v></c>", "<c><v>2</v></c>"], row: "hidden='1'").Notices)
        );

    [Theory]
    [InlineData("xl/workbook.bin", ".xlsb")]
    [InlineData("content.xml", ".ods")]
    [InlineData("data.csv", "zip archive")]
    public void Other_archives_are_named(string part, string kind) =>
        Assert.Contains(kind, Assert.Throws<InvalidDataException>(() => Zip((part, "x"))).Message);

    [Fact]
    public void The_sheet_with_the_data_is_preferred_to_one_of_notes()
    {
        static string Sheet(IEnumerable<string> rows) =>
            $"<worksheet xmlns='{Transitional}'><sheetData>{string.Concat(rows.Select(row => $"<row>{string.Concat(row.Split(',').Select(Cell))}</row>"))}</sheetData></worksheet>";
        static string Cell(string text) =>
            char.IsDigit(text[0]) ? $"<c><v>{text}</v></c>" : $"<c t='inlineStr'><is><t>{text}</t></is></c>";
        var table = Zip(
            (
                "xl/workbook.xml",
                $"<workbook xmlns='{Transitional}' xmlns:r='r'><sheets><sheet name='About' r:id='a'/><sheet name='Runs' r:id='b'/></sheets></workbook>"
            ),
            (
                "xl/_rels/workbook.xml.rels",
                "<Relationships><Relationship Id='a' Type='/worksheet' Target='a.xml'/><Relationship Id='b' Type='/worksheet' Target='b.xml'/></Relationships>"
            ),
            ("xl/a.xml", Sheet(["column,meaning,since", "x,load,2019", "y,strain,2020", "z,unused,2021"])),
            ("xl/b.xml", Sheet(Enumerable.Range(0, 20).Select(row => $"{row},{2 * row}").Prepend("x,y")))
        );
        Assert.Equal(("x|y", 20), (string.Join('|', table.ColumnNames), table.RowCount));
    }

    private static Table Read(
        string[] cells,
        int format = 0,
        string from1904 = "0",
        string space = Transitional,
        string row = ""
    )
    {
        static string Word(string text) => $"<c t='inlineStr'><is><t>{text}</t></is></c>";
        var rows = string.Concat(cells.Select((cell, index) => $"<row {row}>{cell}<c><v>{index}</v></c></row>"));
        return Zip(
            (
                "xl/workbook.xml",
                $"<workbook xmlns='{space}' xmlns:r='r'><workbookPr date1904='{from1904}'/><sheets><sheet name='Data' r:id='a'/></sheets></workbook>"
            ),
            (
                "xl/_rels/workbook.xml.rels",
                "<Relationships><Relationship Id='a' Type='/worksheet' Target='sheet.xml'/><Relationship Id='b' Type='/styles' Target='styles.xml'/></Relationships>"
            ),
            (
                "xl/styles.xml",
                $"<styleSheet xmlns='{space}'><cellXfs><xf numFmtId='0'/><xf numFmtId='{format}'/></cellXfs></styleSheet>"
            ),
            (
                "xl/sheet.xml",
                $"<worksheet xmlns='{space}'><sheetData><row>{Word("x")}{Word("y")}</row>{rows}</sheetData></worksheet>"
            )
        );
    }

    private static Table Zip(params (string Name, string Text)[] parts)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var (name, text) in parts)
            {
                using var writer = new StreamWriter(archive.CreateEntry(name).Open());
                writer.Write(text);
            }
        }

        bytes.Position = 0;
        return Table.Read(bytes);
    }
}
