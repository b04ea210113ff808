using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>
/// A table's target and inputs, ready to fit. A model fitted to it remembers the columns' names, dates and categories,
/// so that it can predict from other tables.
/// </summary>
public sealed class Dataset
{
    /// <summary>The inputs that nobody named, and that only count the rows.</summary>
    private readonly string[] counters;
    private readonly string? time;
    private readonly string? strayWarning;

    /// <summary>Whether the target is a plain number, and nobody said what kind.</summary>
    private readonly bool isOutcomeOpen;

    /// <summary>Whether the default model takes the target for counts, though nobody said that it is.</summary>
    private readonly bool isCounted;

    internal Dataset(Table table, Selection selection)
    {
        Column? Optional(string? name) => name is null ? null : table.Find(name);
        var (target, error, exposure) = (
            table.Find(selection.Target),
            Optional(selection.Error),
            Optional(selection.Exposure)
        );
        Column[] globe = selection.Globe is var (latitude, longitude)
            ? [table.Find(latitude), table.Find(longitude)]
            : [];
        Column[] inputs = [.. Interop.NotNull(selection.Inputs).Select(table.Find)];
        Column[] others =
        [
            .. new[] { target, error, exposure }.OfType<Column>(),
            .. selection.Beside.Select(table.Find),
        ];
        var cycles = Interop
            .NotNull(selection.Cyclic)
            .Select(cycle => KeyValuePair.Create(table.Find(cycle.Key), cycle.Value))
            .Where(cycle => cycle.Key == target || !others.Contains(cycle.Key))
            .ToList();
        if (
            inputs
                .Concat(others)
                .Concat(globe)
                .CountBy(column => column)
                .Any(use => use.Value > (globe.Contains(use.Key) && inputs.Contains(use.Key) ? 2 : 1))
        )
        {
            throw new ArgumentException(
                "The inputs must be different columns, and the target cannot be one of them. Nor can the errors or the exposures.",
                nameof(selection)
            );
        }

        if (table.RowCount == 0)
        {
            throw new InvalidDataException($"{table.Source} has a header but no data rows.");
        }

        var group = Optional(selection.Group);
        if (group == target)
        {
            throw new ArgumentException("The target cannot be the column of groups.", nameof(selection));
        }

        List<string> notices = [.. table.Notices];
        var excluded = DefaultInputs.Excluded(
            table,
            Interop.NotNull(selection.Exclude),
            [.. inputs, .. others, .. globe, .. cycles.Select(cycle => cycle.Key)]
        );
        var chosen =
            inputs.Length > 0
                ? Array.ConvertAll(inputs, column => new Input([column]))
                : Choose(
                    table,
                    target,
                    selection.Time,
                    [.. table.Columns.Except([.. others, .. excluded]).Where(column => column != group)],
                    notices
                );
        chosen =
        [
            .. chosen,
            .. globe
                .Concat(cycles.Select(cycle => cycle.Key).Where(column => column != target))
                .Except(chosen.SelectMany(input => input.Columns))
                .Select(column => new Input([column])),
        ];
        counters =
            inputs.Length > 0 || chosen.Length == 1
                ? []
                :
                [
                    .. chosen
                        .Where(input =>
                            input.Time is null
                            && !Encoder.IsDates(input.Columns[0])
                            && Counters.IsDoubtful(input.Columns[0])
                        )
                        .Select(input => input.Columns[0].Name),
                ];
        inputs = Array.ConvertAll(chosen, input => input.Columns[0].Sound());
        time = Array.Find(inputs, column => column.Name == table.Origin.Time && !table.IsCategorical(column))?.Name;
        Column[] used = [.. inputs, .. others];
        var y = TargetColumn.Learn(
            target,
            used,
            cycles.Exists(cycle => cycle.Key == target)
                ? selection with
                {
                    Outcome = selection.Outcome ?? Outcome.Measurement,
                }
                : selection,
            notices
        );
        var read = new ReadTable(
            table.Source,
            table.RowCount,
            chosen.Length > 0
                ? Array.ConvertAll(chosen, input => input.Time ?? Encoder.Learn(input.Columns[0], used, notices))
                : [new(new("no input", ColumnKind.None), new double[table.RowCount])],
            y,
            error is null ? null : Roles.Positive(error, used, null, "a standard error", y.Column.Values),
            exposure is null ? null : Roles.Positive(exposure, used, null, "an exposure", y.Column.Values)
        );
        read = selection.Zone is { } zone ? read with { Inputs = LocalClock.InZone(read.Inputs, zone) } : read;
        Roles.RequireGlobe(globe, Array.ConvertAll(globe, column => read.Inputs[Array.IndexOf(inputs, column)]));
        var rows = read.Usable(selection.Incomplete, Skipped);
        notices.AddRange(Skipped);
        SkipsNewest = read.SkipsNewest(rows);
        if (
            Array.Find(read.Inputs, column => column.Schema is { Kind: ColumnKind.Date, IsConstant: not true })
                is { } dates
            && Strays(read, rows, dates) is [var stray, ..] strays
        )
        {
            rows = [.. rows.Except(strays)];
            strayWarning =
                $"Left out {Text.Count(strays.Count, "row")} whose {Wording.Quote(dates.Schema.Name)} lies decades from the rest, such as row {stray + 1} with {Text.Value(dates.Schema, dates.Values[stray])}. Check for a typing error.";
        }

        // Targets that are fitted together need the same inputs, whichever rows each has.
        var seen =
            selection.Beside.Length == 0 ? rows : Encoder.Complete(read.Count, selection.Incomplete ? [] : read.Inputs);
        read = read with { Inputs = Array.ConvertAll(read.Inputs, column => Encoder.Seen(column, seen)) };
        var columns = Array.ConvertAll(read.Inputs, column => column.Schema);
        notices.AddRange(
            columns
                .Where(column => column.Levels is not null)
                .Select(column =>
                    $"{Wording.Quote(column.Name)} is a category with {Text.Count(column.Levels!.Length, "value")}{(column.Kind == ColumnKind.Group ? ", used as one input of groups" : "")}."
                )
                .Concat(
                    columns
                        .Append(y.Column.Schema)
                        .Where(column => column.Scaled is true)
                        .Select(column =>
                            $"In {Wording.Quote(column.Name)}, K is read as a thousand, M as a million and B as a billion."
                        )
                )
                .Concat(Batches.NumberedHints(read.Inputs.Where(input => input.Schema.Name != selection.Time)))
                .Concat(Stamps.Notices(columns))
                .Concat(Units.Notices(columns.Append(y.Column.Schema)))
                .Concat(Wide.Notice(table, target))
                .Concat(globe.Length == 0 ? Roles.GlobeHint(read.Inputs) : [])
                .Concat(
                    group is null && selection.Time is null && columns.All(column => column.Kind != ColumnKind.Date)
                        ? Batches.Hint(table.Columns.Except(others))
                        : []
                )
        );
        Set = read.Take(
            rows,
            new Schema(
                columns,
                target.Name,
                null,
                y.Column.Schema,
                y.Outcome,
                read.Errors?.Schema,
                read.Exposures?.Schema,
                globe.Length > 0 ? Array.ConvertAll(globe, column => column.Name) : null,
                selection.Incomplete,
                group?.Name,
                [
                    .. Flag("--inputs", selection.Inputs.Select(table.Find)),
                    .. Flag("--exclude", excluded),
                    .. table.SummedPer is { } period ? (string[])["--per", PeriodSums.Word(period)] : [],
                    .. selection.Zone is null ? (string[])[] : ["--zone", selection.Zone],
                    .. Flag(
                        "--categorical",
                        inputs.Where(column => table.IsCategorical(column) && !column.Field.IsKey)
                    ),
                ]
            ).WithCycles(cycles.Select(cycle => KeyValuePair.Create(cycle.Key.Name, cycle.Value))),
            group is null ? null : Batches.Read(group, rows)
        ) with
        {
            Plan = Encoder.Inputs(
                read.Inputs,
                [.. Enumerable.Range(0, read.Count).Where(row => double.IsNaN(y.Column.Values[row]))]
            ),
        };
        isOutcomeOpen =
            selection is { Outcome: null, Beside: [] } && Set.Schema is { Outcome: Outcome.Measurement, Period: null };
        isCounted = isOutcomeOpen && Set.IsSeriesOfCounts();
        Notices = notices
            .ConvertAll(notice =>
                isCounted && notice.EndsWith(TargetColumn.CountHint, StringComparison.Ordinal)
                    ? $"{Wording.Quote(target.Name)} has small whole numbers, so the default model takes it for counts. If it is not, use --outcome measurement."
                    : notice
            )
            .AsReadOnly();
    }

    /// <summary>The number of rows that are used.</summary>
    public int RowCount => Set.Count;

    /// <summary>The names of the inputs. A category gives one for each of its values, such as <c>site=north</c>.</summary>
    public IReadOnlyList<string> InputNames => Array.AsReadOnly(Set.Schema.InputNames());

    /// <summary>Sentences about what was guessed, which columns were left out and how many rows were skipped.</summary>
    public IReadOnlyList<string> Notices { get; }

    internal TrainingSet Set { get; }

    /// <summary>Whether a row of the latest date was skipped, though only an input is missing there.</summary>
    internal bool SkipsNewest { get; }

    /// <summary>The notices about rows with missing cells.</summary>
    internal List<string> Skipped { get; } = [];

    /// <summary>Learns a model from these rows. The names come from the table, not from the options.</summary>
    public FittedModel Fit(
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options = Checked(options);
        var fit = EllipticalProcess.Fit(SetFor(options), options, progress, cancellationToken);
        return fit.WithWarnings(Warnings(fit, options));
    }

    /// <summary>Trains again without each part of the rows, and judges the model on that part.</summary>
    /// <param name="options">The options of every fit.</param>
    /// <param name="folds">The folds, or the origins of a series' forecasts.</param>
    /// <param name="ahead">The steps that a series is forecast from each origin. The default is whole cycles of its shortest season.</param>
    /// <param name="progress">Hears of each step.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Validation Validate(
        FitOptions? options = null,
        int folds = 5,
        int? ahead = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => Validation.Run(SetFor(Checked(options)), Checked(options), (folds, ahead), progress, cancellationToken);

    /// <summary>Fits the five models and ranks them by log predictive density: leave-one-out, or on a test table's complete rows.</summary>
    public Comparison Compare(
        FitOptions? options = null,
        Table? test = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Comparison.Run(
            Set,
            test is null ? null : Matched.Rows(Set.Schema, test, []),
            Checked(options),
            progress,
            cancellationToken
        );

    /// <summary>The size of the data, and the notices.</summary>
    public override string ToString() =>
        string.Join(
            Environment.NewLine,
            [
                $"{Text.Count(RowCount, "row")}: {Wording.Quote(Set.Schema.Target)} from {Wording.List(Set.Schema.Columns.Select(column => column.Name))}",
                .. Notices,
            ]
        );

    /// <summary>Sentences about inputs that the fit may not be able to count on.</summary>
    internal IEnumerable<string> Warnings(FittedModel fit, FitOptions options) =>
        Counters
            .Warnings(counters.Except([options.Time ?? ""], StringComparer.OrdinalIgnoreCase), fit)
            .Concat(strayWarning is null ? [] : [strayWarning])
            .Concat(
                fit.Leaks.Length == 0
                    ? []
                    :
                    [
                        $"{Wording.List(fit.Leaks)} alone all but {(fit.Leaks.Length > 1 ? "give" : "gives")} {Wording.Quote(fit.TargetName)}. An input that is computed from the target, or known only after it, is a leak: leave it out with --exclude.",
                    ]
            );

    internal FitOptions Checked(FitOptions? options) =>
        options?.Readings is null
            ? (Set.Schema.HasInputs() ? options ?? new() : (options ?? new()).WithoutInputs()) with
            {
                Time = options?.Time ?? time,
                FindsCounts = isOutcomeOpen && (options ?? new()).LeavesNoiseOpen(),
            }
            : throw new ArgumentException(
                "FitOptions.Readings describes arrays. For a table, pass a Selection to Select.",
                nameof(options)
            );

    /// <summary>The rows whose dates lie far from the rest. A series that lies there as a whole has no typing error.</summary>
    private static List<int> Strays(ReadTable read, int[] rows, Encoded dates)
    {
        var far = TrainingSet.Strays(dates.Values).Where(row => Array.BinarySearch(rows, row) >= 0).ToHashSet();
        foreach (var key in read.Inputs.Where(column => far.Count > 0 && column.Schema.Levels is not null))
        {
            var near = rows.Where(row => !far.Contains(row)).Select(row => key.Values[row]).ToHashSet();
            far.ExceptWith(
                far.GroupBy(row => key.Values[row])
                    .Where(series => !near.Contains(series.Key) && series.Count() > 2)
                    .SelectMany(series => series)
                    .ToList()
            );
        }

        return [.. far.Order()];
    }

    /// <summary>A flag with these columns as the command line reads them, or nothing if there are none.</summary>
    private static string[] Flag(string name, IEnumerable<Column> columns) =>
        columns
            .Select(column =>
                column.Name.AsSpan().ContainsAny(',', '"')
                    ? $"\"{column.Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
                    : column.Name
            )
            .ToList()
            is { Count: > 0 } names
            ? [name, string.Join(',', names)]
            : [];

    internal TrainingSet SetFor(FitOptions options) =>
        isCounted && options.LeavesNoiseOpen()
            ? Set with
            {
                Schema = Set.Schema with { Outcome = Outcome.Count },
            }
            : Set;

    private static Input[] Choose(Table table, Column target, string? time, Column[] free, List<string> notices)
    {
        var (inputs, objections) = DefaultInputs.Among(free, Encoder.Objection);

        // A counter is the axis of a series if it is named as that, or if nothing else is.
        var axes = Array.FindAll(
            inputs.Length == 0 ? free
                : time is null ? []
                : [.. free.Intersect([table.TryLocate(time)!])],
            column => column.Census.IsMostlyNumbers && objections.Remove(column)
        );
        inputs =
        [
            .. inputs
                .Concat(axes.Select(column => new Input([column])))
                .OrderBy(input => input.Columns.Min(column => column.Index)),
        ];
        notices.AddRange(DefaultInputs.Notices(objections));
        notices.AddRange(
            inputs
                .Where(input => input.Time is not null)
                .Select(input =>
                    $"Joined {Wording.List(input.Columns.Select(column => column.Name))} into one time input, {Wording.Quote(input.Time!.Schema.Name)}. To keep them apart, name them in --inputs."
                )
        );

        // This refuses a name that two columns have.
        Array.ForEach(inputs, input => Array.ForEach(input.Columns, column => table.Find(column.Name)));
        return inputs.Length > 0 || free.Length == 0 && target.Census.IsMostlyNumbers
            ? inputs
            : throw new InvalidDataException(
                string.Join(
                    ' ',
                    [
                        $"{table.Source} has no column to predict {Wording.Quote(target.Name)} from.{table.Origin.Hint}",
                        .. DefaultInputs.Notices(objections),
                    ]
                )
            );
    }
}
