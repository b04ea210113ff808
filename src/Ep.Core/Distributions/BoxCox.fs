namespace Ep.Core

open MathNet.Numerics
open Ep.Core.Numerics

/// A power of the target (Box and Cox 1964), from 0 for its log to 1 for no change. It has slope one at the pivot and
/// leaves that value where it is, so variances keep the target's units there. Beyond the floor and the ceiling it goes
/// on straight, so that any reading has a finite density. Those three are values of the target plus the shift.
[<NoComparison>]
type internal BoxCox =
    {
        Power: Parameter
        Shift: float
        Pivot: float
        Floor: float
        Ceiling: float
        /// For a share y: half the transform of y less half that of 1 − y (Tukey's folded power), so that 0 gives the logit.
        IsFolded: bool
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal BoxCox =
    /// The transform for these targets, of which some are positive. If `withZeros`, it shifts them by about the size of
    /// the values that are as rare as zeros. Its ceiling is `headroom` times the largest.
    let create (power: Parameter, headroom: float) (withZeros: bool) (targets: float[]) : BoxCox =
        let positive = targets |> Array.filter (fun target -> target > 0.0)

        let zeros = targets |> Scalars.share (fun target -> target = 0.0)

        let shift =
            if withZeros && zeros > 0.0 then
                Scalars.percentile (min 0.5 zeros) positive
            else
                0.0

        let pivot = Scalars.median positive + shift

        {
            Power = power
            Shift = shift
            Pivot = pivot
            Floor =
                if shift > 0.0 then
                    shift
                else
                    max (1e-3 * Array.min positive) (1e-30 * pivot)
            Ceiling = headroom * (Array.max positive + shift)
            IsFolded = false
        }

    /// The transform for these shares. Exact zeros and ones shift them, as zeros do any target.
    let folded (power: Parameter) (shares: float[]) : BoxCox =
        let margins = shares |> Array.map (fun share -> min share (1.0 - share))

        let own =
            create (power, 1.0) true (if Array.max margins > 0.0 then margins else [| 0.0; 0.05 |])

        { own with
            Pivot = 0.5 + own.Shift
            Ceiling = 1.0 + own.Shift
            IsFolded = true
        }

    let power (transform: BoxCox) : float = Parameter.valueOr 1.0 transform.Power

    /// The log of a target's ratio to the pivot, held between the floor and the ceiling, and its distance beyond them.
    let inline private split (transform: BoxCox) (target: float) : struct (float * float) =
        let shifted = target + transform.Shift
        let inside = Scalars.clamp transform.Floor transform.Ceiling shifted
        struct (log (inside / transform.Pivot), shifted - inside)

    let private raised (transform: BoxCox) (target: float) : float =
        let struct (ratio, beyond), p = split transform target, power transform

        let curve =
            if p = 0.0 then
                ratio
            else
                Special.expMinusOne (p * ratio) / p

        let value = transform.Pivot * (1.0 + curve) - transform.Shift

        if beyond = 0.0 then
            value
        else
            Scalars.clamp -1e140 1e140 (value + beyond * exp ((p - 1.0) * ratio))

    let forward (transform: BoxCox) (target: float) : float =
        if transform.IsFolded then
            0.5 * (1.0 + raised transform target - raised transform (1.0 - target))
        else
            raised transform target

    let private raisedLogSlope (transform: BoxCox) (target: float) : float =
        let struct (ratio, _) = split transform target
        (power transform - 1.0) * ratio

    /// The log of the slope of `forward`.
    let logSlope (transform: BoxCox) (target: float) : float =
        if transform.IsFolded then
            log (
                0.5
                * (exp (raisedLogSlope transform target)
                   + exp (raisedLogSlope transform (1.0 - target)))
            )
        else
            raisedLogSlope transform target

    let private raisedInPower (transform: BoxCox) (target: float) : struct (float * float) =
        let struct (ratio, beyond), p = split transform target, power transform
        let t = p * ratio

        let curve =
            if abs t < 1e-9 then
                0.5
            else
                exp t * Special.expRemainder -t / (t * t)

        struct (transform.Pivot * ratio * ratio * curve + beyond * ratio * exp (t - ratio), ratio)

    /// The derivatives of `forward` and of `logSlope` in the power.
    let inPower (transform: BoxCox) (target: float) : struct (float * float) =
        let struct (value, ratio) = raisedInPower transform target

        if transform.IsFolded then
            let struct (other, otherRatio) = raisedInPower transform (1.0 - target)
            let share = 0.5 * exp (raisedLogSlope transform target - logSlope transform target)
            struct (0.5 * (value - other), share * ratio + (1.0 - share) * otherRatio)
        else
            struct (value, ratio)

    let private lowered (transform: BoxCox) (value: float) : float =
        let p, curve = power transform, (value + transform.Shift) / transform.Pivot - 1.0

        let shifted =
            if p = 0.0 then
                transform.Pivot * exp curve
            elif p * curve > -1.0 then
                transform.Pivot * exp (SpecialFunctions.Log1p(p * curve) / p)
            else
                0.0

        let edge = Scalars.clamp transform.Floor transform.Ceiling shifted - transform.Shift

        if shifted >= transform.Floor && shifted <= transform.Ceiling then
            max 0.0 edge
        else
            max 0.0 (edge + (value - raised transform edge) * exp -(raisedLogSlope transform edge))

    /// The target with this transformed value, or the nearest that is possible. Below one half, a folded power is concave, and
    /// undoing its first part alone gives too small a share. So Newton's steps rise to the root.
    let inverse (transform: BoxCox) (value: float) : float =
        let below (goal: float) =
            let mutable share = lowered transform (2.0 * goal - 0.5)
            let mutable step = infinity

            while step > 1e-15 * share do
                step <- (goal - forward transform share) * exp -(logSlope transform share)
                share <- share + max 0.0 step

            share

        if not transform.IsFolded then lowered transform value
        elif value <= 0.5 then below value
        else 1.0 - below (1.0 - value)

    /// Gauss–Hermite nodes and weights. There are few, so that the far tail of a wide belief does not swamp a mean.
    let private nodes: (float * float)[] =
        [|
            0.0, 0.40634920634920635
            for node, weight in
                [
                    1.0232556637891326, 0.24409750289493953
                    2.07684797867783, 0.04991640676521788
                    3.20542900285647, 0.0027891413212317692
                    4.512745863399783, 2.2345844007746607e-05
                ] do
                -node, weight
                node, weight
        |]

    /// The mean of `measure` of the target, if the transformed target is Gaussian.
    let inline private expect
        (transform: BoxCox)
        (mean: float, variance: float)
        ([<InlineIfLambda>] measure: float -> float)
        : float =
        let sd = sqrt variance
        let mutable sum = 0.0

        for node, weight in nodes do
            sum <- sum + weight * measure (inverse transform (mean + sd * node))

        sum

    /// The power 1 only keeps quantiles from going below zero. It leaves the mean where the readings put it. A share that is all
    /// but sure to be 0 or 1 has that for its mean, as it has for its interval.
    let mean (transform: BoxCox) (location: float, variance: float) : float =
        let isAt (bound: float) (side: float) =
            transform.IsFolded
            && side * (location - forward transform bound) > 1.9 * sqrt variance

        if isAt 0.0 -1.0 then
            0.0
        elif isAt 1.0 1.0 then
            1.0
        elif power transform = 1.0 then
            Scalars.clamp 0.0 (if transform.IsFolded then 1.0 else infinity) location
        else
            expect transform (location, variance) id

    /// Where a belief of this variance must be centred to have this mean. The search starts from `location`.
    let recentre (transform: BoxCox) (location: float, expected: float) (variance: float) : float =
        let goal = forward transform expected

        let improve (centre: float) =
            centre + goal - forward transform (mean transform (centre, variance))

        improve (improve (improve (improve location)))

    /// The distribution of a target whose transform has the distribution `inner`. Its mean and variance are those that
    /// Gaussian errors of the variance `ordinary` would give, since fat tails under a log have neither.
    let distribution (transform: BoxCox) (ordinary: float) (inner: Symmetric) : Distribution =
        {
            Kind =
                { new IUnivariate with
                    member _.Mean = Some(mean transform (inner.Location, ordinary))

                    member _.Variance =
                        let centre = mean transform (inner.Location, ordinary)
                        Some(expect transform (inner.Location, ordinary) (fun value -> Scalars.square (value - centre)))

                    member _.Least = 0.0
                    member _.IsWhole = false

                    member _.LogDensity value =
                        Symmetric.logDensity (forward transform value) inner + logSlope transform value

                    member _.Tails value =
                        if transform.IsFolded && value < 0.0 then
                            struct (0.0, 1.0)
                        elif transform.IsFolded && value >= 1.0 then
                            struct (1.0, 0.0)
                        else
                            Symmetric.tails (forward transform value) inner

                    member _.TailProbability value =
                        Symmetric.tailProbability (forward transform value) inner

                    member _.Quantile(tail, upper) =
                        inverse transform (Symmetric.quantile (tail, upper) inner)

                    member _.Sampler random =
                        Symmetric.sampler random inner >> inverse transform
                }
        }
