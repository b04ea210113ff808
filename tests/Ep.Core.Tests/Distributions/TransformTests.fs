/// Predictions of a transformed target, and mixtures of predictions, against their textbook forms.
module Ep.Core.Tests.Distributions.TransformTests

open MathNet.Numerics.Distributions
open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

[<Property>]
let ``a power is undone by its inverse, and has the slope that it states`` (Share power) (Share place) =
    let transform =
        BoxCox.create (Parameter.fixedAt power, 10.0) false [| 0.5; 3.0; 40.0 |]

    let value = 1e-5 * 1e11 ** place
    let at = BoxCox.forward transform
    Expect.relative 1e-7 value (BoxCox.inverse transform (at value))

    Expect.relative
        1e-3
        ((at (1.0001 * value) - at (0.9999 * value)) / (0.0002 * value))
        (exp (BoxCox.logSlope transform value))

[<Fact>]
let ``a Gaussian process of the log predicts the log-normal, and has its likelihood`` () =
    let x, logs = wave 3 30
    let pivot = MathNet.Numerics.Statistics.Statistics.Median(Array.map exp logs)

    // The transformed target is pivot · (1 + log (y / pivot)), so a process of log y has these parameters.
    let model scale level =
        Model.gaussian
        |> Model.withKernel (
            Kernel.matern52
            |> Kernel.withLengthScale (Parameter.fixedAt 2.0)
            |> Kernel.withVariance (Parameter.fixedAt (scale * scale))
        )
        |> Model.withNoiseVariance (Parameter.fixedAt (0.09 * scale * scale))
        |> Model.withMean (Parameter.fixedAt level)

    let byHand = Model.condition (line x logs) (model 1.0 (log pivot))

    let found =
        Model.condition (line x (Array.map exp logs)) (model pivot pivot |> Model.withTransform Transform.log)

    Expect.close 1e-9 (Posterior.logMarginalLikelihood byHand - Array.sum logs) (Posterior.logMarginalLikelihood found)
    let queries = Inputs.ofColumn [| 1.0; 7.0 |]

    for plain, row in Array.zip (Posterior.predict queries byHand) (Posterior.predict queries found) do
        let expected =
            LogNormal(plain.Mean, sqrt (Distribution.variance plain.Observation).Value)

        Expect.allClose
            1e-6
            [
                expected.Mean
                expected.Mean
                expected.DensityLn 0.7
                expected.CumulativeDistribution 0.7
                expected.InverseCumulativeDistribution 0.025
            ]
            [
                row.Mean
                (Distribution.mean row.Function).Value
                Distribution.logDensity 0.7 row.Observation
                Distribution.cdf 0.7 row.Observation
                Distribution.quantile 0.025 row.Observation
            ]

[<Property>]
let ``a mixture has the weighted mean of its parts' probabilities, and quantiles to match``
    (Share probability)
    (Share apart)
    (Share weight)
    =
    let parts =
        [|
            0.3 * weight, Normal(0.0, 1.0)
            0.7 * weight, Normal(20.0 * apart, 0.1)
            1.0 - weight, Normal(-1.0, 30.0)
        |]

    let average (measure: Normal -> float) =
        parts |> Array.sumBy (fun (share, part) -> share * measure part)

    let mixture =
        Mixture.create
            [|
                for share, part in parts -> share, Distribution.create part.Mean part.StdDev Mixing.gaussian
            |]

    let value, mean = Distribution.quantile probability mixture, average _.Mean
    Expect.close 1e-8 probability (average _.CumulativeDistribution(value))
    Expect.close 1e-9 (log (average _.Density(value))) (Distribution.logDensity value mixture)

    Expect.within
        0.05
        probability
        (Distribution.sample 1 2000 mixture
         |> Array.averageBy (fun draw -> if draw <= value then 1.0 else 0.0))

    Expect.close
        1e-9
        (average (fun part -> part.Variance + (part.Mean - mean) ** 2.0))
        (Distribution.variance mixture).Value
