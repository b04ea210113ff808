namespace Ep;

internal enum ColumnKind
{
    Number,
    Date,
    Time,
    Category,

    /// <summary>A category of many values, as one input of their codes.</summary>
    Group,

    /// <summary>Zero in every row. It stands in for the inputs of a table that has only its target.</summary>
    None,
}

/// <summary>What a time of two parts, such as 59:30, meant in a column.</summary>
internal enum ShortTime
{
    Hours,
    Minutes,

    /// <summary>Every time had three parts.</summary>
    Unseen,
}

/// <summary>What one column of a time that is split over several holds.</summary>
internal enum TimeUnit
{
    Year,
    Quarter,
    Month,
    DayOfYear,
    Day,
    Date,
    Clock,

    /// <summary>Hours and minutes as one number, such as 930.</summary>
    ClockDigits,
    Hour,
    Minute,
    Second,
}

/// <summary>A way to write a time that only its whole column shows, since one cell could be a number or another date.</summary>
internal enum Stamp
{
    /// <summary>Since 1970, in UTC. The next three are each a thousand times finer.</summary>
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,

    /// <summary>A spreadsheet's days since 30 December 1899.</summary>
    Serial,

    /// <summary>202105 for the fifth ISO week.</summary>
    YearWeek,

    /// <summary>2011-12 for the year that starts in 2011.</summary>
    FiscalYear,

    /// <summary>2024-029 for the 29th day.</summary>
    YearDay,
}

/// <summary>The offset from UTC in minutes that holds from a time on.</summary>
internal sealed record ClockChange(double From, int Minutes);

internal sealed record TimePart(TimeUnit Unit, ColumnSchema Column);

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
/// <param name="Scaled">Whether a K or an M after a number was a thousand or a million.</param>
/// <param name="Parts">The table's columns, if this is a time that was split over several.</param>
/// <param name="Period">The period of an input that goes round.</param>
/// <param name="Clocks">The changes of the local clock, in order. The first also holds before its time.</param>
/// <param name="Stamp">How the times were written, if as codes.</param>
/// <param name="IsConstant">Whether every row had the same date.</param>
/// <param name="Unit">The unit that the numbers are in, if the cells had units.</param>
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
    double? Largest = null,
    bool? Scaled = null,
    TimePart[]? Parts = null,
    double? Period = null,
    ClockChange[]? Clocks = null,
    Stamp? Stamp = null,
    bool? IsConstant = null,
    string? Unit = null
)
{
    /// <summary>The changes of the local clock, with their offsets in days.</summary>
    public Tuple<double, double>[] Offsets() =>
        Array.ConvertAll(Clocks ?? [], change => Tuple.Create(change.From, change.Minutes / 1440.0));

    /// <summary>The table's columns that it is read from.</summary>
    public ColumnSchema[] Sources() =>
        Kind == ColumnKind.None ? []
        : Parts is null ? [this]
        : Array.ConvertAll(Parts, part => part.Column);

    /// <summary>Whether it holds numbers, dates or times, and no names.</summary>
    public bool IsNumber() => Kind is ColumnKind.Number or ColumnKind.Date or ColumnKind.Time;

    public IEnumerable<string> InputNames() =>
        Kind == ColumnKind.Category ? Levels!.Select(level => $"{Name}={level}") : [Name];
}

/// <summary>Where a model's training rows came from.</summary>
/// <param name="Columns">The input columns, in order.</param>
/// <param name="Target">The target's name.</param>
/// <param name="DecimalComma">In a version 1 file, the decimal mark of every column.</param>
/// <param name="TargetColumn">What training learnt about the target, if it came from a table. Labels are no, then yes.</param>
/// <param name="Outcome">What kind of thing the target is.</param>
/// <param name="Error">The column of standard errors.</param>
/// <param name="Exposure">The column of exposures.</param>
/// <param name="Globe">The names of the latitude and the longitude.</param>
/// <param name="Incomplete">Whether rows with missing inputs are used.</param>
/// <param name="Batch">The column whose values validation leaves out whole.</param>
/// <param name="Asked">The flags that shaped the fit, and that nothing else in it shows.</param>
/// <param name="Period">The period of a target that goes round.</param>
internal sealed record Schema(
    ColumnSchema[] Columns,
    string Target,
    bool? DecimalComma = null,
    ColumnSchema? TargetColumn = null,
    Outcome Outcome = Outcome.Measurement,
    ColumnSchema? Error = null,
    ColumnSchema? Exposure = null,
    string[]? Globe = null,
    bool Incomplete = false,
    string? Batch = null,
    string[]? Asked = null,
    double? Period = null
)
{
    /// <summary>The names of the classes, or none.</summary>
    public string[] Classes() => Outcome == Outcome.Class ? TargetColumn!.Levels! : [];

    /// <summary>Whether there is any input, or the target was fitted as a distribution.</summary>
    public bool HasInputs() => Columns is not [{ Kind: ColumnKind.None }];

    /// <summary>The schema in which these inputs, or the target, go round.</summary>
    public Schema WithCycles(IEnumerable<KeyValuePair<string, double>> cycles) =>
        cycles.Aggregate(this, (schema, cycle) =>
        {
            var (name, period) = cycle;
            if (period is not (> 0 and <= InputRows.Largest))
            {
                throw new ArgumentException(
                    $"The period of '{name}' must be positive, but is {Display.Text.Number(period)}."
                );
            }

            if (Target.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
            {
                return Outcome == Outcome.Measurement
                    ? schema with
                    {
                        Period = period,
                    }
                    : throw new ArgumentException($"'{name}' is no measurement, so it cannot be cyclic.");
            }

            var input = schema.Axis(name, "cyclic column");
            var own = schema.ColumnOf(input);
            return schema with
            {
                Columns = Array.ConvertAll(schema.Columns, column =>
                    ReferenceEquals(column, own) ? own with { Period = period } : column
                ),
            };
        });

    /// <summary>The schema of classes that have no names but their codes.</summary>
    public Schema WithClasses(int count) =>
        this with
        {
            Outcome = Outcome.Class,
            TargetColumn = new(
                Target,
                ColumnKind.Category,
                [.. Enumerable.Range(0, count).Select(code => FormattableString.Invariant($"{code}"))]
            ),
        };

    public ColumnSchema TargetAsRead() => TargetColumn ?? new(Target, ColumnKind.Number, DecimalComma: DecimalComma);

    public ColumnSchema[] InputsAsRead() =>
        Array.ConvertAll(Columns, column => column with { DecimalComma = column.DecimalComma ?? DecimalComma });

    public static Schema OfNumbers(IEnumerable<string> inputs, string target) =>
        new([.. inputs.Select(name => new ColumnSchema(name, ColumnKind.Number))], target);

    public static Schema Of(Core.Inputs x, FitOptions options)
    {
        var names = options.InputNames
            ?? [.. Enumerable.Range(0, Core.InputsModule.width(x)).Select(column => $"x{column}")];
        var (plain, readings) = (
            OfNumbers(
                names.Select(name => Interop.NotNull(name, nameof(options.InputNames))),
                Interop.NotNull(options.TargetName)
            ),
            options.Readings ?? new()
        );
        var groups = Interop.NotNull(readings.Groups).Select(name => plain.Find(name, "group input")).ToList();
        var schema = plain with
        {
            Columns = Array.ConvertAll(plain.Columns, column =>
                groups.Contains(column) ? column with { Kind = ColumnKind.Group } : column
            ),
            Outcome = readings.Outcome,
            Globe = readings.Globe is var (latitude, longitude) ? [latitude, longitude] : null,
            Incomplete = readings.Incomplete,
        };
        return schema.WithCycles(Interop.NotNull(readings.Cyclic));
    }

    /// <summary>The schema of a posterior that came from no table, as the core describes it.</summary>
    public static Schema Of(Core.Posterior posterior)
    {
        var (roles, outcome, names) = (
            posterior.Model.Roles,
            posterior.Outcome,
            posterior.Lead.Data.Names[..posterior.Width]
        );
        var schema = new Schema(
            [
                .. names.Select(
                    (name, input) =>
                        new ColumnSchema(
                            name,
                            roles.Groups.Contains(input) ? ColumnKind.Group
                                : roles.Dates is not null && roles.Time?.Value == input ? ColumnKind.Date
                                : ColumnKind.Number,
                            Period: roles.Cycles.FirstOrDefault(cycle => cycle.Item1 == input)?.Item2
                        )
                ),
            ],
            "y",
            Outcome: OutcomeOf(outcome),
            Globe: roles.Globe?.Value is var (latitude, longitude) ? [names[latitude], names[longitude]] : null,
            Period: outcome.IsAngle ? outcome.Period : null
        );
        return outcome is Core.Outcome.Classes classes ? schema.WithClasses(classes.count) : schema;
    }

    /// <summary>The public name for a kind of target. An angle is a measurement with a period.</summary>
    public static Outcome OutcomeOf(Core.Outcome outcome) =>
        outcome switch
        {
            { IsCount: true } => Outcome.Count,
            { IsLabel: true } => Outcome.Binary,
            { IsShare: true } => Outcome.Share,
            { IsClasses: true } => Outcome.Class,
            _ => Outcome.Measurement,
        };

    public string[] InputNames() => [.. Columns.SelectMany(column => column.InputNames())];

    /// <summary>The column that an input comes from.</summary>
    public ColumnSchema ColumnOf(int input) =>
        Columns.SelectMany(column => column.InputNames().Select(_ => column)).ElementAt(input);

    /// <summary>The place among the inputs of a column's first.</summary>
    public int FirstInput(ColumnSchema column) =>
        Columns.TakeWhile(other => !ReferenceEquals(other, column)).Sum(other => other.InputNames().Count());

    /// <summary>A column's value in a row of inputs, or the index of its level: −1 for a new one, and NaN for none.</summary>
    public double ValueOf(ColumnSchema column, Core.Inputs rows, int row)
    {
        var first = FirstInput(column);
        if (column.Kind != ColumnKind.Category)
        {
            return rows.Values[first, row];
        }

        var best = Enumerable.Range(0, column.Levels!.Length).MaxBy(level => rows.Values[first + level, row]);
        return rows.Values[first + best, row] switch
        {
            > 0 => best,
            0 => -1,
            _ => double.NaN,
        };
    }

    /// <summary>The places of a column among the inputs.</summary>
    public IEnumerable<int> InputsOf(ColumnSchema column) =>
        Enumerable.Range(FirstInput(column), column.InputNames().Count());

    /// <summary>The column of this name, whatever its case, or the time that it is a part of. A message calls it by its <paramref name="role"/>.</summary>
    public ColumnSchema Find(string name, string role) =>
        Array.Find(Columns, column => column.Name == Interop.NotNull(name))
        ?? Array.Find(Columns, column => column.Name.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
        ?? Array.Find(Columns, column =>
            column.Sources().Any(part => part.Name.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
        )
        ?? throw new ArgumentException(
            $"The {role} '{name}' is not among the inputs: {string.Join(", ", Columns.Select(column => column.Name))}."
        );

    public ColumnSchema? FirstDate() =>
        Array.Find(Columns, column => column is { Kind: ColumnKind.Date, Period: null, IsConstant: not true });

    /// <summary>The place among the inputs of the one with this name or, with no name, of the first date.</summary>
    public int? TimeInput(string? name) => (name ?? FirstDate()?.Name) is { } known ? Axis(known, "time input") : null;

    /// <summary>The model, told which inputs are dates, categories, groups, cycles and the globe.</summary>
    public Core.Model Bind(Core.Model model)
    {
        var time =
            model.Roles.Axis(InputNames().Length)?.Value is { } input && input < InputNames().Length
                ? ColumnOf(input)
                : null;
        model = time is { Kind: ColumnKind.Date }
            ? Core.ModelModule.withZone(Display.Text.Zone(time), time.Offsets(), model)
            : model;
        model = Columns
            .Where(column => column.Kind == ColumnKind.Group)
            .Aggregate(model, (own, column) => Core.ModelModule.withGroup(FirstInput(column), own));
        model = Columns
            .Where(column => column.Kind == ColumnKind.Category)
            .Aggregate(model, (own, column) => Core.ModelModule.withCategory(column.Name, [.. InputsOf(column)], own));
        model = Columns
            .Where(column => column.Period is not null)
            .Aggregate(model, (own, column) =>
                Core.ModelModule.withCycle(FirstInput(column), column.Period!.Value, own)
            );
        model = Outcome == Outcome.Share ? Core.ModelModule.forShares(model) : model;
        return Globe is [var latitude, var longitude]
            ? Core.ModelModule.withGlobe(Axis(latitude, "latitude"), Axis(longitude, "longitude"), model)
            : model;
    }

    /// <summary>The column of this name, which must be no category.</summary>
    public ColumnSchema Number(string name, string role) =>
        Find(name, role) is { Kind: not (ColumnKind.Category or ColumnKind.Group) } column
            ? column
            : throw new ArgumentException($"The {role} '{name}' must hold numbers or dates, but is a category.");

    /// <summary>Its place among the inputs.</summary>
    public int Axis(string name, string role) => FirstInput(Number(name, role));
}
