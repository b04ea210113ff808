/// The law of real errors, and the expected shortfall of any distribution.
module Ep.Core.Tests.Tails.LawTests

open FsCheck.Xunit
open MathNet.Numerics
open MathNet.Numerics.Distributions
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

/// A reading with a random law, under no transform or under a log.
let private reading (seed: int) =
    let random = random seed

    let tail () : Tail =
        {
            Scale = 0.2 + random.NextDouble()
            Index = 0.4 * random.NextDouble()
            Faults = 0.0
            Centre = 0.0
            Spread = 1.0
        }

    let law: ErrorLaw =
        {
            Knots = Array.scan (fun knot _ -> knot + 0.03 + 0.25 * random.NextDouble()) -1.0 [| 1..16 |]
            Lower = tail ()
            Upper = tail ()
        }

    let transform =
        if seed % 2 = 0 then
            None
        else
            Some(BoxCox.create (Parameter.fixedAt 0.0, 1e6) false [| 1e-30; 10.0; 100.0 |])

    {
        Kind = Reading(law, transform, 10.0, 1.0 + 4.0 * random.NextDouble())
    }

[<Property(MaxTest = 40)>]
let ``a reading's quantiles, probabilities and density agree`` (seed: int) =
    let distribution = reading seed

    for share in [ 1e-3; 0.07; 0.33; 0.52; 0.87; 0.93; 1.0 - 1e-6 ] do
        let value = Distribution.quantile share distribution
        let step = 1e-7 * abs value
        Expect.within 1e-8 share (Distribution.cdf value distribution)

        (Distribution.exceedance (value - step) distribution
         - Distribution.exceedance (value + step) distribution)
        / (2.0 * step)
        |> Expect.relative 1e-3 (exp (Distribution.logDensity value distribution))

[<Property(MaxTest = 20)>]
let ``its mean is the average of its quantiles, and lies between its two shortfalls`` (seed: int) =
    let distribution = reading seed

    let at share =
        Distribution.quantile share distribution

    let half side =
        Integrate.GaussLegendre((fun s -> exp -s * at (side (exp -s))), log 2.0, 30.0, 256)

    let mean = (Distribution.mean distribution).Value
    Expect.within (0.005 * (at 0.9 - at 0.1)) (half id + half ((-) 1.0)) mean
    Expect.above (at 0.9) (Distribution.shortfall 0.9 distribution).Value
    Expect.below (at 0.1) (Distribution.shortfall 0.1 distribution).Value

[<Theory; InlineData 0.99; InlineData 0.6; InlineData 0.025>]
let ``the shortfall of a Gaussian and of a Student-t are the closed forms`` (share: float) =
    let tail, side = min share (1.0 - share), (if share > 0.5 then 1.0 else -1.0)
    let z, t = Normal.InvCDF(0.0, 1.0, share), StudentT.InvCDF(0.0, 1.0, 3.0, share)

    let found mixing =
        (Distribution.shortfall share (Distribution.create 1.0 2.0 mixing)).Value

    Expect.close 1e-5 (1.0 + side * 2.0 * Normal.PDF(0.0, 1.0, z) / tail) (found Mixing.gaussian)
    Expect.close 1e-4 (1.0 + side * (3.0 + t * t) * StudentT.PDF(0.0, 1.0, 3.0, t) / tail) (found (Mixing.studentT 3.0))
    Assert.True((Distribution.shortfall share (Distribution.create 0.0 1.0 (Mixing.studentT 1.0))).IsNone)

[<Fact>]
let ``the shortfall of a count takes only part of the value at its quantile`` () =
    let count =
        {
            Kind = Whole.ofChances [| 0.5; 0.3; 0.15; 0.05 |]
        }

    Expect.close 1e-12 2.5 (Distribution.shortfall 0.9 count).Value
    Expect.close 1e-12 0.0 (Distribution.shortfall 0.4 count).Value

[<Property(MaxTest = 20)>]
let ``an amount is zero with its chance, and otherwise its size`` (seed: int) =
    let size = reading (2 * (seed / 2) + 1)
    let amount = Amount.reading 0.3 size.Kind
    Assert.Equal(0.0, Distribution.quantile 0.69 amount)
    Expect.close 1e-9 (Distribution.quantile 0.5 size) (Distribution.quantile 0.85 amount)
    Expect.close 1e-9 (Distribution.quantile 0.1 size) (Distribution.quantile 0.73 amount)
    Expect.close 1e-3 (log 0.7) (Distribution.logDensity 0.0 amount)
    Expect.close 1e-12 (0.3 * (Distribution.mean size).Value) (Distribution.mean amount).Value

/// A Pareto distribution that starts at 1 has the quantile (1 − p)^−index, and the mean beyond it is that over 1 − index.
[<Fact>]
let ``values with no inputs get their Pareto tail`` () =
    let found =
        uniforms 1 0.0 1.0 4000
        |> Array.map (fun share -> share ** -0.4)
        |> Training.fitDistribution Training.defaults

    Expect.relative 0.1 (0.01 ** -0.4) (Distribution.quantile 0.99 found)
    Expect.relative 0.2 (0.01 ** -0.4 / 0.6) (Distribution.shortfall 0.99 found).Value
