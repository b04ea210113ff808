/// What the default model chooses. The limits lie near what a model that was told the answer reaches.
module Ep.Core.Tests.Training.AdaptationTests

open System
open MathNet.Numerics.Statistics
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private flagged posterior =
    Posterior.outlierProbabilities posterior
    |> Array.indexed
    |> Array.filter (fun (_, doubt) -> doubt > 0.5)
    |> Array.map fst

let private has (name: string) posterior =
    Model.parameters posterior |> Array.exists (fun (own, _) -> own.Contains name)

[<Theory; InlineData 1.0; InlineData -9999.0; InlineData 1e9>]
let ``a log-normal target gets its log, whatever one row holds`` (first: float) =
    let case = readCase "skewed"

    let data =
        if first = 1.0 then
            case.Training
        else
            { case.Training with
                Targets = Array.updateAt 0 first case.Training.Targets
            }

    let posterior = fit Model.robust data
    Expect.below 0.15 (parameter "transform power" posterior)
    Expect.above -4.55 (fst (case.Scores posterior))
    Assert.Equal(first <> 1.0, Array.contains 0 (flagged posterior))

    for row in Posterior.predict case.Queries posterior do
        Expect.above 0.0 (fst (Distribution.interval 0.95 row.Observation))

[<Theory; InlineData -9999.0; InlineData 9999.0>]
let ``one wild row does not choose a transform`` (value: float) =
    let x, y = wave 4 150
    Assert.False(has "power" (fit Model.robust (line x (y |> Array.map ((+) 2.0) |> Array.updateAt 5 value))))

[<Fact>]
let ``a region that scatters is noise, and a lone wild row beside it is an outlier`` () =
    let case = readCase "uneven"
    let clean = fit Model.robust case.Training
    Expect.above -0.15 (fst (case.Scores clean))
    Expect.below 7.0 (float (flagged clean).Length)

    let quiet =
        Inputs.column 0 case.Training.Inputs |> Array.indexed |> Array.minBy snd |> fst

    let targets = case.Training.Targets

    let spoilt =
        fit
            Model.robust
            { case.Training with
                Targets = Array.updateAt quiet (targets[quiet] + 1.0) targets
            }

    Assert.Contains(quiet, flagged spoilt)
    Expect.above -0.15 (fst (case.Scores spoilt))

[<Theory; InlineData("rotated", "shear", 0.10); InlineData("decades", "bend", 0.11)>]
let ``axes turn and bend to the data`` name (chosen: string) limit =
    let case = readCase name
    let posterior = fit Model.robust case.Training
    Assert.True(has chosen posterior)
    Expect.below limit (case.Error posterior)

[<Theory; InlineData(12.0, 0.0); InlineData(7.0, 61.0); Trait("Size", "Large")>]
let ``a trend and its seasons are carried forward`` (first: float) (second: float) =
    let cycle period t =
        if period = 0.0 then
            0.0
        else
            4.0 * sin (Math.Tau * t / period) + cos (2.0 * Math.Tau * t / period)

    let truth t =
        50.0 + 0.1 * t + cycle first t + cycle second t

    let times, ahead =
        Array.init 300 float, Array.init 60 (fun step -> 300.0 + float step)

    let posterior =
        fit
            (Model.withTime 0 Model.robust)
            (line times (Array.map2 (fun t noise -> truth t + noise) times (normals 2 0.5 300)))

    Expect.below 0.3 (rmse (Array.map truth ahead) (meansAt ahead posterior))
    Assert.Equal(second > 0.0, has "season 2" posterior)

    Assert.True(
        Posterior.predict (Inputs.ofColumn [| 150.0; 359.0 |]) posterior
        |> Array.map _.IsExtrapolation =
            [| false; true |]
    )

[<Fact>]
let ``a random walk gets no season`` () =
    let walk = normals 8 1.0 200 |> Array.scan (+) 0.0
    Assert.False(has "season" (fit (Model.withTime 0 Model.robust) (line (Array.init 201 float) walk)))

[<Fact>]
let ``clean, smooth data keeps the plain model`` () =
    for seed in 1..4 do
        let posterior = fit Model.robust (wave (10 * seed) 200 ||> line)
        Assert.Equal((4, 1), ((Model.parameters posterior).Length, posterior.Members.Length))

[<Fact>]
let ``a named kernel is used as it is, and other models adapt only when asked`` () =
    let case = readCase "decades"
    Assert.False(has "bend" (fit (Model.withKernel Kernel.matern52 Model.robust) case.Training))
    Assert.False(has "bend" (fit Model.gaussian case.Training))
    Expect.below 0.11 (case.Error(fit (Model.withKernel Kernel.auto Model.studentT) case.Training))
    Expect.below 0.11 (case.Error(fit (Model.withKernel (Kernel.warped Kernel.matern52) Model.gaussian) case.Training))

[<Fact>]
let ``with few rows, averaging keeps intervals honest`` () =
    let case = readCase "few-rows"

    for model in [ Model.robust; Model.withAveraging Averaging.auto Model.gaussian ] do
        let density, holds = case.Scores(fit model case.Training)
        Expect.above -1.5 density
        Expect.above 0.88 holds

    // A kernel without priors has nothing else to keep it honest.
    Expect.below 0.7 (snd (case.Scores(fit Model.gaussian case.Training)))

[<Fact>]
let ``draws follow a posterior that is known exactly`` () =
    // With the kernel next to nothing and a wide prior, the mean of 25 readings of sd 1 is known to within 0.2.
    let y = normals 3 1.0 25

    let model =
        Model.gaussian
        |> Model.withKernel (Kernel.constant |> Kernel.withVariance (Parameter.fixedAt 1e-12))
        |> Model.withNoiseVariance (Parameter.fixedAt 1.0)
        |> Model.withMean (Parameter.auto |> Parameter.withPrior (Prior.normal 0.0 1e3))
        |> Model.withAveraging (Averaging.draws 256)

    let means =
        (fit model (line (grid 0.0 1.0 25) y)).Members
        |> Array.map (snd >> _.Model >> Parameters.mean)

    Expect.within 0.04 (y.Mean()) (means.Mean())
    Expect.relative 0.15 0.2 (means.StandardDeviation())

[<Fact>]
let ``an averaged, transformed posterior agrees with its own samples, and takes more rows`` () =
    let x, y = wave 6 30

    let posterior =
        fit (Model.robust |> Model.withTransform Transform.log) (line x (Array.map exp y))

    let queries = Inputs.ofColumn [| 1.5; 4.5 |]

    let paths, covariance =
        Posterior.sample 1 4000 queries posterior, (Elliptical.covariance (Posterior.joint queries posterior)).Value

    Assert.Equal(48, posterior.Members.Length)

    for k, row in Array.indexed (Posterior.predict queries posterior) do
        let values = paths |> Array.map (Array.item k)
        Expect.relative 0.005 row.Mean (values.Mean())
        Expect.relative 0.1 covariance[k, k] (values.Variance())

    let grown =
        Posterior.add (line (grid 7.9 8.1 20) (Array.create 20 (exp (sin 8.0)))) posterior

    Expect.relative 0.03 (exp (sin 8.0)) (meansAt [| 8.0 |] grown).[0]

[<Fact>]
let ``equal grades at one input are replicates, not copies`` () =
    let x = Array.init 90 (fun row -> float (row % 30))

    let trained =
        Training.fit
            Training.defaults
            Model.robust
            (line x [| for value in x -> round (3.0 + 2.0 * sin (0.3 * value)) |])

    Assert.Equal(90, Data.count trained.Posterior.Lead.Data)

[<Fact>]
let ``a choice that cannot be made is refused`` () =
    let data = wave 1 30 ||> line
    Expect.refused "positive target" (fun () -> fit (Model.withTransform Transform.log Model.robust) data)
    Expect.refused "column 3" (fun () -> fit (Model.withTime 3 Model.robust) data)

    Expect.refused "which input is time" (fun () ->
        fit (Model.withKernel Kernel.season Model.robust) (readCase "rotated").Training)

    Expect.refused "needs exact inference" (fun () ->
        Training.fit
            (Settings.withInducing 10 Training.defaults)
            (Model.withAveraging (Averaging.draws 4) Model.robust)
            data)

[<Theory; InlineData "plain"; InlineData "turned"; InlineData "additive">]
let ``an input has no importance only if it is idle, and that is no warning`` (form: string) =
    let kernel, (truth: float[] -> float) =
        match form with
        | "turned" -> Kernel.turned Kernel.matern52, fun row -> sin (4.0 * (row[0] + row[1]))
        | "additive" -> Kernel.additive Kernel.matern52, fun row -> sin (4.0 * row[0]) + abs (row[1] - 0.5)
        | _ -> Kernel.matern52, fun row -> sin (4.0 * row[0])

    let x = uniforms 1 0.0 1.0 200 |> Array.chunkBySize 2

    let trained =
        Data.create (Inputs.ofRows x) (Array.map truth x)
        |> Training.fit Training.defaults (Model.withKernel kernel Model.gaussian)

    Assert.Equal((form = "plain"), (Posterior.importance trained.Posterior).[1] < 0.005)
    Assert.DoesNotContain(trained.Warnings, _.Contains("length scale"))
