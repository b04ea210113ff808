/// What errors, limits, counts and labels must do with every solver.
module Ep.Core.Tests.Inference.ReadingConformanceTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

type EveryPair() as this =
    inherit TheoryData<string, string>()

    do
        for reading in Kinds.readings.Keys do
            for solver in Kinds.solvers.Keys do
                this.Add(reading, solver)

[<Theory; ClassData(typeof<EveryPair>)>]
let ``it finds the function and the wrong row, and its predictions agree`` reading solver =
    let model, data, truth, allowed = Kinds.readings[reading]

    let posterior, x =
        (Training.fit (Kinds.solvers[solver] Training.defaults) model data).Posterior, grid 0.3 5.7 20

    Expect.below allowed (rmse (Array.map truth x) (meansAt x posterior))
    let doubts = Posterior.outlierProbabilities posterior
    Expect.above 0.5 doubts[7]

    Assert.InRange(
        (doubts
         |> Array.indexed
         |> Array.filter (fun (row, doubt) -> doubt > 0.5 && row % 15 <> 7))
            .Length,
        0,
        3
    )

    let paths = Posterior.sample 1 2000 (Inputs.ofColumn x) posterior

    for k, row in Array.indexed (Posterior.predict (Inputs.ofColumn x) posterior) do
        Expect.within
            (0.1 * sqrt (Distribution.variance row.Function).Value)
            row.Mean
            (paths |> Array.averageBy (Array.item k))

        Expect.above 0.949 (Distribution.cdf (Distribution.quantile 0.95 row.Observation) row.Observation)

    let spread own =
        (Distribution.variance (Posterior.predict (Inputs.ofColumn [| 3.0 |]) own).[0].Function).Value

    Expect.below (spread posterior) (spread (Posterior.add data posterior))
