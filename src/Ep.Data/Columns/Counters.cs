using System.Globalization;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>Columns of whole numbers that only tell the rows apart.</summary>
internal static partial class Counters
{
    /// <summary>The share of the fit from which it rests on an input.</summary>
    private const double MainShare = 0.25;

    /// <summary>Why a column of numbers is no input, if its name and its values agree on that.</summary>
    public static string? Objection(Column column)
    {
        var isIdentifier = IsIdentifier(column) || column.Field.IsIndex;
        if (!(isIdentifier || CounterName().IsMatch(column.Name)) || Values(column) is not { } values)
        {
            return null;
        }

        // A counter starts again where tables were put together, and has gaps where rows were drawn from one.
        var distinct = values.Distinct().Count() == values.Length;
        return isIdentifier && distinct ? "it looks like an identifier"
            : (distinct && values.Max() - values.Min() < 2 * values.Length && values.Min() <= 1)
            || (Steps(values, 0.8) && (distinct || !TrialName().IsMatch(column.Name)))
                ? "it counts the rows"
            : null;
    }

    public static bool IsIdentifier(Column column) => IdentifierName().IsMatch(column.Name);

    /// <summary>Whether the column goes up or down by one from row to row, but for a few gaps.</summary>
    public static bool Counts(Column column) =>
        column.Census.IsMostlyNumbers
        && !column.Table.IsCategorical(column)
        && Values(column, most: 100) is { } first
        && Steps(first, 0.5)
        && Values(column) is { Length: > 2 } values
        && Steps(values, 0.9)
        && values.Zip(values.Skip(1), (before, after) => Math.Sign(after - before)).Distinct().Count() == 1;

    /// <summary>Warnings about the counters that were kept, if the fit rests on one.</summary>
    public static IEnumerable<string> Warnings(IEnumerable<string> counters, FittedModel fit) =>
        counters
            .Where(name => fit.Importance.GetValueOrDefault(name) >= MainShare)
            .Select(name =>
                $"The fit rests on {Wording.Quote(name)}, which counts the rows. If it is no real input, the fit has learnt their order, and will not hold for new ones: leave it out with --exclude."
            );

    /// <summary>Whether the column counts the rows, and is not a run of years.</summary>
    public static bool IsDoubtful(Column column) =>
        Counts(column) && !Array.TrueForAll(Values(column)!, value => value is >= 1600 and <= 2200);

    private static bool Steps(decimal[] values, double share) =>
        values.Length > 1
        && values.Zip(values.Skip(1), (before, after) => after - before).ToList() is var steps
        && Math.Max(steps.Count(step => step == 1), steps.Count(step => step == -1)) >= share * steps.Count;

    /// <summary>The filled cells, if all are digits.</summary>
    private static decimal[]? Values(Column column, int most = int.MaxValue) =>
        column.Texts.Where(text => !Missing.Is(text)).Take(most) is var texts
        && texts.All(text => text.Length <= 28 && text.All(char.IsAsciiDigit))
            ? [.. texts.Select(text => decimal.Parse(text, CultureInfo.InvariantCulture))]
            : null;

    [GeneratedRegex(
        @"^(?i:id|index|row|row[ _.]?(?:id|no|num|number|names?)|no\.?|nr\.?|serial|unnamed: 0(?:\.[0-9]+)?|\.\.\.1|#|№|.*[ _.-]id)$|[a-z](?:Id|ID)$|^RECORD$"
    )]
    private static partial Regex IdentifierName();

    [GeneratedRegex(
        @"^(?:(?:obs|observation|rec|record|case|entry|item|line|seq|sequence|sample|scan|reading|run|trial|exp|experiment|test|subject|serial|s|sl|sr|lfd)\.?[ _]?(?:no|nr|num|number|#)|obs|observation|rec|record|case|entry|line|seq|sequence|sample|scan|run|trial|experiment|idx|counter|num|number|n[°º]|s/n|nummer|num[eé]ro|número|zeile|ligne|fila|序号|番号|번호|номер|_n_?)\.?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex CounterName();

    /// <summary>These may count within each subject, where they measure practice or wear.</summary>
    [GeneratedRegex("run|trial|sample|scan|seq|line|num", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TrialName();
}
