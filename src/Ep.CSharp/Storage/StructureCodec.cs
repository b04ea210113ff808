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
                effect.Waves
            )),
            Array.ConvertAll(own.Jumps, jump => new JumpPart(jump.Onset, jump.Variance)),
            Array.ConvertAll(own.Closed, closed => new ClosedPart(closed.Item1, Pack(closed.Item2))),
            own.Holidays?.Value is { } days ? new(days.Country, days.Names, Pack(days.Days), Pack(days.Kinds)) : null
        );

    public static Core.Structure Read(StructurePart part) =>
        new(
            part.Time,
            part.First,
            part.Last,
            part.Step,
            part.Months,
            part.Zone,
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
                effect.Waves
            )),
            part.Holidays is { } days
                ? new(new(days.Country, days.Names, Unpack<int>(days.Days), Unpack<int>(days.Kinds)))
                : null,
            Array.ConvertAll(part.Jumps, jump => new Core.Jump(Present(jump, "jump").Onset, jump.Variance)),
            Array.ConvertAll(part.Closed, closed =>
                Tuple.Create(Present(closed, "closed").Period, Unpack<int>(closed.Phases))
            )
        );
}
