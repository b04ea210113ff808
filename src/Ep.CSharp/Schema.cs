namespace Ep;

internal enum ColumnKind
{
    Number,
    Date,
    Time,
    Category,
}

/// <summary>What a time of two parts, such as 59:30, meant in a column.</summary>
internal enum ShortTime
{
    Hours,
    Minutes,

    /// <summary>Every time had three parts.</summary>
    Unseen,
}

/// <summary>
/// All that training learnt about a column, so that prediction reads it in the same way. A category gives one input per
/// level; a date gives days since 1970, and a time of day or a duration gives days.
/// </summary>
/// <param name="Name">The column's name in the training table.</param>
/// <param name="Kind">What its cells hold.</param>
/// <param name="Levels">The values of a category.</param>
/// <param name="DayFirst">The order of day and month in the dates, if they showed one.</param>
/// <param name="YearFirst">Whether a year of two digits came first.</param>
/// <param name="Dotted">Whether the dates were spelt like 01.02.2024.</param>
/// <param name="Zones">The offsets from UTC that the times had, in minutes.</param>
/// <param name="Slots">Whether the times were ranges, such as 04:00-05:00.</param>
/// <param name="ShortTime">What a time of two parts meant.</param>
/// <param name="DecimalComma">The decimal mark, if the table showed one.</param>
/// <param name="Symbol">The currency or percent sign of the numbers.</param>
/// <param name="Largest">The size of the largest number.</param>
internal sealed record ColumnSchema(
    string Name,
    ColumnKind Kind,
    string[]? Levels = null,
    bool? DayFirst = null,
    bool? YearFirst = null,
    bool? Dotted = null,
    int[]? Zones = null,
    bool? Slots = null,
    ShortTime? ShortTime = null,
    bool? DecimalComma = null,
    string? Symbol = null,
    double? Largest = null
)
{
    public IEnumerable<string> InputNames() =>
        Kind == ColumnKind.Category ? Levels!.Select(level => $"{Name}={level}") : [Name];
}

/// <summary>Where a model's training rows came from.</summary>
/// <param name="Columns">The input columns, in order.</param>
/// <param name="Target">The target's name.</param>
/// <param name="DecimalComma">In a version 1 file, the decimal mark of every column.</param>
/// <param name="TargetColumn">What training learnt about the target, if it came from a table.</param>
internal sealed record Schema(
    ColumnSchema[] Columns,
    string Target,
    bool? DecimalComma = null,
    ColumnSchema? TargetColumn = null
)
{
    public ColumnSchema TargetAsRead() => TargetColumn ?? new(Target, ColumnKind.Number, DecimalComma: DecimalComma);

    public ColumnSchema[] InputsAsRead() =>
        Array.ConvertAll(Columns, column => column with { DecimalComma = column.DecimalComma ?? DecimalComma });

    public static Schema OfNumbers(IEnumerable<string> inputs, string target) =>
        new([.. inputs.Select(name => new ColumnSchema(name, ColumnKind.Number))], target);

    public static Schema Of(Core.Inputs x, FitOptions options)
    {
        var names = options.InputNames
            ?? [.. Enumerable.Range(0, Core.InputsModule.width(x)).Select(column => $"x{column}")];
        return OfNumbers(
            names.Select(name => Interop.NotNull(name, nameof(options.InputNames))),
            Interop.NotNull(options.TargetName)
        );
    }

    public string[] InputNames() => [.. Columns.SelectMany(column => column.InputNames())];

    /// <summary>The column that an input comes from.</summary>
    public ColumnSchema ColumnOf(int input) =>
        Columns.SelectMany(column => column.InputNames().Select(_ => column)).ElementAt(input);

    /// <summary>The place among the inputs of the one with this name or, with no name, of the first date.</summary>
    public int? TimeInput(string? name)
    {
        var column = name is null
            ? Array.Find(Columns, column => column.Kind == ColumnKind.Date)
            : Array.Find(Columns, column => column.Name == name)
                ?? Array.Find(Columns, column => column.Name.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw new ArgumentException(
                    $"The time input '{name}' is not among the inputs: {string.Join(", ", Columns.Select(column => column.Name))}."
                );
        return column is null ? null
            : column.Kind == ColumnKind.Category
                ? throw new ArgumentException($"The time input '{name}' must hold numbers or dates, but is a category.")
            : Columns.TakeWhile(other => !ReferenceEquals(other, column)).Sum(other => other.InputNames().Count());
    }
}

/// <summary>Training rows with their names, and each row's number in its table if some were skipped.</summary>
internal sealed record TrainingSet(Core.Data Data, Schema Schema, int[]? RowNumbers)
{
    public int Count => Data.Targets.Length;

    public static TrainingSet Load(InputRows x, double[] y, Schema schema, int[]? rowNumbers) =>
        Of(Core.InputsModule.load(x.Inner), y, schema, rowNumbers);

    public static TrainingSet Of(Core.Inputs x, double[] y, Schema schema, int[]? rowNumbers)
    {
        var data = Interop.Pair(x, y);
        var names = schema.InputNames();
        return names.Length == data.Names.Length
            ? new(new(data.Inputs, data.Targets, names), schema, rowNumbers)
            : throw new ArgumentException(
                $"There are {names.Length} input names, but x has {data.Names.Length} columns.",
                nameof(x)
            );
    }

    public static TrainingSet Of(Core.Inputs x, double[] y, FitOptions options) =>
        Of(x, y, Schema.Of(x, options), null);
}
