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
    /// An observation less its mean, the short way round if it has a period. For a limit, it is how far the mean lies on the
    /// wrong side.
    let error (period: float) (observed: float, limit: Limit) (mean: float) : float =
        let own = Circle.near period mean observed - mean
        if float limit * own < 0.0 then 0.0 else own

    /// The error of each row. `limits` may be empty.
    let errors (observed: float[], limits: Limit[]) (predictive: Predictive) : float[] =
        let limit = Details.limit { Details.none with Limits = limits }

        Predictive.expected predictive
        |> Array.mapi (fun row -> error predictive.Outcome.Period (observed[row], limit row))

    /// An observation that is NaN is missing, and its scores are NaN. A limit is scored by its probability.
    let measure (observed: float[], limits: Limit[]) (predictive: Predictive) : Scores =
        let limit, errors =
            Details.limit { Details.none with Limits = limits }, errors (observed, limits) predictive

        let densities, tails =
            Engine.init predictive.Engine observed.Length (fun row ->
                let distribution = Predictive.distribution true row predictive

                match limit row with
                | _ when System.Double.IsNaN observed[row] -> nan, nan
                | Limit.None ->
                    Distribution.logDensity observed[row] distribution,
                    Distribution.tailProbability observed[row] distribution
                | side ->
                    let chance =
                        (if side = Limit.Below then
                             Distribution.cdf
                         else
                             Distribution.exceedance)
                            observed[row]
                            distribution

                    log (max 1e-300 chance), min 1.0 (2.0 * chance))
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
        scores.Tails |> Scalars.share (fun tail -> tail >= 1.0 - level)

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

    /// The observations of some rows, each as the standard normal value that is as surprising, with the sign of its error. A
    /// count or a limit covers a range of those, and is spread over it (Dunn and Smyth 1996).
    let normalScores (observed: float[], limits: Limit[]) (rows: int[]) (predictive: Predictive) : float[] =
        let random = Scalars.generator 0

        rows
        |> Array.map (fun row ->
            let value, own, share =
                observed[row], (Predictive.distribution true row predictive).Kind, random.NextDouble()

            let struct (belowFirst, aboveFirst), struct (belowLast, aboveLast) =
                match Details.limit { Details.none with Limits = limits } row with
                | Limit.Below -> struct (0.0, 1.0), own.Tails value
                | Limit.Above -> own.Tails value, struct (1.0, 0.0)
                | _ when value = own.Least -> struct (0.0, 1.0), own.Tails value
                | _ when own.IsWhole -> own.Tails(value - 1.0), own.Tails value
                | _ -> own.Tails(System.Math.BitDecrement value), own.Tails value

            let below, above =
                belowFirst + share * (belowLast - belowFirst), aboveFirst + share * (aboveLast - aboveFirst)

            (if below < above then 1.0 else -1.0)
            * Normal.InvCDF(0.0, 1.0, max 1e-300 (min below above)))
