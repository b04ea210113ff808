/// An amount that is exactly zero, or else has a size.
module internal Ep.Core.Amount

open Ep.Core.Numerics

/// A new reading, from the chance that it is not zero and the distribution of its size. A size below zero counts as zero.
let reading (chance: float) (size: IUnivariate) : Distribution =
    let tails (value: float) =
        if value < 0.0 then
            struct (0.0, 1.0)
        else
            let struct (below, above) = size.Tails value
            struct (1.0 - chance + chance * below, chance * above)

    let mean = size.Mean |> Option.map (max 0.0 >> (*) chance)

    {
        Kind =
            { new IUnivariate with
                member _.Mean = mean

                member _.Variance =
                    (size.Mean, size.Variance)
                    ||> Option.map2 (fun centre variance -> chance * (variance + (1.0 - chance) * centre * centre))

                member _.Least = 0.0
                member _.IsWhole = size.IsWhole
                member _.Tails value = tails value

                // Zero has a probability, and any other value a density.
                member _.LogDensity value =
                    if value = 0.0 then
                        let struct (none, _) = tails 0.0
                        log (max 1e-300 none)
                    else
                        log (max 1e-300 chance) + size.LogDensity value

                member _.TailProbability value =
                    let struct (below, _), struct (_, above) =
                        tails value, tails (if size.IsWhole then value - 1.0 else value)

                    min 1.0 (2.0 * min below (if value > 0.0 then above else 1.0))

                member _.Quantile(tail, upper) =
                    let above, below =
                        if upper then
                            tail / chance, 1.0 - tail / chance
                        else
                            (1.0 - tail) / chance, (tail - (1.0 - chance)) / chance

                    if below > 0.0 then
                        max 0.0 (size.Quantile(min above below, above <= below))
                    else
                        0.0

                member _.Sampler random =
                    let draw = size.Sampler random

                    fun () ->
                        if random.NextDouble() < chance then
                            max 0.0 (draw ())
                        else
                            0.0
            }
    }

/// The mean of many readings: the product of the chance and the mean size, as the log-normal distribution with its moments.
let mean (expected: float) (chance: IUnivariate, size: IUnivariate) : Distribution =
    let relative (part: IUnivariate) =
        defaultArg part.Variance 0.0
        / max 1e-300 (Scalars.square (defaultArg part.Mean 0.0))

    let excess = min 1e6 (relative chance + relative size * (1.0 + relative chance))
    let spread = Special.logOnePlusRatio excess 1.0

    Mapped.distribution
        (exp, max 0.0 >> log, id)
        (expected, expected * expected * excess)
        (log (max 1e-300 expected) - 0.5 * spread, spread)
