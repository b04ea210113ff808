module Ep.Core.Tests.Distributions.MixingTests

open MathNet.Numerics
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators

/// E[f(ξ)], from the public density alone.
let private expectation (f: float -> float) (mixing: Mixing) =
    let weighted value = f value * Mixing.density value mixing

    match mixing.Density with
    | MixingDensity.Atoms(values, _) -> Array.sumBy weighted (Array.distinct values)
    | MixingDensity.Gamma _ -> Integrate.GaussLegendre((fun t -> weighted (exp t) * exp t), -45.0, 6.0, 1024)
    | MixingDensity.Pieces(edges, _, _, _) ->
        Array.pairwise edges
        |> Array.sumBy (fun (a, b) -> Integrate.GaussLegendre(weighted, a, b, 128))

[<Property>]
let ``densities integrate to one`` (mixing: Mixing) =
    Expect.close 1e-7 1.0 (expectation (fun _ -> 1.0) mixing)

[<Property>]
let ``moments match integrals of the density`` (mixing: Mixing) =
    for order in [ 0.5; 1.0; 2.0 ] do
        Expect.relative 1e-7 (expectation (fun value -> value ** order) mixing) (Mixing.moment order mixing).Value

[<Property>]
let ``conditioning is Bayes' rule`` (mixing: Mixing) (Share share) =
    let likelihood value =
        value ** 1.5 * exp (-5.0 * share * value)

    let expected =
        expectation (fun value -> value * likelihood value) mixing
        / expectation likelihood mixing

    Expect.relative 1e-7 expected (Mixing.condition 3 (10.0 * share) mixing |> Mixing.moment 1.0).Value

[<Property>]
let ``conditioning in two steps equals conditioning once`` (mixing: Mixing) (Share first) (Share second) =
    let twice =
        mixing |> Mixing.condition 4 (9.0 * first) |> Mixing.condition 7 (20.0 * second)

    let once = mixing |> Mixing.condition 11 (9.0 * first + 20.0 * second)
    Expect.relative 1e-12 (Mixing.moment -1.0 once).Value (Mixing.moment -1.0 twice).Value

[<Property(MaxTest = 25)>]
let ``sample means match the first moment`` (mixing: Mixing) (seed: int) =
    let draws = Mixing.sample seed 1500 mixing

    Expect.within
        (1e-12 + 4.5 * draws.StandardDeviation() / sqrt 1500.0)
        (Mixing.moment 1.0 mixing).Value
        (draws.Mean())

[<Fact>]
let ``a moment that does not exist is None`` () =
    Assert.Equal(None, Mixing.moment -1.0 (Mixing.studentT 2.0))
    Assert.Equal(None, Mixing.moment -1.0 (Mixing.pieces [| 0.0; 1.0 |] [| 1.0 |]))
    Expect.close 1e-12 3.0 (Mixing.moment -1.0 (Mixing.studentT 3.0)).Value

[<Fact>]
let ``the approximated Cauchy has the masses of chi-squared on its pieces`` () =
    let mass lower upper =
        ChiSquared.CDF(1.0, upper) - ChiSquared.CDF(1.0, lower)

    for lower, upper in Array.pairwise (Mixing.equalEdges 0.01 0.2 10) do
        Expect.relative
            1e-9
            (mass lower upper / mass 0.01 2.01)
            (0.2 * Mixing.density (lower + 0.1) Mixing.approximateCauchy)

[<Fact>]
let ``invalid parameters are named`` () =
    Expect.refused "degreesOfFreedom" (fun () -> Mixing.studentT 0.0)
    Expect.refused "edges must increase" (fun () -> Mixing.pieces [| 1.0; 1.0 |] [| 1.0 |])
    Expect.refused "heights has 2 values" (fun () -> Mixing.pieces [| 1.0; 2.0 |] [| 1.0; 1.0 |])
    Expect.refused "weights" (fun () -> Mixing.atoms [| 1.0 |] [| 0.0 |])
    Expect.refused "fraction" (fun () -> Mixing.contaminated nan 3.0)
