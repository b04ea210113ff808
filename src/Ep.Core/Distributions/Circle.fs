/// Values that have a period, such as directions.
module internal Ep.Core.Circle

open Ep.Core.Numerics

/// The value from 0 up to the period.
let wrap (period: float) (value: float) : float =
    let own = value - period * floor (value / period)
    if own < period then own else 0.0

/// The same angle as `value`, within half a period of `centre`. A period of zero leaves the value as it is.
let near (period: float) (centre: float) (value: float) : float =
    if period = 0.0 || abs value = infinity then
        value
    else
        value - period * round ((value - centre) / period)

/// A distribution wound round the circle, and cut open opposite its centre. What lies beyond a turn is spread evenly.
let wound (period: float) (centre: float) (inner: Distribution) : Distribution =
    let own, half = inner.Kind, 0.5 * period

    let above (offset: float) =
        let struct (_, tail) = own.Tails(centre + offset)
        tail

    let rest = lazy (2.0 * above period)

    // The chance of an offset from this one up to half a period.
    let beyond (offset: float) =
        above offset - above (period - offset) + rest.Value * (half - offset) / period

    let offsetOf (tail: float) =
        let plain = own.Quantile(tail, true) - centre

        if plain < half && abs (beyond plain - tail) < 1e-9 * tail then
            plain
        else
            MathNet.Numerics.RootFinding.Brent.FindRoot(
                (fun offset -> beyond offset - tail),
                -1e-9 * period,
                half,
                1e-12 * min period (max 1e-100 plain),
                500
            )

    let offset (value: float) = near period centre value - centre

    {
        Kind =
            { new IUnivariate with
                member _.Mean = Some centre
                member _.Variance = own.Variance |> Option.map (min (period * period / 12.0))
                member _.Least = centre - half
                member _.IsWhole = false

                member _.LogDensity value =
                    let size = abs (offset value)

                    Scalars.logSumExp
                        [|
                            own.LogDensity(centre + size)
                            own.LogDensity(centre + period - size)
                            log (rest.Value / period)
                        |]

                member _.Tails value =
                    let tail = max 0.0 (beyond (min half (abs (offset value))))

                    if offset value < 0.0 then
                        struct (tail, 1.0 - tail)
                    else
                        struct (1.0 - tail, tail)

                member _.TailProbability value =
                    2.0 * max 0.0 (beyond (min half (abs (offset value))))

                member _.Quantile(tail, upper) =
                    centre + (if upper then 1.0 else -1.0) * offsetOf tail

                member _.Sampler random =
                    own.Sampler random >> near period centre
            }
    }
