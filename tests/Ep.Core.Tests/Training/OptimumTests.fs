/// Data on which a single run of the optimiser stops at a poor optimum.
module Ep.Core.Tests.Training.OptimumTests

open System
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

[<Theory; InlineData "gaussian"; InlineData "robust"; Trait("Size", "Large")>]
let ``a small cycle on a large trend is not taken for noise`` name =
    let case = readCase "long-season"
    let posterior = fit presets[name] case.Training

    // scikit-learn reaches −1192 when it is started at the right scale.
    Expect.above -1192.5 (Posterior.logMarginalLikelihood posterior)
    Expect.below 0.29 (case.Error posterior)

[<Theory; InlineData(300, 1.0); InlineData(590, 1e-6); InlineData(1300, 1e9); Trait("Size", "Large")>]
let ``nor at other sizes and in other units, with outliers or without`` rows (unit: float) =
    let truth step =
        300.0 + 1.5e-4 * step * step + 3.0 * sin (Math.Tau * step / 12.3)

    let steps = Array.init rows float

    let x, y =
        Array.map ((*) unit) steps, Array.map2 (fun step noise -> truth step + noise) steps (normals rows 0.3 rows)

    let spoilt =
        y |> Array.mapi (fun row value -> if row % 23 = 7 then value + 40.0 else value)

    for model, targets in [ Model.gaussian, y; Model.robust |> Model.withKernel Kernel.matern52, spoilt ] do
        Expect.below 0.3 (rmse (Array.map truth steps) (meansAt x (fit model (line x targets))))

[<Fact; Trait("Size", "Large")>]
let ``a period is found under a trend`` () =
    let case = readCase "long-season"
    Expect.below 0.1 (case.Error(fit (Model.withKernel (Kernel.matern52 + Kernel.periodic) Model.robust) case.Training))

[<Fact>]
let ``periods that show only in a product of two inputs are found`` () =
    let case = readCase "two-periods"
    Expect.below 0.05 (case.Error(fit (Model.withKernel Kernel.periodic Model.robust) case.Training))
