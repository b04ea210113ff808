/// The distribution of a rising function of a Gaussian, such as a rate or a probability.
module internal Ep.Core.Mapped

/// `back` undoes `forward`, and gives ±∞ outside its range. `logSlope` is the log of the slope of `forward`.
let distribution
    (forward: float -> float, back: float -> float, logSlope: float -> float)
    (mean: float, variance: float)
    (location: float, spread: float)
    : Distribution =
    let own =
        (Symmetric.asDistribution (Symmetric.latent location spread Mixing.gaussian)).Kind

    {
        Kind =
            { new IUnivariate with
                member _.Mean = Some mean
                member _.Variance = Some variance
                member _.Least = forward -infinity
                member _.IsWhole = false

                member _.LogDensity value =
                    match back value with
                    | inner when abs inner = infinity -> -infinity
                    | inner -> own.LogDensity inner - logSlope inner

                member _.Tails value = own.Tails(back value)
                member _.TailProbability value = own.TailProbability(back value)
                member _.Quantile(tail, upper) = forward (own.Quantile(tail, upper))
                member _.Sampler random = own.Sampler random >> forward
            }
    }
