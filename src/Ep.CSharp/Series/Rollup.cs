using Ep.Display;
using Microsoft.FSharp.Core;

namespace Ep;

/// <summary>A row of a roll-up: its keys, its places among the times and among the rows that were asked for, and its prediction. A total has no such rows.</summary>
internal sealed record Summed(string[] Keys, int[] Steps, int[] Rows, Prediction Prediction);

/// <summary>Forecasts of series and of their totals, whose means add up. The series may come in several parts, each with a model of its own.</summary>
internal sealed class Rollup
{
    /// <summary>What a total has in place of a key that it sums over.</summary>
    private const string All = "(all)";

    private readonly FittedModel like;
    private readonly Core.Reconciliation settled;
    private readonly FSharpOption<int[][]>? periods;

    /// <param name="like">The model of any part.</param>
    /// <param name="parts">What each part adds.</param>
    /// <param name="period">What each row is a sum over, or null for one step.</param>
    public Rollup(FittedModel like, IEnumerable<Part> parts, Period? period)
    {
        Core.Tally[] tallies = [.. parts.Select(part => part.Tally)];
        if (Array.Find(like.Keys, key => key.Levels?.Contains(All) is true) is { } taken)
        {
            throw new ArgumentException(
                $"'{taken.Name}' has the value {All}, which stands for a total. Leave out those rows, or rename it."
            );
        }

        (this.like, Times, Ended) = (like, tallies[0].Ahead, tallies.Sum(tally => tally.Ended));
        periods = period is { } over
            ? new([.. Total.Periods(like, over, Times, Enumerable.Range(0, Times.Length))])
            : null;
        settled = Core.ReconciliationModule.create(like.Posterior, tallies);
    }

    /// <summary>The times that every series has, in order.</summary>
    public double[] Times { get; }

    /// <summary>The number of series whose training rows end before those of another.</summary>
    public int Ended { get; }

    /// <summary>The times that a model's totals get a history at.</summary>
    public static double[] History(FittedModel fit) => Core.Rollup.history(fit.Posterior);

    public static ForecastRows Of(FittedModel fit, InputRows rows, Period? period)
    {
        var whole = new Rollup(fit, [new(fit, rows, History(fit))], period);
        var column = fit.Provenance.Schema.ColumnOf(fit.TimeInput!.Value);
        return new(
            whole
                .Series(fit, rows)
                .Concat(whole.Totals())
                .Select(row => new ForecastRow(
                    row.Keys,
                    column,
                    whole.Times[row.Steps[0]],
                    row.Steps.Length,
                    row.Prediction
                ))
        );
    }

    /// <summary>The series of one part, each followed by any totals that have it alone.</summary>
    public Summed[] Series(FittedModel fit, InputRows rows) =>
        Array.ConvertAll(
            Core.Rollup.ofSeries(periods, Core.InputsModule.load(rows.Inner), fit.Posterior, settled),
            Named
        );

    /// <summary>The other totals, the smallest first.</summary>
    public Summed[] Totals() => Array.ConvertAll(Core.Rollup.ofTotals(periods, like.Posterior, settled), Named);

    private Summed Named(Core.Summed row)
    {
        static int Width(ColumnSchema key) => key.InputNames().Count();
        string Key(ColumnSchema column, int level) =>
            level >= row.Kept ? All
            : like.Keys.Take(level).Sum(Width) is var first && column.Kind == ColumnKind.Category
                ? Text.Value(column, row.Values.AsSpan(first, Width(column)).IndexOf(1))
            : Text.Value(column, row.Values[first], 15);
        return new([.. like.Keys.Select(Key)], row.Steps, row.Rows, new(row.Prediction));
    }

    /// <summary>What some series add to a roll-up. <paramref name="history"/> must be the same for every part.</summary>
    public sealed class Part(FittedModel fit, InputRows rows, double[] history)
    {
        internal Core.Tally Tally { get; } =
            Core.TallyModule.create(history, Core.InputsModule.load(rows.Inner), fit.Posterior);
    }
}
