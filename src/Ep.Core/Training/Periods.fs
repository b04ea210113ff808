/// Likely periods of the targets along one input, from the peaks of a periodogram (Lomb 1976).
module internal Ep.Core.Periods

open System
open System.Numerics
open MathNet.Numerics
open Ep.Core.Numerics

/// Frequencies per cycle across the whole range.
[<Literal>]
let private Fineness = 8

/// What is left of the targets after a quadratic trend, with outliers clipped before and after.
let private detrend (positions: float[]) (targets: float[]) : float[] =
    let clip (values: float[]) =
        let middle = Scalars.median values
        let spread = max 1e-140 (Standardisation.robustSpread middle values)

        values
        |> Array.map (fun value -> Scalars.clamp -4.0 4.0 ((value - middle) / spread))

    let clipped = clip targets
    let trend = Fit.PolynomialFunc(positions, clipped, 2)

    let left =
        Array.map2 (fun position value -> value - trend.Invoke position) positions clipped
        |> clip

    let mean = Array.average left
    left |> Array.map (fun value -> value - mean)

/// The strongest periods, strongest first; none if the column has too few distinct values.
let strongest (sizes: Standardisation) (column: int) (data: Data) : float[] =
    let rows =
        Inputs.column column data.Inputs
        |> Array.map (fun value -> value - sizes.Centres[column])
        |> Array.zip data.Targets
        |> Array.filter (fun (_, offset) -> abs offset <= 10.0 * sizes.Deviations[column])

    let targets, offsets = Array.unzip rows
    let distinct = (Array.distinct offsets).Length

    if distinct < 6 then
        [||]
    else
        let range = Array.max offsets - Array.min offsets
        let positions = offsets |> Array.map (fun offset -> offset / range)
        let sums = Array.zeroCreate<Complex>(Fineness * distinct / 2 + 1)

        for position, value in Array.zip positions (detrend positions targets) do
            let turn = Complex.FromPolarCoordinates(1.0, Math.Tau * position / float Fineness)
            let mutable wave = Complex(value, 0.0)

            for frequency in 0 .. sums.Length - 1 do
                sums[frequency] <- sums[frequency] + wave
                wave <- wave * turn

        let power = sums |> Array.map _.Magnitude

        [| Fineness .. power.Length - 2 |]
        |> Array.filter (fun k -> power[k] > power[k - 1] && power[k] >= power[k + 1])
        |> Array.sortByDescending (Array.get power)
        |> Array.truncate 3
        |> Array.map (fun k -> range * float Fineness / float k)
