namespace Ep.Core

open MathNet.Numerics
open MathNet.Numerics.Distributions
open MathNet.Numerics.Interpolation
open Ep.Core.Numerics

/// Location + √(Steady + Scale/ξ) · Z, with Z standard normal and ξ from Mixing.
[<Struct; NoEquality; NoComparison>]
type internal Symmetric =
    {
        Location: float
        Steady: float
        Scale: float
        Mixing: Mixing
    }

/// Moments, densities, probabilities and exact quantiles of a univariate elliptical distribution.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Symmetric =
    let private isCertain (distribution: Symmetric) : bool =
        distribution.Steady = 0.0 && distribution.Scale = 0.0

    /// The mean, or None if it does not exist, as for the Cauchy.
    let mean (distribution: Symmetric) : float option =
        if
            distribution.Mixing.Inflation.Value.IsSome
            || (MixingDensity.moment -0.5 distribution.Mixing.Density).IsSome
        then
            Some distribution.Location
        else
            None

    /// The variance, or None if it does not exist.
    let variance (distribution: Symmetric) : float option =
        distribution.Mixing.Inflation.Value
        |> Option.map (fun inflation -> distribution.Steady + distribution.Scale * inflation)

    /// Far out, a Student-t's tail is a power law, which holds where the squared distance would overflow. This gives
    /// the logs of the tail probability and of the density there.
    let private powerLaw (offset: float) (distribution: Symmetric) : (float * float) option =
        match distribution.Mixing.Density with
        | MixingDensity.Gamma(shape, rate) when offset < infinity ->
            let reach =
                2.0 * log offset
                - log (2.0 * rate)
                - log (distribution.Scale + distribution.Steady * (shape / rate))

            if reach > 40.0 + 2.0 * log (1.0 + shape) then
                let tail =
                    Special.logGammaRatio shape 0.5
                    - 0.5 * log (4.0 * System.Math.PI * shape)
                    - shape * (2.0 * log offset - log (2.0 * rate) - log distribution.Scale)

                Some(tail, tail + log (2.0 * shape) - log offset)
            else
                None
        | _ -> None

    /// The log of the density at `value`.
    let logDensity (value: float) (distribution: Symmetric) : float =
        let offset = value - distribution.Location

        let distance, far =
            offset * (offset / distribution.Scale), powerLaw (abs offset) distribution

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
    let private tailOn (rule: Quadrature) (offset: float) (distribution: Symmetric) : struct (float * float) =
        let mutable tail = 0.0
        let mutable density = 0.0

        for k in 0 .. rule.Values.Length - 1 do
            if rule.Weights[k] > 1e-17 * tail then
                let sd = sqrt (distribution.Steady + distribution.Scale / rule.Values[k])
                let z = offset / sd

                if z < 38.0 then
                    tail <- tail + rule.Weights[k] * Scalars.normalTail z
                    density <- density + rule.Weights[k] * exp (-0.5 * z * z) / sd

        struct (tail, density * Constants.InvSqrt2Pi)

    let private upperTail (offset: float) (distribution: Symmetric) : struct (float * float) =
        let mixing = distribution.Mixing
        let struct (tail, density) = tailOn mixing.Quadrature.Value offset distribution

        let distance, far =
            offset * (offset / distribution.Scale), powerLaw offset distribution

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

    let private beyond (value: float) (distribution: Symmetric) : float =
        if isCertain distribution then
            (if value = distribution.Location then 0.5 else 0.0)
        else
            let struct (tail, _) = upperTail (abs (value - distribution.Location)) distribution
            min 0.5 tail

    /// The offset whose upper tail is `tail`: Newton's method on both logs, kept within a shrinking bracket.
    let private offsetFrom (guess: float) (tail: float) (distribution: Symmetric) : float =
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

    let private offsetOf (tail: float) (distribution: Symmetric) : float =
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

    /// P(X ≤ value) and P(X > value), each accurate where it is small.
    let tails (value: float) (distribution: Symmetric) : struct (float * float) =
        let tail = beyond value distribution

        if value < distribution.Location then
            struct (tail, 1.0 - tail)
        elif isCertain distribution then
            struct (1.0, 0.0)
        else
            struct (1.0 - tail, tail)

    /// Half the width of the central interval of each of many distributions with one mixing distribution. A pure scale
    /// family needs one root. Otherwise a table starts each root so near that one step finishes it.
    let halfWidths (engine: Engine) (level: float) (count: int) (at: int -> Symmetric) : float[] =
        let tail = 0.5 * (1.0 - level)

        let ratio (distribution: Symmetric) =
            if distribution.Steady = 0.0 then
                0.0
            else
                distribution.Steady / distribution.Scale

        let widest = Engine.init engine count (at >> ratio) |> Array.fold max 0.0

        let offset: Symmetric -> float =
            if count > 0 && widest = 0.0 then
                let unit = offsetOf tail { at 0 with Scale = 1.0 }
                fun distribution -> unit * sqrt distribution.Scale
            elif count < 2000 || widest = infinity || Mixing.isPointMass (at 0).Mixing then
                offsetOf tail
            else
                let knots = Generate.LinearSpaced(256, 0.0, log (1.0 + widest) + 0.01)

                let onKnot (knot: float) =
                    offsetOf
                        tail
                        { at 0 with
                            Steady = exp knot - 1.0
                            Scale = 1.0
                        }

                let table =
                    CubicSpline.InterpolateNaturalSorted(knots, knots |> Array.map (onKnot >> log))

                fun distribution ->
                    offsetFrom
                        (sqrt distribution.Scale
                         * exp (table.Interpolate(log (1.0 + ratio distribution))))
                        tail
                        distribution

        Engine.init engine count (at >> offset)

    let sampler (random: System.Random) (distribution: Symmetric) : unit -> float =
        let draw = MixingDensity.sampler random distribution.Mixing.Density

        fun () ->
            let sd = sqrt (distribution.Steady + distribution.Scale / draw ())
            distribution.Location + sd * Normal.Sample(random, 0.0, 1.0)

    /// The function's distribution, from its mean and its variance at ξ = 1.
    let latent (mean: float) (variance: float) (mixing: Mixing) : Symmetric =
        {
            Location = mean
            Steady = 0.0
            Scale = variance
            Mixing = mixing
        }

    let tailProbability (value: float) (distribution: Symmetric) : float = 2.0 * beyond value distribution

    /// The value that has the probability `tail` above it, or else below it.
    let quantile (tail: float, upper: bool) (distribution: Symmetric) : float =
        distribution.Location
        + (if upper then 1.0 else -1.0) * offsetOf tail distribution

    let asDistribution (distribution: Symmetric) : Distribution =
        {
            Kind =
                { new IUnivariate with
                    member _.Mean = mean distribution
                    member _.Variance = variance distribution
                    member _.Least = -infinity
                    member _.IsWhole = false
                    member _.LogDensity value = logDensity value distribution
                    member _.Tails value = tails value distribution
                    member _.TailProbability value = tailProbability value distribution
                    member _.Quantile(tail, upper) = quantile (tail, upper) distribution
                    member _.Sampler random = sampler random distribution
                }
        }
