module Ep.Core.Tests.Training.RobustFitTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private x, private y = wave 21 120

let private flagged posterior =
    [
        for row, probability in Array.indexed (Posterior.outlierProbabilities posterior) do
            if probability > 0.5 then
                row
    ]

[<Fact>]
let ``planted outliers are flagged and do not move the fit, with a learnt or a fixed noise`` () =
    Expect.above 0.1 (waveError (fit Model.gaussian (line x (corrupt y))))

    for model in
        Model.robust
        :: [
            for noise in [ Mixing.studentT 3.0; Mixing.contaminated 0.1 30.0 ] ->
                Model.withIndependentNoise noise Model.gaussian
        ] do
        let posterior = fit model (line x (corrupt y))
        Expect.below 0.05 (waveError posterior)
        Assert.Equal<int>([ 0..10..119 ], flagged posterior)

[<Theory; InlineData -9999.0; InlineData 1e9; InlineData 1e30; InlineData -1e100>]
let ``one wild target has a bounded influence`` (value: float) =
    for inducing in [ 0; 30 ] do
        let train data =
            (Training.fit (Training.defaults |> Settings.withInducing inducing) Model.robust data).Posterior

        let spoilt = train (line x (Array.updateAt 7 value y))

        Expect.allClose
            0.005
            (meansAt (grid 0.0 6.0 20) (train (line (Array.removeAt 7 x) (Array.removeAt 7 y))))
            (meansAt (grid 0.0 6.0 20) spoilt)

        Assert.Equal<int>([ 7 ], flagged spoilt)

[<Fact>]
let ``a common sentinel does not pass for a tied target`` () =
    let precise =
        Array.map2 (fun value noise -> sin value + noise) x (normals 5 0.003 120)

    let posterior =
        fit Model.robust (line x (precise |> Array.mapi (fun row value -> if row % 6 = 0 then -9999.0 else value)))

    Expect.relative 0.4 9e-6 (parameter "noise variance" posterior)
    Assert.Equal<int>([ 0..6..119 ], flagged posterior)

[<Fact>]
let ``a wild row that is added later is discounted too`` () =
    let posterior = fit Model.robust (line x y)
    let grown = posterior |> Posterior.add (line [| 3.0 |] [| 1e12 |])
    Expect.allClose 1e-4 (meansAt [| 3.0 |] posterior) (meansAt [| 3.0 |] grown)
    Assert.Equal<int>([ 120 ], flagged grown)

[<Fact>]
let ``the learnt noise has the share of outliers in its tail`` () =
    let noise = Posterior.noise (fit Model.robust (line x (corrupt y)))
    Expect.within 0.03 0.09 (Distribution.tailProbability 1.0 noise)

[<Fact>]
let ``a broad peak is kept, and a narrow one that is discounted gets a warning`` () =
    let inputs = grid -3.0 3.0 200

    let train y =
        Training.fit Training.defaults Model.robust (line inputs y)

    let peak sharpness =
        Array.map2 (fun value noise -> 30.0 * exp (-sharpness * value * value) + noise) inputs (normals 1 0.1 200)

    let warns (trained: Trained) =
        trained.Warnings |> List.exists _.Contains("real event")

    Expect.within 0.5 30.0 (meansAt [| 0.0 |] (train (peak 3.0)).Posterior).[0]
    Assert.Equal((true, false), (warns (train (peak 50.0)), warns (train (corrupt (peak 3.0)))))

[<Fact>]
let ``rounded copies of a third of the rows do not make the others outliers`` () =
    let inputs = Array.append x (x[..59] |> Array.map ((+) 1e-4))
    let posterior = fit Model.robust (line inputs (Array.append y y[..59]))
    Expect.below 0.06 (waveError posterior)
    Expect.below 4.0 (float (flagged posterior).Length)

[<Fact>]
let ``Cauchy noise is not taken for a collapse`` () =
    // Its quartiles are one scale from its centre, so half of all readings lie within 0.2 of the function.
    let width seed =
        let x = uniforms seed 0.0 6.0 60

        let noise =
            uniforms (seed + 100) -0.5 0.5 60
            |> Array.map (fun u -> 0.2 * tan (System.Math.PI * u))

        let posterior =
            fit (Model.withKernel Kernel.matern52 Model.robust) (line x (Array.map2 (fun t e -> sin t + e) x noise))

        let lower, upper =
            Distribution.interval 0.5 (Posterior.predict (Inputs.ofColumn [| 3.0 |]) posterior).[0].Observation

        0.5 * (upper - lower)

    Expect.below 0.3 (List.averageBy width [ 1..12 ])
