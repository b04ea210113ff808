using System.Text.RegularExpressions;

namespace Ep.Data.Reading.Formats;

/// <summary>The RDB of the US Geological Survey: comments, the names, a row of widths and types such as 5s, and tabbed rows.</summary>
internal static partial class Rdb
{
    public static Declared? Read(TextFile text)
    {
        var head = text.Lines()
            .Where(line => line is not ("" or ['#', ..]))
            .Take(2)
            .Select(line => line.Split('\t'))
            .ToList();
        if (
            head is not [{ Length: > 1 } names, var types]
            || names.Length != types.Length
            || !types.All(Type().IsMatch)
        )
        {
            return null;
        }

        // A file of several sites repeats both rows for each.
        var records = text.Records(new('\t'), "#").Where(record => record.Remark == Remark.No);
        var header = records.First();
        return new(
            header,
            records
                .Zip(records.Skip(1).Append(null), (record, next) =>
                    (Own: record, IsHeader: next is not null && IsTypes(next))
                )
                .Where(entry => !IsTypes(entry.Own))
                .Where(entry =>
                    !entry.IsHeader
                    || (
                        entry.Own.Cells.SequenceEqual(header.Cells)
                            ? false
                            : throw new InvalidDataException(
                                $"line {entry.Own.Line} begins another table, with other columns. Save each in a file of its own."
                            )
                    )
                )
                .Select(entry => entry.Own),
            []
        );
    }

    private static bool IsTypes(Record record) => record.Cells.All(Type().IsMatch);

    [GeneratedRegex("^[0-9]+[sdnSDN]$")]
    private static partial Regex Type();
}
