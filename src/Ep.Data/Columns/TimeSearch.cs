using MathNet.Numerics.Statistics;

namespace Ep.Data.Columns;

/// <summary>
/// Finds the columns that are one time between them. Their names may say so. In any other language the values do: as the
/// rows go on, each part turns over into the one before it, as a clock's hands do.
/// </summary>
internal sealed class TimeSearch
{
    private readonly Column[] columns;
    private readonly Dictionary<(Column, TimeUnit), Encoded?> known = [];

    private TimeSearch(Column[] columns) => this.columns = columns;

    /// <summary>Each such time among these columns, and the columns that it takes.</summary>
    public static IEnumerable<(Encoded Time, Column[] Parts)> Find(IEnumerable<Column> among)
    {
        var search = new TimeSearch([
            .. among.Where(column => !column.Table.IsCategorical(column) && column.Count > 0),
        ]);
        var taken = new HashSet<Column>();
        foreach (var root in search.columns)
        {
            var first = search.Read(root, Encoder.IsDates(root) ? TimeUnit.Date : TimeUnit.Year);
            var best =
                first is null || taken.Contains(root)
                    ? null
                    : search
                        .Chains([first], taken)
                        .Where(search.IsTime)
                        .MaxBy(chain => (chain.Length, chain.Count(IsNamed)));
            if (best is not null)
            {
                taken.UnionWith(best.Select(link => link.Column));
                yield return (SplitTime.Join(Parts(best)), Array.ConvertAll(best, link => link.Column));
            }
        }
    }

    /// <summary>Whether nearly all changes from row to row go one way. A table of several series starts again for each.</summary>
    public static bool IsOrdered(double[] times, double share = 0.9) =>
        Steps(times).Where(step => step != 0).ToList() is { Count: > 0 } steps
        && Math.Max(steps.Count(step => step > 0), steps.Count(step => step < 0)) >= share * steps.Count;

    private static IEnumerable<double> Steps(double[] times) =>
        times.Zip(times.Skip(1), (before, after) => after - before).Where(double.IsFinite);

    private static (TimeUnit, Encoded)[] Parts(Link[] chain) => Array.ConvertAll(chain, link => (link.Unit, link.Read));

    private static bool IsNamed(Link link) =>
        link.Unit == TimeUnit.Date || TimeWords.UnitsOf(link.Column.Name).Contains(link.Unit);

    private static TimeUnit[] After(TimeUnit unit) =>
        unit switch
        {
            TimeUnit.Year => [TimeUnit.Month, TimeUnit.Quarter, TimeUnit.DayOfYear],
            TimeUnit.Month => [TimeUnit.Day],
            TimeUnit.Day or TimeUnit.DayOfYear or TimeUnit.Date =>
            [
                TimeUnit.Clock,
                TimeUnit.Hour,
                TimeUnit.ClockDigits,
            ],
            TimeUnit.Hour => [TimeUnit.Minute],
            TimeUnit.Minute or TimeUnit.ClockDigits => [TimeUnit.Second],
            _ => [],
        };

    /// <summary>The steps of the whole time where the parts before the last stay, and where they change.</summary>
    private static (double[] Within, double[] Across) StepsOf(Link[] chain)
    {
        var (whole, coarse) = (SplitTime.Days(Parts(chain)), SplitTime.Days(Parts(chain[..^1])));
        var steps = Enumerable
            .Range(1, whole.Length - 1)
            .Where(row => double.IsFinite(whole[row] - whole[row - 1]) && whole[row] != whole[row - 1])
            .ToLookup(row => coarse[row] == coarse[row - 1], row => whole[row] - whole[row - 1]);
        return ([.. steps[true]], [.. steps[false]]);
    }

    /// <summary>Whether the time goes on at its usual step where the last part turns over.</summary>
    private static bool TurnsOver(Link[] chain)
    {
        var (within, across) = StepsOf(chain);
        return within.Length >= Math.Max(2, across.Length)
            && across.Length > 0
            && IsOrdered(SplitTime.Days(Parts(chain)))
            && across.Median() / within.Median() is > 0.85 and < 1.15;
    }

    private bool IsTime(Link[] chain)
    {
        if (chain.Length < 2 || SplitTime.Days(Parts(chain)).Any(double.IsInfinity))
        {
            return false;
        }

        var (last, before) = (chain[^1], chain[..^1]);
        var hasDay = before[^1].Unit == TimeUnit.Date || (last.Unit > TimeUnit.Day && IsTime(before));
        return last.Unit switch
        {
            _ when TurnsOver(chain) => true,

            // A duration beside dates that are in order has no order of its own.
            TimeUnit.Clock => hasDay
                && (
                    IsNamed(last)
                    || !IsOrdered(SplitTime.Days(Parts(before)))
                    || StepsOf(chain).Within is not { Length: > 3 } within
                    || Math.Max(within.Count(step => step > 0), within.Count(step => step < 0)) >= 0.75 * within.Length
                ),
            TimeUnit.Day => chain.All(IsNamed),
            > TimeUnit.Day => hasDay
                && IsNamed(last)
                && (last.Unit > TimeUnit.Hour || !TimeWords.UnitsOf(last.Column.Name).Contains(TimeUnit.Clock)),

            // A year and a month are often two inputs of a table that is no series.
            _ => chain.All(IsNamed) && IsOrdered(SplitTime.Days(Parts(chain))),
        };
    }

    /// <summary>The chain, and all that go on from it through a column that has the right name or stands beside the others.</summary>
    private IEnumerable<Link[]> Chains(Link[] chain, HashSet<Column> taken)
    {
        var (first, last) = (chain.Min(link => link.Column.Index), chain.Max(link => link.Column.Index));
        bool IsNear(Column column, TimeUnit unit) =>
            column.Index == last + 1
            || (column.Index >= first - (unit == TimeUnit.Month ? 2 : 1) && column.Index < last)
            || (unit == TimeUnit.Clock && columns.Count(own => own.Census.IsMostlyDates) <= 2);
        return (
            from unit in After(chain[^1].Unit)
            from column in columns
            where !taken.Contains(column) && chain.All(link => link.Column != column)
            let units = TimeWords.UnitsOf(column.Name)
            where units.Contains(unit) || (!units.Any() && unit != TimeUnit.Quarter && IsNear(column, unit))
            orderby Math.Abs(column.Index - last - 0.75)
            let link = Read(column, unit)
            where link is not null
            from longer in Chains([.. chain, link], taken)
            select longer
        ).Prepend(chain);
    }

    private Link? Read(Column column, TimeUnit unit)
    {
        Encoded? Attempt()
        {
            try
            {
                // The first cells rule out most columns, and save reading the rest.
                var first = column.Texts.Where(text => !Missing.Is(text)).Take(3).ToList();
                var isLikely = unit switch
                {
                    TimeUnit.Date => first.TrueForAll(text =>
                        DateText.Read(text) is { IsTime: false, Clock: null or { Days: 0 } }
                    ),
                    TimeUnit.Year => first.TrueForAll(text =>
                        text is ['1' or '2', _, _, _] or ['1' or '2', _, _, _, '.' or ',', ..]
                    ),
                    _ => true,
                };
                var read = first.Count > 0 && isLikely ? SplitTime.Read(column, unit) : null;
                var values = read?.Values.Where(double.IsFinite) ?? [];
                var suits = unit switch
                {
                    TimeUnit.Date => read?.Schema.Kind == ColumnKind.Date && values.All(double.IsInteger),
                    TimeUnit.Clock => read?.Schema is { Kind: ColumnKind.Time, ShortTime: not ShortTime.Minutes }
                        && !TimeWords.IsDuration(column.Name)
                        && (read.Schema.Zones is not null || values.All(value => value is >= 0 and <= 1)),
                    TimeUnit.ClockDigits => values.Any(value => value >= 100),
                    _ => true,
                };
                return suits ? read : null;
            }
            catch (InvalidDataException)
            {
                // It is no such part. If it is used as anything else, the error comes then.
                return null;
            }
        }

        var found = known.TryGetValue((column, unit), out var earlier) ? earlier : known[(column, unit)] = Attempt();
        return found is null ? null : new(column, unit, found);
    }

    private sealed record Link(Column Column, TimeUnit Unit, Encoded Read);
}
