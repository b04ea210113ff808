using Ep.Display;

namespace Ep.Data.Columns;

/// <summary>A target as numbers, with its kind, and which rows are limits if any are.</summary>
internal sealed record Target(Encoded Column, Outcome Outcome, Limit[]? Limits = null);

/// <summary>Reads a target: measurements, which may be limits or durations; counts; or two labels.</summary>
internal static class TargetColumn
{
    private static readonly string[] Yes = ["yes", "true", "y", "t", "1"];
    private static readonly string[] No = ["no", "false", "n", "f", "0"];

    public static Target Learn(Column column, Column[] used, Selection selection, List<string> notices)
    {
        var census = Encoder.Saved(column).Census;
        var worded =
            (census is { Numbers: 0, Dates: 0, Words: > 0 } || column.Field.IsKey)
            && !HasLimits(column)
            && !column.Texts.All(text => Missing.Is(text) || LimitText.LacksLimit(text));
        var outcome = selection.Outcome
            ?? (worded || selection.Positive is not null ? Outcome.Binary : Outcome.Measurement);
        if (selection.Positive is not null && outcome != Outcome.Binary)
        {
            throw new ArgumentException("--positive names a label, so it needs a binary outcome.");
        }

        if (
            outcome == Outcome.Binary
            && (!census.IsMostlyNumbers || column.Field.IsKey || selection.Positive is not null)
        )
        {
            return new(Labels(column, selection.Positive, notices), outcome);
        }

        if (
            outcome == Outcome.Measurement
            && census.IsMostlyDates
            && DateColumn.Read(column) is { Schema.Kind: ColumnKind.Time } durations
        )
        {
            notices.Add($"{Wording.Quote(column.Name)} is a duration, so results are in days.");
            return new(durations, outcome);
        }

        var target = Numbers(column, used, null, outcome);
        notices.AddRange(selection.Outcome is null ? Remarks(target) : []);
        return target;
    }

    /// <summary>Reads a column as a model's target was read.</summary>
    public static Target Apply(Column column, Column[] used, Schema schema) =>
        schema.TargetAsRead() switch
        {
            { Kind: ColumnKind.Number } trained => Numbers(Encoder.Saved(column), used, trained, schema.Outcome),
            { Levels: { } labels } trained => new(
                CategoryColumn.Read(Encoder.Saved(column), trained, row =>
                    throw column.Error(row, $"was not seen in training. The known values are {Wording.List(labels)}.")
                ),
                schema.Outcome
            ),
            var trained => new(Encoder.Apply(column, used, trained), schema.Outcome),
        };

    private static bool HasLimits(Column column) =>
        column.Census.Words > 0 && Enumerable.Range(0, column.Count).Any(row => Side(column, row) != Limit.None);

    private static Limit Side(Column column, int row) =>
        LimitText.Side(column.Bytes(row)) is not Limit.None and var side
        && NumberText.Read(LimitText.Number(column.Bytes(row))).IsNumber
            ? side
            : Limit.None;

    private static Target Numbers(Column column, Column[] used, ColumnSchema? trained, Outcome outcome)
    {
        if (column.Census.Words > 0)
        {
            column.Require(
                row => !LimitText.LacksLimit(column.Text(row)),
                "gives no limit. Write the detection limit in its place, as in <0.5, or leave the cell empty to skip the row."
            );
        }

        var limits = HasLimits(column)
            ? Enumerable.Range(0, column.Count).Select(row => Side(column, row)).ToArray()
            : null;
        var read = NumberColumn.Read(limits is null ? column : column.WithoutLimits(), used, trained);
        if (outcome != Outcome.Measurement)
        {
            column.Require(
                row => limits?[row] is null or Limit.None,
                "is a limit, which a count or a label cannot be."
            );
            column.Require(
                row =>
                    read.Values[row] is var value
                    && (
                        value is double.NaN or 0 or 1
                        || (outcome == Outcome.Count && value is > 0 and <= 1e12 && double.IsInteger(value))
                    ),
                outcome == Outcome.Count
                    ? "is not a count, which is a whole number from 0 to 1e12."
                    : "is not 0 or 1. For two other values, name one with --positive."
            );
        }

        return new(read, outcome, limits);
    }

    private static Encoded Labels(Column column, string? positive, List<string> notices)
    {
        var read = CategoryColumn.Read(
            column,
            new(
                column.Name,
                ColumnKind.Category,
                Array.ConvertAll(CategoryColumn.Survey(column, 2).Levels, spellings => spellings[0])
            ),
            _ => double.PositiveInfinity
        );
        var commonest = read
            .Values.Where(double.IsFinite)
            .CountBy(level => level)
            .OrderByDescending(level => level.Value)
            .Take(2)
            .Select(level => level.Key)
            .ToList();
        var labels = commonest.ConvertAll(level => read.Schema.Levels![(int)level]);
        column.Require(
            row => double.IsNaN(read.Values[row]) || commonest.Contains(read.Values[row]),
            $"is a third label, beside {string.Join(" and ", labels.Select(Wording.Quote))}, and is not a number. A target is numbers, or two words."
        );
        if (labels is not [var common, var rare])
        {
            throw new InvalidDataException(
                $"{column.Table.Source}, column {Wording.Quote(column.Name)}: it is not numbers, and has fewer than two labels."
            );
        }

        bool Among(string label, params string[] words) => words.Any(word => Spelling.Key(word) == Spelling.Key(label));
        var yes =
            positive is not null
                ? labels.Find(label => Among(label, positive.Trim()))
                    ?? throw new ArgumentException(
                        $"--positive is {Wording.Quote(positive)}, but the labels of {Wording.Quote(column.Name)} are {Wording.List(labels)}."
                    )
            : Among(common, Yes) || Among(rare, No) ? common
            : rare;
        notices.Add(
            $"{Wording.Quote(column.Name)} has two labels, so the mean is the probability of {Wording.Quote(yes)}.{(positive is null && !Among(yes, Yes) ? " Name the other with --positive." : "")}"
        );
        return CategoryColumn.Read(column, read.Schema with { Levels = [yes == common ? rare : common, yes] });
    }

    /// <summary>What was taken for limits, and a hint for a target that looks like counts or labels.</summary>
    private static IEnumerable<string> Remarks(Target target)
    {
        var (name, values) = (
            Wording.Quote(target.Column.Schema.Name),
            Array.FindAll(target.Column.Values, double.IsFinite)
        );
        if (target.Limits is { } limits)
        {
            yield return $"{name} has {Text.Count(limits.Count(limit => limit != Limit.None), "limit")}, which say only on which side a reading lay.";
        }
        else if (
            values.Length >= 20
            && Array.TrueForAll(values, value => value >= 0 && double.IsInteger(value))
            && values.Average() is > 0 and var mean
        )
        {
            if (values.Max() == 1 && mean < 1)
            {
                yield return $"{name} has only 0 and 1. To predict the probability of 1, use --outcome binary.";
            }
            else if (values.Min() <= 3 && values.Average(value => (value - mean) * (value - mean)) > 0.5 * mean)
            {
                yield return $"{name} looks like counts. If it is, use --outcome count.";
            }
        }
    }
}
