/// Learns the distribution of standardised errors: its body from their quantiles, and each tail by maximum likelihood with priors.
module internal Ep.Core.LawFit

open MathNet.Numerics.Distributions
open Ep.Core.Numerics

/// Gaussian errors, as the model expects them. They steady the body where the rows are few.
let private expected: float[] =
    Array.init 10 (fun k -> Normal.InvCDF(0.0, 1.0, (float k + 0.5) / 10.0))

/// The log of a stretch's slope is known to a variance of one over its rows. So the slopes shrink towards a smooth curve, and
/// that towards a Gaussian's constant, unless they differ by more than chance would make them.
let private body (errors: float[]) : float[] =
    let sorted, scores = Array.sort (Array.append errors expected), ErrorLaw.scores

    let found =
        ErrorLaw.levels
        |> Array.map (fun level -> MathNet.Numerics.Statistics.SortedArrayStatistics.Quantile(sorted, level))

    let range, count = max 1e-3 (Array.last found - found[0]), scores.Length - 1
    let noise, steps = 20.0 / float sorted.Length, Scalars.differences scores

    let logs =
        Array.init count (fun k -> log (max (4e-4 * range) (ErrorLaw.slope found k)))

    let middles = Array.init count (fun k -> 0.5 * (scores[k] + scores[k + 1]))
    let squares = Array.map Scalars.square middles

    // Three orthogonal curves, each with the prior variance of its weight: the size, the skew and the peak.
    let curves =
        [|
            Array.create count 1.0, 1e9
            middles, 0.04
            Array.map ((+) -(Array.average squares)) squares, 0.0225
        |]

    let smooth (share: float[] -> float -> float) =
        curves
        |> Array.map (fun (curve, prior) ->
            Array.map ((*) (share curve prior * Strips.dot curve logs / Strips.dot curve curve)) curve)
        |> Array.reduce (Array.map2 (+))

    let rest = Array.map2 (-) logs (smooth (fun _ _ -> 1.0))

    let rough =
        max 0.0 (Strips.dot rest rest / float (count - curves.Length) - 1.5 * noise)

    let rises =
        smooth (fun curve prior -> (prior + rough) / (prior + rough + noise / Strips.dot curve curve))
        |> Array.mapi (fun k value -> steps[k] * exp (value + rest[k] * rough / (rough + noise)))
        |> Array.scan (+) 0.0

    let knots = rises |> Array.map ((*) (range / Array.last rises))
    knots |> Array.map ((+) (Array.average found - Array.average knots))

let private box: Box =
    {
        Lower = [| -9.0; 0.0; -12.0; log 3.0; log 0.3 |]
        Upper = [| 9.0; 0.8; 1.0; 300.0; log 3.0 |]
    }

/// The tail of these sizes. `start` has the index that is expected, and the scale at which its density would meet the body's. It has a cluster of faults only if
/// that earns its price: a real tail thins out steadily, and faults lie apart.
let private tail (start: Tail) (sizes: float[]) : Tail =
    let joining = start.Scale

    let ofPosition (position: float[]) : Tail =
        let hasCluster = position.Length > 2

        {
            Scale = exp position[0]
            Index = position[1]
            Faults = if hasCluster then 1.0 / (1.0 + exp -position[2]) else 0.0
            Centre = if hasCluster then position[3] else 0.0
            Spread = if hasCluster then exp position[4] else 1.0
        }

    let loss (position: float[]) =
        let trial = ofPosition position

        2.5 * log (1.0 + Scalars.square ((position[0] - log joining) / 0.2) / 4.0)
        + 0.5 * Scalars.square ((trial.Index - start.Index) / 0.2)
        - (sizes
           |> Array.sumBy (fun size ->
               let struct (real, fault) = Tail.logParts trial size
               max real fault + log (1.0 + exp -(abs (real - fault)))))

    let first =
        if sizes.Length > 4 then
            log (max 1e-3 (1.3 * Scalars.median sizes))
        else
            log joining

    let plain, least = Minimise.within box loss [| first; start.Index |]
    let far = sizes |> Array.filter ((<) 3.0)

    if far.Length < 3 then
        ofPosition plain
    else
        let share = float far.Length / float (2 * sizes.Length - far.Length)

        let mixed, reached =
            Minimise.within box loss [| log joining; 0.05; log share; log (Scalars.median far); -0.5 |]

        let cluster = ofPosition mixed

        // Many rows show the slightest misfit of the Pareto form, so the price grows with them.
        if
            reached + Tuning.TailPrice + 0.02 * float sizes.Length < least
            && cluster.Faults * float sizes.Length >= 2.5
        then
            cluster
        else
            ofPosition plain

/// A law with this body, and the tails that the prior expects. A target that needs a transform has a heavier upper one.
let private around (isTransformed: bool) (knots: float[]) : ErrorLaw =
    let width = (Array.last knots - knots[0]) / (2.0 * Array.last ErrorLaw.scores)

    let joining (stretch: int) : Tail =
        {
            Scale =
                ErrorLaw.slope knots stretch / width * ErrorLaw.Share
                / Normal.PDF(0.0, 1.0, ErrorLaw.scores[0])
            Index = if isTransformed && stretch > 0 then 0.25 else 0.1
            Faults = 0.0
            Centre = 0.0
            Spread = 1.0
        }

    {
        Knots = knots
        Lower = joining 0
        Upper = joining (knots.Length - 2)
    }

/// The standardised errors of some rows, on the scale of any transform.
let errors (beliefs: Beliefs) (targets: float[]) (rows: int[]) : float[] =
    rows
    |> Array.map (fun row ->
        (Option.foldBack BoxCox.forward beliefs.Model.Transform targets[row]
         - beliefs.Moments.Means[row])
        / Beliefs.errorSd row beliefs)

/// The law of those errors, and the errors as it measures them.
let learn (beliefs: Beliefs) (targets: float[]) (rows: int[]) : ErrorLaw * float[] =
    let first =
        around beliefs.Model.Transform.IsSome (body (errors beliefs targets rows))

    let errors =
        rows
        |> Array.map (fun row -> (Beliefs.reading first row beliefs).Error targets[row])

    let fitted (start: Tail) (size: float -> float) =
        errors
        |> Array.map (fun error -> min 1e100 (size error / first.Width))
        |> Array.filter ((<) 0.0)
        |> tail start

    { first with
        Lower = fitted first.Lower (fun error -> first.Knots[0] - error)
        Upper = fitted first.Upper (fun error -> error - Array.last first.Knots)
    },
    errors

/// The law with a mean of zero, unless so many rows show by two standard errors that it has another. A drifting scale multiplies
/// that mean, so a stormy stretch would otherwise move the forecast by chance.
let centred (rows: int) (law: ErrorLaw) : ErrorLaw =
    let mean = ErrorLaw.expect law id

    let chance =
        min 1.0 (4.0 * Scalars.square law.Width / max 1e-300 (float rows * mean * mean))

    { law with
        Knots = law.Knots |> Array.map ((+) (-chance * mean))
    }
