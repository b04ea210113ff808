/// A reading that is mostly zero: nothing, or else an exponential amount. Only models from files of version 3 predict this.
module internal Ep.Core.Sparse

/// The one with this mean and variance. The variance must be at least the square of the mean, which must be positive.
let distribution (mean: float, variance: float) : Distribution =
    let size = 0.5 * (mean + variance / mean)
    let chance = mean / size

    let above (value: float) =
        if value < 0.0 then 1.0 else chance * exp (-value / size)

    let beyond (tail: float) = max 0.0 (size * log (chance / tail))

    {
        Kind =
            { new IUnivariate with
                member _.Mean = Some mean
                member _.Variance = Some variance
                member _.Least = 0.0
                member _.IsWhole = false
                member _.Tails value = struct (1.0 - above value, above value)

                member _.Quantile(tail, upper) =
                    beyond (if upper then tail else 1.0 - tail)

                member _.Sampler random =
                    fun () -> beyond (1.0 - random.NextDouble())

                member _.LogDensity value =
                    if value > 0.0 then
                        log (chance / size) - value / size
                    else
                        log (max 1e-300 (1.0 - above value))

                member _.TailProbability value =
                    min 1.0 (2.0 * min (1.0 - above value) (if value > 0.0 then above value else 1.0))
            }
    }
