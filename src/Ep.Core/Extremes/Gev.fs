namespace Ep.Core

open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// The generalised extreme value distribution, as the rate at which each level is passed (Coles 2001, chapter 7). In that form it
/// describes the maxima of periods and the peaks of storms alike.
[<Struct; RequireQualifiedAccess; NoComparison>]
type internal Gev =
    {
        /// The level that is passed once in a unit of time, where the input is zero, and its slope in the input.
        Location: float
        Slope: float
        Scale: float
        Shape: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Gev =
    /// The mean and the sd of the prior on the shape. Floods, rain and tides have shapes from about −0.2 to 0.4.
    let shapePrior: float * float = 0.1, 0.2

    /// The log of the times that a level is passed in a unit of time. The unit is one period, or the mean time between storms.
    let logRate (gev: Gev) (input: float) (level: float) : float =
        match Pareto.logSurvival gev.Shape ((level - gev.Location - gev.Slope * input) / gev.Scale) with
        | rate when rate = -infinity && gev.Shape > 0.0 -> infinity
        | rate -> rate

    /// The level that is passed at this rate.
    let level (gev: Gev) (input: float) (rate: float) : float =
        gev.Location + gev.Slope * input + gev.Scale * Pareto.beyond gev.Shape rate

    /// The log likelihood, which is that of a Poisson process, plus the log prior.
    let private logPosterior (peaks: Peaks) (gev: Gev) : float =
        let rates = Array.map2 (logRate gev) peaks.Inputs peaks.Values

        let expected =
            if peaks.AreStorms then
                float rates.Length
                * (peaks.Thresholds
                   |> Array.averageBy (fun (input, level) -> exp (logRate gev input level)))
            else
                Array.sumBy exp rates

        (1.0 + gev.Shape) * Array.sum rates
        - float rates.Length * log gev.Scale
        - expected
        - 0.5 * Scalars.square ((gev.Shape - fst shapePrior) / snd shapePrior)
        |> fun found ->
            if abs found < infinity && abs gev.Shape < 1.0 then
                found
            else
                -infinity

    /// One round of importance sampling from a Student-t around a centre: positions with their weights.
    let private weighed
        (random: System.Random)
        (count: int)
        (density: float[] -> float)
        (centre: Vector<float>, scale: Matrix<float>)
        : (float * Vector<float>)[] =
        let factor, freedom = scale.Cholesky().Factor, 5.0

        let logs, positions =
            Array.init count (fun _ ->
                let stretch = sqrt (freedom / ChiSquared.Sample(random, freedom))

                let white =
                    CreateVector.Dense(centre.Count, fun _ -> stretch * Normal.Sample(random, 0.0, 1.0))

                let position = centre + factor * white

                density (position.ToArray())
                + 0.5
                  * (freedom + float centre.Count)
                  * log (1.0 + white.DotProduct white / freedom),
                position)
            |> Array.unzip

        Array.zip (Scalars.softmax logs) positions

    /// Equally likely draws from the posterior. Each round of sampling centres the next.
    let draws (peaks: Peaks) : Gev[] =
        let values, count = peaks.Values, float peaks.Values.Length

        let middle, reach =
            Array.average peaks.Inputs, Array.max peaks.Inputs - Array.min peaks.Inputs

        let slope =
            if reach > 0.0 then
                let struct (_, found) = MathNet.Numerics.Fit.Line(peaks.Inputs, values)
                found
            else
                0.0

        let level =
            Array.map2 (fun value input -> value - slope * (input - middle)) values peaks.Inputs

        let start =
            if peaks.AreStorms then
                Array.min level
            else
                Scalars.percentile 0.37 level

        let unit = level |> Array.averageBy (fun value -> abs (value - start))
        Check.that "values" "The extremes do not vary, so they say nothing of rarer ones." (unit > 1e-12 * abs start)

        let ofPosition (position: float[]) : Gev =
            let tilt =
                if reach > 0.0 then
                    slope + 3.0 * unit / reach * position[3]
                else
                    0.0

            {
                Location = start + unit * position[0] - tilt * middle
                Slope = tilt
                Scale = unit * exp position[1]
                Shape = position[2]
            }

        let density, size = ofPosition >> logPosterior peaks, (if reach > 0.0 then 4 else 3)

        let peak, _ =
            Minimise.within
                {
                    Lower = Array.create size -30.0
                    Upper = Array.create size 30.0
                }
                (density >> (~-) >> min 1e12)
                (Array.zeroCreate size)

        let random = Scalars.generator 0

        let improve (centre: Vector<float>, scale: Matrix<float>) (_: int) =
            let found = weighed random 1000 density (centre, scale)

            let mean =
                found
                |> Array.map (fun (weight, position) -> weight * position)
                |> Array.reduce (+)

            mean,
            found
            |> Array.fold
                (fun sum (weight, position) -> sum + weight * (position - mean).OuterProduct(position - mean))
                (0.1 * scale)

        let found =
            Seq.fold
                improve
                (CreateVector.DenseOfArray peak, CreateMatrix.DenseDiagonal(size, 1.0 / count))
                (seq { 1..3 })
            |> weighed random 6000 density

        let sums = found |> Array.scan (fun sum (weight, _) -> sum + weight) 0.0

        Array.init 4000 (fun k ->
            let place = System.Array.BinarySearch(sums, (float k + 0.5) / 4000.0)
            ofPosition ((snd found[min (found.Length - 1) (if place < 0 then ~~~place - 1 else place)]).ToArray()))
