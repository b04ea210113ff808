using System.Globalization;
using System.IO.Compression;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;

namespace Ep.Data.Reading;

/// <summary>Reads Office Open XML workbooks. Elements are matched by their local names, so the Strict form reads too.</summary>
internal sealed partial class Xlsx
{
    private readonly ZipArchive archive;
    private readonly Lazy<string[]> strings;
    private readonly Shown[] formats;
    private readonly bool from1904;

    private Xlsx(ZipArchive archive, Dictionary<string, (string Type, string Part)> links, XElement book)
    {
        this.archive = archive;
        string? PartOf(string type) =>
            links.Values.FirstOrDefault(link => link.Type.EndsWith(type, StringComparison.Ordinal)).Part is { } part
            && Find(archive, part) is not null
                ? part
                : null;
        strings = new(() =>
            PartOf("/sharedStrings") is { } part ? [.. Elements(archive, part, "si").Select(Rich)] : []
        );
        var styles = PartOf("/styles") is { } own
            ? Elements(archive, own, "numFmts", "cellXfs").ToLookup(list => list.Name.LocalName)
            : null;
        var codes = (styles?["numFmts"].Elements() ?? []).ToLookup(
            format => Whole(Value(format, "numFmtId")),
            format => Value(format, "formatCode")
        );
        formats =
        [
            .. (styles?["cellXfs"].Elements() ?? [])
                .Select(style => Whole(Value(style, "numFmtId")))
                .Select(id => NumberFormat.Of(id, codes[id].FirstOrDefault())),
        ];
        from1904 = Children(book, "workbookPr").Any(settings => IsTrue(Value(settings, "date1904")));
    }

    public static List<Sheet> Sheets(ZipArchive archive)
    {
        var main = Links(archive, "")
            .Values.FirstOrDefault(link => link.Type.EndsWith("/officeDocument", StringComparison.Ordinal))
            .Part
            ?? "xl/workbook.xml";
        var book = Find(archive, main) is null ? null : Elements(archive, main, "workbook").FirstOrDefault();
        Bytes.Require(book is not null, "it is a zip archive, but not an Excel workbook. Unpack it first.");
        var links = Links(archive, main);
        var reader = new Xlsx(archive, links, book!);
        return
        [
            .. from sheet in Children(book!, "sheets").Elements()
            let part = links[Value(sheet, "id")!].Part
            select new Sheet(
                Value(sheet, "name") ?? "",
                Value(sheet, "state") is null or "visible",
                new(() => reader.Shape(part)),
                reader.Rows(part)
            ),
        ];
    }

    private static ZipArchiveEntry? Find(ZipArchive archive, string part) =>
        archive.GetEntry(part)
        ?? archive.Entries.FirstOrDefault(entry =>
            entry.FullName.Replace('\\', '/').Equals(part, StringComparison.OrdinalIgnoreCase)
        );

    /// <summary>The parts that a part refers to, by their identifiers.</summary>
    private static Dictionary<string, (string Type, string Part)> Links(ZipArchive archive, string part)
    {
        var folder = part[..(part.LastIndexOf('/') + 1)];
        var list = $"{folder}_rels/{part[folder.Length..]}.rels";
        return (Find(archive, list) is null ? [] : Elements(archive, list, "Relationship")).ToDictionary(
            link => Value(link, "Id")!,
            link =>
                (
                    Value(link, "Type") ?? "",
                    Value(link, "Target") is ['/', .. var whole] ? whole : folder + Value(link, "Target")
                )
        );
    }

    /// <summary>The elements with these names, one at a time, so that a large part is never held whole.</summary>
    private static IEnumerable<XElement> Elements(ZipArchive archive, string part, params string[] names)
    {
        using var reader = Open(archive, part);
        while (!reader.EOF)
        {
            if (reader.NodeType == XmlNodeType.Element && names.Contains(reader.LocalName))
            {
                yield return (XElement)XNode.ReadFrom(reader);
            }
            else
            {
                reader.Read();
            }
        }
    }

    private static XmlReader Open(ZipArchive archive, string part) =>
        XmlReader.Create(
            (Find(archive, part) ?? throw new FileNotFoundException(part)).Open(),
            new() { CloseInput = true, CheckCharacters = false }
        );

    private static IEnumerable<XElement> Children(XElement parent, string name) =>
        parent.Elements().Where(child => child.Name.LocalName == name);

    private static string? Value(XElement element, string name) =>
        element
            .Attributes()
            .FirstOrDefault(attribute => attribute.Name.LocalName == name && !attribute.IsNamespaceDeclaration)
            ?.Value;

    private static bool IsTrue(string? text) => text?.Trim() is "1" or "true";

    private static int Whole(string? text) => int.Parse(text ?? "0", CultureInfo.InvariantCulture);

    /// <summary>The column of a reference such as AB12, from 0.</summary>
    private static int ColumnOf(string reference) =>
        reference
            .TakeWhile(char.IsAsciiLetter)
            .Take(4)
            .Aggregate(0, (column, letter) => (26 * column) + char.ToUpperInvariant(letter) - 'A' + 1) - 1;

    private static int LineOf(string reference) => Whole(string.Concat(reference.SkipWhile(char.IsAsciiLetter)));

    /// <summary>A string's runs, without any guide to how it is pronounced.</summary>
    private static string Rich(XElement text) =>
        Escape()
            .Replace(
                string.Concat(
                    Children(text, "r").Prepend(text).SelectMany(run => Children(run, "t")).Select(part => part.Value)
                ),
                code => $"{(char)Convert.ToInt32(code.Groups[1].Value, 16)}"
            )
            .Trim();

    [GeneratedRegex("_x([0-9A-Fa-f]{4})_")]
    private static partial Regex Escape();

    /// <summary>Merged cells are listed after the rows, and the size that a sheet states is often wrong.</summary>
    private (int, Merge[]) Shape(string part)
    {
        var (width, column, merges) = (0, 0, new List<Merge>());
        using var reader = Open(archive, part);
        while (reader.Read())
        {
            switch (reader.NodeType == XmlNodeType.Element ? reader.LocalName : null)
            {
                case "row":
                    column = -1;
                    break;
                case "c":
                    column = reader.GetAttribute("r") is { } reference ? ColumnOf(reference) : column + 1;
                    width = reader.IsEmptyElement ? width : Math.Max(width, column + 1);
                    break;
                case "mergeCell"
                    when reader.GetAttribute("ref")?.Split(':') is [var first, var last] && ColumnOf(first) >= 0:
                    merges.Add(new(ColumnOf(first), LineOf(first), LineOf(last)));
                    break;
                default:
                    break;
            }
        }

        return (width, [.. merges]);
    }

    private IEnumerable<(int, string[], bool)> Rows(string part)
    {
        var line = 0;
        foreach (var row in Elements(archive, part, "row"))
        {
            line = Value(row, "r") is { } number ? Whole(number) : line + 1;
            var (cells, column) = (new List<string>(), -1);
            foreach (var cell in Children(row, "c"))
            {
                column = Value(cell, "r") is { } reference ? ColumnOf(reference) : column + 1;
                if (cell.HasElements)
                {
                    cells.AddRange(Enumerable.Repeat("", Math.Max(0, column + 1 - cells.Count)));
                    cells[column] = Show(cell);
                }
            }

            yield return (line, [.. cells], IsTrue(Value(row, "hidden")));
        }
    }

    private string Show(XElement cell) =>
        (Value(cell, "t"), Children(cell, "v").FirstOrDefault()?.Value.Trim()) switch
        {
            ("inlineStr", var plain) => Children(cell, "is").Select(Rich).FirstOrDefault() ?? plain ?? "",
            ("str", { } text) => text,
            (_, null or "") => Children(cell, "f").Any() ? Sheet.Unsaved : "",
            ("s", var index) => strings.Value[Whole(index)],
            ("b", var flag) => IsTrue(flag) ? "TRUE" : "FALSE",
            ("e", _) => "",
            ("d", (['P', ..] or ['-', 'P', ..]) and var span) => Sheet.Duration(XmlConvert.ToTimeSpan(span)),
            ("d", var date) => date.TrimStart('T')
                .Replace("1899-12-31T", "", StringComparison.Ordinal)
                .Replace("1899-12-30T", "", StringComparison.Ordinal),
            (_, var number) => double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                ? NumberFormat.Show(value, formats.ElementAtOrDefault(Whole(Value(cell, "s"))), from1904)
                : number,
        };
}
