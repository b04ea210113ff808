module Ep.Core.Tests.Solvers.NeighbourTests

open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

/// Every third row repeats an earlier input.
let private withReplicates (case: Case) =
    { case with
        X =
            case.X
            |> Array.mapi (fun row own -> if row % 3 = 2 then case.X[row / 6] else own)
    }

let private byNeighbours count data model =
    Model.conditionBy Engine.standard (Neighbours.solver count) data model

[<Property>]
let ``with every earlier row as a neighbour, the evidence and the predictions are the dense ones`` (plain: Case) =
    for case in [ plain; withReplicates plain ] do
        let dense, near =
            Model.condition case.Data case.Model, byNeighbours 60 case.Data case.Model

        samePosterior 1e-7 case.Queries dense near

        Expect.allClose
            1e-7
            (Posterior.leaveOneOut dense |> Seq.collect describe)
            (Posterior.leaveOneOut near |> Seq.collect describe)

        let shape posterior =
            (Posterior.joint (Inputs.ofRows case.Queries) posterior).Shape.Enumerate()

        Expect.allClose 1e-7 (shape dense) (shape near)
        let extra = Data.create (Inputs.ofRows case.Queries) [| 1.0; -1.0; 0.5; 0.0 |]
        samePosterior 1e-7 case.X (Posterior.add extra dense) (Posterior.add extra near)

let private known length noise =
    Model.gaussian
    |> Model.withKernel (
        Kernel.matern32
        |> Kernel.withLengthScale (Parameter.fixedAt length)
        |> Kernel.withVariance (Parameter.fixedAt 1.0)
    )
    |> Model.withNoiseVariance (Parameter.fixedAt noise)
    |> Model.withMean (Parameter.fixedAt 0.0)

[<Fact>]
let ``on a grid with tied distances, a prediction along a line does not jump`` () =
    let rows =
        [|
            for i in 0..39 do
                for j in 0..39 -> [| float i; float j |]
        |]

    let posterior =
        byNeighbours 12 (Data.create (Inputs.ofRows rows) (normals 1 1.0 1600)) (known 10.0 1.0)

    let means =
        Posterior.means
            (Inputs.ofRows [| for t in grid 10.0 14.0 8001 -> [| t; 20.3 + 0.37 * (t - 10.0) |] |])
            posterior

    // Swapping one of twelve such rows outright would move the mean by about a tenth.
    Expect.below 0.03 (means |> Array.pairwise |> Array.map (fun (a, b) -> abs (a - b)) |> Array.max)

[<Theory; InlineData 1e-3; InlineData 1.0; InlineData 1e3>]
let ``an input's unit does not change its neighbours`` (unit: float) =
    let x, queries = uniforms 1 0.0 3000.0 9000, grid 5.0 2995.0 50

    let means (factor: float) =
        byNeighbours 23 (line (Array.map ((*) factor) x) (Array.map sin x)) (known factor 0.01)
        |> meansAt (Array.map ((*) factor) queries)

    Expect.below 0.15 (rmse (Array.map sin queries) (means unit))
    Expect.allClose 1e-6 (means 2.0) (means unit)

[<Fact>]
let ``replicates all count, and a query far from every row gets the prior`` () =
    let x = Array.init 2000 (fun row -> float (row % 5))

    let data =
        line x (Array.map2 (fun value noise -> sin value + noise) x (normals 1 1.0 2000))

    let queries = [| [| 2.0 |]; [| 2.5 |]; [| 1e6 |]; [| -1e100 |] |]
    samePosterior 1e-7 queries (Model.condition data (known 2.0 1.0)) (byNeighbours 10 data (known 2.0 1.0))

[<Fact>]
let ``with few neighbours, the joint distribution is that of the predictions' errors`` () =
    let x, queries = uniforms 1 0.0 30.0 300, [| 10.0; 10.2; 10.9; 25.0 |]
    let data = line x (Array.map sin x)

    let shape posterior =
        (Posterior.joint (Inputs.ofColumn queries) posterior).Shape

    let near = shape (byNeighbours 23 data (known 1.0 0.05))
    Expect.allClose 3e-4 ((shape (Model.condition data (known 1.0 0.05))).Enumerate()) (near.Enumerate())
    Expect.above 0.0 (near.Evd().EigenValues |> Seq.map _.Real |> Seq.min)

/// Ripples far finer than a few hundred rows can show, with noise of sd 0.1.
let private rippled rows =
    let x = Array.init rows float

    let truth t =
        sin (t / 300.0) + 0.5 * sin (t / 7.0) * cos (t / 23.0)

    x, Array.map truth x, Array.map2 (fun t noise -> truth t + noise) x (normals 1 0.1 rows)

let private isByNeighbours (posterior: Posterior) =
    posterior.Lead.Solution.Kind = SolverKind.Neighbours

[<Theory; InlineData 2.0; InlineData -9999.0; Trait("Size", "Large")>]
let ``large data keeps its fine structure, and its faults are found`` (fault: float) =
    // On fewer rows, inducing points lie close enough to show the ripples as well as neighbours do.
    let x, truth, y = rippled 9000

    let posterior =
        fit Model.robust (line x (y |> Array.mapi (fun row value -> if row % 29 = 3 then value + fault else value)))

    let flagged =
        Posterior.outlierProbabilities posterior
        |> Array.indexed
        |> Array.filter (fun (_, doubt) -> doubt > 0.5)
        |> Array.map fst

    Assert.True(isByNeighbours posterior)
    Expect.below 0.05 (rmse truth (meansAt x posterior))
    // Far from every row, only the level is left. The function's sd is 0.75.
    Expect.below 0.25 (abs ((meansAt [| 1e9 |] posterior)[0] - Array.average truth))
    Assert.Empty(Array.except flagged [| 3..29..8999 |])
    Expect.below 10.0 (float (Array.except [| 3..29..8999 |] flagged).Length)

[<Theory; InlineData true; InlineData false; Trait("Size", "Large")>]
let ``eight inputs are turned if they act together, and not if one acts alone`` (together: bool) =
    let truth (row: float[]) =
        sin (if together then 3.0 * Array.sum row else 24.0 * row[0])

    let draw seed rows =
        uniforms seed 0.0 1.0 (8 * rows) |> Array.chunkBySize 8

    let x, queries = draw 1 3200, draw 2 300
    let y = Array.map2 (fun row noise -> truth row + noise) x (normals 3 0.1 3200)

    let posterior =
        (Training.fit (Training.defaults |> Settings.withNeighbours 95) Model.robust (Data.create (Inputs.ofRows x) y))
            .Posterior

    Assert.Equal(
        together,
        Model.parameters posterior
        |> Array.exists (fun (name, _) -> name.Contains "shear")
    )
    // Either function has one direction, along which 3,200 rows leave well under half of the noise.
    Expect.below 0.05 (rmse (Array.map truth queries) (Posterior.means (Inputs.ofRows queries) posterior))

[<Fact; Trait("Size", "Large")>]
let ``smooth large data gets inducing points`` () =
    let posterior = fit Model.robust (wave 2 4000 ||> line)
    Assert.False(isByNeighbours posterior)
    Expect.below 0.012 (waveError posterior)

[<Theory; ClassData(typeof<Kinds.EveryLikelihood>); Trait("Size", "Large")>]
let ``training by neighbours suits every likelihood, on any number of threads`` name =
    let x, truth, y = rippled 700

    let train threads =
        (Training.fit
            (Training.defaults |> Settings.withNeighbours 23 |> Settings.withThreads threads)
            Kinds.likelihoods[name]
            (line x y))
            .Posterior

    let posterior = train 2

    let tails =
        Posterior.leaveOneOut posterior
        |> Array.map2 (fun target row -> Distribution.tailProbability target row.Observation) y

    Expect.below 0.05 (rmse truth (meansAt x posterior))
    Expect.within 0.06 0.9 (tails |> Array.averageBy (fun tail -> if tail > 0.1 then 1.0 else 0.0))
    Assert.Equal<float>(meansAt x posterior, meansAt x (train 1))

[<Fact; Trait("Size", "Large")>]
let ``a large log-normal target with uneven noise gets both, and takes a wild row later`` () =
    let x, truth, _ = rippled 4000
    let sd t = 0.05 + 0.3 * t / 4000.0

    let posterior =
        fit
            Model.robust
            (line x (Array.map3 (fun t value noise -> exp (value + sd t * noise)) x truth (normals 2 1.0 4000)))

    Expect.below 0.25 (parameter "transform power" posterior)

    for row, t in Array.zip (Posterior.predict (Inputs.ofColumn [| 1000.5; 3500.5 |]) posterior) [| 1000.5; 3500.5 |] do
        let lower, upper = Distribution.interval 0.6827 row.Observation
        Expect.relative 0.3 (1.1 * sd t) (0.5 * log (upper / lower))

    let grown = Posterior.add (line [| 1000.5 |] [| 1e9 |]) posterior
    Expect.allClose 0.01 (meansAt [| 1000.5 |] posterior) (meansAt [| 1000.5 |] grown)
    Expect.above 0.99 (Array.last (Posterior.outlierProbabilities grown))

[<Fact>]
let ``the misfit likelihood's slopes are those of its stated density`` () =
    let likelihood = MisfitNoise.Initial :> ILikelihood

    let logZ reading (mean, variance, noise) =
        likelihood.Observe(noise, Symmetric.latent mean variance Mixing.gaussian)
        |> Symmetric.logDensity reading

    for reading in [ 0.3; -2.0; 40.0 ] do
        let slope (at: float -> float * float * float) =
            (logZ reading (at 1e-5) - logZ reading (at -1e-5)) / 2e-5

        let tilted =
            likelihood.Tilt(
                Engine.standard,
                Readings.plain [| reading |] [| 0.09 |],
                {
                    Means = [| 0.2 |]
                    Variances = [| 0.25 |]
                }
            )[0]

        Expect.allClose
            1e-4
            [
                logZ reading (0.2, 0.25, 0.09)
                slope (fun d -> 0.2 + d, 0.25, 0.09)
                slope (fun d -> 0.2, 0.25 + d, 0.09)
                slope (fun d -> 0.2, 0.25, 0.09 * exp d)
            ]
            [ tilted.LogZ; tilted.MeanSlope; tilted.VarianceSlope; tilted.NoiseSlope ]

[<Fact>]
let ``settings that ask for two solvers are refused`` () =
    Expect.refused "0 inducing points and 30 neighbours" (fun () ->
        Training.fit
            (Training.defaults |> Settings.withInducing 0 |> Settings.withNeighbours 30)
            Model.robust
            (wave 1 20 ||> line))
