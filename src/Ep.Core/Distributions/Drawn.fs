/// A distribution that is known by draws from it.
module internal Ep.Core.Drawn

open Ep.Core.Numerics

/// Its distribution function is straight between the draws. `least` is a floor, and the mean is known exactly.
let distribution (least: float, mean: float) (draws: float[]) : Distribution =
    let sorted, last = draws |> Array.map (max least) |> Array.sort, draws.Length - 1

    let quantile (share: float) =
        let place = Scalars.clamp 0.0 (float last) (share * float last)
        let below = min (last - 1) (int place)
        sorted[below] + (place - float below) * (sorted[below + 1] - sorted[below])

    let below (value: float) =
        match Array.tryFindIndex (fun own -> own > value) sorted with
        | None -> 1.0
        | Some 0 -> 0.0
        | Some next ->
            (float (next - 1)
             + (value - sorted[next - 1]) / (sorted[next] - sorted[next - 1]))
            / float last

    {
        Kind =
            { new IUnivariate with
                member _.Mean = Some mean

                member _.Variance =
                    Some(sorted |> Array.averageBy (fun value -> Scalars.square (value - mean)))

                member _.Least = least
                member _.IsWhole = false
                member _.Tails value = struct (below value, 1.0 - below value)

                member _.TailProbability value =
                    2.0 * min (below value) (1.0 - below value)

                member _.Quantile(tail, upper) =
                    quantile (if upper then 1.0 - tail else tail)

                member _.Sampler random = random.NextDouble >> quantile

                member _.LogDensity value =
                    let half = max 1e-300 (0.1 * (quantile 0.75 - quantile 0.25))
                    log (max 1e-300 ((below (value + half) - below (value - half)) / (2.0 * half)))
            }
    }
