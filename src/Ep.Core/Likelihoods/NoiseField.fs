namespace Ep.Core

open System
open Ep.Core.Numerics

/// How the noise variance varies: its log gains Σ weight · feature, softly limited. The features are each input's rank among the
/// training rows, from −1 to 1, and Gaussian bumps over those ranks. Ranks level off, so the noise beyond the data is
/// that at its edge.
[<NoComparison>]
type internal NoiseField =
    {
        /// Evenly spaced quantiles of each input.
        Knots: float[][]
        /// The ranks at the middle of each bump.
        Centres: float[][]
        Width: float
        /// Each feature's mean over the training rows, so that the noise variance is the typical one.
        Levels: float[]
        Weights: Parameter[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal NoiseField =
    /// A value that several knots share takes the middle of their ranks.
    let private middle (knots: float[]) (knot: int) : float =
        let mutable first = knot
        let mutable last = knot

        while first > 0 && knots[first - 1] = knots[knot] do
            first <- first - 1

        while last + 1 < knots.Length && knots[last + 1] = knots[knot] do
            last <- last + 1

        float (first + last) / float (knots.Length - 1) - 1.0

    let private rank (knots: float[]) (value: float) : float =
        let mutable above = 0

        while above < knots.Length - 1 && knots[above] < value do
            above <- above + 1

        if above = 0 || knots[above] <= value then
            middle knots above
        else
            let low = middle knots (above - 1)

            low
            + (middle knots above - low) * (value - knots[above - 1])
              / (knots[above] - knots[above - 1])

    let private squaredGap (centre: float[]) (ranks: float[]) : float =
        let mutable sum = 0.0

        for k in 0 .. centre.Length - 1 do
            sum <- sum + Scalars.square (centre[k] - ranks[k])

        sum

    let private write (field: NoiseField) (inputs: Inputs) (row: int) (features: float[]) : unit =
        for column in 0 .. field.Knots.Length - 1 do
            features[column] <- rank field.Knots[column] inputs.Values[column, row]

        for k in 0 .. field.Centres.Length - 1 do
            features[field.Knots.Length + k] <-
                exp (-0.5 * squaredGap field.Centres[k] features / (field.Width * field.Width))

    /// The log of the noise variance at these features, as a share of its reach.
    let private share (field: NoiseField) : float[] -> float =
        let weights = field.Weights |> Array.map (Parameter.valueOr 0.0)
        let level = Strips.dot weights field.Levels
        fun features -> tanh ((Strips.dot weights features - level) / Tuning.NoiseReach)

    /// The gradient in the weights, from that in the log of each row's noise variance.
    let contract (field: NoiseField) (inputs: Inputs) (slopes: float[]) : float[] =
        let features, sums, shareAt =
            Array.zeroCreate field.Levels.Length, Array.zeroCreate<float> field.Levels.Length, share field

        for row in 0 .. inputs.Count - 1 do
            write field inputs row features
            let slope = slopes[row] * (1.0 - Scalars.square (shareAt features))
            Strips.addScaled slope features (sums.AsSpan())
            Strips.addScaled -slope field.Levels (sums.AsSpan())

        sums

    /// The noise variance at each row, as a multiple of the typical one.
    let factors (engine: Engine) (field: NoiseField) (inputs: Inputs) : float[] =
        let shareAt = share field

        Engine.initWith
            (Engine.sizedFor (500.0 * float inputs.Count) engine)
            inputs.Count
            (fun () -> Array.zeroCreate field.Levels.Length)
            (fun features row ->
                write field inputs row features
                exp (Tuning.NoiseReach * shareAt features))

    /// Each new centre is the row that is farthest from the others. Also gives the mean distance to the nearest centre.
    let private spread (count: int) (rows: float[][]) : float[][] * float =
        let add (centres: float[] list, gaps: float[]) (_: int) =
            match Array.max gaps with
            | 0.0 -> centres, gaps
            | widest ->
                let next = rows[Array.IndexOf(gaps, widest)]
                next :: centres, Array.map2 (fun gap row -> min gap (squaredGap next row)) gaps rows

        let first = rows |> Array.minBy (fun row -> Strips.dot row row)

        let centres, _ =
            Seq.fold add ([ first ], rows |> Array.map (squaredGap first)) (seq { 2..count })

        let nearest (centre: float[]) =
            centres
            |> List.map (squaredGap centre)
            |> List.filter (fun gap -> gap > 0.0)
            |> List.fold min 1e4
            |> sqrt

        Array.ofList centres, List.averageBy nearest centres

    /// A field for these rows, with weights still to be learnt.
    let create (all: Inputs) : NoiseField =
        let inputs = Inputs.take (Scalars.subsample 0 2000 all.Count) all

        let knots =
            Array.init (Inputs.width inputs) (fun column ->
                let sorted = Array.sort (Inputs.column column inputs)
                Array.init 17 (fun k -> sorted[k * (sorted.Length - 1) / 16]))

        let centres, spacing =
            Array.init inputs.Count (fun row -> Array.map2 rank knots (Inputs.row row inputs))
            |> spread (Tuning.noiseBumps inputs.Count knots.Length)

        let features = knots.Length + centres.Length

        let field =
            {
                Knots = knots
                Centres = centres
                Width = Tuning.BumpWidth * spacing
                Levels = Array.zeroCreate features
                Weights = Array.create features Parameter.auto
            }

        { field with
            Levels = contract field inputs (Array.create inputs.Count (1.0 / float inputs.Count))
        }
