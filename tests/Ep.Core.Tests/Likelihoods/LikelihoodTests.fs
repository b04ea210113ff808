/// What every likelihood must do, checked by quadrature over the density of a reading that it states.
module Ep.Core.Tests.Likelihoods.LikelihoodTests

open MathNet.Numerics
open MathNet.Numerics.Distributions
open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests

let private noise = 0.09

let private likelihoodOf name =
    Kinds.likelihoods[name].Likelihood.Start(Readings.plain [| 1.0 |] [| noise |], Moments.zero 1)

let private density (likelihood: ILikelihood) variance reading f =
    likelihood.Observe(
        variance,
        {
            Location = f
            Steady = 0.0
            Scale = 0.0
            Mixing = Mixing.gaussian
        }
    )
    |> Symmetric.logDensity reading

let private over (mean, variance) (integrand: float -> float) =
    Integrate.GaussLegendre((fun f -> integrand f * Normal.PDF(mean, sqrt variance, f)), -8.0, 8.0, 256)

let private one (mean, variance) : Moments =
    {
        Means = [| mean |]
        Variances = [| variance |]
    }

[<Theory; ClassData(typeof<Kinds.EveryLikelihood>)>]
let ``the tilted normaliser and its slopes match quadrature`` name =
    let likelihood = likelihoodOf name

    for reading in [ 0.3; -0.9; 3.0 ] do
        let logZ cavity variance =
            log (over cavity (density likelihood variance reading >> exp))

        let slope (at: float -> float) = (at 1e-5 - at -1e-5) / 2e-5

        let tilted =
            likelihood.Tilt(Engine.standard, Readings.plain [| reading |] [| noise |], one (0.2, 0.25))[0]

        Expect.allClose
            1e-6
            [
                logZ (0.2, 0.25) noise
                slope (fun step -> logZ (0.2 + step, 0.25) noise)
                slope (fun step -> logZ (0.2, 0.25 + step) noise)
                slope (fun step -> logZ (0.2, 0.25) (noise * exp step))
            ]
            [ tilted.LogZ; tilted.MeanSlope; tilted.VarianceSlope; tilted.NoiseSlope ]

        Expect.above 0.0 tilted.SiteVariance

[<Theory; ClassData(typeof<Kinds.EveryLikelihood>)>]
let ``the expected log density is a lower bound, and tight for a certain function`` name =
    let likelihood = likelihoodOf name

    let bound marginal =
        likelihood.ExpectedLogDensities(Engine.standard, Readings.plain [| 1.0 |] [| noise |], one marginal)[0]

    Expect.below (over (0.2, 0.25) (density likelihood noise 1.0) + 1e-9) (bound (0.2, 0.25))
    Expect.close 1e-9 (density likelihood noise 1.0 0.2) (bound (0.2, 0.0))
