/// Every kind of mixing distribution at both ends of its parameters.
module Ep.Core.Tests.Distributions.ExtremeTests

open System
open MathNet.Numerics.Distributions
open Xunit
open Ep.Core
open Ep.Core.Tests

/// The expected values come from mpmath, at 60 digits.
[<Theory>]
[<InlineData(1e-300, 0.7, -691.112000134835, 0.5)>]
[<InlineData(1e-300, 30.0, -694.8698724604358, 0.5)>]
[<InlineData(1e-300, 1e+200, -1151.9856936775827, 0.5)>]
[<InlineData(1e-12, 0.7, -27.967493352564933, 0.499999999992924)>]
[<InlineData(1e-12, 30.0, -31.725365678168558, 0.49999999999104505)>]
[<InlineData(1e-12, 1e+200, -488.84118689577264, 0.49999999976248716)>]
[<InlineData(0.001, 0.7, -7.249037842259492, 0.49810836283614207)>]
[<InlineData(0.001, 30.0, -11.009648208583513, 0.49624030082620757)>]
[<InlineData(0.001, 1e+200, -468.5825846908368, 0.31417321248611507)>]
[<InlineData(0.05, 0.7, -3.4739404558279965, 0.4560600071162646)>]
[<InlineData(0.05, 30.0, -7.368724595627275, 0.37841398436440776)>]
[<InlineData(0.05, 1e+200, -487.3403077077751, 4.485631048063488e-11)>]
[<InlineData(70.0, 0.7, -1.1701441279717661, 0.24312362565877085)>]
[<InlineData(70.0, 12.0, -40.59307728085216, 5.94154389425933e-19)>]
[<InlineData(10000.0, 0.7, -1.163982030300475, 0.2419717940900582)>]
[<InlineData(10000.0, 12.0, -72.41263568967717, 2.9898898039056625e-33)>]
[<InlineData(10000000.0, 0.7, -1.1639385767021724, 0.24196366036509417)>]
[<InlineData(10000000.0, 12.0, -72.91842736312942, 1.7774160254673176e-33)>]
let ``the Student-t has its exact density and tail`` freedom value (logDensity: float) (tail: float) =
    let distribution = Distribution.create 0.0 1.0 (Mixing.studentT freedom)
    Expect.close 1e-11 logDensity (Distribution.logDensity value distribution)
    Expect.relative 1e-8 tail (Distribution.exceedance value distribution)

    if tail < 0.499 then
        Expect.relative 1e-6 -value (Distribution.quantile tail distribution)

[<Fact>]
let ``a quantile beyond the largest double is infinite`` () =
    Assert.Equal(infinity, Distribution.create 0.0 1.0 (Mixing.studentT 1e-3) |> Distribution.quantile 0.9)

/// Mixing distributions that are a point mass to within rounding, and the standard deviation that each gives.
let private narrow =
    [
        for freedom in [ 1e12; 1e15; 1e20; 1e100; 1e300; Double.MaxValue ] do
            Mixing.studentT freedom, 1.0
        Mixing.gamma 1e14 1e214, 1e100
        Mixing.gamma 1e200 1.0, 1e-100
        Mixing.studentT 4.0 |> Mixing.condition 2_000_000_000 2e9, 1.0
        Mixing.contaminated 1e-300 10.0, 1.0
        Mixing.contaminated (1.0 - 1e-16) 1e6, 1e6
        Mixing.contaminated 0.5 (1.0 + 1e-14), 1.0
        Mixing.atoms [| 1e-280 |] [| 1e300 |], 1e140
        Mixing.atoms [| 1e280; 1e281 |] [| 1e-10; 1e-300 |], 1e-140
        for start in [ 1e-200; 1.0; 1e200 ] do
            for height in [ 1e-300; 1e300 ] do
                Mixing.pieces [| start; start * (1.0 + 1e-12) |] [| height |], 1.0 / sqrt start
    ]

[<Fact>]
let ``a narrow mixing distribution gives the Gaussian`` () =
    for mixing, sd in narrow do
        let plain = Distribution.create 0.0 1.0 mixing

        for distribution, total in
            [
                plain, sd
                Symmetric.asDistribution
                    { Symmetric.latent 0.0 1.0 mixing with
                        Steady = 3.0 * sd * sd
                    },
                2.0 * sd
            ] do
            Expect.relative 1e-7 (total * total) (Distribution.variance distribution).Value

            for z in [ 0.0; -1.3; -5.0 ] do
                Expect.within
                    1e-6
                    (Normal.PDFLn(0.0, 1.0, z) - log total)
                    (Distribution.logDensity (z * total) distribution)

                Expect.relative 1e-6 (Normal.CDF(0.0, 1.0, z)) (Distribution.cdf (z * total) distribution)
                Expect.within 1e-6 z (Distribution.quantile (Normal.CDF(0.0, 1.0, z)) distribution / total)

            Expect.relative
                0.1
                1.0
                (Distribution.sample 1 2000 distribution
                 |> Array.averageBy (fun draw -> (draw / total) ** 2.0))

[<Fact>]
let ``one wide piece has the density and the tail of its closed form`` () =
    // With ξ uniform on (0, b) and z = x√b, the tail is Q(z) + (½ − Q(z) − z φ(z)) / z².
    for top in [ 1e-200; 1.0; 1e200 ] do
        let distribution =
            Distribution.create 0.0 1.0 (Mixing.pieces [| 0.0; top |] [| 1.0 |])

        for z in [ 0.5; 3.0; 1e6 ] do
            let inner = 0.5 - Normal.CDF(0.0, 1.0, -z) - z * Normal.PDF(0.0, 1.0, z)
            let tail, x = Normal.CDF(0.0, 1.0, -z) + inner / (z * z), z / sqrt top
            Expect.within 1e-8 (log (2.0 * inner / z ** 3.0 * sqrt top)) (Distribution.logDensity x distribution)
            Expect.relative 1e-8 tail (Distribution.exceedance x distribution)
            Expect.relative 1e-7 -x (Distribution.quantile tail distribution)

[<Theory; InlineData 1e12; InlineData 1e20; InlineData 1e300>]
let ``with huge degrees of freedom, the mixing density, the process and its gradient tend to their limits``
    (freedom: float)
    =
    Expect.relative 1e-9 (sqrt (freedom / (2.0 * Math.Tau))) (Mixing.density 1.0 (Mixing.studentT freedom))
    let data = Samples.wave 1 30 ||> Samples.line

    let student =
        Model.gaussian
        |> Model.withProcess (Family.studentT (Parameter.startAt freedom))

    Samples.samePosterior
        1e-8
        [| [| 1.0 |]; [| 9.0 |] |]
        (Model.condition data Model.gaussian)
        (Model.condition data student)

    let gradient model =
        let objective = Objective.create model data
        snd (Objective.evaluate (Objective.start objective) objective)

    Expect.allClose 1e-7 (Array.append (gradient Model.gaussian) [| 0.0 |]) (gradient student)
