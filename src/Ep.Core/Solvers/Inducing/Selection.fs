/// Chooses inducing points by greedy variance: a pivoted Cholesky factorisation of the kernel matrix (Burt, Rasmussen
/// and van der Wilk 2020), on a sample of the rows.
module internal Ep.Core.Selection

open System
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// The most inducing points: beyond this, exact inference on a subsample is the better use of the memory.
[<Literal>]
let Most = 8192

/// Takes `least` points, then more up to `most` while the mean variance that they miss exceeds `tolerable`. Stops
/// sooner if another point would add nothing but rounding error.
let choose
    (engine: Engine)
    (seed: int)
    (covariance: Covariance)
    (least: int, most: int, tolerable: float)
    (inputs: Inputs)
    : Inputs =
    let sample =
        Inputs.take (Scalars.subsample seed (Tuning.CandidatesPerPoint * most) inputs.Count) inputs

    let candidates = Gram.withFeatures covariance sample
    let most = min most candidates.Count
    let panels = candidates.Values.Count
    let factor = Panels(most, candidates.Count)
    let column = Panels(1, candidates.Count)
    let missed = Array.init candidates.Count (Gram.variance covariance candidates)
    let prior = Array.copy missed
    let chosen = ResizeArray<int>()
    let batch = 16

    let take (pivot: int) =
        let point, depth = Inputs.take [| pivot |] candidates, chosen.Count
        let links = Array.init depth (fun k -> factor[k, pivot])
        let root = sqrt missed[pivot]

        Engine.run
            (Engine.sizedFor (float (depth * candidates.Count) * 4.0) engine)
            ((panels + batch - 1) / batch)
            (fun task ->
                for panel in task * batch .. min panels ((task + 1) * batch) - 1 do
                    Gram.strip covariance (point, 1) (candidates, panel) (column, panel)
                    let row = factor.Rows(depth, panel, 1)
                    Strips.weightedSums factor panel depth links row

                    for k in 0 .. min Side (candidates.Count - panel * Side) - 1 do
                        let index = panel * Side + k
                        row[k] <- (column[0, index] - row[k]) / root
                        missed[index] <- max 0.0 (missed[index] - row[k] * row[k]))

        missed[pivot] <- 0.0
        chosen.Add pivot

    let mutable pivot = 0

    while pivot >= 0 do
        take pivot
        let best = Array.IndexOf(missed, Array.max missed)

        let wanted =
            chosen.Count < most
            && (chosen.Count < least || Array.average missed > tolerable)

        pivot <-
            if wanted && missed[best] > 1e-12 * prior[best] then
                best
            else
                -1

    Inputs.take (chosen.ToArray()) sample
