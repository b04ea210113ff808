module Ep.Core.Tests.Training.GradientTests

open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

let matchesDifferences (model: Model) data =
    let objective = Objective.create model data

    let position =
        Objective.start objective |> Array.mapi (fun k _ -> 0.1 * sin (float k))

    let loss k step =
        fst (Objective.evaluate (Array.updateAt k (position[k] + step) position) objective)

    let differences =
        Array.init position.Length (fun k ->
            (8.0 * (loss k 2e-5 - loss k -2e-5) - (loss k 4e-5 - loss k -4e-5)) / 24e-5)

    Expect.allClose 1e-5 differences (snd (Objective.evaluate position objective))

[<Property(MaxTest = 150)>]
let ``every gradient matches finite differences`` (case: Case) = matchesDifferences case.Model case.Data

[<Property(MaxTest = 20)>]
let ``so do the gradients of priors`` (case: Case) =
    let believed prior =
        Parameter.startAt 0.7 |> Parameter.withPrior prior

    case.Model
    |> Model.withKernel (Kernel.matern32 |> Kernel.withLengthScale (believed (Prior.gamma 3.0 2.0)))
    |> Model.withNoiseVariance (believed (Prior.logNormal 0.2 0.5))
    |> Model.withMean (believed (Prior.normal -1.0 0.3))
    |> fun model -> matchesDifferences model case.Data

[<Property(MaxTest = 20)>]
let ``so do the gradients of a noise field and of a power`` (case: Case) =
    let data =
        { case.Data with
            Targets = case.Y |> Array.map (fun value -> max 0.0 (exp value - 0.1))
        }

    let transform = Initial.transform (Parameter.startAt 0.4) data case.Model

    matchesDifferences
        { Model.withNoiseSize NoiseSize.varying case.Model with
            Transform = Some transform
        }
        data

[<Property(MaxTest = 20)>]
let ``so do the gradients with stated errors`` (case: Case) =
    let data =
        { case.Data with
            Targets = Array.map exp case.Y
        }
        |> Data.withErrors (uniforms 1 0.01 0.5 case.Y.Length)

    matchesDifferences
        { case.Model with
            Transform = Some(Initial.transform (Parameter.startAt 0.4) data case.Model)
        }
        data

[<Fact>]
let ``so does a gradient that several threads share`` () =
    wave 1 530 ||> line |> matchesDifferences Model.elliptical

[<Fact>]
let ``the smoothness penalty is on normalised heights`` () =
    let loss smoothness heights =
        let family =
            Family.pieces [| 0.5; 1.0; 1.5 |] (Array.map Parameter.startAt heights) (Some smoothness)

        let objective =
            Objective.create (Model.gaussian |> Model.withProcess family) (wave 1 10 ||> line)

        fst (Objective.evaluate (Objective.start objective) objective)

    // As a density the heights are 0.5 and 1.5, so the step is 1.
    for scale in [ 1.0; 1e-3 ] do
        Expect.close 1e-9 4.0 (loss 4.0 [| scale; 3.0 * scale |] - loss 0.0 [| 1.0; 3.0 |])

[<Fact>]
let ``Adam's first two steps match a calculation by hand`` () =
    let settings =
        { Adam.defaults with
            Rate = 0.1
            Epsilon = 1e-300
        }

    let first = Adam.step settings [| 2.0; -0.5 |] (Adam.initial, [| 1.0; 1.0 |])
    Expect.allClose 1e-12 [ 0.9; 1.1 ] (snd first)
    let mean, square = (0.9 * 0.2 + 0.1) / 0.19, (0.999 * 0.004 + 0.001) / 0.001999
    Expect.allClose 1e-12 [ 0.9 - 0.1 * mean / sqrt square; 1.2 ] (snd (Adam.step settings [| 1.0; -0.5 |] first))

[<Property(MaxTest = 20)>]
let ``so do the gradients of a share's power`` (case: Case) =
    { case.Data with
        Targets = case.Y |> Array.map (fun value -> max 0.0 (min 1.0 (0.5 + 0.4 * value)))
    }
    |> matchesDifferences (Model.forShares case.Model)

[<Fact>]
let ``so do the gradients of loadings`` () =
    let x = uniforms 1 0.0 3.0 40

    Data.create
        (x
         |> Array.mapi (fun row own ->
             Array.init 3 (fun level -> if row % 3 = level then 1.0 else 0.0)
             |> Array.insertAt 0 own)
         |> Inputs.ofRows)
        (x |> Array.mapi (fun row own -> float (row % 3 - 1) * sin own))
    |> matchesDifferences (
        Model.gaussian
        |> Model.withKernel (
            Kernel.withTraits Traits.Scaled (Kernel.warped Kernel.smooth + Kernel.steps + Kernel.slopes)
        )
        |> Model.withCategory "level" [| 1; 2; 3 |]
    )
