/// Counts of mean μ and variance μ + εμ², where log μ is Gaussian.
module internal Ep.Core.NegativeBinomial

open Ep.Core.Numerics

/// A count's probability, and what it says of log μ and of ε.
[<Struct; NoComparison; NoEquality>]
type Seen =
    {
        LogMass: float
        /// The change in the mean of log μ, and its new variance.
        Shift: float
        Variance: float
        /// ∂ LogMass / ∂ log ε.
        DispersionSlope: float
    }

/// Narrower beliefs count as this wide, so that their slopes can be had from their moments.
[<Literal>]
let LeastVariance = 1e-10

let private constant (dispersion: float) (count: float) : float =
    Special.logGammaRatio (1.0 / dispersion) count - Special.logGamma (count + 1.0)

let private rate (logMean: float) : float = exp (min 300.0 logMean)

let private varying (dispersion: float) (count: float) (logMean: float) : float =
    count * min 300.0 logMean
    - (count + 1.0 / dispersion)
      * Special.logOnePlusRatio (dispersion * rate logMean) 1.0

let logMass (dispersion: float) (count: float) (logMean: float) : float =
    constant dispersion count + varying dispersion count logMean

/// The root of a falling function, by Newton's method within a bracket. `at` gives its value and the size of its slope.
let private root (at: float -> struct (float * float)) (lower: float, upper: float) (start: float) : float =
    let rec refine (lower: float) (upper: float) (position: float) (last: float) (steps: int) =
        let struct (value, slope) = at position
        let lower, upper = if value > 0.0 then position, upper else lower, position
        let step = value / slope

        if steps = 0 || abs value < 1e-9 * sqrt slope then
            position
        elif position + step > lower && position + step < upper && abs step < 0.7 * last then
            refine lower upper (position + step) (abs step) (steps - 1)
        else
            refine lower upper (0.5 * (lower + upper)) (upper - lower) (steps - 1)

    refine lower upper start infinity 100

/// Gauss–Hermite quadrature around the peak of the integrand.
let observe (dispersion: float) (mean: float, spread: float) (count: float) : Seen =
    let variance = max LeastVariance spread

    let slopes (shift: float) =
        let mu = rate (mean + shift)
        let damping = 1.0 + dispersion * mu

        struct ((count - mu) / damping - shift / variance,
                mu / damping * ((1.0 + dispersion * count) / damping) + 1.0 / variance)

    let own =
        if count > 0.0 then
            log count - mean
        else
            min 0.0 -mean - 40.0

    let peak = root slopes (min 0.0 own, max 0.0 own) 0.0
    let struct (_, curvature) = slopes peak

    let width, top =
        1.0 / sqrt curvature, varying dispersion count (mean + peak) - 0.5 * peak * peak / variance

    let mutable mass = 0.0
    let mutable first = 0.0
    let mutable second = 0.0
    let mutable slope = 0.0

    for node, weight in Hermite.rule.Value do
        let shift = peak + width * node
        let mu = rate (mean + shift)
        let excess = Special.logOnePlusRatio (dispersion * mu) 1.0
        let value = count * min 300.0 (mean + shift) - (count + 1.0 / dispersion) * excess

        let share =
            weight
            * exp (min 0.0 (value - 0.5 * shift * shift / variance - top) + 0.5 * node * node)

        mass <- mass + share
        first <- first + share * node
        second <- second + share * node * node
        slope <- slope + share * (excess / dispersion + (count - mu) / (1.0 + dispersion * mu))

    {
        LogMass = min 0.0 (constant dispersion count + top + log (mass * width / sqrt variance))
        Shift = peak + width * first / mass
        Variance = (second / mass - Scalars.square (first / mass)) / curvature
        DispersionSlope = slope / mass - Special.digammaStep (1.0 / dispersion) count / dispersion
    }

/// P(Y ≤ count) and P(Y > count) by Barndorff-Nielsen's saddlepoint. Y ≤ count if log T − log G − log μ is positive,
/// where T and G are gamma variables of shapes count + 1 and 1/ε.
let private saddlepoint (dispersion: float) (mean: float, variance: float) (count: float) : struct (float * float) =
    let a, r = count + 1.0, 1.0 / dispersion
    let digamma = MathNet.Numerics.SpecialFunctions.DiGamma

    let curvature (t: float) =
        Special.trigamma (a + t) + Special.trigamma (r - t) + variance

    let t =
        root
            (fun t -> struct (mean - digamma (a + t) + digamma (r - t) - log r - variance * t, curvature t))
            (-a, r)
            0.0

    let cumulant =
        Special.logGammaRatio a t
        + Special.logGammaRatio r -t
        + t * (log a - mean)
        + 0.5 * variance * t * t

    let u, w =
        t * sqrt (curvature t), System.Double.CopySign(sqrt (max 0.0 (-2.0 * cumulant)), t)

    let z =
        if abs u > 0.01 && abs w > 0.0 then
            w + log (u / w) / w
        else
            let step = 1e-3 * min a r
            u + (curvature step - curvature -step) / (12.0 * step * curvature 0.0 ** 1.5)

    struct (Scalars.normalTail z, Scalars.normalTail -z)

/// P(Y ≤ count) and P(Y > count): sums of masses where counts are small, and otherwise the saddlepoint.
let tails (dispersion: float) (mean: float, variance: float) : float -> struct (float * float) =
    if rate (mean + 2.0 * sqrt variance) * (1.0 + 2.0 * sqrt dispersion) > 200.0 then
        saddlepoint dispersion (mean, variance)
    else
        let sums = ResizeArray [ exp (observe dispersion (mean, variance) 0.0).LogMass ]

        fun count ->
            let below =
                lock sums (fun () ->
                    while float sums.Count <= min count 2000.0 && sums[sums.Count - 1] < 1.0 - 1e-5 do
                        sums.Add(
                            sums[sums.Count - 1]
                            + exp (observe dispersion (mean, variance) (float sums.Count)).LogMass
                        )

                    sums[int (min count (float (sums.Count - 1)))])

            if below < 1.0 - 1e-5 && count <= 2000.0 then
                struct (below, 1.0 - below)
            else
                let struct (_, above) = saddlepoint dispersion (mean, variance) count
                let above = min above (max 1e-5 (1.0 - below))
                struct (1.0 - above, above)
