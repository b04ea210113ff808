/// The incomplete gamma integral ∫ ξ^(shape − 1) exp(−rate · ξ) dξ over an interval, in log space.
///
/// It is found by Gauss-Legendre panels that march outwards in log ξ from the integrand's peak. Unlike a difference of
/// two incomplete gamma functions, this loses no digits on a narrow interval, and its nodes serve other integrands.
module internal Ep.Core.Numerics.GammaIntegral

open MathNet.Numerics.Integration

/// How far below its peak, in nats, an integrand is followed by default.
[<Literal>]
let Depth = 40.0

let private nodes, private weights =
    let rule = GaussLegendreRule(0.0, 1.0, 12)
    rule.Abscissas, rule.Weights

/// Where the integrand, as a density of log ξ, is largest. The integral must be finite.
let private peak (shape: float) (rate: float) (lower: float, upper: float) : float =
    if shape <= 0.0 then lower
    elif rate = 0.0 then upper
    else Scalars.clamp lower upper (shape / rate)

/// Calls `visit t width fall` at each node t = log(ξ/top), where the integrand is exp(fall) times its peak.
let inline private march
    (depth: float, shape: float, rate: float, top: float)
    (edge: float)
    ([<InlineIfLambda>] visit: float -> float -> float -> unit)
    : unit =
    let steepness = rate * top
    let limit = log (edge / top)
    let direction = if limit < 0.0 then -1.0 else 1.0

    let inline fall (t: float) =
        (shape - steepness) * t - steepness * Special.expRemainder t

    let mutable covered = 0.0

    while covered < abs limit && fall (direction * covered) > -depth do
        let curvature = steepness * exp (direction * covered)
        let step = min 1.0 (min (6.0 / abs (shape - curvature)) (2.0 / sqrt curvature))
        let width = min step (abs limit - covered)

        for node in 0 .. nodes.Length - 1 do
            let t = direction * (covered + width * nodes[node])
            visit t (width * weights[node]) (fall t)

        covered <- if width < step then infinity else covered + width

/// The straight line with these values at the ends of the interval, at ξ = top · exp t. It keeps its digits near an end.
let inline private line (first: float, last: float) (lower: float, upper: float) (top: float) (t: float) : float =
    if first = last then
        first
    else
        let step = top * Special.expMinusOne t
        let rise = if lower = 0.0 then top * exp t else top - lower + step
        max 0.0 ((first * (upper - top - step) + last * rise) / (upper - lower))

/// The log of the integral times a straight line that has these values at the ends, plus rate · shift. A shift near the peak keeps
/// ratios exact when the rate is huge.
let logValue (shape: float) (rate: float) (shift: float) (ends: float * float) (lower: float, upper: float) : float =
    // A line through the origin is one more power of ξ.
    let shape, ends =
        match ends with
        | 0.0, last when lower = 0.0 -> shape + 1.0, (last / upper, last / upper)
        | _ -> shape, ends

    if lower = 0.0 && shape <= 0.0 then
        infinity
    else
        let top = peak shape rate (lower, upper)
        let sum = ref 0.0

        for edge in [| lower; upper |] do
            march (Depth, shape, rate, top) edge (fun t width fall ->
                sum.Value <- sum.Value + width * exp fall * line ends (lower, upper) top t)

        shape * log top - rate * (top - shift) + log sum.Value

/// Nodes ξ and log weights that integrate against that integrand, normalised to one, down to `depth` below its peak.
let rule
    (depth: float)
    (shape: float)
    (rate: float)
    (ends: float * float)
    (lower: float, upper: float)
    : (float * float)[] =
    let top = peak shape rate (lower, upper)
    let found = ResizeArray()

    for edge in [| lower; upper |] do
        march (depth, shape, rate, top) edge (fun t width fall ->
            found.Add(top * exp t, log (width * max 1e-300 (line ends (lower, upper) top t)) + fall))

    let total = found.ToArray() |> Array.map snd |> Scalars.logSumExp
    [| for node, weight in found -> node, weight - total |]

/// The same over all ξ > 0, where the trapezoid rule in log ξ converges as fast with fewer nodes. A tiny shape has mass
/// below the smallest doubles. There the weights fall geometrically, and the last node stands for them all.
let wholeRule (depth: float) (shape: float) (rate: float) : (float * float)[] =
    let step, centre = 0.6 / sqrt (shape + 4.0), log shape - log rate
    let lowest = min 0.0 (-690.0 - centre)

    let side (first: int) (direction: int) =
        Seq.initInfinite (fun index -> float (first + direction * index) * step)
        |> Seq.map (fun t -> t, -shape * Special.expRemainder t)
        |> Seq.takeWhile (fun (t, fall) -> fall > -depth && t > lowest - 1.0)
        |> Seq.toArray

    let below = side -1 -1

    let beyond =
        match Array.tryLast below with
        | Some(t, fall) when t < lowest && fall > 1.0 - depth && shape < 1.0 ->
            [| t - step, fall - log (Special.expMinusOne (shape * step)) |]
        | _ -> [||]

    let found = Array.concat [ side 0 1; below; beyond ]
    let total = found |> Array.map snd |> Scalars.logSumExp

    found
    |> Array.map (fun (t, fall) ->
        (if abs t < 600.0 then
             shape / rate * exp t
         else
             exp (centre + t)),
        fall - total)
