module Ep.Core.Tests.Design.ConditionTests

open Xunit
open FsCheck
open FsCheck.Xunit
open MathNet.Numerics.Distributions
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

/// The conditions are drawn round a setting, so that they can be met.
[<Property(MaxTest = 15)>]
let ``every suggestion meets the conditions, with a model and without`` (NonNegativeInt seed) =
    let inside = [| (uniforms seed 1.0 9.0 1)[0]; 4.0; 0.5; 300.0 |]

    let sum (weights: float[]) (setting: float[]) =
        Array.map2 (*) weights setting |> Array.sum

    let equation, bound = uniforms (seed + 1) -2.0 2.0 4, uniforms (seed + 2) -2.0 2.0 4

    let search =
        [
            Dimension.range 0.0 10.0
            Dimension.whole 0.0 9.0
            Dimension.logarithmic (Dimension.range 0.01 1.0)
            Dimension.range 295.0 305.0
        ]
        |> Search.create Goal.Minimize
        |> Search.withCondition equation (sum equation inside) (sum equation inside)
        |> Search.withCondition bound -infinity (sum bound inside + 1.0)

    let first = (Search.suggest 7 [] search).Suggestions |> List.map _.Setting

    let next =
        (Search.suggest
            2
            [
                for setting in first ->
                    {
                        Setting = setting
                        Result = Some(sin setting[0] + setting[2])
                    }
            ]
            search)
            .Suggestions
        |> List.map _.Setting

    Assert.Equal(9, (List.distinct (first @ next)).Length)

    for setting in first @ next do
        Expect.within 1e-8 (sum equation inside) (sum equation setting)
        Expect.below (sum bound inside + 1.0 + 1e-8) (sum bound setting)
        Assert.True(setting[1] = round setting[1] && setting[0] >= 0.0 && setting[0] <= 10.0)

[<Fact>]
let ``mixtures are drawn evenly from the simplex`` () =
    let space =
        Space.create
            (Array.create 4 (Dimension.range 0.0 1.0),
             [|
                 {
                     Weights = Array.create 4 1.0
                     Lower = 1.0
                     Upper = 1.0
                 }
             |])
            None
            [||]

    // A share of four is over one half with probability (1/2)³.
    Space.sample (System.Random 1) 3000 space
    |> Array.averageBy (fun setting -> if setting[0] > 0.5 then 1.0 else 0.0)
    |> Expect.within 0.03 0.125

/// The oracle counts the cells of a grid that a drawn point beats, and that no earlier one does.
[<Theory; InlineData 1; InlineData 2; InlineData 3>]
let ``the expected gain is that of the hypervolume`` (goals: int) =
    let points = Array.init 5 (fun k -> uniforms (k + 10) 0.3 1.0 goals)
    let beliefs = Array.init goals (fun goal -> 0.5 + 0.05 * float goal, 0.01)
    let steps = int (30_000.0 ** (1.0 / float goals))
    let axis = List.init steps (fun k -> (float k + 0.5) / float steps)

    let expected =
        List.fold
            (fun cells _ ->
                [
                    for cell in cells do
                        for value in axis -> value :: cell
                ])
            [ [] ]
            [ 1..goals ]
        |> List.map Array.ofList
        |> List.averageBy (fun cell ->
            if points |> Array.exists (fun point -> Array.forall2 (<=) point cell) then
                0.0
            else
                Array.map2 (fun (mean, variance) value -> Normal.CDF(mean, sqrt variance, value)) beliefs cell
                |> Array.reduce (*))

    Expect.relative 0.1 expected (exp (Front.logGain beliefs (Front.create (Array.create goals 1.0) points)))

[<Fact>]
let ``a search finds a narrow limit, and then the best within it`` () =
    let advice =
        Search.create Goal.Maximize [ Dimension.range 0.0 1.0; Dimension.range 0.0 1.0 ]
        |> Search.withRequirement 1 -infinity 0.01
        |> Search.runAll 22 ignore (fun x -> [| x[0] + x[1]; (x[0] - 0.3) ** 2.0 + (x[1] - 0.2) ** 2.0 |]) []

    // The limit is a disc of radius 0.1.
    Expect.within 0.02 (0.5 + 0.1 * sqrt 2.0) (Array.sum (snd advice.Best.Value).Setting)
