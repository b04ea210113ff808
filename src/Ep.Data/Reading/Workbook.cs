using System.Globalization;
using System.IO.Compression;
using ExcelDataReader;

namespace Ep.Data.Reading;

/// <summary>Reads one sheet of an Excel workbook as records.</summary>
internal static class Workbook
{
    /// <summary>The records that are not blank. A line number is the sheet's row number.</summary>
    public static IEnumerable<Record> Records(ArraySegment<byte> bytes, TableOptions options, List<string> notices)
    {
        using var reader = Guarded(() => Open(bytes, options.Sheet, notices));
        for (var line = 1; Guarded(reader.Read); line++)
        {
            Bytes.Require(
                (long)line * reader.FieldCount <= Limits.Cells,
                "the sheet has more than 500 million cells, the limit for a table."
            );
            var cells = Guarded(() =>
                Enumerable
                    .Range(0, reader.FieldCount)
                    .Select(column => Show(reader, column, options.DecimalComma is true))
                    .ToArray()
            );
            if (new Record(line, cells) is { IsBlank: false } record)
            {
                yield return record with
                {
                    Remark = Record.Classify(cells[0], options.Comment),
                };
            }
        }
    }

    private static IExcelDataReader Open(ArraySegment<byte> bytes, string? sheet, List<string> notices)
    {
        if (Bytes.IsZip(bytes))
        {
            using var archive = new ZipArchive(Bytes.Open(bytes));
            Bytes.Require(
                archive.Entries.Sum(entry => (double)entry.Length) <= Limits.Bytes,
                "it unpacks to more than 2 GB, the limit for a table."
            );
        }

        var reader = ExcelReaderFactory.CreateReader(Bytes.Open(bytes));
        var sheets = new List<(string Name, bool Usable)>();
        do
        {
            sheets.Add((reader.Name, reader.RowCount > 0 && reader.FieldCount > 0 && reader.VisibleState == "visible"));
        } while (reader.NextResult());

        var index = sheets.FindIndex(entry =>
            sheet is null ? entry.Usable : sheet.Trim().Equals(entry.Name?.Trim(), StringComparison.OrdinalIgnoreCase)
        );
        Bytes.Require(
            index >= 0,
            $"it has no sheet {(sheet is null ? "with cells" : $"'{sheet}'")}. Its sheets are {Wording.List(sheets.Select(entry => entry.Name ?? ""))}."
        );
        if (sheet is null && sheets.Count(entry => entry.Usable) > 1)
        {
            notices.Add(
                $"The workbook has several sheets, and {Wording.Quote(sheets[index].Name)} was read. Name another with --sheet."
            );
        }

        reader.Reset();
        for (; index > 0; index--)
        {
            reader.NextResult();
        }

        Bytes.Require(
            reader.FieldCount <= Limits.Columns && reader.RowCount <= 1 << 20,
            "the sheet has more rows or columns than Excel allows."
        );
        return reader;
    }

    private static string Show(IExcelDataReader reader, int column, bool decimalComma) =>
        reader.GetValue(column) switch
        {
            null => "",
            double number => Unmistakable(number.ToString("R", CultureInfo.InvariantCulture))
                .Replace('.', decimalComma ? ',' : '.'),

            // Excel counts from the end of 1899, so a date in that year is a time of day alone.
            DateTime date => date.ToString(
                date.Year < 1900 ? "HH:mm:ss.FFF"
                    : date.TimeOfDay == default ? "yyyy-MM-dd"
                    : "yyyy-MM-dd HH:mm:ss.FFF",
                CultureInfo.InvariantCulture
            ),
            TimeSpan span => string.Create(
                CultureInfo.InvariantCulture,
                $"{(int)span.TotalHours}:{span:mm\\:ss\\.fff}"
            ),
            bool flag => flag ? "TRUE" : "FALSE",
            var other => Convert.ToString(other, CultureInfo.InvariantCulture)!.Trim(),
        };

    /// <summary>Three decimals could be taken for a group of thousands, and four cannot.</summary>
    private static string Unmistakable(string number) =>
        number is [.., '.', _, _, >= '0' and <= '9'] ? $"{number}0" : number;

    /// <summary>The workbook library throws many kinds of exception on a damaged file.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is not InvalidDataException || error.Source != typeof(Workbook).Assembly.GetName().Name)
        {
            throw new InvalidDataException("it is damaged, protected by a password, or not an Excel workbook.", error);
        }
    }
}
