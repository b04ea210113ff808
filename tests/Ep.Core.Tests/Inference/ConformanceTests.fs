/// What every kind of posterior must do.
module Ep.Core.Tests.Inference.ConformanceTests

open System.Threading.Tasks
open MathNet.Numerics.Statistics
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private x, private y = wave 5 150

let private kinds =
    dict
        [
            for KeyValue(likelihood, model) in Kinds.likelihoods do
                for KeyValue(solver, choose) in Kinds.solvers do
                    let train threads =
                        (Training.fit (Training.defaults |> choose |> Settings.withThreads threads) model (line x y))
                            .Posterior

                    // Traits have no state-space form.
                    if (likelihood, solver) <> ("traits", "state-space") then
                        $"{likelihood}, {solver}", (train, lazy (train 2))
        ]

type EveryKind() =
    inherit TheoryData<string>(kinds.Keys)

let private posteriorOf kind = (snd kinds[kind]).Value
let private queries = Inputs.ofColumn [| -1.0; 0.5; x[0]; 3.3; 9.0 |]

let private variance (prediction: Prediction) =
    (Distribution.variance prediction.Function).Value

[<Theory; ClassData(typeof<EveryKind>)>]
let ``it finds the function and the noise`` kind =
    Expect.below 0.04 (waveError (posteriorOf kind))
    Expect.relative 0.2 0.0674 (Posterior.noise (posteriorOf kind) |> Distribution.quantile 0.75)

[<Theory; ClassData(typeof<EveryKind>)>]
let ``means, marginals and the joint distribution agree`` kind =
    let posterior = posteriorOf kind

    let rows, joint =
        Posterior.predict queries posterior, Posterior.joint queries posterior

    Assert.Equal<float>(rows |> Array.map _.Mean, Posterior.means queries posterior)
    Assert.Equal<float>(rows |> Array.map _.Mean, Elliptical.location joint)
    Seq.iter2 (Expect.relative 1e-12) (Array.map variance rows) ((Elliptical.covariance joint).Value.Diagonal())

[<Theory; ClassData(typeof<EveryKind>)>]
let ``predictions are proper distributions, and observations are wider`` kind =
    for row in Posterior.predict queries (posteriorOf kind) do
        Expect.close 1e-6 1.0 (integrate row.Mean (fun value -> exp (Distribution.logDensity value row.Observation)))
        Expect.close 1e-9 0.975 (Distribution.cdf (snd (Distribution.interval 0.95 row.Observation)) row.Observation)
        Expect.above (Distribution.quantile 0.9 row.Function) (Distribution.quantile 0.9 row.Observation)

[<Theory; ClassData(typeof<EveryKind>)>]
let ``samples are seeded and have the predicted moments`` kind =
    let posterior = posteriorOf kind
    let paths = Posterior.sample 7 2000 queries posterior
    Assert.Equal<float>(paths[0], (Posterior.sample 7 1 queries posterior)[0])

    for k, row in Array.indexed (Posterior.predict queries posterior) do
        let values = paths |> Array.map (Array.item k)
        Expect.within (0.1 * sqrt (variance row)) row.Mean (values.Mean())
        Expect.relative 0.15 (variance row) (values.Variance())

[<Theory; ClassData(typeof<EveryKind>)>]
let ``leave-one-out intervals cover, and clean rows are trusted`` kind =
    let posterior = posteriorOf kind

    let tails =
        Posterior.leaveOneOut posterior
        |> Array.map2 (fun target row -> Distribution.tailProbability target row.Observation) y

    Expect.within 0.06 0.9 (tails |> Array.averageBy (fun tail -> if tail > 0.1 then 1.0 else 0.0))
    Expect.below 0.01 (Posterior.outlierProbabilities posterior |> Array.average)

[<Theory; ClassData(typeof<EveryKind>)>]
let ``added rows inform a new posterior, and leave the old one as it was`` kind =
    let posterior, place = posteriorOf kind, Inputs.ofColumn [| 6.0 |]
    let before = Posterior.predict place posterior |> Array.exactlyOne

    let grown =
        posterior
        |> Posterior.add (line (grid 5.95 6.0 30) (grid 5.95 6.0 30 |> Array.map sin))

    let after = Posterior.predict place grown |> Array.exactlyOne
    Expect.below (0.5 * variance before) (variance after)
    Expect.within 0.015 (sin 6.0) after.Mean
    Assert.Equal(180, (Posterior.outlierProbabilities grown).Length)
    Assert.Equal<float>(describe before, describe (Posterior.predict place posterior).[0])

[<Theory; ClassData(typeof<EveryKind>)>]
let ``results are the same on any number of threads, and from many at once`` kind =
    let many = Inputs.ofColumn (grid -1.0 7.0 500)

    let summary posterior =
        Posterior.predict many posterior
        |> Array.collect (fun row -> [| row.Mean; variance row |])

    let expected = summary (fst kinds[kind] 1)

    Parallel.For(0, 8, fun _ -> Assert.Equal<float>(expected, summary (posteriorOf kind)))
    |> ignore
