module Ep.Core.Tests.Distributions.DistributionTests

open MathNet.Numerics
open MathNet.Numerics.Distributions
open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators

/// A scale mixture alone, and with the Gaussian part that a robust prediction has.
let private both mixing =
    [
        Distribution.create 1.5 0.8 mixing
        Symmetric.asDistribution
            { Symmetric.latent 1.5 0.64 mixing with
                Steady = 0.3
            }
    ]

[<Property(MaxTest = 20)>]
let ``densities integrate to one`` (mixing: Mixing) =
    for distribution in both mixing do
        Expect.close 1e-6 1.0 (Samples.integrate 1.5 (fun value -> exp (Distribution.logDensity value distribution)))

[<Property(MaxTest = 20)>]
let ``the CDF is the integral of the density`` (mixing: Mixing) (Share share) =
    for distribution in both mixing do
        let mass =
            Integrate.GaussLegendre(
                (fun value -> exp (Distribution.logDensity value distribution)),
                -1.0,
                5.0 * share,
                64
            )

        Expect.close 1e-8 mass (Distribution.cdf (5.0 * share) distribution - Distribution.cdf -1.0 distribution)

[<Property>]
let ``the quantile inverts the CDF, far into the tail`` (mixing: Mixing) (Share share) =
    for distribution in both mixing do
        for probability in [ share; 1e-9 * share ] do
            Expect.relative
                1e-8
                probability
                (Distribution.cdf (Distribution.quantile probability distribution) distribution)

[<Property(MaxTest = 20)>]
let ``samples fall below a quantile as often as it says`` (mixing: Mixing) (Share share) (seed: int) =
    for distribution in both mixing do
        let limit = Distribution.quantile share distribution

        let found =
            Distribution.sample seed 1000 distribution
            |> Array.averageBy (fun value -> if value < limit then 1.0 else 0.0)

        Expect.within (0.002 + 4.5 * sqrt (share * (1.0 - share) / 1000.0)) share found

[<Property>]
let ``gamma mixing gives MathNet's Student-t`` (Share share) (Share place) =
    let freedom, value = 1.0 + 12.0 * share, 40.0 * (place - 0.5)

    let distribution, expected =
        Distribution.create 1.0 2.0 (Mixing.studentT freedom), StudentT(1.0, 2.0, freedom)

    Expect.close 1e-12 (expected.DensityLn value) (Distribution.logDensity value distribution)
    Expect.relative 1e-8 (expected.CumulativeDistribution value) (Distribution.cdf value distribution)

[<Fact>]
let ``the Cauchy has exact far tails and no moments`` () =
    let cauchy = Distribution.create 0.0 1.0 (Mixing.studentT 1.0)
    Expect.relative 1e-8 (atan 1e-12 / System.Math.PI) (Distribution.exceedance 1e12 cauchy)
    Assert.Equal((None, None), (Distribution.mean cauchy, Distribution.variance cauchy))

[<Property>]
let ``narrow pieces tend to the Gaussian`` (Share share) =
    let narrow =
        Distribution.create 0.0 1.0 (Mixing.pieces [| 1.0 - 1e-6; 1.0 + 1e-6 |] [| 1.0 |])

    Expect.close 1e-9 (Normal.PDFLn(0.0, 1.0, 6.0 * share)) (Distribution.logDensity (6.0 * share) narrow)
    Expect.close 1e-8 (Normal.InvCDF(0.0, 1.0, share)) (Distribution.quantile share narrow)

[<Property(MaxTest = 10)>]
let ``fine gamma-shaped pieces tend to the Student-t`` (Share share) =
    let error count =
        let mixing =
            Mixing.approximate
                (fun value -> Gamma.PDF(2.5, 2.5, value))
                (Mixing.equalEdges 0.0 (10.0 / float count) count)

        abs (
            Distribution.logDensity (3.0 * share) (Distribution.create 0.0 1.0 mixing)
            - StudentT.PDFLn(0.0, 1.0, 5.0, 3.0 * share)
        )

    Expect.below (min 2e-4 (error 20)) (error 1000)
