module Ep.Core.Tests.Training.TrainingTests

open System
open System.Threading
open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

let private data = wave 11 80 ||> line

[<Fact>]
let ``on all of Concrete the Gaussian process is as likely as scikit-learn's`` () =
    let rows =
        IO.File.ReadAllLines(IO.Path.Combine(AppContext.BaseDirectory, "concrete.csv"))[1..]
        |> Array.map (fun row -> row.Split ',' |> Array.map float)

    let concrete =
        Data.create (rows |> Array.map (Array.take 8) |> Inputs.ofRows) (Array.map Array.last rows)

    let trained = Training.fit Training.defaults Model.gaussian concrete
    Assert.True trained.Converged
    Expect.above -3195.9 (Posterior.logMarginalLikelihood trained.Posterior)

[<Property(MaxTest = 8)>]
let ``changing units changes only units`` (seed: int) (Share first) (Share second) =
    let x, y = wave seed 40

    let stretch, gain, queries =
        10.0 ** (12.0 * first - 6.0), 10.0 ** (12.0 * second - 6.0), grid 0.0 6.0 5

    let moved values =
        values |> Array.map (fun value -> stretch * (value + 50.0))

    for model in presets.Values do
        let plain, scaled =
            fit model (line x y), fit model (line (moved x) (y |> Array.map (fun value -> gain * (value - 7.0))))

        let upper inputs posterior =
            Posterior.predict (Inputs.ofColumn inputs) posterior
            |> Array.map (fun row -> Distribution.quantile 0.9 row.Observation)

        Expect.allClose
            1e-4
            (upper queries plain)
            (upper (moved queries) scaled |> Array.map (fun value -> value / gain + 7.0))

        Expect.close
            1e-4
            (Posterior.logMarginalLikelihood plain)
            (Posterior.logMarginalLikelihood scaled + 40.0 * log gain)

[<Fact>]
let ``every shared mixing distribution has the Gaussian process's best mean`` () =
    for model in [ Model.studentT; Model.elliptical; Model.cauchy ] do
        Expect.allClose
            2e-3
            (meansAt (grid 0.0 6.0 9) (fit Model.gaussian data))
            (meansAt (grid 0.0 6.0 9) (fit model data))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``Adam reaches the optimum that L-BFGS does`` name =
    let trained =
        Training.fit (Training.defaults |> Settings.withAdam Adam.defaults) presets[name] data

    Assert.True trained.Converged

    Expect.within
        0.3
        (Posterior.logMarginalLikelihood (fit presets[name] data))
        (Posterior.logMarginalLikelihood trained.Posterior)

[<Theory; ClassData(typeof<EveryModel>)>]
let ``parameters can be fixed, bounded or given a prior`` name =
    let trained =
        presets[name]
        |> Model.withKernel (
            Kernel.matern52
            |> Kernel.withLengthScale (Parameter.auto |> Parameter.bounded 0.1 0.5)
        )
        |> Model.withNoiseVariance (Parameter.fixedAt 0.02)
        |> Model.withMean (Parameter.auto |> Parameter.withPrior (Prior.normal 0.4 1e-3))
        |> fun model -> Training.fit Training.defaults model data

    Assert.Equal(0.02, parameter "noise variance" trained.Posterior)
    Expect.close 1e-9 0.5 (parameter "length scale of x0" trained.Posterior)
    Expect.within 1e-3 0.4 (parameter "mean" trained.Posterior)
    Assert.Contains("The length scale of x0 is at its upper bound, 0.5.", trained.Warnings)

[<Fact>]
let ``a fit that runs out of steps says so`` () =
    let trained =
        Training.fit (Training.defaults |> Settings.withMaxSteps 2) Model.gaussian data

    Assert.False trained.Converged
    Assert.Contains(trained.Warnings, fun warning -> warning.Contains "before it converged")

[<Fact>]
let ``a period is found, and carries a forecast`` () =
    let x = uniforms 1 0.0 20.0 150

    let truth value =
        0.1 * value + sin (Math.Tau * value / 1.7)

    let y = Array.map2 (fun value noise -> truth value + noise) x (normals 2 0.1 150)

    let posterior =
        fit (Model.gaussian |> Model.withKernel (Kernel.periodic + Kernel.linear)) (line x y)

    Expect.below 0.08 (rmse (Array.map truth (grid 20.0 25.0 40)) (meansAt (grid 20.0 25.0 40) posterior))

[<Fact>]
let ``a mixing distribution is learnt from independent draws`` () =
    let edges = [| 0.1; 0.5; 2.0; 4.0 |]

    let draws mixing =
        Elliptical.create (Array.zeroCreate 5) (identity 5) mixing
        |> Elliptical.sample 1 1500
        |> Inputs.ofRows

    let truth = Mixing.pieces edges [| 1.0; 0.1; 0.2 |]

    for smoothness in [ Some 0.0; None ] do
        let found =
            Training.fitMixing Training.defaults (Family.pieces edges [| Parameter.auto |] smoothness) (draws truth)

        Expect.allClose
            0.07
            [ for at in [ 0.3; 1.0; 3.0 ] -> Mixing.density at truth ]
            [ for at in [ 0.3; 1.0; 3.0 ] -> Mixing.density at found ]

    let student =
        Training.fitMixing Training.defaults (Family.studentT Parameter.auto) (draws (Mixing.studentT 6.0))

    Expect.within 0.1 1.5 (Mixing.moment -1.0 student).Value

[<Fact>]
let ``a regression can choose its smoothness by cross-validation`` () =
    let family = Family.pieces (Mixing.equalEdges 0.01 0.2 10) [| Parameter.auto |] None
    let posterior = fit (Model.gaussian |> Model.withProcess family) data
    Assert.False(MixingFit.isUndecided (Posterior.model posterior).Prior.Scale)
    Expect.below 0.05 (waveError posterior)

[<Fact>]
let ``progress rises to one, and cancellation stops training`` () =
    let heard = ResizeArray()

    Training.fit (Training.defaults |> Settings.withProgress (fun step -> heard.Add step.Fraction)) Model.robust data
    |> ignore

    Assert.Equal<float>(Seq.sort heard, heard)
    Assert.Equal(1.0, Seq.last heard)
    use source = new CancellationTokenSource()

    let settings =
        Training.defaults
        |> Settings.withProgress (fun _ -> source.Cancel())
        |> Settings.withCancellation source.Token

    Assert.ThrowsAny<OperationCanceledException>(fun () -> Training.fit settings Model.robust data |> ignore)
    |> ignore
