using System.Globalization;
using ExcelDataReader;

namespace Ep.Data.Reading;

/// <summary>Reads the workbooks of Excel 97 to 2003.</summary>
internal static class Xls
{
    public static List<Sheet> Sheets(ArraySegment<byte> bytes)
    {
        using var reader = ExcelReaderFactory.CreateReader(Bytes.Open(bytes));
        var sheets = new List<Sheet>();
        do
        {
            Merge[] merges =
            [
                .. (reader.MergeCells ?? []).Select(range => new Merge(
                    range.FromColumn,
                    range.FromRow + 1,
                    range.ToRow + 1
                )),
            ];
            sheets.Add(
                new(
                    reader.Name ?? "",
                    reader.VisibleState == "visible",
                    new((reader.FieldCount, merges)),
                    Rows(bytes, sheets.Count)
                )
            );
        } while (reader.NextResult());
        return sheets;
    }

    private static IEnumerable<(int, string[], bool)> Rows(ArraySegment<byte> bytes, int sheet)
    {
        using var reader = ExcelReaderFactory.CreateReader(Bytes.Open(bytes));
        for (; sheet > 0; sheet--)
        {
            reader.NextResult();
        }

        for (var line = 1; reader.Read(); line++)
        {
            yield return (
                line,
                [.. Enumerable.Range(0, reader.FieldCount).Select(column => Show(reader, column))],
                reader.RowHeight == 0
            );
        }
    }

    private static string Show(IExcelDataReader reader, int column)
    {
        var format = NumberFormat.Of(reader.GetNumberFormatIndex(column), reader.GetNumberFormatString(column));
        return reader.GetValue(column) switch
        {
            null => "",
            double number => NumberFormat.Show(number, format, from1904: false),
            int number => NumberFormat.Show(number, format, from1904: false),

            // Excel counts from the end of 1899 or from 1904, so a date there is a time alone.
            DateTime { Year: < 1900 } time => Sheet.Duration(time.TimeOfDay),
            DateTime { Year: 1900 or 1904 } time when format == Shown.Time => Sheet.Duration(
                time - (time.Year == 1900 ? new DateTime(1899, 12, 31) : new(1904, 1, 1))
            ),
            DateTime date => Sheet.Date(date),
            TimeSpan span => Sheet.Duration(span),
            bool flag => flag ? "TRUE" : "FALSE",
            var other => Convert.ToString(other, CultureInfo.InvariantCulture)!.Trim(),
        };
    }
}
