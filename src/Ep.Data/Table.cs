using System.Diagnostics.CodeAnalysis;
using Ep.Data.Columns;
using Ep.Data.Reading;
using Ep.Display;
using static Ep.Interop;

namespace Ep.Data;

/// <summary>What a file's form says about its cells.</summary>
/// <param name="Delimiter">The delimiter, if it is a text file with several columns.</param>
/// <param name="Hint">What else could explain a column that is not found.</param>
/// <param name="IsTyped">Whether its values had types, and so a way of their own to be missing.</param>
/// <param name="Time">The column of numbers that is known to be a time.</param>
internal sealed record Origin(char? Delimiter, string Hint, bool IsTyped = false, string? Time = null)
{
    /// <summary>What errors count to point at a cell.</summary>
    public string Unit => IsTyped ? "row" : "line";
}

/// <summary>
/// A table as someone saved it: delimited text in any dialect and encoding, an Excel sheet, JSON or a Parquet file. It is immutable.
/// Whatever cannot be read, or could be read two ways, throws an <see cref="InvalidDataException"/> that names the cell.
/// </summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Table : IDisplayed
{
    private readonly HashSet<Column> categorical;

    internal Table(
        string source,
        Field[] fields,
        Cells cells,
        Origin origin,
        TableOptions options,
        List<string> notices
    )
    {
        (Source, Origin, Options, RowCount) = (source, origin, options, cells.RowCount);
        var codes = fields.Length;
        Columns =
        [
            .. fields.Select(
                (field, index) =>
                    new Column(this, cells, index, field)
                    {
                        Codes = field.HasCode ? new(this, cells, codes++, field) : null,
                    }
            ),
        ];
        (ColumnNames, Notices) = (
            Array.AsReadOnly(Array.ConvertAll(Columns, column => column.Name)),
            notices.AsReadOnly()
        );
        categorical = [.. NotNull(options.Categorical).Select(Locate)];
    }

    /// <summary>The names of the columns. Methods that take a name ignore its case and the spaces around it.</summary>
    public IReadOnlyList<string> ColumnNames { get; }

    /// <summary>The number of data rows.</summary>
    public int RowCount { get; }

    /// <summary>Sentences about what the reader guessed or skipped.</summary>
    public IReadOnlyList<string> Notices { get; }

    internal string Source { get; }

    internal Origin Origin { get; }

    internal TableOptions Options { get; }

    /// <summary>The period that its rows are sums of events over, if they are.</summary>
    internal Period? SummedPer { get; set; }

    internal Column[] Columns { get; }

    /// <summary>Reads a file.</summary>
    public static Table Load(string path, TableOptions? options = null)
    {
        using var stream = Directory.Exists(NotNull(path))
            ? throw new IOException($"{path} is a folder, not a table.")
            : Storage.FilePath.OpenRead(path);
        return TableReader.Read(stream, path, options ?? new());
    }

    /// <summary>Reads a stream to its end.</summary>
    public static Table Read(Stream stream, TableOptions? options = null) =>
        TableReader.Read(NotNull(stream), "the input", options ?? new());

    /// <summary>Copies objects. Each public property or field that is a number, a text or a date is a column, or each key of a dictionary. Null is a missing cell.</summary>
    public static Table FromRecords<[DynamicallyAccessedMembers(Records.Members)] T>(
        IEnumerable<T> rows,
        TableOptions? options = null
    ) => Records.Read(NotNull(rows), options);

    /// <summary>Copies an ML.NET data view, such as a DataFrame. A vector gives a column for each slot.</summary>
    public static Table FromDataView(Microsoft.ML.IDataView view, TableOptions? options = null) =>
        DataViewColumns.Read(
            view,
            options,
            new DataViewColumns(NotNull(view).Schema.Where(column => !column.IsHidden))
        );

    /// <summary>A column's numbers, with NaN for missing cells. Dates come as days since 1970.</summary>
    /// <exception cref="ArgumentException">There is no such column.</exception>
    public double[] Numbers(string column) =>
        Find(column) is var found && found.Census.IsMostlyDates
            ? [.. DateColumn.Read(found).Values]
            : NumberColumn.Read(found, Columns).Values;

    /// <summary>A column's cells as they were written, without the spaces around them.</summary>
    /// <exception cref="ArgumentException">There is no such column.</exception>
    public string[] Texts(string column) => [.. Find(column).Texts];

    /// <summary>
    /// A wide table as a long one, with a row for each value. The columns across the top may be months, years, dates or series.
    /// </summary>
    /// <param name="values">The name of the new column of values.</param>
    /// <param name="exclude">Columns to leave out first.</param>
    /// <exception cref="ArgumentException">There is nothing to stack, or the name is taken.</exception>
    public Table Stack(string values, params string[] exclude) =>
        Wide.Stack(this, NotNull(values), [.. Columns.Except(NotNull(exclude).Select(Locate))]);

    /// <summary>
    /// Events, such as order lines, as one row for each period of each series. A period with no events is zero. The time is the first
    /// column of dates, and the other columns are left out.
    /// </summary>
    /// <param name="period">An hour, a day, a week, a month, a quarter or a year.</param>
    /// <param name="target">The column to sum.</param>
    /// <param name="by">The columns that tell series apart.</param>
    /// <exception cref="ArgumentException">There is no such column, or no column of dates.</exception>
    public Table SumPer(Period period, string target, params string[] by) =>
        PeriodSums.Of(this, period, [NotNull(target)], null, NotNull(by), []);

    /// <summary>Chooses a target and inputs to fit. Rows with a missing cell in one of them are skipped.</summary>
    /// <param name="target">The column to predict.</param>
    /// <param name="inputs">The inputs. The default is every other column, except identifiers and free text.</param>
    /// <exception cref="ArgumentException">There is no such column.</exception>
    public Dataset Select(string target, params string[] inputs) =>
        new(this, new() { Target = NotNull(target), Inputs = NotNull(inputs) });

    /// <summary>The same for counts, labels, stated errors, the globe and missing inputs.</summary>
    /// <exception cref="ArgumentException">There is no such column, or two choices contradict each other.</exception>
    public Dataset Select(Selection selection) => new(this, NotNull(selection));

    /// <summary>Chooses several targets to fit together, from every other column.</summary>
    /// <exception cref="ArgumentException">There is no such column.</exception>
    public Datasets SelectTargets(params string[] targets) =>
        new(this, Array.ConvertAll(NotNull(targets), target => new Selection { Target = NotNull(target) }));

    /// <summary>The same with a selection for each target. They must choose the same inputs.</summary>
    /// <exception cref="ArgumentException">There is no such column, or two choices contradict each other.</exception>
    public Datasets SelectTargets(IEnumerable<Selection> selections) => new(this, [.. NotNull(selections)]);

    /// <summary>The first rows.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    Grid IDisplayed.ToGrid() =>
        Grid.Head(
            [.. ColumnNames],
            [.. Enumerable.Range(0, RowCount)],
            row => Array.ConvertAll(Columns, column => column.Text(row)),
            most: 8
        );

    /// <summary>The column of this name, which is to be used.</summary>
    internal Column Find(string name) => Locate(name).Sound();

    internal Column? TryFind(string name) => TryLocate(name)?.Sound();

    /// <summary>The column of this name, even if it cannot be used.</summary>
    internal Column Locate(string name) =>
        TryLocate(name)
        ?? throw new ArgumentException(
            $"{Source} has no column {Wording.Quote(name)}. Its columns are {Wording.List(ColumnNames)}.{Origin.Hint}{Wide.Advice(this)}"
        );

    internal Column? TryLocate(string name)
    {
        var wanted = NotNull(name).Trim();

        // A # before the first name may be part of it, or mark the header as a comment.
        Func<string, string>[] forms =
        [
            text => text,
            Spelling.Key,
            text => Spelling.Key(FormulaGuard.Remove(text)).TrimStart('#', ' '),
        ];
        var found = forms
            .Select(form => Array.FindAll(Columns, column => form(column.Name) == form(wanted)))
            .FirstOrDefault(alike => alike.Length > 0, []);
        return found.Length < 2
            ? found.FirstOrDefault()
            : throw new InvalidDataException(
                $"{Source}: columns {found[0].Index + 1} and {found[1].Index + 1} of the header are both called {Wording.Quote(wanted)}. Rename one."
            );
    }

    internal bool IsCategorical(Column column) => column.Field.IsKey || categorical.Contains(column);
}
