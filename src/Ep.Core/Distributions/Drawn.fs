/// A distribution that is known by draws from it.
module internal Ep.Core.Drawn

open Ep.Core.Numerics

/// The places among so many sorted draws that are kept. They lie closer together in the tails, where the quantiles bend most.
let private knots (last: int) : int[] =
    let count = Tuning.TotalKnots

    Array.init (count + 1) (fun k ->
        int (round (float last * Scalars.square (System.Double.SinPi(0.5 * float k / float count)))))
    |> Array.distinct

/// Its distribution function is straight between some of the draws. `least` is a floor, and the mean is known exactly.
let distribution (least: float, mean: float) (draws: float[]) : Distribution =
    let sorted, last =
        draws |> Array.map (fun draw -> System.Math.Max(least, draw)), draws.Length - 1

    System.Array.Sort sorted

    let variance =
        sorted |> Array.averageBy (fun value -> Scalars.square (value - mean))

    // Whole numbers come in a few heaps. The ends of each then say everything, and no quantile falls between two.
    let places =
        match Scalars.where sorted.Length (fun k -> k = 0 || k = last || sorted[k - 1] <> sorted[k + 1]) with
        | ends when ends.Length <= 2 * Tuning.TotalKnots -> ends
        | _ -> knots last

    let values = Scalars.take places sorted

    let quantile (share: float) =
        let place = Scalars.clamp 0.0 (float last) (share * float last)
        let found = System.Array.BinarySearch(places, int place)
        let below = min (places.Length - 2) (if found < 0 then ~~~found - 1 else found)

        values[below]
        + (place - float places[below]) / float (places[below + 1] - places[below])
          * (values[below + 1] - values[below])

    let below (value: float) =
        match Array.tryFindIndex (fun own -> own > value) values with
        | None -> 1.0
        | Some 0 -> 0.0
        | Some next ->
            (float places[next - 1]
             + float (places[next] - places[next - 1]) * (value - values[next - 1])
               / (values[next] - values[next - 1]))
            / float last

    {
        Kind =
            { new IUnivariate with
                member _.Mean = Some mean

                member _.Variance = Some variance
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
