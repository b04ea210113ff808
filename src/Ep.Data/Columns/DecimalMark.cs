namespace Ep.Data.Columns;

/// <summary>Decides whether a column's decimal mark is a comma.</summary>
internal static class DecimalMark
{
    /// <summary>
    /// The option decides, then the column's own cells, then the other columns, then training and the custom for the
    /// delimiter. Null if no cell depends on it and nothing shows it.
    /// </summary>
    /// <param name="column">The column.</param>
    /// <param name="used">The columns that the model uses.</param>
    /// <param name="trained">The mark of the model's training column, if that showed one.</param>
    public static bool? IsComma(Column column, Column[] used, bool? trained)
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

        if (census.NeedsPoint.HasValue || census.NeedsComma.HasValue)
        {
            return census.NeedsComma.HasValue;
        }

        if (census.Ambiguous is not { } row)
        {
            return Shown(used);
        }

        var (delimiter, showsComma) = (
            table.Origin.Delimiter,
            Spelling.Narrow(column.Text(row)).Contains(',', StringComparison.Ordinal)
        );
        bool? custom = (delimiter, showsComma, census.HasBareHundreds) switch
        {
            (',', false, _) or (',', true, true) or (not ';', false, false) => false,
            (';', true, false) => true,
            _ => null,
        };

        // Labels such as 1.1 look like numbers, so another column cannot overrule the custom, nor an unused one make
        // thousands.
        var others = Shown(used)
            ?? (Shown(table.Columns) is { } any && (any == showsComma || delimiter == ',') ? any : null);
        var evidence = others ?? (delimiter == ',' && custom is not null ? null : trained);
        return evidence is { } shown && !(custom is true && !shown) ? shown
            : evidence is null && custom is not null ? custom
            : throw column.Error(
                row,
                "could have a decimal mark or a thousands separator. Say which mark is the decimal one with --decimal point or --decimal comma."
            );
    }

    private static bool? Shown(Column[] columns) =>
        columns.Select(column => column.Census.DecimalComma).OfType<bool>().Distinct().ToList() is [var mark]
            ? mark
            : null;
}
