namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open MathNet.Numerics
open MathNet.Numerics.Distributions
open MathNet.Numerics.Interpolation
open Ep.Core.Numerics

/// The distribution of one predicted number. Do not rely on it being symmetric.
[<NoEquality; NoComparison>]
type Distribution =
    internal
        {
            // Location + √(Steady + Scale/ξ) · Z, with Z standard normal and ξ from Mixing.
            Location: float
            Steady: float
            Scale: float
            Mixing: Mixing
        }

/// Moments, densities, probabilities and exact quantiles of a predictive distribution.
[<RequireQualifiedAccess>]
module Distribution =
    /// The univariate elliptical distribution location + scale · Z/√ξ.
    let create (location: float) (scale: float) (mixing: Mixing) : Distribution =
        Check.finite "location" location
        Check.positive "scale" scale

        {
            Location = location
            Steady = 0.0
            Scale = scale * scale
            Mixing = mixing
        }

    let private isCertain (distribution: Distribution) : bool =
        distribution.Steady = 0.0 && distribution.Scale = 0.0

    /// The mean, or None if it does not exist, as for the Cauchy.
    let mean (distribution: Distribution) : float option =
        if
            distribution.Mixing.Inflation.Value.IsSome
            || (MixingDensity.moment -0.5 distribution.Mixing.Density).IsSome
        then
            Some distribution.Location
        else
            None

    /// The variance, or None if it does not exist.
    let variance (distribution: Distribution) : float option =
        distribution.Mixing.Inflation.Value
        |> Option.map (fun inflation -> distribution.Steady + distribution.Scale * inflation)

    /// Far out, a Student-t's tail is a power law, which holds where the squared distance would overflow. This gives
    /// the logs of the tail probability and of the density there.
    let private powerLaw (offset: float) (distribution: Distribution) : (float * float) option =
        match distribution.Mixing.Density with
        | MixingDensity.Gamma(shape, rate) when offset < infinity ->
            let reach = 2.0 * log offset - log (2.0 * rate) - log (distribution.Scale + distribution.Steady * (shape / rate))

            if reach > 40.0 + 2.0 * log (1.0 + shape) then
                let tail =
                    Special.logGammaRatio shape 0.5 - 0.5 * log (4.0 * System.Math.PI * shape)
                    - shape * (2.0 * log offset - log (2.0 * rate) - log distribution.Scale)

                Some(tail, tail + log (2.0 * shape) - log offset)
            else
                None
        | _ -> None

    /// The log of the density at `value`.
    let logDensity (value: float) (distribution: Distribution) : float =
        Check.number "value" value
        let offset = value - distribution.Location
        let distance, far = offset * (offset / distribution.Scale), powerLaw (abs offset) distribution

        if isCertain distribution then
            (if offset = 0.0 then infinity else -infinity)
        elif far.IsSome then
            snd far.Value
        elif distribution.Steady = 0.0 then
            Mixing.logDensityAt 1 distance distribution.Mixing
            - 0.5 * log distribution.Scale
        else
            let rule = Mixing.ruleReaching distance distribution.Mixing

            (rule.Values, rule.LogWeights)
            ||> Array.map2 (fun precision weight ->
                weight
                + Scalars.normalLogDensity (distribution.Steady + distribution.Scale / precision) offset)
            |> Scalars.logSumExp

    /// The probability of lying more than `offset` above the location, and the density there.
    let private tailOn (rule: Quadrature) (offset: float) (distribution: Distribution) : struct (float * float) =
        let mutable tail = 0.0
        let mutable density = 0.0

        for k in 0 .. rule.Values.Length - 1 do
            let sd = sqrt (distribution.Steady + distribution.Scale / rule.Values[k])
            let z = offset / sd

            if z < 38.0 then
                tail <- tail + rule.Weights[k] * Scalars.normalTail z
                density <- density + rule.Weights[k] * exp (-0.5 * z * z) / sd

        struct (tail, density * Constants.InvSqrt2Pi)

    let private upperTail (offset: float) (distribution: Distribution) : struct (float * float) =
        let mixing = distribution.Mixing
        let struct (tail, density) = tailOn mixing.Quadrature.Value offset distribution
        let distance, far = offset * (offset / distribution.Scale), powerLaw offset distribution

        if far.IsSome then
            struct (exp (fst far.Value), exp (snd far.Value))
        elif tail > 1e-5 || mixing.Density.IsAtoms || distance >= 1e250 then
            struct (tail, density)
        elif distribution.Steady > 0.0 then
            tailOn (Mixing.ruleReaching distance mixing) offset distribution
        else
            // A far tail comes from small ξ, where the usual rule has few nodes: integrate under the tilted law.
            let rule = (Mixing.condition 0 distance mixing).Quadrature.Value

            let scaled =
                rule.Values
                |> Array.map (fun xi -> Scalars.scaledNormalTail (sqrt (distance * xi)))

            struct (exp (MixingDensity.logExpectation 0.0 (0.5 * distance) mixing.Density)
                    * Strips.dot rule.Weights scaled,
                    exp (logDensity offset { distribution with Location = 0.0 }))

    let private beyond (value: float) (distribution: Distribution) : float =
        Check.number "value" value

        if isCertain distribution then
            (if value = distribution.Location then 0.5 else 0.0)
        else
            let struct (tail, _) = upperTail (abs (value - distribution.Location)) distribution
            min 0.5 tail

    /// P(X ≤ value).
    let cdf (value: float) (distribution: Distribution) : float =
        let tail = beyond value distribution

        if value < distribution.Location then tail
        elif isCertain distribution then 1.0
        else 1.0 - tail

    /// P(X > value), which keeps its accuracy where 1 − cdf would round to zero.
    let exceedance (value: float) (distribution: Distribution) : float =
        if value > distribution.Location then
            beyond value distribution
        else
            1.0 - cdf value distribution

    /// The two-sided tail probability: twice the smaller of P(X ≤ value) and P(X ≥ value).
    let tailProbability (value: float) (distribution: Distribution) : float = 2.0 * beyond value distribution

    /// The offset whose upper tail is `tail`: Newton's method on both logs, kept within a shrinking bracket.
    let private offsetFrom (guess: float) (tail: float) (distribution: Distribution) : float =
        let rec refine (lower: float) (upper: float) (position: float) (steps: int) : float =
            let offset = exp position
            let struct (found, density) = upperTail offset distribution
            let step = log (found / tail) * found / (density * offset)
            let lower, upper = if found > tail then position, upper else lower, position

            if abs step < 1e-7 && found > 0.0 && density < infinity then
                position + step
            elif steps = 0 || upper - lower < 1e-14 then
                position
            elif position + step > lower && position + step < upper then
                refine lower upper (position + step) (steps - 1)
            else
                refine lower upper (0.5 * (lower + upper)) (steps - 1)

        match refine -700.0 709.7 (Scalars.clamp -699.0 709.0 (log guess)) 200 with
        | position when position > 709.69 -> infinity
        | position -> exp position

    let private offsetOf (tail: float) (distribution: Distribution) : float =
        let z = -Normal.InvCDF(0.0, 1.0, tail)

        if tail = 0.5 || isCertain distribution then
            0.0
        else
            let rule = distribution.Mixing.Quadrature.Value

            let guess =
                z
                * sqrt (distribution.Steady + distribution.Scale / Strips.dot rule.Weights rule.Values)

            if rule.Values.Length = 1 then
                guess
            else
                offsetFrom guess tail distribution

    /// The value below which the distribution has the given probability.
    let quantile (probability: float) (distribution: Distribution) : float =
        Check.probability "probability" probability

        if probability < 0.5 then
            distribution.Location - offsetOf probability distribution
        else
            distribution.Location + offsetOf (1.0 - probability) distribution

    /// The central interval that holds the probability `level`.
    let interval (level: float) (distribution: Distribution) : float * float =
        Check.probability "level" level
        let offset = offsetOf (0.5 * (1.0 - level)) distribution
        distribution.Location - offset, distribution.Location + offset

    /// Central intervals of many distributions that differ only in location and in one of their two variances.
    /// A pure scale family needs one root. Otherwise a table starts each root so near that one step finishes it.
    let internal intervals (engine: Engine) (level: float) (count: int) (at: int -> Distribution) : float[] * float[] =
        Check.probability "level" level
        let tail = 0.5 * (1.0 - level)
        let steady = Array.init count (fun row -> (at row).Steady)

        let offset: Distribution -> float =
            if count > 0 && Array.max steady = 0.0 then
                let unit = offsetOf tail { at 0 with Scale = 1.0 }
                fun distribution -> unit * sqrt distribution.Scale
            elif count < 2000 || Mixing.isPointMass (at 0).Mixing then
                offsetOf tail
            else
                let first = at 0
                let axis (variance: float) = log (1.0 + variance / first.Scale)
                let knots = Generate.LinearSpaced(256, 0.0, axis (Array.max steady) + 0.01)

                let onKnot (knot: float) =
                    offsetOf
                        tail
                        { first with
                            Steady = first.Scale * (exp knot - 1.0)
                        }

                let table =
                    CubicSpline.InterpolateNaturalSorted(knots, knots |> Array.map (onKnot >> log))

                fun distribution -> offsetFrom (exp (table.Interpolate(axis distribution.Steady))) tail distribution

        let offsets = Engine.init engine count (at >> offset)

        Array.init count (fun row -> (at row).Location - offsets[row]),
        Array.init count (fun row -> (at row).Location + offsets[row])

    /// `count` independent draws.
    let sample (seed: int) (count: int) (distribution: Distribution) : float[] =
        Check.atLeast "count" 0 count
        let random = Scalars.generator seed
        let draw = MixingDensity.sampler random distribution.Mixing.Density

        Array.init count (fun _ ->
            let sd = sqrt (distribution.Steady + distribution.Scale / draw ())
            distribution.Location + sd * Normal.Sample(random, 0.0, 1.0))
