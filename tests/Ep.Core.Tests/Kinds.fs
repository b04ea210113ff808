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
        ]

type EveryLikelihood() =
    inherit TheoryData<string>(likelihoods.Keys)
