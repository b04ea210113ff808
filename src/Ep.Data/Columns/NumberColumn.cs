using System.Globalization;

namespace Ep.Data.Columns;

/// <summary>Reads a column of numbers, with NaN for missing cells.</summary>
internal static class NumberColumn
{
    /// <param name="column">The column.</param>
    /// <param name="used">The columns that the model uses.</param>
    /// <param name="trained">How the model's training column was read.</param>
    /// <param name="skipped">Further words that count as missing.</param>
    /// <param name="settings">
    /// If the cells are settings, which people type without their sign, this hears how those were read. Otherwise signs must agree.
    /// </param>
    public static Encoded Read(
        Column column,
        Column[] used,
        ColumnSchema? trained = null,
        Func<string, bool>? skipped = null,
        List<string>? settings = null
    )
    {
        var mark = DecimalMark.IsComma(column, used, trained?.DecimalComma);
        var comma = mark is true;
        var values = new double[column.Count];
        var (scaled, bare) = (column.IsScaled || trained?.Scaled is true, new List<int>());
        (int Row, char Symbol)? first = null;
        for (var row = 0; row < values.Length; row++)
        {
            var number = column.Number(row, trained);
            values[row] = comma ? number.WithComma : number.WithPoint;
            if (!number.IsNumber && (Missing.Is(column.Text(row)) || skipped?.Invoke(column.Text(row)) is true))
            {
                continue;
            }

            if (settings is not null && number.Symbol == '\0')
            {
                bare.Add(row);
            }
            else
            {
                first ??= (row, number.Symbol);
            }

            var problem =
                !number.IsNumber ? "is not a number. Correct the cell or leave it empty."
                : double.IsNaN(values[row]) ? $"is not a number with a decimal {(comma ? "comma" : "point")}."
                : Math.Abs(values[row]) > InputRows.Largest ? "is infinite or larger than 1e100."
                : first is not null && number.Symbol != first.Value.Symbol && !(bare is [.., var last] && last == row)
                    ? $"does not have the same currency or percent sign as {column.Mention(first.Value.Row)}."
                : null;
            if (problem is not null)
            {
                throw column.Error(row, problem);
            }
        }

        ColumnSchema Found(IEnumerable<int> rows, char symbol) =>
            new(
                column.Name,
                ColumnKind.Number,
                DecimalComma: mark,
                Symbol: symbol == '\0' ? null : $"{symbol}",
                Largest: rows.Max(row => double.IsNaN(values[row]) ? 0 : (double?)Math.Abs(values[row])),
                Scaled: scaled ? true : null,
                Unit: trained is null ? column.Unit : trained.Unit
            );
        var (all, sign) = (Enumerable.Range(0, values.Length), first?.Symbol ?? '\0');
        if (settings is not null)
        {
            int[] signed = [.. all.Except(bare).Where(row => !double.IsNaN(values[row]))];
            var own = trained ?? Found(signed.Length > 0 ? signed : bare, sign);
            settings.AddRange(Rescale(column, values, bare, Found(bare, '\0'), own));
            settings.AddRange(Rescale(column, values, signed, Found(signed, sign), own));
            return new(Found(all, sign), values);
        }

        var found = Found(all, sign);
        return first is { } known && trained is not null && Mismatch(found, trained) is { } mismatch
            ? throw column.Error(known.Row, mismatch)
            : new(found, values);
    }

    /// <summary>Each cell's text, with numbers respelt where other programs would misread them as written.</summary>
    public static Func<int, string> Plainly(Column column, Column[] used, ColumnSchema? trained)
    {
        try
        {
            var census = column.Census;
            if (
                !census.IsMostlyNumbers
                || (
                    DecimalMark.IsComma(column, used, trained?.DecimalComma) is var shown
                    && shown is not true
                    && !census.IsDecorated
                )
            )
            {
                return column.Text;
            }

            var (values, mark) = (Read(column, used, trained).Values, shown is true ? ',' : '.');
            return row =>
            {
                var digits = string.Concat(
                        Spelling
                            .Narrow(column.Text(row))
                            .Where(letter =>
                                letter == mark || letter is (>= '0' and <= '9') or '-' or '+' or 'e' or 'E'
                            )
                    )
                    .Replace(',', '.');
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

    /// <summary>Puts the values of some rows in the units of the column that they are settings of, and says how they were read.</summary>
    private static string[] Rescale(
        Column column,
        double[] values,
        IReadOnlyList<int> rows,
        ColumnSchema found,
        ColumnSchema wanted
    )
    {
        if (rows.Count == 0 || (found.Symbol == "%") == (wanted.Symbol == "%"))
        {
            return [];
        }

        var power =
            Mismatch(found, wanted) is null ? 0
            : wanted.Symbol == "%" ? -2
            : 2;
        foreach (var row in rows)
        {
            values[row] = Display.Text.Shifted(values[row], power);
        }

        var shown = rows.MaxBy(row => Math.Abs(values[row]));
        var value =
            wanted.Symbol == "%"
                ? $"{Display.Text.Value(wanted, 100 * values[shown])}%"
                : Display.Text.Value(wanted, values[shown]);
        return [$"In {column.Table.Source}, {Wording.Quote(column.Name)} of {column.Text(shown)} is read as {value}."];
    }

    /// <summary>12% and 0.12 are one number, so a percent sign may come and go if the sizes show that this was meant.</summary>
    private static string? Mismatch(ColumnSchema found, ColumnSchema trained) =>
        (trained.Symbol, found.Symbol) switch
        {
            ("%", null) when found.Largest > 10 * trained.Largest || (found.Largest > 1 && trained.Largest <= 1) =>
                "has no percent sign, but the training cells had one. Write it as 12% or as 0.12.",
            (null, "%") when trained.Largest > 1 && trained.Largest > 10 * found.Largest =>
                "has a percent sign, which divides it by 100, but the training cells had none. Leave it off.",
            ({ } before, { } now) when before != now => $"does not have the sign {before}, as the training cells had.",
            _ => null,
        };
}
