/// The mean of a distribution beyond one of its quantiles.
module internal Ep.Core.Shortfall

open MathNet.Numerics

/// Probabilities as shares of a tail, with their weights. They crowd towards zero, as a power tail needs: the share is
/// exp(−s), and s has Gauss–Legendre nodes on stretches that double in length.
let private rule: Lazy<(float * float)[]> =
    lazy
        [|
            for first, last in List.pairwise [ 0.0; 0.25; 0.5; 1.0; 1.5; 2.0; 4.0; 8.0; 16.0; 32.0; 64.0; 128.0 ] do
                let nodes = Integration.GaussLegendreRule(first, last, 8)

                for s, weight in Array.zip nodes.Abscissas nodes.Weights -> exp -s, weight * exp -s
        |]

/// The mean of a function of the probability, over the probabilities from zero to `tail`.
let average (value: float -> float) (tail: float) : float =
    rule.Value |> Array.sumBy (fun (share, weight) -> weight * value (share * tail))

/// The most values of a count that are summed one by one.
[<Literal>]
let private MostTerms = 5000.0

/// The mean of the largest share `tail` of the values, or else of the smallest.
let beyond (tail: float, upper: bool) (distribution: IUnivariate) : float =
    let quantile (share: float) = distribution.Quantile(share, upper)
    let edge = quantile tail

    // A count's quantiles rise in steps, which quadrature would blur.
    let ends =
        if not distribution.IsWhole then nan
        elif upper then quantile (1e-12 * tail)
        else 0.0

    if abs (ends - edge) <= MostTerms then
        [| min edge ends .. max edge ends - 1.0 |]
        |> Array.sumBy (fun value ->
            let struct (below, above) = distribution.Tails value
            if upper then above else -below)
        |> fun excess -> edge + excess / tail
    else
        average quantile tail
