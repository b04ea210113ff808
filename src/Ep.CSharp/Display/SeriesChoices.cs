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
        string Name(int input) =>
            input < fit.Posterior.Width ? schema.ColumnOf(input).Name : fit.Main.Data.Names[input];
        yield return $"a trend along {time}: a level that wanders, and a slope that fades";
        foreach (var season in structure.Seasons)
        {
            yield return $"a season of {Length(structure, season, schema.ColumnOf(structure.Time))}";
        }

        foreach (var form in structure.Shapes.Select(shape => shape.Form))
        {
            yield return "the shared "
                + (
                    form.Seasons is [var season] ? $"season of {Length(form, season, schema.ColumnOf(structure.Time))}"
                    : form.Effects is [var effect] ? $"effect of {Name(effect.Columns[0])}"
                    : form.Holidays is null ? "drift"
                    : "effects of the holidays"
                );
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
            yield return $"added effects of {string.Join(", ", structure.Effects.Select(effect => Name(effect.Columns[0])))}";
            foreach (var effect in structure.Effects)
            {
                var name = Name(effect.Columns[0]);
                if (effect.Lags is [var lag, .. var slower])
                {
                    var step = Span(structure, 1, schema.ColumnOf(structure.Time));
                    yield return $"{name} acts {Span(structure, lag.Delay, schema.ColumnOf(structure.Time))} later"
                        + (lag.Kept < 0.1 ? "" : $", and fades by {1 - lag.Kept:0%} in {step}")
                        + (slower.Length > 0 ? ", with a part that lasts longer" : "");
                }

                if (effect.Drifts)
                {
                    yield return $"an effect of {name} whose strength changes with time";
                }

                if (effect.IsHourly)
                {
                    yield return $"an effect of {name} whose strength follows the time of day";
                }
            }
        }
    }

    /// <summary>The commonest choices, each with the number of series that have it.</summary>
    public static string[] OfMany(FittedModel fit) =>
        [
            $"{fit.Series.Count:N0} series by {Text.List([.. By(fit)])}, each with its own scale and level{(fit.Posterior.Lead.Shared.Kinds.Length > 0 ? ", under priors that they share" : "")}",
            .. fit
                .Series.Values.SelectMany(own =>
                    OfOne(own)
                        .Skip(1)
                        .Concat(own.Outcome == fit.Outcome ? [] : [$"{fit.TargetName} taken for counts"])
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

    public static string Length(Core.Structure structure, Core.Season season, ColumnSchema time) =>
        season.Name.StartsWith("season", StringComparison.Ordinal)
            ? Span(structure, season.Period, time)
            : $"{(season.Name == "hour" ? "an" : "a")} {season.Name}";

    /// <summary>So many steps, in the unit that suits them.</summary>
    private static string Span(Core.Structure structure, double steps, ColumnSchema time)
    {
        var (days, months) = (steps * structure.Step, steps * structure.Months);
        var (count, unit) =
            months >= 24 ? (months / 12, "year")
            : months > 0 ? (months, "month")
            : Math.Abs(structure.Step - 7) < 0.1 && steps == Math.Round(steps) ? (steps, "week")
            : days >= 2 || Math.Abs(days - 1) < 1e-6 ? (days, "day")
            : days >= 1.0 / 12 || Math.Abs((24 * days) - 1) < 1e-6 ? (24 * days, "hour")
            : days >= 1.0 / 720 ? (1440 * days, "minute")
            : (86_400 * days, "second");
        return time.Kind == ColumnKind.Number ? $"{Text.Number(days)} in {time.Name}"
            : Text.Number(count) == "1" ? $"{(unit == "hour" ? "an" : "a")} {unit}"
            : $"{Text.Number(count)} {unit}s";
    }

    private static IEnumerable<string> By(FittedModel fit) => SeriesNames.Apart(fit).Select(column => column.Name);
}
