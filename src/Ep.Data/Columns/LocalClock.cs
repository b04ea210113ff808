using NodaTime;

namespace Ep.Data.Columns;

/// <summary>When the local clock of a column of times changes.</summary>
internal static class LocalClock
{
    /// <summary>Offsets that change sooner than this many days are those of several places, and not of one clock.</summary>
    private const double ShortestSeason = 14;

    /// <summary>The years after the last row that a model keeps a zone's changes for.</summary>
    private const int YearsAhead = 30;

    /// <summary>The changes that times with offsets show, or none.</summary>
    public static ClockChange[]? Seen(IEnumerable<ClockChange> times)
    {
        List<ClockChange> changes = [];
        foreach (var time in times.OrderBy(time => time.From))
        {
            if (changes.Count == 0 || changes[^1].Minutes != time.Minutes)
            {
                if (changes.Count > 1 && time.From - changes[^1].From < ShortestSeason)
                {
                    return null;
                }

                changes.Add(time);
            }
        }

        return changes.Count > 1 ? [.. changes] : null;
    }

    /// <summary>The columns, with those of times that have offsets put on the clock of a zone such as Europe/Berlin.</summary>
    public static Encoded[] InZone(Encoded[] columns, string name)
    {
        var zones = DateTimeZoneProviders.Tzdb;
        var zone = zones.Ids.FirstOrDefault(id => id.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
            is { } known
            ? zones[known]
            : throw new ArgumentException(
                $"There is no time zone '{name}'. Use a name such as Europe/Berlin or America/New_York."
            );
        static bool HasOffsets(Encoded column) => column.Schema is { Kind: ColumnKind.Date, Zones: not null };
        return columns.Any(HasOffsets)
            ? Array.ConvertAll(columns, column =>
                HasOffsets(column)
                    ? column with
                    {
                        Schema = column.Schema with { Clocks = Changes(zone, column.Values) },
                    }
                    : column
            )
            : throw new ArgumentException(
                "--zone needs times with offsets, such as 2024-03-31 02:00Z. Times without one are taken to be local already, so leave it out."
            );
    }

    private static ClockChange[] Changes(DateTimeZone zone, double[] times)
    {
        static Instant At(double days) =>
            NodaConstants.UnixEpoch + Duration.FromDays(Math.Clamp(days, -700_000, 2_900_000));
        var known = times.Where(double.IsFinite).DefaultIfEmpty().ToList();
        var (first, last) = (At(known.Min() - 366), At(known.Max() + (366 * YearsAhead)));
        return
        [
            .. zone.GetZoneIntervals(first, last)
                .Select(interval => new ClockChange(
                    (
                        (interval.HasStart ? Instant.Max(interval.Start, first) : first) - NodaConstants.UnixEpoch
                    ).TotalDays,
                    interval.WallOffset.Seconds / 60
                )),
        ];
    }
}
