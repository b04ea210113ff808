/// What every shape of posterior must do: draws, series by key, classes, angles, borrowed rows, and classes by key.
module Ep.Core.Tests.Inference.CompositeConformanceTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

type EveryComposite() =
    inherit TheoryData<string>(Kinds.composites.Keys)

let private summary (rows: Prediction seq) =
    rows
    |> Seq.collect (fun row ->
        [
            row.Mean
            Distribution.cdf (row.Mean + 0.25) row.Observation
            yield! row.Probabilities
        ])

let private at (rows: int[]) (kind: Kinds.Composed) posterior =
    Posterior.predict (Inputs.take rows kind.Rows.Inputs) posterior

let private everyRow (kind: Kinds.Composed) = Array.init kind.Truth.Length id

[<Theory; ClassData(typeof<EveryComposite>)>]
let ``it finds the function and the wrong row, and is judged good`` name =
    let kind = Kinds.composites[name].Value
    let period = kind.Fitted.Outcome.Period

    let errors =
        at (everyRow kind) kind kind.Fitted
        |> Array.map2 (fun truth row -> abs (Circle.near period row.Mean truth - row.Mean)) kind.Truth

    Expect.below kind.Allowed (Array.average errors)
    let doubts = Posterior.outlierProbabilities kind.Fitted
    Assert.Equal(Kinds.WrongRow, System.Array.IndexOf(doubts, Array.max doubts))
    Assert.Equal(kind.Truth.Length, doubts.Length)
    Assert.True(kind.IsSeries || (Validation.ofPosterior kind.Fitted).Grade = Grade.Good)

[<Theory; ClassData(typeof<EveryComposite>)>]
let ``a row's prediction depends on neither the other rows nor the threads`` name =
    let kind = Kinds.composites[name].Value
    let all, some = at (everyRow kind) kind kind.Fitted, [| 31; 2; 17; 2 |]
    Expect.allClose 1e-9 (summary (Array.map (Array.get all) some)) (summary (at some kind kind.Fitted))
    Assert.Equal<float>(summary all, summary (at (everyRow kind) kind (Posterior.withThreads 1 kind.Fitted)))
    Expect.allClose 1e-9 (all |> Seq.map _.Mean) (Posterior.means kind.Rows.Inputs kind.Fitted)
    Assert.Empty(at [||] kind kind.Fitted)

[<Theory; ClassData(typeof<EveryComposite>)>]
let ``its distributions are proper`` name =
    let kind = Kinds.composites[name].Value

    for row in at [| 0; 11; 40 |] kind kind.Fitted do
        if kind.Fitted.Outcome.IsClasses then
            Expect.close 1e-12 1.0 (Array.sum row.Probabilities)
            Expect.close 1e-9 (log (Array.max row.Probabilities)) (Distribution.logDensity row.Mean row.Observation)
        else
            for share in [ 0.05; 0.5; 0.9 ] do
                Expect.close 1e-6 share (Distribution.cdf (Distribution.quantile share row.Observation) row.Observation)

[<Theory; ClassData(typeof<EveryComposite>)>]
let ``leaving a row out is the same as solving without it`` name =
    let kind = Kinds.composites[name].Value

    for row in [ 5; Kinds.WrongRow; 38 ] do
        let alone =
            Predict.withheld (Array.removeAt row (everyRow kind), [| row |]) kind.Fitted

        Expect.allClose 5e-3 (summary (Predictive.toArray alone)) (summary [ (Posterior.leaveOneOut kind.Fitted)[row] ])

[<Theory; ClassData(typeof<EveryComposite>)>]
let ``forgetting the first rows and adding them again gives nearly the same model`` name =
    let kind = Kinds.composites[name].Value
    let count = kind.Truth.Length
    let window = Window.latest (count - 6) kind.Fitted
    let again = Posterior.add (Data.take [| 0..5 |] kind.Rows) window
    Assert.Equal<float>(kind.Rows.Targets[6..], window.Targets)
    Assert.Equal<float>(Array.append kind.Rows.Targets[6..] kind.Rows.Targets[..5], again.Targets)
    Assert.Equal(count, (Posterior.leaveOneOut again).Length)
    Expect.allClose 0.03 (summary (at [| 0; 3; 30 |] kind kind.Fitted)) (summary (at [| 0; 3; 30 |] kind again))

[<Theory; ClassData(typeof<EveryComposite>)>]
let ``its paths have the predicted mean and variance, or it says that it has none`` name =
    let kind = Kinds.composites[name].Value
    let rows = [| 3; 4; 40 |]

    let sample () =
        Posterior.sample 1 4000 (Inputs.take rows kind.Rows.Inputs) kind.Fitted

    if kind.Fitted.Outcome.IsLinked then
        Expect.refused "a class or an angle has no joint distribution" sample
    else
        for values, row in Array.zip (Array.transpose (sample ())) (at rows kind kind.Fitted) do
            let variance = (Distribution.variance row.Function).Value
            Expect.within (0.1 * sqrt variance) row.Mean (Array.average values)
            Expect.relative 0.15 variance (values |> Array.averageBy (fun value -> (value - row.Mean) ** 2.0))
