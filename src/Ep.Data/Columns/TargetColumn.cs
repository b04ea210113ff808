using Ep.Display;

namespace Ep.Data.Columns;

/// <summary>A target as numbers, with its kind, and which rows are limits if any are.</summary>
internal sealed record Target(Encoded Column, Outcome Outcome, Limit[]? Limits = null);

/// <summary>Reads a target: measurements, which may be limits or durations; counts; shares; two labels; or classes.</summary>
internal static class TargetColumn
{
    public const string CountHint = "looks like counts. If it is, use --outcome count.";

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
            ?? (
                selection.Positive is not null ? Outcome.Binary
                : !worded ? Outcome.Measurement
                : HasClasses(column) ? Outcome.Class
                : Outcome.Binary
            );
        if (selection.Positive is not null && outcome != Outcome.Binary)
        {
            throw new ArgumentException("--positive names a label, so it needs a binary outcome.");
        }

        if (outcome == Outcome.Class)
        {
            return new(Classes(column, notices), outcome);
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
        if (outcome == Outcome.Share)
        {
            column.Require(
                row => read.Values[row] is double.NaN or (>= 0 and <= 1),
                "is not a share, which is from 0 to 1. Write a percentage with its sign, as in 45%."
            );
        }
        else if (outcome != Outcome.Measurement)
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

    /// <summary>Each value as the index of its level. Those beyond the first <paramref name="most"/> or so are infinite.</summary>
    private static Encoded Levels(Column column, int most) =>
        CategoryColumn.Read(
            column,
            new(
                column.Name,
                ColumnKind.Category,
                Array.ConvertAll(CategoryColumn.Survey(column, most).Levels, spellings => spellings[0])
            ),
            _ => double.PositiveInfinity
        );

    /// <summary>Whether three or more words repeat. A third that comes once is more likely a slip than a class.</summary>
    private static bool HasClasses(Column column) =>
        Levels(column, Limits.Classes)
            .Values.Where(double.IsFinite)
            .CountBy(level => level)
            .Count(level => level.Value > 1) >= 3;

    private static Encoded Classes(Column column, List<string> notices)
    {
        var (read, name) = (Levels(column, Limits.Classes), Wording.Quote(column.Name));
        var classes = read.Schema.Levels!;
        if (classes.Length is < 2 or > Limits.Classes)
        {
            throw new InvalidDataException(
                $"{column.Table.Source}, column {name}: it has {(classes.Length < 2 ? "fewer than two" : $"more than {Limits.Classes}")} different values, so it is no set of classes."
            );
        }

        var lone = read
            .Values.Where(double.IsFinite)
            .CountBy(level => level)
            .Where(level => level.Value == 1)
            .Select(level => classes[(int)level.Key])
            .ToList();
        notices.Add(
            $"{name} has {classes.Length} classes, so a prediction is a probability for each.{(lone.Count > 0 ? $" Check the spelling of {Wording.List(lone)}, which only one row has." : "")}"
        );
        return read;
    }

    private static Encoded Labels(Column column, string? positive, List<string> notices)
    {
        var read = Levels(column, 2);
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
            $"is a third label, beside {string.Join(" and ", labels.Select(Wording.Quote))}, and is not a number. For classes of which some are rare, use --outcome class."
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

    /// <summary>What was taken for limits, and a hint for a target that looks like counts, labels or shares.</summary>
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
                yield return $"{name} {CountHint}";
            }
        }
        else if (
            values.Length >= 20
            && (values.Min(), values.Max()) is var (least, most)
            && least >= 0
            && least < most
            && most <= 1
            && most > (least < 0.1 ? 0.5 : 0.9)
        )
        {
            yield return $"{name} looks like a share. To keep its predictions within 0 and 1, use --outcome share.";
        }
    }
}
