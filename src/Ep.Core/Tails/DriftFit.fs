/// Learns how the scale of a series' errors drifts.
module internal Ep.Core.DriftFit

open Ep.Core.Numerics

/// The newest errors that it is learnt from.
[<Literal>]
let private MostRows = 4000

/// The mean and the sd of the prior on each coordinate: the log of the level, the log of the degrees of freedom less two, the
/// logit of what the slow and the fast memory keep, the logs of their weights, and the fast one's leverage. The memories are
/// expected to last about 90 and 8 rows.
let private priors: (float * float)[] =
    [| 0.0, 3.0; 1.5, 1.0; 4.5, 1.0; 2.0, 1.0; -2.0, 1.5; 0.0, 1.5; 0.0, 0.7 |]

/// With only the first two coordinates, the scale has no memory.
let private ofPosition (gaps: float[]) (position: float[]) : Drift =
    {
        Level = exp position[0]
        Freedom = 2.0 + exp position[1]
        Memories =
            Array.init (if position.Length > 2 then 2 else 0) (fun k ->
                {
                    Keep = 1.0 / (1.0 + exp -position[2 + k])
                    Weight = exp position[4 + k]
                    Leverage = if k = 1 then tanh position[6] else 0.0
                    Squares = 0.0
                    Rows = 0.0
                })
        Spacing = gaps[0]
        Pause = gaps[1]
    }

/// The drift that is expected before any error is seen, for errors of unit variance. Falls and rises count alike.
let usual: Drift = ofPosition [| 1.0; 1.0 |] (Array.map fst priors)

/// The drift of errors at these times, if it beats a steady scale by `price` nats.
let learn (price: float) (times: float[], all: float[]) : Drift option =
    let errors, steps =
        all[max 0 (all.Length - MostRows) ..], Scalars.differences times |> Array.filter ((<) 0.0)

    let gaps =
        if steps.Length = 0 then
            [| 1.0; 1.0 |]
        else
            [| Array.average steps; Scalars.percentile 0.95 steps |]

    let loss (position: float[]) =
        (position
         |> Array.mapi (fun k value -> 0.5 * Scalars.square ((value - fst priors[k]) / snd priors[k]))
         |> Array.sum)
        - Drift.logLikelihood (ofPosition gaps position) errors

    let minimise =
        Minimise.within
            {
                Lower = priors |> Array.map (fun (mean, sd) -> mean - 4.0 * sd)
                Upper = priors |> Array.map (fun (mean, sd) -> mean + 4.0 * sd)
            }
            loss

    let steady, least = minimise [| 0.0; fst priors[1] |]
    let first = Array.append steady (Array.map fst priors[2..])

    // Most series have no drift, and that shows at the priors' centre or at a weaker memory.
    if min (loss first) (loss (Array.updateAt 5 -2.0 first)) > least + 3.0 - price then
        None
    else
        let best, reached = minimise first

        if reached + price < least then
            Some(ofPosition gaps best)
        else
            None
