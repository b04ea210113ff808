/// Shapley values of predictions, against their definition.
module Ep.Core.Tests.Diagnostics.ExplanationTests

// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let rec private orders items =
    match items with
    | [] -> [ [] ]
    | _ ->
        [
            for first in items do
                for rest in orders (List.except [ first ] items) -> first :: rest
        ]

/// The mean gain of each input over every order, with every training row as the background.
let private enumerated (x: float[][]) (at: float[]) posterior =
    let worth (known: Set<int>) =
        x
        |> Array.map (Array.mapi (fun column value -> if known.Contains column then at[column] else value))
        |> Inputs.ofRows
        |> fun rows -> Array.average (Posterior.means rows posterior)

    let all = orders [ 0 .. at.Length - 1 ]

    let table =
        all
        |> List.collect (List.scan (fun known own -> Set.add own known) Set.empty)
        |> List.distinct
        |> List.map (fun known -> known, worth known)
        |> Map

    table[Set.empty],
    Array.init at.Length (fun input ->
        all
        |> List.averageBy (fun order ->
            let before = set (List.takeWhile ((<>) input) order)
            table[before.Add input] - table[before]))

let private table seed width count (truth: float[] -> float) =
    let x = uniforms seed 0.0 1.0 (width * count) |> Array.chunkBySize width
    x, Data.create (Inputs.ofRows x) (Array.map truth x)

[<Theory; InlineData(1, 1, 30); InlineData(2, 3, 40); InlineData(3, 5, 40)>]
let ``a few inputs get their exact values, under a log too`` seed width count =
    let x, data =
        table seed width count (fun row -> exp (2.0 * row[0] * Array.last row + Array.sum row))

    let posterior, at =
        fit (Model.withTransform Transform.log Model.robust) data, uniforms 9 0.0 1.0 width

    let centre, effects = enumerated x at posterior
    let found = Explanation.create (Inputs.ofRows [| at |]) posterior
    Expect.close 1e-9 centre found.Base
    Expect.allClose 1e-8 effects found.Effects[0]

[<Fact>]
let ``more inputs and rows get near estimates, which add up to the mean`` () =
    let x, data =
        table 4 6 300 (fun row -> 4.0 * row[0] * row[1] + 3.0 * row[2] * row[3] * row[4] + row[5])

    let posterior, at = fit Model.gaussian data, [| 0.9; 0.8; 0.1; 0.7; 0.9; 0.3 |]
    let centre, effects = enumerated x at posterior
    let found = Explanation.create (Inputs.ofRows [| at |]) posterior
    Expect.within 0.05 centre found.Base
    Array.iter2 (Expect.within 0.08) effects found.Effects[0]

    Expect.close
        1e-12
        (Posterior.means (Inputs.ofRows [| at |]) posterior).[0]
        (found.Base + Array.sum found.Effects[0])

[<Fact>]
let ``an interaction has its share of the variance`` () =
    // The product has the variance 1, and so has the third term.
    let _, data =
        table 5 3 200 (fun row -> 12.0 * (row[0] - 0.5) * (row[1] - 0.5) + sqrt 12.0 * row[2])

    let shares =
        Importance.interactions [| [| 0 |]; [| 1 |]; [| 2 |] |] (fit Model.gaussian data)

    Array.iter2
        (fun expected (_, _, share) -> Expect.within (0.01 + 0.25 * expected) expected share)
        [| 0.5; 0.0; 0.0 |]
        shares
