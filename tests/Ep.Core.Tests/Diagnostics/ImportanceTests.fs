/// Importance against functions whose Sobol indices are known. A Shapley effect takes an equal part of each interaction.
module Ep.Core.Tests.Diagnostics.ImportanceTests

open System
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private sharesOf settings rows (lower, upper) (f: float[] -> float) =
    let x =
        Array.init 3 (fun column -> grid lower upper rows |> Array.randomShuffleWith (random column))
        |> Array.transpose

    let y = Array.map2 (fun row noise -> f row + noise) x (normals 5 0.01 rows)
    Posterior.importance (Training.fit settings Model.gaussian (Data.create (Inputs.ofRows x) y)).Posterior

[<Theory; InlineData "dense"; InlineData "inducing"; InlineData "neighbours">]
let ``a plane's shares are its squared slopes`` solver =
    Expect.allClose
        0.02
        [ 0.9; 0.1; 0.0 ]
        (sharesOf (Kinds.solvers[solver] Training.defaults) 100 (0.0, 1.0) (fun x -> 3.0 * x[0] - x[1]))

/// Its first-order indices are 0.3139, 0.4424 and 0, and the first and third inputs share 0.2437.
[<Fact>]
let ``Ishigami's third input matters only through the first`` () =
    sharesOf Training.defaults 300 (-Math.PI, Math.PI) (fun x ->
        sin x[0] * (1.0 + 0.1 * x[2] ** 4.0) + 7.0 * sin x[1] ** 2.0)
    |> Expect.allClose 0.03 [ 0.3139 + 0.2437 / 2.0; 0.4424; 0.2437 / 2.0 ]
