/// Every likelihood and solver. A kind that is listed here is run against each partner by the conformance suites.
module Ep.Core.Tests.Kinds

open Xunit
open Ep.Core

let likelihoods =
    dict
        [
            for KeyValue(name, model) in Samples.presets do
                name, model
            "student-t noise", Model.gaussian |> Model.withIndependentNoise (Mixing.studentT 4.0)
            "varying noise",
            Model.robust
            |> Model.withNoiseSize NoiseSize.varying
            |> Model.withAveraging Averaging.off
            "traits",
            Model.robust
            |> Model.withKernel (Kernel.matern52 |> Kernel.warped |> Kernel.additive)
        ]

/// The settings that choose each solver.
let solvers =
    dict
        [
            "dense", Settings.withInducing 0
            "inducing", Settings.withInducing 25
            "neighbours", Settings.withNeighbours 60
            "state-space", Settings.withSolver SolverKind.StateSpace
        ]

type EveryLikelihood() =
    inherit TheoryData<string>(likelihoods.Keys)

/// Rows that are no plain measurements: a model, 240 rows along x of which row 7 is wrong (among labels, every fifteenth from there), the true mean, and the error that
/// is allowed.
let readings =
    let x, noise =
        Samples.uniforms 1 0.0 6.0 240 |> Array.updateAt 7 1.6, Samples.normals 2 1.0 240

    let errors, random = Samples.uniforms 3 0.02 0.3 240, Samples.random 4

    let robust =
        Model.robust
        |> Model.withKernel Kernel.matern52
        |> Model.withAveraging Averaging.off

    let rows wrong y =
        Samples.line x (Array.updateAt 7 wrong y)

    let rate value = exp (2.0 + sin value)

    let chance value =
        (1.0
         + 13.0 * MathNet.Numerics.Distributions.Normal.CDF(0.0, 1.0, 4.0 * sin value))
        / 15.0

    let level =
        Array.map2 (fun value error -> sin value + 0.1 * error) x noise
        |> Array.updateAt 7 -5.0

    dict
        [
            "errors",
            (robust,
             Array.map3 (fun value size error -> sin value + size * error) x errors noise
             |> rows 4.0
             |> Data.withErrors errors,
             sin,
             0.04)
            "limits",
            (robust,
             Samples.line x (Array.map (max -0.7) level)
             |> Data.withLimits [| for value in level -> if value < -0.7 then Limit.Below else Limit.None |],
             sin,
             0.1)
            "counts",
            (Model.forCounts robust,
             rows
                 900.0
                 [|
                     for value in x -> float (MathNet.Numerics.Distributions.Poisson.Sample(random, rate value))
                 |],
             rate,
             0.9)
            "labels",
            (Model.forLabels robust,
             rows
                 0.0
                 (Array.mapi2
                     (fun row value error ->
                         if (4.0 * sin value > error) <> (row % 15 = 7) then
                             1.0
                         else
                             0.0)
                     x
                     noise),
             chance,
             0.09)
        ]
