module Ep.Core.Tests.Inference.ExactTests

open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

[<Property>]
let ``the Gaussian posterior matches dense algebra in MathNet`` (case: Case) =
    let factor =
        (gram case.Kernel case.X case.X + case.Noise * identity case.Y.Length).Cholesky()

    let cross, residuals =
        gram case.Kernel case.Queries case.X, vector case.Y - case.Level

    let posterior = Model.condition case.Data case.Gaussian
    let joint = Posterior.joint (Inputs.ofRows case.Queries) posterior

    let covariance =
        gram case.Kernel case.Queries case.Queries
        - cross * factor.Solve(cross.Transpose())

    Expect.allClose 1e-8 (cross * factor.Solve residuals + case.Level) (Elliptical.location joint)
    Expect.allClose 1e-8 (covariance.Enumerate()) ((Elliptical.covariance joint).Value.Enumerate())

    Posterior.logMarginalLikelihood posterior
    |> Expect.close
        1e-9
        (-0.5
         * (residuals * factor.Solve residuals
            + factor.DeterminantLn
            + float case.Y.Length * log System.Math.Tau))

[<Property>]
let ``conditioning in two steps equals conditioning once`` (case: Case) (Share share) =
    let first, second =
        Array.init case.Y.Length id
        |> Array.splitAt (1 + int (share * float (case.Y.Length - 1)))

    let twice =
        Model.condition (case.Rows first) case.Model |> Posterior.add (case.Rows second)

    samePosterior 1e-8 case.Queries (Model.condition case.Data case.Model) twice

[<Property>]
let ``row order does not matter`` (case: Case) (seed: int) =
    let shuffled =
        case.Rows(MathNet.Numerics.Combinatorics.GeneratePermutation(case.Y.Length, random seed))

    samePosterior 1e-8 case.Queries (Model.condition case.Data case.Model) (Model.condition shuffled case.Model)

[<Property>]
let ``leave-one-out predictions equal conditioning without the row`` (case: Case) (Share share) =
    let row = int (share * float case.Y.Length)

    let without =
        Model.condition (case.Rows(Array.init case.Y.Length id |> Array.removeAt row)) case.Model

    let expected =
        Posterior.predict (Inputs.ofRows [| case.X[row] |]) without |> Array.exactlyOne

    Expect.allClose
        1e-7
        (describe expected)
        (describe (Posterior.leaveOneOut (Model.condition case.Data case.Model)).[row])

[<Property(MaxTest = 10)>]
let ``prior paths have the kernel's covariance`` (case: Case) (seed: int) =
    let paths = Model.sample seed 10_000 (Inputs.ofRows case.Queries) case.Gaussian
    let expected = gram case.Kernel case.Queries case.Queries

    let found =
        paths
        |> Array.averageBy (fun path -> (path[0] - case.Level) * (path[1] - case.Level))

    Expect.within (0.06 * sqrt (expected[0, 0] * expected[1, 1])) expected[0, 1] found

[<Fact>]
let ``a singular matrix gets a little jitter, and says so`` () =
    let model = Model.gaussian |> Model.withNoiseVariance (Parameter.fixedAt 0.0)

    let posterior =
        Model.condition (line [| 0.0; 1.0; 1.0; 2.0 |] [| 0.0; 1.0; 1.0; 4.0 |]) model

    Assert.InRange(Posterior.jitter posterior, 1e-16, 1e-12)
    Expect.allClose 1e-6 [ 1.0; 4.0 ] (meansAt [| 1.0; 2.0 |] posterior)

[<Fact>]
let ``bad data is refused with its place`` () =
    Expect.refused "row 1, column 0" (fun () -> Inputs.ofRows [| [| 1.0 |]; [| nan |] |])
    Expect.refused "2 columns at row 1" (fun () -> Inputs.ofRows [| [| 1.0 |]; [| 1.0; 2.0 |] |])
    Expect.refused "at row 1" (fun () -> line [| 1.0; 2.0 |] [| 1.0; infinity |])
    Expect.refused "targets has 1 values" (fun () -> line [| 1.0; 2.0 |] [| 1.0 |])
    Expect.refused "empty" (fun () -> line [||] [||])
    let posterior = Model.condition (line [| 1.0 |] [| 1.0 |]) Model.gaussian
    Expect.refused "has 2 columns" (fun () -> Posterior.predict (Inputs.ofRows [| [| 1.0; 2.0 |] |]) posterior)

[<Fact>]
let ``an exact fit that cannot fit in memory is refused, with the alternative`` () =
    let x = grid 0.0 1.0 200_000

    Expect.refused "inducing points" (fun () ->
        Training.fit (Training.defaults |> Settings.withInducing 0) Model.robust (line x x))
