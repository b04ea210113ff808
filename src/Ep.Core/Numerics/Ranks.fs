namespace Ep.Core.Numerics

open System.Numerics
open Ep.Core.Numerics.Tile

/// A value's rank among training rows, from −1 to 1: straight between some knots, and level beyond them.
[<NoComparison>]
type internal Ranks =
    {
        First: float
        /// Where each stretch begins, the inverse of its length, and the rank that it gains.
        Stretches: struct (float * float * float)[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Ranks =
    [<Literal>]
    let Knots = 17

    /// Evenly spaced quantiles.
    let quantiles (count: int) (values: float[]) : float[] =
        let sorted = Array.sort values
        Array.init count (fun k -> sorted[int (int64 k * int64 (sorted.Length - 1) / int64 (count - 1))])

    let knots (values: float[]) : float[] = quantiles Knots values

    /// Up to so many rising points over the range of some values. Half are evenly spaced, and half lie where the values do.
    let grid (count: int) (values: float[]) : float[] =
        let lowest, highest = Array.min values, Array.max values

        quantiles (count / 2 + 1) values
        |> Array.append (MathNet.Numerics.Generate.LinearSpaced(count / 2 + 1, lowest, highest))
        |> Array.sort
        |> Array.fold
            (fun kept point ->
                if kept <> [] && point - List.head kept <= 1e-9 * (highest - lowest) then
                    kept
                else
                    point :: kept)
            []
        |> List.rev
        |> Array.ofList

    /// A value that several knots share takes the middle of their ranks.
    let ofKnots (knots: float[]) : Ranks =
        let rank (first: int) (last: int) =
            float (first + last) / float (knots.Length - 1) - 1.0

        let stretches = ResizeArray()
        let mutable first = 0
        let mutable before = nan
        let mutable lowest = 0.0

        for last in 0 .. knots.Length - 1 do
            if last = knots.Length - 1 || knots[last + 1] > knots[last] then
                if first = 0 then
                    lowest <- rank first last
                else
                    let inverse = 1.0 / max 1e-200 (knots[first] - knots[first - 1])
                    stretches.Add(struct (knots[first - 1], inverse, rank first last - before))

                before <- rank first last
                first <- last + 1

        {
            First = lowest
            Stretches = stretches.ToArray()
        }

    let inline apply (ranks: Ranks) (values: Vector<float>) : Vector<float> =
        let mutable sum = splat ranks.First

        for struct (start, inverse, gain) in ranks.Stretches do
            let share =
                Vector.ClampNative((values - splat start) * inverse, Vector<float>.Zero, Vector<float>.One)

            sum <- fma share (splat gain) sum

        sum
