namespace Ep.Data.Reading;

/// <summary>What a source with types knows about one of its columns.</summary>
internal sealed record Field(string Name)
{
    /// <summary>Whether it labels the rows, as the index of a pandas frame does.</summary>
    public bool IsIndex { get; init; }

    /// <summary>Whether it is a category, whatever its values look like.</summary>
    public bool IsKey { get; init; }

    /// <summary>
    /// Whether each row also has the number that the value is stored as. Those follow the cells of all columns. A model
    /// that was trained on the numbers goes on reading them.
    /// </summary>
    public bool HasCode { get; init; }

    /// <summary>Why it cannot be used. This is known once the rows have been read.</summary>
    public Func<string?> Fault { get; init; } = () => null;
}

/// <summary>Tables of cells that need no parsing. Errors name their rows, since they have no lines.</summary>
internal static class TypedTable
{
    public static Table Of(
        string source,
        Field[] fields,
        IEnumerable<string[]> rows,
        List<string> notices,
        TableOptions? options = null
    )
    {
        Bytes.Require(
            fields.Length <= Limits.Columns,
            $"{source} has more than {Limits.Columns} columns, the limit for a table."
        );
        long size = 0;
        Record Counted(string[] cells, int row) =>
            (size += cells.Sum(cell => (long)Math.Max(cell.Length, Limits.Bytes / Limits.Cells))) <= Limits.Bytes
                ? new(row + 1, cells)
                : throw new InvalidDataException($"{source} is larger than 2 GB as text, the limit for a table.");
        var cells = new Cells(fields.Length + fields.Count(field => field.HasCode), rows.Select(Counted));
        var origin = new Origin(',', string.Concat(notices.Select(notice => $" {notice}")), IsTyped: true);
        notices.AddRange(
            fields
                .Where(field => field.Fault() is not null)
                .Select(field => $"The column {Wording.Quote(field.Name)} cannot be used: {field.Fault()}")
        );
        return new(source, fields, cells, origin, options ?? new(), notices);
    }

    /// <summary>
    /// A table of rows that name their own cells, where null stands for a value that fits no cell. The columns are in the
    /// order in which they first appear. <paramref name="rows"/> is read twice.
    /// </summary>
    public static Table OfNamed(
        string source,
        IEnumerable<IEnumerable<(string Name, string? Cell)>> rows,
        TableOptions? options
    )
    {
        var (fits, filled) = (new OrderedDictionary<string, bool>(), new HashSet<string>());
        foreach (var (name, cell) in rows.SelectMany(row => row).TakeWhile(_ => fits.Count <= 2 * Limits.Columns))
        {
            fits[name] = cell is not null && fits.GetValueOrDefault(name, true);
            _ = cell is not "" && filled.Add(name);
        }

        // A null in the place of a nested object is no column of its own.
        var places = fits.Where(entry => entry.Value)
            .Select(entry => entry.Key)
            .Where(name =>
                filled.Contains(name) || !fits.Keys.Any(other => other.StartsWith($"{name}.", StringComparison.Ordinal))
            )
            .Index()
            .ToDictionary(entry => entry.Item, entry => entry.Index);
        string[] Cells(IEnumerable<(string Name, string? Cell)> row, int index)
        {
            var cells = new string?[places.Count];
            foreach (var (name, cell) in row.Where(entry => places.ContainsKey(entry.Name)))
            {
                cells[places[name]] = cells[places[name]] is null
                    ? cell
                    : throw new InvalidDataException($"row {index + 1} has two values called {Wording.Quote(name)}.");
            }

            return Array.ConvertAll(cells, cell => cell ?? "");
        }

        Bytes.Require(places.Count > 0, "no row has a single number, text or date.");
        return Of(
            source,
            [.. places.Keys.Select(name => new Field(name))],
            rows.Select(Cells),
            [.. fits.Where(entry => !entry.Value).Select(entry => CellText.LeftOut(entry.Key))],
            options
        );
    }
}
