/// A distribution that has been shifted, stretched or rounded.
module internal Ep.Core.Moved

let private create
    (isWhole: bool)
    (origin: float, target: float, stretch: float)
    (least: float, mean: float option)
    (source: Distribution)
    : Distribution =
    let inner = source.Kind

    let forward (value: float) =
        max least (target + stretch * (value - origin)) |> if isWhole then round else id

    let back (value: float) = origin + (value - target) / stretch

    let tails (value: float) =
        if value < least then
            struct (0.0, 1.0)
        elif isWhole then
            inner.Tails(back (floor value + 0.5) |> if inner.IsWhole then floor else id)
        else
            inner.Tails(back value)

    let below (value: float) =
        let struct (share, _) = tails value
        share

    {
        Kind =
            { new IUnivariate with
                member _.Mean = mean
                member _.Variance = inner.Variance |> Option.map ((*) (stretch * stretch))
                member _.Least = forward inner.Least
                member _.IsWhole = isWhole
                member _.Tails value = tails value
                member _.Quantile(tail, upper) = forward (inner.Quantile(tail, upper))
                member _.Sampler random = inner.Sampler random >> forward

                member _.LogDensity value =
                    if isWhole then
                        log (max 1e-300 (below value - below (value - 1.0)))
                    else
                        inner.LogDensity(back value) - log stretch

                member _.TailProbability value =
                    if isWhole then
                        min 1.0 (2.0 * min (below value) (1.0 - below (value - 1.0)))
                    else
                        inner.TailProbability(back value)
            }
    }

/// That of `target + stretch (X − origin)`, which has this mean and is no less than `least`. Whole numbers are rounded again.
let distribution (change: float * float * float) (least: float, mean: float) (source: Distribution) : Distribution =
    create source.Kind.IsWhole change (least, Some mean) source

/// That of the nearest whole number from one on. It keeps its mean.
let counted (source: Distribution) : Distribution =
    create true (0.0, 0.0, 1.0) (1.0, source.Kind.Mean) source
