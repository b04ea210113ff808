using Microsoft.FSharp.Collections;
using static Ep.Storage.ModelCodec;

namespace Ep.Storage;

/// <summary>What many series share, to and from its part of the file.</summary>
internal static class SharedCodec
{
    public static CommonPart[]? Write(Core.Shared shared) =>
        shared.Kinds.Length == 0
            ? null
            : Array.ConvertAll(shared.Kinds, common => new CommonPart(
                Schema.OutcomeOf(common.Kind),
                common.IsRelative,
                common.Scale,
                common.Widening,
                common.Step,
                common.Months,
                common.Turns,
                [
                    .. common.Offsets.Select(prior => new TypicalPart(
                        prior.Key.Item1,
                        prior.Value.Offset,
                        prior.Value.Spread,
                        prior.Key.Item2 < 0 ? null : prior.Key.Item2
                    )),
                ],
                Array.ConvertAll(common.Shapes, StructureCodec.Write)
            ));

    public static Core.Shared Read(CommonPart[]? parts, string[] inputs) =>
        new(inputs, Array.ConvertAll(parts ?? [], part => new Core.Common(
                Present(part, "shared").Outcome switch
                {
                    Outcome.Count => Core.Outcome.Count,
                    Outcome.Binary => Core.Outcome.Label,
                    Outcome.Share => Core.Outcome.Share,
                    _ => Core.Outcome.Measurement,
                },
                part.IsRelative,
                part.Scale,
                part.Widening,
                part.Step,
                part.Months,
                part.Turns,
                MapModule.OfSeq(
                    part.Priors.Select(prior =>
                        Tuple.Create(
                            Tuple.Create(Present(prior, "prior").Name, prior.Input ?? -1),
                            new Core.Typical(prior.Offset, prior.Spread)
                        )
                    )
                ),
                Array.ConvertAll(part.Shapes, StructureCodec.Read)
            )));
}
