namespace Ep.Display;

/// <summary>What the kernel of a series has, in plain words.</summary>
internal static class SeriesChoices
{
    public static IEnumerable<string> OfOne(FittedModel fit)
    {
        if (fit.Structure is not { } structure)
        {
            yield break;
        }

        var (schema, time) = (fit.Provenance.Schema, fit.InputNames[structure.Time]);
        yield return $"a trend along {time}: a level that wanders, and a slope that fades";
        foreach (var season in structure.Seasons)
        {
            yield return $"a season of {Length(structure, season, schema.ColumnOf(structure.Time))}";
        }

        foreach (var effect in structure.DayEffects)
        {
            yield return effect switch
            {
                Core.DayEffect.MonthDays month =>
                    $"an effect of each month's {Text.List([.. month.days.Select(day => day > 0 ? $"day {day}" : day == -1 ? "last day" : $"day {-day} from the end")])}",
                { IsWeekend: true } => "a daily shape of its own at weekends",
                _ => "an effect of each month's number of working days",
            };
        }

        foreach (var (period, phases) in structure.Closed)
        {
            yield return period == 7 && structure.Step == 1
                ? $"zero on every {string.Join(" and ", phases.Select(phase => Text.Moment(structure.First + structure.Zone + phase).DayOfWeek))}"
                : $"zero at {phases.Length} of every {period} steps";
        }

        if (structure.Holidays?.Value is { } holidays)
        {
            yield return (
                holidays.Country.Length == 2
                    ? $"the public holidays of {holidays.Country}"
                    : "the holidays that were listed"
            ) + (holidays.ByEnd ? ", in steps that are labelled by their end" : "");
        }

        if (structure.Effects.Length > 0)
        {
            string Name(int input) =>
                input < fit.Posterior.Width ? schema.ColumnOf(input).Name : fit.Main.Data.Names[input];
            yield return $"added effects of {string.Join(", ", structure.Effects.Select(effect => Name(effect.Columns[0])))}";
            foreach (var effect in structure.Effects.Where(effect => effect.Drifts))
            {
                yield return $"an effect of {Name(effect.Columns[0])} whose strength changes with time";
            }
        }
    }

    /// <summary>The commonest choices, each with the number of series that have it.</summary>
    public static string[] OfMany(FittedModel fit) =>
        [
            $"{fit.Series.Count:N0} series by {string.Join(" and ", By(fit))}, each with its own scale, level and seasons",
            .. fit
                .Series.Values.SelectMany(own =>
                    OfOne(own)
                        .Skip(1)
                        .Concat(TailChoices.InBrief(own))
                        .Concat(own.Transform == Transform.None ? [] : [$"a power or the log of {fit.TargetName}"])
                )
                .CountBy(words => words)
                .OrderByDescending(entry => entry.Value)
                .Take(6)
                .Select(entry => $"{entry.Key}, in {(entry.Value == fit.Series.Count ? "all" : $"{entry.Value}")}"),
        ];

    public static string[] Flags(FittedModel fit) =>
        [
            .. fit.Series.Count > 0 ? (string[])["--by", string.Join(',', By(fit))] : [],
            .. fit.Structure?.Holidays?.Value is { } holidays ? (string[])["--holidays", holidays.Country] : [],
        ];

    public static string Length(Core.Structure structure, Core.Season season, ColumnSchema time)
    {
        var length = season.Period * structure.Step;
        return !season.Name.StartsWith("season", StringComparison.Ordinal)
                ? $"{(season.Name == "hour" ? "an" : "a")} {season.Name}"
            : time.Kind == ColumnKind.Number ? $"{Text.Number(length)} in {time.Name}"
            : structure.Months * season.Period is >= 24 and var months ? $"{Text.Number(months / 12)} years"
            : structure.Months > 0 ? $"{Text.Number(structure.Months * season.Period)} months"
            : length >= 2 ? $"{Text.Number(length)} days"
            : length >= 1.0 / 12 ? $"{Text.Number(24 * length)} hours"
            : length >= 1.0 / 720 ? $"{Text.Number(1440 * length)} minutes"
            : $"{Text.Number(86_400 * length)} seconds";
    }

    private static IEnumerable<string> By(FittedModel fit) =>
        SeriesNames.Columns(fit.Provenance.Schema, fit.Fitted.Roles.By).Select(column => column.Name);
}
