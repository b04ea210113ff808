using Ep.Data.Columns;
using Ep.Display;

namespace Ep.Data;

/// <summary>
/// A table's target and inputs, ready to fit. A model fitted to it remembers the columns' names, dates and categories,
/// so that it can predict from other tables.
/// </summary>
public sealed class Dataset
{
    internal Dataset(Table table, Column target, Column[] inputs)
    {
        if (inputs.Contains(target) || inputs.Distinct().Count() < inputs.Length)
        {
            throw new ArgumentException(
                "The inputs must be different columns, and the target cannot be one of them.",
                nameof(inputs)
            );
        }

        if (table.RowCount == 0)
        {
            throw new InvalidDataException($"{table.Source} has a header but no data rows.");
        }

        List<string> notices = [.. table.Notices];
        inputs = inputs.Length > 0 ? inputs : Choose(table, target, notices);
        Column[] used = [.. inputs, target];
        var y = Encoder.LearnTarget(target, used, notices);
        var encoded = Array.ConvertAll(inputs, column => Encoder.Learn(column, used, notices));
        var rows = CompleteRows(table, [.. encoded, y], notices);
        encoded = Array.ConvertAll(encoded, column => Encoder.Seen(column, rows));
        notices.AddRange(
            encoded
                .Select(column => column.Schema)
                .Where(column => column.Levels is not null)
                .Select(column =>
                    $"{Wording.Quote(column.Name)} is a category with {Text.Count(column.Levels!.Length, "value")}."
                )
        );
        Set = TrainingSet.Load(
            Encoder.Inputs(encoded, rows),
            Array.ConvertAll(rows, row => y.Values[row]),
            new(Array.ConvertAll(encoded, column => column.Schema), target.Name, TargetColumn: y.Schema),
            rows.Length < table.RowCount ? Array.ConvertAll(rows, row => row + 1) : null
        );
        Notices = notices.AsReadOnly();
    }

    /// <summary>The number of rows that have every cell.</summary>
    public int RowCount => Set.Count;

    /// <summary>The names of the inputs. A category gives one for each of its values, such as <c>site=north</c>.</summary>
    public IReadOnlyList<string> InputNames => Array.AsReadOnly(Set.Schema.InputNames());

    /// <summary>Sentences about what was guessed, which columns were left out and how many rows were skipped.</summary>
    public IReadOnlyList<string> Notices { get; }

    internal TrainingSet Set { get; }

    /// <summary>Learns a model from these rows. The names come from the table, not from the options.</summary>
    public FittedModel Fit(
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => EllipticalProcess.Fit(Set, options ?? new(), progress, cancellationToken);

    /// <summary>Fits the five models and ranks them by log predictive density: leave-one-out, or on a test table's complete rows.</summary>
    public Comparison Compare(
        FitOptions? options = null,
        Table? test = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => Comparison.Run(Set, test is null ? null : Held(test, []), options ?? new(), progress, cancellationToken);

    /// <summary>The size of the data, and the notices.</summary>
    public override string ToString() =>
        string.Join(
            Environment.NewLine,
            [
                $"{Text.Count(RowCount, "row")}: {Wording.Quote(Set.Schema.Target)} from {Wording.List(InputNames)}",
                .. Notices,
            ]
        );

    internal TrainingSet Held(Table test, List<string> notices)
    {
        notices.AddRange(test.Notices);
        var read = new Matched(Set.Schema, test);
        var (inputs, target) = (read.Inputs(), read.Target(test.Find(Set.Schema.Target)));
        var rows = CompleteRows(test, [.. inputs, target], notices);
        return TrainingSet.Load(
            Encoder.Inputs(inputs, rows),
            Array.ConvertAll(rows, row => target.Values[row]),
            Set.Schema,
            null
        );
    }

    private static Column[] Choose(Table table, Column target, List<string> notices)
    {
        var others = table
            .Columns.Where(column => column != target)
            .Select(column => (Column: column, Objection: Encoder.Objection(column)))
            .ToList();

        // A counter is the axis of a series if nothing else is.
        if (others.TrueForAll(entry => entry.Objection is not null))
        {
            others = others.ConvertAll(entry => entry.Column.Census.IsMostlyNumbers ? (entry.Column, null) : entry);
        }

        var left = others
            .FindAll(entry => entry.Objection is not null)
            .ConvertAll(entry => $"Left out {Wording.Quote(entry.Column.Name)}: {entry.Objection}.");
        notices.AddRange(left);
        return others.Count > left.Count
            ? [.. others.Where(entry => entry.Objection is null).Select(entry => table.Find(entry.Column.Name))]
            : throw new InvalidDataException(
                string.Join(
                    ' ',
                    [$"{table.Source} has no column to predict {Wording.Quote(target.Name)} from.", .. left]
                )
            );
    }

    private static int[] CompleteRows(Table table, Encoded[] columns, List<string> notices)
    {
        var rows = Encoder.Complete(table.RowCount, Array.ConvertAll(columns, column => column.Values));
        var gaps = Wording.List(
            columns.Where(column => column.Values.Any(double.IsNaN)).Select(column => column.Schema.Name)
        );
        if (rows.Length == 0)
        {
            throw new InvalidDataException(
                table.RowCount == 0
                    ? $"{table.Source} has no data rows."
                    : $"{table.Source} has no complete row: cells are missing in {gaps}."
            );
        }

        if (rows.Length < table.RowCount)
        {
            notices.Add(
                $"Skipped {Text.Count(table.RowCount - rows.Length, "row")} of {table.RowCount} with missing cells, in {gaps}."
            );
        }

        return rows;
    }
}
