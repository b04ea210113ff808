/// Likely periods of the targets, from the peaks of periodograms (Lomb 1976) along one input and over two at once.
/// Trends leak into every frequency, so each periodogram is of what a Gaussian process leaves. They start the periodic
/// terms of a named kernel, and `Seasons` uses `along` for a series.
module internal Ep.Core.Periods

open System
open System.Numerics
open Ep.Core.Numerics

/// A periodogram's peak: a period for each of one or two columns, and its power as a multiple of that around it.
type Peak =
    {
        Periods: (int * float) list
        Prominence: float
    }

/// Frequencies per cycle across the whole range.
[<Literal>]
let private Fineness = 4

let clip (limit: float) (values: float[]) : float[] =
    let middle = Scalars.median values
    let spread = max 1e-140 (Standardisation.robustSpread middle values)

    values
    |> Array.map (fun value -> Scalars.clamp -limit limit ((value - middle) / spread))

/// The errors of a smoother whose length scales are one standard deviation.
let private residuals (engine: Engine) (sizes: Standardisation) (data: Data) : float[] =
    let lengths =
        sizes.Deviations
        |> Array.map (fun sd -> Parameter.fixedAt (if sd > 0.0 then sd else Initial.Ignored))

    let model =
        Model.gaussian
        |> Model.withKernel (Kernel.withLengthScales lengths Kernel.matern52)
        |> Parameters.withNoise 0.01

    let targets = clip 6.0 data.Targets

    let fitted =
        (Conditioned.exact engine Dense.solver model { data with Targets = targets })
            .Solution.Means(engine, data.Inputs)

    Array.map2 (-) targets fitted |> clip 3.0

/// exp(2πi · position · frequency) for the first `count` frequencies, times `weight`, handed to `visit`.
let inline private waves
    (position: float)
    (weight: float)
    (count: int)
    ([<InlineIfLambda>] visit: int -> Complex -> unit)
    : unit =
    let turn = Complex.FromPolarCoordinates(1.0, Math.Tau * position / float Fineness)
    let mutable wave = Complex(weight, 0.0)

    for frequency in 0 .. count - 1 do
        visit frequency wave
        wave <- wave * turn

/// The period at the top of the parabola through a peak and its two neighbours.
let private refine (range: float) (k: int) (before: float, top: float, after: float) : float =
    let bend = before - 2.0 * top + after

    range * float Fineness
    / (float k + (if bend < 0.0 then 0.5 * (before - after) / bend else 0.0))

/// The highest peaks of up to so many cycles. Positions are shares of the range.
let along (column: int, positions: float[], range: float) (cycles: int) (values: float[]) : Peak[] =
    let sums = Array.zeroCreate<Complex>(Fineness * cycles + 2)

    for row in 0 .. values.Length - 1 do
        waves positions[row] values[row] sums.Length (fun k wave -> sums[k] <- sums[k] + wave)

    let power = sums |> Array.map (fun sum -> Scalars.square sum.Magnitude)
    let overall = Array.average power

    let around (k: int) =
        let reach = max (6 * Fineness) (k / 3)

        max
            (0.5 * overall)
            (Scalars.median power[max 0 (k - reach) .. min (power.Length - 1) (k + reach)]
             / log 2.0)

    [| Fineness .. power.Length - 2 |]
    |> Array.filter (fun k -> power[k] > power[k - 1] && power[k] >= power[k + 1])
    |> Array.sortByDescending (Array.get power)
    |> Array.truncate 6
    |> Array.map (fun k ->
        {
            Periods = [ column, refine range k (power[k - 1], power[k], power[k + 1]) ]
            Prominence = power[k] / around k
        })

/// A product of waves in two inputs shows along neither.
let private across
    (first: int, xs: float[], width: float)
    (second: int, ys: float[], height: float)
    (values: float[])
    : Peak[] =
    let size = Fineness * min 16 (int (0.7 * sqrt (float values.Length))) + 2

    let sums, others =
        Array.zeroCreate<float>(4 * size * size), Array.zeroCreate<float>(2 * size)

    for row in 0 .. values.Length - 1 do
        waves ys[row] 1.0 size (fun j wave ->
            others[j] <- wave.Real
            others[size + j] <- wave.Imaginary)

        waves xs[row] values[row] size (fun i wave ->
            Strips.addScaled wave.Real others (sums.AsSpan(4 * i * size, 2 * size))
            Strips.addScaled wave.Imaginary others (sums.AsSpan((4 * i + 2) * size, 2 * size)))

    let power =
        Array2D.init size size (fun i j ->
            let part (k: int) =
                Scalars.square sums[(4 * i + k) * size + j]

            part 0 + part 1 + part 2 + part 3)

    let inner =
        [|
            for i in Fineness .. size - 2 do
                for j in Fineness .. size - 2 -> struct (i, j)
        |]

    if inner.Length = 0 then
        [||]
    else
        let struct (i, j) = inner |> Array.maxBy (fun (struct (i, j)) -> power[i, j])

        [|
            {
                Periods =
                    [
                        first, refine width i (min power[i, j] power[i - 1, j], power[i, j], power[i + 1, j])
                        second, refine height j (min power[i, j] power[i, j - 1], power[i, j], power[i, j + 1])
                    ]
                Prominence = 2.0 * power[i, j] / max 1e-300 (Strips.dot values values)
            }
        |]

/// The peaks in these columns, most prominent first. A column with few distinct values has none.
let peaks (engine: Engine) (seed: int) (sizes: Standardisation) (columns: int[]) (all: Data) : Peak[] =
    let near (row: int) =
        columns
        |> Array.forall (fun column ->
            abs (all.Inputs.Values[column, row] - sizes.Centres[column])
            <= 10.0 * sizes.Deviations[column])

    let rows =
        if columns.Length = 0 then
            [||]
        else
            Scalars.where (Data.count all) near

    let data =
        Data.take (Scalars.take (Scalars.subsample seed Tuning.ScreenAbove rows.Length) rows) all

    let axes =
        [|
            for column in columns do
                let offsets =
                    Inputs.column column data.Inputs
                    |> Array.map (fun value -> value - sizes.Centres[column])

                if (Array.distinct offsets).Length >= 6 then
                    let range = Array.max offsets - Array.min offsets
                    column, offsets |> Array.map (fun offset -> offset / range), range
        |]

    let cycles (column: int, _: float[], _: float) =
        min
            2000
            ((rows |> Array.distinctBy (fun row -> all.Inputs.Values[column, row])).Length
             / 2)

    if axes.Length = 0 then
        [||]
    else
        let values = residuals engine sizes data

        [|
            for k, axis in Array.indexed axes do
                yield! along axis (cycles axis) values

                if axes.Length <= 6 then
                    for other in axes[k + 1 ..] do
                        yield! across axis other values
        |]
        |> Array.sortByDescending _.Prominence
