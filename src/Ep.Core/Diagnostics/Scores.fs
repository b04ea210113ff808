namespace Ep.Core

open MathNet.Numerics.Distributions
open Ep.Core.Numerics

/// How well predictions matched what was observed.
[<NoComparison; NoEquality>]
type internal Scores =
    {
        LogDensities: float[]
        /// Two-sided tail probabilities: a row lies within the central interval of level L if its own is above 1 − L.
        Tails: float[]
        Rmse: float
        Mae: float
    }

[<RequireQualifiedAccess>]
module internal Scores =
    /// An observation that is NaN is missing, and its scores are NaN.
    let measure (observed: float[]) (predictive: Predictive) : Scores =
        let errors = Array.map2 (-) observed predictive.Means

        let densities, tails =
            Engine.init predictive.Engine observed.Length (fun row ->
                let distribution = Predictive.distribution true row predictive

                if System.Double.IsNaN observed[row] then
                    nan, nan
                else
                    Distribution.logDensity observed[row] distribution,
                    Distribution.tailProbability observed[row] distribution)
            |> Array.unzip

        {
            LogDensities = densities
            Tails = tails
            Rmse =
                if errors.Length = 0 then
                    nan
                else
                    sqrt (Array.averageBy Scalars.square errors)
            Mae =
                if errors.Length = 0 then
                    nan
                else
                    Array.averageBy abs errors
        }

    let coverage (level: float) (scores: Scores) : float =
        scores.Tails
        |> Array.averageBy (fun tail -> if tail >= 1.0 - level then 1.0 else 0.0)

    /// The mean of the row-by-row differences in log density, and its standard error.
    let difference (first: Scores) (second: Scores) : float * float =
        let gaps =
            Array.map2 (fun a b -> if a = b then 0.0 else a - b) first.LogDensities second.LogDensities

        let spread =
            if gaps.Length > 1 then
                MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation gaps
            else
                0.0

        Array.average gaps, spread / sqrt (float gaps.Length)

    /// Each observation as the standard normal value that is as surprising, with the sign of its error.
    let normalScores (observed: float[]) (predictive: Predictive) (scores: Scores) : float[] =
        scores.Tails
        |> Array.mapi (fun row tail ->
            let size = -Normal.InvCDF(0.0, 1.0, max 1e-300 (0.5 * tail))

            if Distribution.cdf observed[row] (Predictive.distribution true row predictive) < 0.5 then
                -size
            else
                size)
