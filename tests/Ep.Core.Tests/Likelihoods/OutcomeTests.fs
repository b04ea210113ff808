/// Limits, counts and labels, against quadrature over MathNet's distributions.
module Ep.Core.Tests.Likelihoods.OutcomeTests

open MathNet.Numerics
open MathNet.Numerics.Distributions
open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private negativeBinomial dispersion mean =
    NegativeBinomial(1.0 / dispersion, 1.0 / (1.0 + dispersion * mean))

let private fatCdf noise error =
    0.9 * Normal.CDF(0.0, sqrt noise, error)
    + 0.1 * Normal.CDF(0.0, 5.0 * sqrt noise, error)

let private fat: ILikelihood =
    {
        Precision = Mixing.contaminated 0.1 5.0
        Learnt = false
    }

/// A likelihood, a target with its details, and its probability given the noise and the function.
let private cases: Map<string, ILikelihood * float * Details * (float -> float -> float)> =
    let limit side =
        { Details.none with
            Limits = [| side |]
        }

    Map
        [
            "below", (fat, -0.7, limit Limit.Below, fun noise f -> fatCdf noise (-0.7 - f))
            "above", (fat, 3.0, limit Limit.Above, fun noise f -> fatCdf noise (f - 3.0))
            "yes",
            ({ Labels.Wrong = 0.2 }, 1.0, Details.none, fun noise f -> 0.1 + 0.8 * Normal.CDF(0.0, sqrt noise, f))
            "no", ({ Labels.Wrong = 0.0 }, 0.0, Details.none, fun noise f -> Normal.CDF(0.0, sqrt noise, -f))
            for count in [ 0; 3; 40 ] do
                $"count {count}",
                ({
                    Wrong = 0.0
                    Typical = 1.0
                    Ceiling = infinity
                 },
                 float count,
                 { Details.none with
                     Exposures = [| 2.5 |]
                 },
                 fun noise f -> (negativeBinomial noise (2.5 * exp f)).Probability count)
        ]

type EveryCase() =
    inherit TheoryData<string>(cases.Keys)

let private over (mean, variance) (integrand: float -> float) =
    Integrate.GaussLegendre((fun f -> integrand f * Normal.PDF(mean, sqrt variance, f)), -7.0, 7.0, 512)

[<Theory; ClassData(typeof<EveryCase>)>]
let ``the tilted normaliser, its slopes and the expected log match quadrature`` name =
    let likelihood, target, details, chance = cases[name]

    let readings =
        { Readings.plain [| target |] [| 0.3 |] with
            Details = details
        }

    let cavity: Moments =
        {
            Means = [| 0.2 |]
            Variances = [| 0.25 |]
        }

    let tilted = likelihood.Tilt(Engine.standard, readings, cavity)[0]
    let logZ belief noise = log (over belief (chance noise))
    let slope (at: float -> float) = (at 1e-4 - at -1e-4) / 2e-4

    Expect.allClose
        1e-5
        [
            logZ (0.2, 0.25) 0.3
            slope (fun step -> logZ (0.2 + step, 0.25) 0.3)
            slope (fun step -> logZ (0.2, 0.25 + step) 0.3)
            slope (fun step -> logZ (0.2, 0.25) (0.3 * exp step))
        ]
        [ tilted.LogZ; tilted.MeanSlope; tilted.VarianceSlope; tilted.NoiseSlope ]

    Expect.close
        1e-3
        (over (0.2, 0.25) (chance 0.3 >> max 1e-300 >> log))
        (likelihood.ExpectedLogDensities(Engine.standard, readings, cavity)[0])

[<Theory; InlineData(0.5, 0.3, 0.2, 1e-6); InlineData(2.0, 0.01, 1e-4, 1e-6); InlineData(5.5, 0.05, 0.1, 2e-3)>]
let ``a count's distribution is the mixture over its rate``
    (mean: float, variance: float, dispersion: float, tolerance: float)
    =
    let own =
        ({
            Wrong = 0.0
            Typical = 1.0
            Ceiling = infinity
        }
        :> IDiscrete)
            .Observation((mean, variance), dispersion, 1.0)

    let cdf count =
        over (0.0, 1.0) (fun z ->
            (negativeBinomial dispersion (exp (mean + sqrt variance * z))).CumulativeDistribution count)

    for level in [ 0.025; 0.5; 0.975 ] do
        let count = Distribution.quantile level own
        Assert.Equal(floor count, count)
        Expect.within tolerance (cdf count) (Distribution.cdf count own)

        Assert.True(
            Distribution.cdf count own >= level
            && Distribution.cdf (count - 1.0) own < level
        )

[<Fact>]
let ``a probability's moments match quadrature`` () =
    let own, chance =
        ({ Labels.Wrong = 0.1 } :> IDiscrete).Function(0.4, 0.8), fun f -> 0.05 + 0.9 * Normal.CDF(0.0, 1.0, f)

    let mean = over (0.4, 0.8) chance
    Expect.close 1e-9 mean (Distribution.mean own).Value
    Expect.close 1e-9 (over (0.4, 0.8) (fun f -> (chance f - mean) ** 2.0)) (Distribution.variance own).Value

/// Weighs seeded draws from the prior by the likelihood of six rows.
[<Theory; InlineData "limits"; InlineData "counts"; InlineData "labels"; InlineData "errors">]
let ``the posterior and the evidence match an importance sampler`` kind =
    let x, errors = grid 0.0 3.0 6, [| 0.3; 1.0; 0.5; 2.0; 0.4; 0.7 |]

    let y =
        if kind = "labels" then
            [| 1.0; 1.0; 0.0; 1.0; 0.0; 0.0 |]
        else
            [| 2.0; 1.0; 0.0; 1.0; 0.0; 1.0 |]

    let noise = if kind = "labels" then 1.0 else 0.4

    let plain =
        Model.gaussian
        |> Model.withKernel (
            Kernel.matern52
            |> Kernel.withLengthScale (Parameter.fixedAt 1.5)
            |> Kernel.withVariance (Parameter.fixedAt 1.0)
        )
        |> Model.withMean (Parameter.fixedAt 0.0)
        |> Model.withNoiseVariance (Parameter.fixedAt noise)

    let model, data, chance, link =
        match kind with
        | "counts" ->
            Model.forCounts plain,
            line x y,
            (fun row f -> (negativeBinomial noise (exp f)).Probability(int y[row])),
            exp
        | "labels" ->
            Model.forLabels plain,
            line x y,
            (fun row f -> Normal.CDF(0.0, 1.0, (2.0 * y[row] - 1.0) * f)),
            (fun f -> Normal.CDF(0.0, 1.0, f))
        | "errors" ->
            plain,
            line x y |> Data.withErrors errors,
            (fun row f -> Normal.PDF(f, sqrt (noise + errors[row] ** 2.0), y[row])),
            id
        | _ ->
            plain,
            line x y
            |> Data.withLimits [| for value in y -> if value = 0.0 then Limit.Below else Limit.None |],
            (fun row f -> (if y[row] = 0.0 then Normal.CDF else Normal.PDF) (f, sqrt noise, y[row])),
            id

    let draws = Model.sample 3 100_000 (Inputs.ofColumn x) plain
    let weights = draws |> Array.map (Array.mapi chance >> Array.reduce (*))
    let posterior = Model.condition data model
    Expect.within 0.03 (log (Array.average weights)) (Posterior.logMarginalLikelihood posterior)

    for row, mean in Array.indexed (meansAt x posterior) do
        Expect.within
            0.02
            (Array.sum (Array.map2 (fun (draw: float[]) weight -> weight * link draw[row]) draws weights)
             / Array.sum weights)
            mean
