/// The learnt shape of independent noise: weights on a fixed grid of variance multipliers 1, 4, 16 and so on.
module internal Ep.Core.NoiseShape

open System
open Ep.Core.Numerics

/// The grid has at least this many atoms, which reach 256 standard deviations.
[<Literal>]
let private Least = 9

/// The atoms up to 4 standard deviations are the body of the noise, and the rest are its tail.
[<Literal>]
let private Body = 3

/// The power of four of an atom's multiplier. Far out, every other one is enough.
let private exponent (atom: int) : float =
    float (if atom < Least then atom else 2 * atom - Least + 1)

/// The prior weights fall like those of a Student-t with 3 degrees of freedom, so the variance stays finite.
let private priorLogWeight (power: float) : float = -1.5 * log 4.0 * power

let private prior (atoms: int) : float[] =
    Array.init atoms (exponent >> priorLogWeight >> max -500.0) |> Scalars.softmax

let private ofWeights (weights: float[]) : Mixing =
    Mixing.ofLogWeights (Array.init weights.Length (fun atom -> 0.25 ** exponent atom)) (Array.map log weights)

/// Enough atoms for the widest to explain the worst residual.
let private atomsFor (residuals: float[]) : int =
    let reach = log (1.0 + (residuals |> Array.map abs |> Array.max)) / log 2.0

    Seq.initInfinite ((+) Least)
    |> Seq.find (fun atoms -> exponent (atoms - 1) >= min reach 480.0)

/// A shape that allows for many outliers, to start from.
let heavyTailed (residuals: float[]) : Mixing =
    let atoms = atomsFor residuals

    ofWeights (
        Array.init atoms (fun atom ->
            if atom = 0 then
                1.0 - Tuning.FirstTailShare
            else
                Tuning.FirstTailShare / float (atoms - 1))
    )

/// Expectation maximisation of the weights, with Dirichlet priors that lean Gaussian. Residuals and variances are
/// in units of the noise, and each stands for `copies` rows.
let learn (copies: float) (limits: int -> Limit) (residuals: float[]) (variances: float[]) (previous: Mixing) : Mixing =
    let atoms, rows = atomsFor residuals, residuals.Length
    let flat = (ofWeights (Array.create atoms 1.0)).Quadrature.Value
    let likelihoods = Array.zeroCreate (rows * atoms)

    for row in 0 .. rows - 1 do
        Censoring.responsibilities
            flat
            (limits row)
            residuals[row]
            variances[row]
            (likelihoods.AsSpan(row * atoms, atoms))
        |> ignore

    let expected = prior atoms

    let improve (weights: float[]) (_: int) : float[] =
        let counts = Array.zeroCreate<float> atoms

        for row in 0 .. rows - 1 do
            let mutable sum = 0.0

            for atom in 0 .. atoms - 1 do
                sum <- sum + weights[atom] * likelihoods[row * atoms + atom]

            let scale = copies / sum

            for atom in 0 .. atoms - 1 do
                counts[atom] <- counts[atom] + likelihoods[row * atoms + atom] * scale

        let seen = Array.map2 (*) weights counts

        let overall =
            Array.map2
                (fun count share -> (count + Tuning.TailRows * share) / (Tuning.TailRows + copies * float rows))
                seen
                expected

        let inBody, usual = Array.sum seen[.. Body - 1], Array.sum expected[.. Body - 1]

        let wider =
            Array.init (Body - 1) (fun k ->
                let count, share = seen[k + 1], expected[k + 1] / usual
                let pseudo = Tuning.bodyRows (count > share * inBody) (copies * float rows)
                (count + pseudo * share) / (inBody + pseudo))

        let body = Array.insertAt 0 (1.0 - Array.sum wider) wider
        Array.append (body |> Array.map ((*) (Array.sum overall[.. Body - 1]))) overall[Body..]

    let known = previous.Quadrature.Value

    let start (atom: int) =
        Array.tryFindIndex ((=) flat.Values[atom]) known.Values

    Seq.fold
        improve
        (Array.init atoms (fun atom -> start atom |> Option.fold (fun least k -> max least known.Weights[k]) 1e-200))
        (seq { 1..6 })
    |> ofWeights

/// The log of the prior density of learnt weights, relative to its peak.
let logPrior (rows: int) (shape: Mixing) : float =
    let found = shape.Quadrature.Value.LogWeights

    let expected = prior found.Length

    let body =
        Scalars.logSumExp found[.. Body - 1] - log (Array.sum expected[.. Body - 1])

    expected
    |> Array.mapi (fun atom weight ->
        let ratio = found[atom] - log weight

        weight
        * (if atom < Body then
               let excess = ratio - body

               Tuning.bodyRows (atom > 0 && excess > 0.0) (float rows)
               * (excess - exp excess + 1.0)
               + Tuning.TailRows * body
           else
               Tuning.TailRows * ratio))
    |> Array.sum

/// The variance, in units of the noise, of the atoms within six typical leave-one-out errors. `uncertainty` is the
/// function's typical variance in those units.
let ordinaryVariance (uncertainty: float) (shape: Mixing) : float =
    let rule = shape.Quadrature.Value

    let mutable variance = 0.0
    let mutable mass = 0.0

    for k in 0 .. rule.Values.Length - 1 do
        if 1.0 / rule.Values[k] <= Tuning.TailVariance * (1.0 + uncertainty) then
            variance <- variance + rule.Weights[k] / rule.Values[k]
            mass <- mass + rule.Weights[k]

    variance / mass

/// Adds ever wider atoms at their prior weights, so that a new row is discounted however wild it is.
let withTail (shape: Mixing) : Mixing =
    let known = shape.Quadrature.Value

    let powers =
        Array.unfold
            (fun power ->
                if power > 490.0 then
                    None
                else
                    Some(power, ceil (1.3 * power)))
            (exponent (known.Values.Length - 1) + 2.0)

    Mixing.ofLogWeights
        (Array.append known.Values (powers |> Array.map (fun power -> 0.25 ** power)))
        (Array.append known.LogWeights (powers |> Array.map priorLogWeight))

/// The same for the heights of a piecewise density, each of which has the prior weight of half a row.
let learnHeights
    (copies: float)
    (limits: int -> Limit)
    (residuals: float[], variances: float[])
    (edges: float[], heights: float[])
    : Mixing =
    let bases = Family.bases edges heights.Length

    let areas =
        bases |> Array.map (MixingDensity.logParts 0.0 0.0 >> Scalars.logSumExp >> exp)

    let logs =
        bases
        |> Array.map (fun own ->
            let rule = MixingDensity.rule 12.0 own
            let shares = Array.zeroCreate rule.Values.Length

            residuals
            |> Array.mapi (fun row residual ->
                Censoring.responsibilities rule (limits row) residual variances[row] (shares.AsSpan())))
        |> Array.transpose

    let improve (masses: float[]) (_: int) =
        let own = Array.map log masses

        logs
        |> Array.map (Array.map2 (+) own >> Scalars.softmax)
        |> Array.fold (Array.map2 (fun sum share -> sum + copies * share)) (Array.create masses.Length 0.5)

    let masses = Seq.fold improve (Array.map2 (*) heights areas) (seq { 1..3 })
    MixingDensity.toMixing (MixingDensity.Pieces(edges, Array.map2 (/) masses areas, 0.0, 0.0))
