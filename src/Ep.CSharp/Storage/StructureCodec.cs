using static Ep.Storage.ModelCodec;
using static Ep.Storage.Packing;

namespace Ep.Storage;

/// <summary>The structure of a series to and from its part of the file.</summary>
internal static class StructureCodec
{
    public static StructurePart Write(Core.Structure own) =>
        new(
            own.Time,
            own.First,
            own.Last,
            own.Step,
            own.Months,
            own.Zone,
            own.Scale,
            own.Reach,
            Array.ConvertAll(own.Seasons, season => new SeasonPart(season.Name, season.Period, Pack(season.Harmonics))),
            Array.ConvertAll(own.Effects, effect => new EffectPart(
                effect.Columns,
                effect.IsCategory,
                effect.Centre,
                effect.Lowest,
                effect.Range,
                effect.Waves,
                effect.Drifts ? true : null,
                effect.IsHourly ? true : null,
                effect.Lags.Length == 0
                    ? null
                    : Array.ConvertAll(effect.Lags, lag => new LagPart(
                        lag.Delay,
                        lag.Kept,
                        lag.Averages[0],
                        Pack(lag.Steps),
                        Pack(lag.Values)
                    ))
            )),
            Array.ConvertAll(own.Jumps, jump => new JumpPart(jump.Onset, jump.Variance)),
            Array.ConvertAll(own.Closed, closed => new ClosedPart(closed.Item1, Pack(closed.Item2))),
            own.Holidays?.Value is { } days
                ? new(days.Country, days.Names, Pack(days.Days), Pack(days.Kinds), days.ByEnd ? true : null)
                : null,
            own.DayEffects.Length == 0
                ? null
                : Array.ConvertAll(own.DayEffects, effect => new DaysPart(
                    effect.Name,
                    (effect as Core.DayEffect.Weekend)?.harmonics,
                    (effect as Core.DayEffect.MonthDays)?.days
                )),
            own.Clocks.Length == 0
                ? null
                : Array.ConvertAll(own.Clocks, change => new ClockChange(
                    change.Item1,
                    (int)Math.Round(1440 * change.Item2)
                )),
            own.Shapes.Length == 0 ? null : Array.ConvertAll(own.Shapes, Write),
            own.Turns > 0 ? own.Turns : null,
            own.Seen == own.Last ? null : own.Seen
        );

    public static ShapePart Write(Core.SharedShape shape) => new(Write(shape.Form), Pack(shape.Weights));

    public static Core.SharedShape Read(ShapePart shape) =>
        new(Read(Present(shape, "shape").Form), Unpack<double>(shape.Weights));

    public static Core.Structure Read(StructurePart part) =>
        new(
            part.Time,
            part.First,
            part.Last,
            part.Step,
            part.Months,
            part.Zone,
            Array.ConvertAll(part.Clocks ?? [], change =>
                Tuple.Create(Present(change, "clock").From, change.Minutes / 1440.0)
            ),
            part.Scale,
            part.Reach,
            Array.ConvertAll(part.Seasons, season => new Core.Season(
                Present(season, "season").Name,
                season.Period,
                Unpack<int>(season.Harmonics)
            )),
            Array.ConvertAll(part.Effects, effect => new Core.Effect(
                Present(effect, "effect").Columns,
                effect.IsCategory,
                effect.Centre,
                effect.Lowest,
                effect.Range,
                effect.Waves,
                effect.Drifts is true,
                effect.IsHourly is true,
                Array.ConvertAll(effect.Lags ?? [], lag => Read(Present(lag, "lag")))
            )),
            part.Holidays is { } days
                ? new(
                    new(days.Country, days.Names, Unpack<int>(days.Days), Unpack<int>(days.Kinds), days.ByEnd is true)
                )
                : null,
            Array.ConvertAll(part.Jumps, jump => new Core.Jump(Present(jump, "jump").Onset, jump.Variance)),
            Array.ConvertAll(part.Closed, closed =>
                Tuple.Create(Present(closed, "closed").Period, Unpack<int>(closed.Phases))
            ),
            Array.ConvertAll(part.DayEffects ?? [], effect => effect switch
                {
                    { Name: "weekend", Harmonics: { } harmonics } => Core.DayEffect.NewWeekend(harmonics),
                    { Name: "month days", Days: { } places } => Core.DayEffect.NewMonthDays(places),
                    { Name: "working days" } => Core.DayEffect.WorkingDays,
                    _ => throw new ArgumentException("An effect of the calendar is incomplete, or of an unknown kind."),
                }),
            Array.ConvertAll(part.Shapes ?? [], Read),
            part.Turns ?? 0,
            part.Seen ?? part.Last,
            Microsoft.FSharp.Collections.MapModule.Empty<Tuple<string, int>, Core.Typical>()
        );

    private static Core.Lag Read(LagPart lag)
    {
        var (steps, values) = (Unpack<double>(lag.Steps), Unpack<double>(lag.Values));
        return steps.Length > 0 && steps.Length == values.Length
            ? Core.LagModule.create(lag.Delay, lag.Kept, lag.First, steps, values)
            : throw new ArgumentException("The history of an input that acts late is incomplete.");
    }
}
