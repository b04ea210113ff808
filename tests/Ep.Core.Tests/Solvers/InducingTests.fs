module Ep.Core.Tests.Solvers.InducingTests

open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Inference
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

let private through (points: float[][]) data model =
    Model.conditionSparse (Inputs.ofRows points) data model

let private sparse count =
    Training.defaults |> Settings.withInducing count

[<Property>]
let ``with every row as an inducing point it equals exact inference`` (case: Case) =
    // A rough term keeps the inducing points' matrix far from singular, so that no jitter blurs the comparison.
    let unit = Parameter.fixedAt 1.0

    let model =
        case.Model
        |> Model.withKernel (
            case.Kernel
            + (Kernel.matern12 |> Kernel.withVariance unit |> Kernel.withLengthScale unit)
        )

    let exact, found = Model.condition case.Data model, through case.X case.Data model
    samePosterior 1e-7 case.Queries exact found

    Expect.allClose
        1e-6
        (Posterior.leaveOneOut exact |> Seq.collect describe)
        (Posterior.leaveOneOut found |> Seq.collect describe)

[<Property>]
let ``the bound never exceeds the exact likelihood`` (case: Case) =
    let exact = Posterior.logMarginalLikelihood (Model.condition case.Data case.Model)

    Expect.below
        (exact + 1e-7 * max 1.0 (abs exact))
        (Posterior.logMarginalLikelihood (through case.Queries case.Data case.Model))

[<Property(MaxTest = 20)>]
let ``the robust bound never exceeds the enumerated evidence`` (case: Case) =
    let x, y, sd = Array.truncate 7 case.X, Array.truncate 7 case.Y, sqrt case.Noise

    let evidence, _, _ =
        Oracles.enumerate
            {
                Kernel = case.Kernel
                X = x
                Y = y
                Queries = x
                Narrow = sd
                Wide = 5.0 * sd
                Fraction = 0.2
            }

    let model =
        case.Gaussian
        |> Model.withMean (Parameter.fixedAt 0.0)
        |> Model.withIndependentNoise (Mixing.contaminated 0.2 5.0)

    Expect.below (evidence + 1e-6) (Posterior.logMarginalLikelihood (through x (Data.create (Inputs.ofRows x) y) model))

[<Property>]
let ``merged shards equal the whole`` (case: Case) (Share share) =
    let first, second =
        Array.init case.Y.Length id
        |> Array.splitAt (1 + int (share * float (case.Y.Length - 1)))

    let shard rows =
        through case.Queries (case.Rows rows) case.Model

    let whole = through case.Queries case.Data case.Model
    samePosterior 1e-6 case.Queries whole (Posterior.merge (shard first) (shard second))
    samePosterior 1e-6 case.Queries whole (shard first |> Posterior.add (case.Rows second))

[<Fact>]
let ``shards with different inducing points cannot be merged`` () =
    let shard point =
        through [| [| point |] |] (line [| 0.0; 1.0 |] [| 0.0; 1.0 |]) Model.gaussian

    Expect.refused "inducing points are the same" (fun () -> Posterior.merge (shard 0.0) (shard 1.0))

[<Fact; Trait("Size", "Large")>]
let ``many rows switch to sparse inference, and every one informs it and is assessed`` () =
    let x, y = wave 1 30_000
    let posterior = fit Model.robust (line x (corrupt y))
    Assert.True((posterior.Lead.Solution.Kind = SolverKind.Inducing))
    // The 2,500 rows that train the parameters would leave an error of about 0.006.
    Expect.below 0.003 (waveError posterior)

    let flagged =
        Posterior.outlierProbabilities posterior
        |> Array.map (fun probability -> probability > 0.5)

    Assert.All(seq { 0..10..29_999 }, fun row -> Assert.True flagged[row])
    Assert.InRange(flagged |> Array.filter id |> Array.length, 3000, 3030)

[<Fact>]
let ``too few inducing points get a warning`` () =
    let data = wave 2 400 ||> line

    let warns count =
        (Training.fit (sparse count) Model.gaussian data).Warnings
        |> List.exists _.Contains("too few")

    Assert.Equal((true, false), (warns 3, warns 40))
