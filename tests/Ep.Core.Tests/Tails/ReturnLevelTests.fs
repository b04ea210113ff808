/// Return levels, against records that are drawn from known distributions.
module Ep.Core.Tests.Tails.ReturnLevelTests

open FsCheck.Xunit
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.Optimization
open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private quantile (location, scale, shape) share =
    location + scale * ((-log share) ** -shape - 1.0) / shape

let private maxima seed shape count =
    uniforms seed 0.0 1.0 count |> Array.map (quantile (100.0, 30.0, shape))

let private level period record =
    Extremes.fit record |> Extremes.returnLevel period

let private median = Distribution.quantile 0.5

/// The hundred-year level by maximum likelihood, with MathNet's simplex.
let private likeliest (values: float[]) =
    let loss (p: Vector<float>) =
        values
        |> Array.sumBy (fun value ->
            match 1.0 + p[2] * (value - p[0]) / exp p[1] with
            | t when t > 0.0 -> p[1] + (1.0 + 1.0 / p[2]) * log t + t ** (-1.0 / p[2])
            | _ -> 1e6)

    let best =
        NelderMeadSimplex
            .Minimum(ObjectiveFunction.Value loss, vector [| 100.0; log 30.0; 0.05 |], 1e-8, 5000)
            .MinimizingPoint

    quantile (best[0], exp best[1], best[2]) 0.99

[<Fact; Trait("Size", "Large")>]
let ``90% intervals hold, and the error is below that of maximum likelihood`` () =
    let runs =
        Array.init 300 (fun seed ->
            let shape = [| -0.15; -0.05; 0.05; 0.15; 0.3 |][seed % 5]

            let values, truth =
                maxima seed shape [| 30; 50; 100 |].[seed % 3], quantile (100.0, 30.0, shape) 0.99

            let found = level 100.0 (Record.create values)
            let lower, upper = Distribution.interval 0.9 found
            lower <= truth && truth <= upper, abs (median found / truth - 1.0), abs (likeliest values / truth - 1.0))

    let held, errors, others = Array.unzip3 runs
    Assert.InRange(Scalars.share id held, 0.86, 0.96)
    Expect.below (Array.average others) (Array.average errors)

[<Fact>]
let ``a long record gives the level of maximum likelihood`` () =
    let values = maxima 1 0.2 1500
    Expect.relative 0.02 (likeliest values) (median (level 100.0 (Record.create values)))

[<Property(MaxTest = 5)>]
let ``levels follow the units, grow with the period, and mirror for minima`` (seed: int) =
    let values = maxima seed 0.1 40
    let found = median (level 50.0 (Record.create values))

    Expect.relative
        1e-3
        found
        ((median (level 50.0 (Record.create (values |> Array.map (fun value -> 7.0 + 1e6 * value))))
          - 7.0)
         / 1e6)

    Expect.relative 1e-3 -found (median (level 50.0 (Record.create (Array.map (~-) values) |> Record.forMinima)))
    Expect.above found (median (level 200.0 (Record.create values)))

/// Exponential days pass a level z once in T years where 365.24 T e^(−z/10) = 1.
[<Fact>]
let ``a storm counts once, however many readings it has`` () =
    let days = uniforms 2 0.0 1.0 14_600 |> Array.map (fun share -> -10.0 * log share)

    let daily =
        Extremes.fit (Record.create days |> Record.withDays (Array.init days.Length float))

    let spread =
        Record.create (days |> Array.collect (fun value -> [| 0.9 * value; value; 0.95 * value; 0.0 |]))
        |> Record.withDays (Array.init (4 * days.Length) (fun k -> 0.25 * float k))

    let lower, upper = Distribution.interval 0.9 (Extremes.returnLevel 100.0 daily)
    Assert.InRange(10.0 * log 36_524.0, lower, upper)
    Expect.relative 0.05 (10.0 * log 730.5) (median (Extremes.returnLevel 2.0 daily))
    Expect.relative 0.04 (median (Extremes.returnLevel 10.0 daily)) (median (level 10.0 spread))
    Assert.False(Extremes.isMisfit daily || Extremes.hasTrend daily)

[<Fact>]
let ``a level follows a trend, and one that does not is warned of`` () =
    let years = Array.init 90 float

    let record =
        Record.create (Array.map2 (fun value year -> value + 1.5 * year) (maxima 3 0.05 90) years)
        |> Record.withDays (Array.map ((*) 365.25) years)

    let rising = Extremes.fit (Record.following years record)
    Expect.within 0.3 1.5 (median (Extremes.slope rising))
    Expect.relative 0.08 (quantile (100.0 + 1.5 * 89.0, 30.0, 0.05) 0.9) (median (Extremes.returnLevel 10.0 rising))
    Assert.True(Extremes.hasTrend (Extremes.fit record))
    Assert.False(Extremes.hasTrend rising)

[<Fact>]
let ``faults are left out, and a misfit is noticed`` () =
    let values = maxima 4 0.1 60
    let spoilt = Extremes.fit (Record.create (Array.append values [| -9999.0; 1e9 |]))
    Assert.Equal<float>([| -9999.0; 1e9 |], spoilt.Faults)
    Assert.Equal(median (level 100.0 (Record.create values)), median (Extremes.returnLevel 100.0 spoilt))
    Assert.True(Extremes.isMisfit (Extremes.fit (Record.create (Array.append values (Array.map ((+) 600.0) values)))))

[<Fact>]
let ``a record that cannot answer is refused`` () =
    let values = maxima 5 0.1 40
    Expect.refused "at least 10 rows" (fun () -> Extremes.fit (Record.create values[..8]))
    Expect.refused "do not vary" (fun () -> Extremes.fit (Record.create (Array.create 20 3.0)))

    Expect.refused "at least a year" (fun () ->
        Extremes.fit (Record.create values |> Record.withDays (Array.init 40 float)))

    Expect.refused "several dated rows" (fun () -> Extremes.fit (Record.create values |> Record.withThreshold 100.0))
    Expect.refused "must be above 1" (fun () -> level 1.0 (Record.create values))
