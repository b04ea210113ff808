namespace Ep.Core

#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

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
    let private squaredGap (centre: float[]) (ranks: float[]) : float =
        let mutable sum = 0.0

        for k in 0 .. centre.Length - 1 do
            sum <- sum + Scalars.square (centre[k] - ranks[k])

        sum

    /// Writes the features of one panel of inputs.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private write (field: NoiseField, ranks: Ranks[]) (source: nativeptr<float>) (target: nativeptr<float>) : unit =
        for column in 0 .. ranks.Length - 1 do
            sweep Side (fun offset ->
                store
                    target
                    (column * Side + offset)
                    (Ranks.apply ranks[column] (load source (column * Side + offset))))

        for k in 0 .. field.Centres.Length - 1 do
            let centre = field.Centres[k]

            sweep Side (fun offset ->
                let mutable sum = Vector<float>.Zero

                for column in 0 .. centre.Length - 1 do
                    let gap = load target (column * Side + offset) - splat centre[column]
                    sum <- fma gap gap sum

                store
                    target
                    ((ranks.Length + k) * Side + offset)
                    (Decay.exp (sum * (0.5 / (field.Width * field.Width)))))

    /// Each field's weights and ranks, for as long as it is in use.
    let private compiled: ConditionalWeakTable<NoiseField, float[] * Ranks[]> =
        ConditionalWeakTable()

    let private compile (field: NoiseField) : float[] * Ranks[] =
        field.Weights |> Array.map (Parameter.valueOr 0.0), Array.map Ranks.ofKnots field.Knots

    /// Calls `visit firstRow features shares` for each panel. A share is the log of a row's noise variance over its reach.
    let private overPanels (field: NoiseField) (inputs: Inputs) (visit: int -> Panels -> float[] -> unit) : unit =
        let weights, ranks = compiled.GetValue(field, compile)

        // The sums go in a row after the features.
        let features, last, level =
            Scratch.Panel(Use.Noise, weights.Length + 1), weights.Length, Strips.dot weights field.Levels

        for panel in 0 .. inputs.Values.Count - 1 do
            write (field, ranks) (inputs.Values.Row(0, panel)) (features.Row(0, 0))
            Strips.weightedSums features 0 weights.Length weights (features.Rows(last, 0, 1))

            Array.init (min Side (inputs.Count - panel * Side)) (fun k ->
                tanh ((features[last, k] - level) / Tuning.NoiseReach))
            |> visit (panel * Side) features

        GC.KeepAlive inputs

    /// The gradient in the weights, from that in the log of each row's noise variance.
    let contract (field: NoiseField) (inputs: Inputs) (slopes: float[]) : float[] =
        let sums = Array.zeroCreate<float> field.Levels.Length

        overPanels field inputs (fun first features shares ->
            let own = Array.zeroCreate Side

            shares
            |> Array.iteri (fun k share -> own[k] <- slopes[first + k] * (1.0 - share * share))

            let all = Array.sum own

            for feature in 0 .. sums.Length - 1 do
                let values = features.Row(feature, 0)

                sums[feature] <-
                    sums[feature] - all * field.Levels[feature]
                    + total Side (fun offset -> load values offset * Vector<float>(own, offset)))

        sums

    /// The noise variance at each row, as a multiple of the typical one.
    let factors (field: NoiseField) (inputs: Inputs) : float[] =
        let result = Array.zeroCreate inputs.Count

        overPanels field inputs (fun first _ shares ->
            shares
            |> Array.iteri (fun k share -> result[first + k] <- exp (Tuning.NoiseReach * share)))

        result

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
            Array.init (Inputs.width inputs) (fun column -> Ranks.knots (Inputs.column column inputs))

        let ranks = Array.map Ranks.ofKnots knots

        let centres, spacing =
            Array.init inputs.Count (fun row ->
                Array.map2 (fun own value -> (Ranks.apply own (splat value))[0]) ranks (Inputs.row row inputs))
            |> spread (Tuning.noiseBumps inputs.Count knots.Length)

        let features = knots.Length + centres.Length

        let field =
            {
                Knots = knots
                Centres = centres
                Width = spacing
                Levels = Array.zeroCreate features
                Weights = Array.create features Parameter.auto
            }

        { field with
            Levels = contract field inputs (Array.create inputs.Count (1.0 / float inputs.Count))
        }
