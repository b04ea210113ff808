using System.Globalization;

namespace Ep.Data.Columns;

/// <summary>Reads a column of numbers, with NaN for missing cells.</summary>
internal static class NumberColumn
{
    /// <param name="column">The column.</param>
    /// <param name="trainedComma">The decimal mark of the table that a model was trained on, if that showed one.</param>
    public static double[] Read(Column column, bool? trainedComma = null)
    {
        var comma = UsesComma(column, trainedComma);
        var values = new double[column.Count];
        (int Row, char Symbol)? first = null;
        for (var row = 0; row < values.Length; row++)
        {
            var number = NumberText.Read(column.Bytes(row));
            values[row] = comma ? number.WithComma : number.WithPoint;
            if (!number.IsNumber && Missing.Is(column.Text(row)))
            {
                continue;
            }

            first ??= (row, number.Symbol);
            var problem =
                !number.IsNumber ? "is not a number. Correct the cell or leave it empty."
                : double.IsNaN(values[row]) ? $"is not a number with a decimal {(comma ? "comma" : "point")}."
                : Math.Abs(values[row]) > InputRows.Largest ? "is infinite or larger than 1e100."
                : number.Symbol != first.Value.Symbol
                    ? $"does not have the same currency or percent sign as {column.Mention(first.Value.Row)}."
                : null;
            if (problem is not null)
            {
                throw column.Error(row, problem);
            }
        }

        return values;
    }

    /// <summary>Each cell's text, with numbers respelt where other programs would misread them as written.</summary>
    public static Func<int, string> Plainly(Column column)
    {
        try
        {
            var census = column.Census;
            if (!census.IsMostlyNumbers || (UsesComma(column, null) is var comma && !comma && !census.IsDecorated))
            {
                return column.Text;
            }

            var (values, mark) = (Read(column), comma ? ',' : '.');
            return row =>
            {
                var digits = string.Concat(
                        column
                            .Text(row)
                            .Where(letter =>
                                letter == mark || letter is (>= '0' and <= '9') or '-' or '−' or '+' or 'e' or 'E'
                            )
                    )
                    .Replace(',', '.')
                    .Replace('−', '-');
                return double.IsNaN(values[row]) ? column.Text(row)
                    : double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                    && value == values[row]
                        ? digits
                    : values[row].ToString(CultureInfo.InvariantCulture);
            };
        }
        catch (InvalidDataException)
        {
            return column.Text;
        }
    }

    /// <summary>The option decides, then the column's own cells, then the other columns, then the custom for the delimiter.</summary>
    private static bool UsesComma(Column column, bool? trainedComma)
    {
        var (table, census) = (column.Table, column.Census);
        if (table.Options.DecimalComma is { } chosen)
        {
            return chosen;
        }

        if (census is { NeedsPoint: { } point, NeedsComma: { } comma })
        {
            throw column.Error(
                Math.Max(point, comma),
                $"and {column.Mention(Math.Min(point, comma))} have different decimal marks."
            );
        }

        if (census.NeedsPoint.HasValue || census.NeedsComma.HasValue || census.Ambiguous is not { } row)
        {
            return census.NeedsComma.HasValue;
        }

        var showsComma = column.Bytes(row).Contains((byte)',');
        bool? custom = (table.Origin.Delimiter, showsComma, census.HasBareHundreds) switch
        {
            (',', false, _) or (',', true, true) or (not ';', false, false) => false,
            (';', true, false) => true,
            _ => null,
        };
        return table.DecimalComma()
            ?? custom
            ?? (
                trainedComma == showsComma
                    ? showsComma
                    : throw column.Error(
                        row,
                        "could have a decimal mark or a thousands separator. Say which mark is the decimal one with --decimal point or --decimal comma."
                    )
            );
    }
}
