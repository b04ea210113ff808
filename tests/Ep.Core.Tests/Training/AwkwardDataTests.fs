/// Data that breaks Gaussian process libraries, for every model.
module Ep.Core.Tests.Training.AwkwardDataTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private x, private y = wave 31 60
let private queries = grid 0.3 5.7 60
let private truth = Array.map sin queries

let private band level place posterior =
    Distribution.interval level (Posterior.predict (Inputs.ofColumn [| place |]) posterior).[0].Observation

/// The error of a fit of the wave, with each input rewritten as a row and each target changed by gain and offset.
let private errorWith name (row: float -> float[]) (gain, offset) =
    let posterior =
        fit
            presets[name]
            (Data.create (Inputs.ofRows (Array.map row x)) (y |> Array.map (fun value -> gain * value + offset)))

    Posterior.means (Inputs.ofRows (Array.map row queries)) posterior
    |> Array.map (fun mean -> (mean - offset) / gain)
    |> rmse truth

[<Theory; ClassData(typeof<EveryModel>)>]
let ``one or two rows`` name =
    Expect.allClose 1e-12 [ 5.0; 5.0 ] (meansAt [| 1.0; 9.0 |] (fit presets[name] (line [| 1.0 |] [| 5.0 |])))

    let means =
        meansAt [| 0.0; 0.5; 1.0 |] (fit presets[name] (line [| 0.0; 1.0 |] [| 2.0; 4.0 |]))

    Expect.close 1e-9 3.0 means[1]
    Assert.True(2.0 <= means[0] && means[0] < 3.0 && 3.0 < means[2] && means[2] <= 4.0)

[<Theory; ClassData(typeof<EveryModel>)>]
let ``a constant target`` name =
    for level in [ 0.0; 7.0; -3e15 ] do
        let posterior = fit presets[name] (line x (Array.create 60 level))
        let lower, upper = band 0.95 2.0 posterior
        Expect.allClose 1e-4 [ level; level; level ] [ lower; (meansAt [| 8.0 |] posterior).[0]; upper ]
        Expect.below 0.5 (Array.max (Posterior.outlierProbabilities posterior))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``a target that is mostly one value`` name =
    let ramp value = max 0.0 (value - 4.0)
    let posterior = fit presets[name] (line x (Array.map ramp x))
    Expect.below 0.03 (rmse (Array.map ramp queries) (meansAt queries posterior))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``constant and copied input columns`` name =
    Expect.below 0.06 (errorWith name (fun value -> [| 3.0; value; 0.0 |]) (1.0, 0.0))
    Expect.below 0.06 (errorWith name (fun value -> [| value; value; -2.0 * value |]) (1.0, 0.0))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``more inputs than rows`` name =
    let rows = Array.init 125 (fun row -> uniforms row -1.0 1.0 40)
    let targets = rows |> Array.map (fun row -> 3.0 * row[5])

    let posterior =
        fit presets[name] (Data.create (Inputs.ofRows rows[..24]) targets[..24])

    Expect.below 0.1 (rmse targets[25..] (Posterior.means (Inputs.ofRows rows[25..]) posterior))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``repeated inputs with different targets`` name =
    let inputs = Array.init 120 (fun row -> float (row % 4))

    let posterior =
        fit
            presets[name]
            (line inputs (Array.map2 (fun value noise -> value * value + noise) inputs (normals 1 0.5 120)))

    Expect.below 0.15 (rmse [| 0.0; 1.0; 4.0; 9.0 |] (meansAt [| 0.0; 1.0; 2.0; 3.0 |] posterior))
    Expect.relative 0.2 (2.0 * 0.674 * 0.5) (band 0.5 1.0 posterior |> fun (lower, upper) -> upper - lower)

[<Theory; ClassData(typeof<EveryModel>)>]
let ``rows repeated exactly, or 1e-12 apart, do not drive the noise to zero`` name =
    for gap, copies in [ 0.0, 60; 0.0, 10; 0.0, 2; 1e-12, 60 ] do
        let posterior =
            fit
                presets[name]
                (line (Array.append x (x[.. copies - 1] |> Array.map ((+) gap))) (Array.append y y[.. copies - 1]))

        Expect.below 0.06 (waveError posterior)
        Expect.relative 0.3 0.0674 (Distribution.quantile 0.75 (Posterior.noise posterior))
        Assert.Equal(60 + copies, (Posterior.leaveOneOut posterior).Length)

[<Theory; ClassData(typeof<EveryModel>)>]
let ``inputs 1e-12 apart with different targets`` name =
    let twins = Array.map2 (fun value noise -> sin value + noise) x (normals 99 0.1 60)

    Expect.below
        0.05
        (waveError (fit presets[name] (line (Array.append x (x |> Array.map ((+) 1e-12))) (Array.append y twins))))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``a query equal to a training row, under every Matérn kernel`` name =
    for kernel in [ Kernel.matern12; Kernel.matern32; Kernel.matern52 ] do
        let posterior = fit (Model.withKernel kernel presets[name]) (line x y)
        let rows = Posterior.predict (Inputs.ofColumn [| x[3]; x[3] + 1e-13 |]) posterior
        Expect.within 0.25 (sin x[3]) rows[0].Mean
        Expect.allClose 1e-5 (describe rows[1]) (describe rows[0])

[<Theory; ClassData(typeof<EveryModel>)>]
let ``epoch timestamps, and targets that are tiny, huge or far from zero`` name =
    let plain = errorWith name Array.singleton (1.0, 0.0)
    Expect.below 0.06 plain
    Expect.within 1e-3 plain (errorWith name (fun value -> [| 1.7e12 + 1000.0 * value |]) (1.0, 0.0))

    for units in [ 1e-30, 0.0; 1e30, 0.0; 1.0, 1e10; 1e-90, 0.0; 1e90, 0.0 ] do
        Expect.within 1e-3 plain (errorWith name Array.singleton units)

[<Theory; ClassData(typeof<EveryModel>)>]
let ``one wild input value`` name =
    for wild in [ -9999.0; 1e12; 1e100 ] do
        Expect.below 0.06 (waveError (fit presets[name] (line (Array.updateAt 0 wild x) y)))

[<Theory; ClassData(typeof<EveryModel>)>]
let ``noise-free lines and curves`` name =
    for f in [ (fun value -> 2.0 * value + 1.0); sin ] do
        for kernel in [ Kernel.matern52; Kernel.squaredExponential ] do
            let posterior = fit (Model.withKernel kernel presets[name]) (line x (Array.map f x))
            Expect.below 1e-3 (rmse (Array.map f queries) (meansAt queries posterior))
            let inputs = Inputs.ofColumn (Array.append queries x)

            let variances =
                Posterior.predict inputs posterior
                |> Array.map (fun row -> (Distribution.variance row.Function).Value)

            Assert.All(variances, fun variance -> Assert.InRange(variance, 0.0, 1e-4))
            Assert.Equal<float>(variances, (Posterior.joint inputs posterior |> Elliptical.covariance).Value.Diagonal())
            Expect.allClose 0.02 (Array.map f queries) (Posterior.sample 1 1 inputs posterior).[0].[..59]
            Expect.below 0.5 (Array.max (Posterior.outlierProbabilities posterior))

[<Theory; ClassData(typeof<EveryModel>); Trait("Size", "Large")>]
let ``a fast oscillation is not taken for noise`` name =
    for rows, frequency in [ 200, 25.0; 900, 120.0 ] do
        let inputs, f =
            uniforms 1 0.0 6.0 rows, fun value -> 0.3 * value + sin (frequency * value)

        let posterior =
            fit
                presets[name]
                (line inputs (Array.map2 (fun value noise -> f value + noise) inputs (normals 2 0.05 rows)))

        Expect.below 0.25 (rmse (Array.map f queries) (meansAt queries posterior))
