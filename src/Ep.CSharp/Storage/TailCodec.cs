using Microsoft.FSharp.Core;
using static Ep.Storage.ModelCodec;

namespace Ep.Storage;

/// <summary>Real tails and a drifting scale, to and from their parts of the file. The memories are filled again from the rows.</summary>
internal static class TailCodec
{
    public static ErrorsPart? Write(FSharpOption<Core.ErrorLaw>? errors) =>
        errors?.Value is { } law ? new(law.Knots, Write(law.Lower), Write(law.Upper)) : null;

    public static DriftPart? Write(FSharpOption<Core.Drift>? scale) =>
        scale?.Value is { } drift
            ? new(
                Array.ConvertAll(drift.Memories, memory => new MemoryPart(memory.Keep, memory.Weight, memory.Leverage)),
                drift.Freedom,
                drift.Level,
                drift.Spacing,
                drift.Pause
            )
            : null;

    public static Core.Model Read(ModelPart part, Core.Model model) =>
        Core.Restore.withTails(
            part.Errors is { } law ? new(new(law.Knots, Read(law.Lower), Read(law.Upper))) : null,
            part.Drift is { } drift
                ? new(
                    new(Array.ConvertAll(drift.Memories, Read), drift.Freedom, drift.Level, drift.Spacing, drift.Pause)
                )
                : null,
            model
        );

    private static TailPart Write(Core.Tail tail) => new(tail.Scale, tail.Index, tail.Faults, tail.Centre, tail.Spread);

    private static Core.Tail Read(TailPart part) => new(part.Scale, part.Index, part.Faults, part.Centre, part.Spread);

    private static Core.Recall Read(MemoryPart part) =>
        new(Present(part, "memory").Keep, part.Weight, part.Leverage, 0, 0);
}
