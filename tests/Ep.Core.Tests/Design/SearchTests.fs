module Ep.Core.Tests.Design.SearchTests

open System
open System.Threading
open FsCheck.Xunit
open MathNet.Numerics
open MathNet.Numerics.Distributions
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private square = [ Dimension.range 0.0 1.0; Dimension.range 0.0 1.0 ]

let private bowl (x: float[]) =
    (x[0] - 0.3) ** 2.0 + 2.0 * (x[1] - 0.8) ** 2.0

let private lowest = Search.create Goal.Minimize square

let private finished setting result : Trial =
    {
        Setting = setting
        Result = Some result
    }

let private lattice f =
    [
        for a in grid 0.0 1.0 5 do
            for b in grid 0.0 1.0 5 -> finished [| a; b |] (f [| a; b |])
    ]

let private settings (advice: Advice) =
    advice.Suggestions |> List.map _.Setting

let private best (advice: Advice) = (snd advice.Best.Value).Setting
let private distance (a: float[]) (b: float[]) = Distance.Euclidean(a, b)

[<Theory; InlineData 2.0; InlineData -0.5; InlineData -3.0; InlineData -30.0; InlineData -500.0>]
let ``the log of the expected improvement matches quadrature`` (z: float) =
    // The improvement t has the density φ(t − z) = φ(z) · exp(tz − t²/2).
    let integral =
        Integrate.GaussLegendre((fun t -> t * exp (t * z - 0.5 * t * t)), 0.0, 40.0 / max 2.0 -z, 256)

    Expect.close
        1e-8
        (log (2.0 * integral) + Normal.PDFLn(0.0, 1.0, z))
        (Acquisition.logImprovement (1.0 + 2.0 * z) 1.0 4.0)

[<Property(MaxTest = 8)>]
let ``suggestions keep their bounds, differ from every trial, and depend on the seed alone``
    (seed: int)
    (modelled: bool)
    =
    let dimensions =
        [
            Dimension.range -5.0 1e3
            Dimension.whole 1.0 9.0
            Dimension.logarithmic (Dimension.range 1e-4 1.0)
            Dimension.category 3
            Dimension.heldAt 7.0
        ]

    let search threads =
        Search.create Goal.Maximize dimensions
        |> Search.withSettings (Training.defaults |> Settings.withSeed seed |> Settings.withThreads threads)

    let first = settings (Search.suggest 12 [] (search 1))

    let trials =
        [
            for x in first ->
                {
                    Setting = x
                    Result = if modelled then Some(sin x[1] + log x[2]) else None
                }
        ]

    let next = settings (Search.suggest 3 trials (search 1))
    Assert.Equal<float[]>(next, settings (Search.suggest 3 trials (search 2)))
    Assert.Equal(15, (List.distinct (first @ next)).Length)

    for x in first @ next do
        Assert.True(
            x[0] >= -5.0
            && x[0] <= 1e3
            && List.contains x[1] [ 1.0 .. 9.0 ]
            && x[2] >= 1e-4
            && x[2] <= 1.0
        )

        Assert.True(List.contains x[3] [ 0.0; 1.0; 2.0 ] && x[4] = 7.0)

[<Fact>]
let ``a first design has one setting in each tenth of each range`` () =
    for column in Array.transpose (settings (Search.suggest 10 [] lowest)) do
        Assert.Equal<int>([| 0..9 |], column |> Array.map ((*) 10.0 >> int) |> Array.sort)

[<Fact>]
let ``a bowl is minimised through wild readings of both signs`` () =
    let calls, noise = ref 0, normals 1 0.003 40

    let reading x =
        calls.Value <- calls.Value + 1

        bowl x
        + noise[calls.Value]
        + (if calls.Value % 7 = 0 then
               4.0 * cos (Math.PI * float calls.Value)
           else
               0.0)

    let advice = Search.minimize 30 reading square
    Expect.below 0.01 (bowl (best advice))
    Assert.Equal<int list>([ 6; 13; 20; 27 ], advice.Distrusted)

[<Fact>]
let ``a lucky reading is repeated, and believed only if the repeat agrees`` () =
    let spot = [| 0.9; 0.1 |]
    let trials = lattice bowl @ [ finished spot -5.0 ]
    let doubting = Search.suggest 1 trials lowest
    Assert.Equal<float[]>([ spot ], settings doubting)
    Assert.Equal<float>([| 0.25; 0.75 |], best doubting)
    let refuted = Search.suggest 1 (trials @ [ finished spot (bowl spot) ]) lowest
    Expect.below 0.15 (distance [| 0.3; 0.8 |] (settings refuted).Head)
    Assert.Equal<int list>([ 25 ], refuted.Distrusted)
    let confirmed = Search.suggest 1 (trials @ [ finished spot -5.01 ]) lowest
    Assert.Equal<float>(spot, best confirmed)

[<Fact>]
let ``a true narrow optimum is followed to its bottom`` () =
    let well (x: float[]) =
        bowl x - 6.0 * exp (-(distance x [| 0.87; 0.13 |] ** 2.0) / 0.005)

    let advice =
        lowest
        |> Search.run 20 ignore well (lattice well @ [ finished [| 0.9; 0.1 |] (well [| 0.9; 0.1 |]) ])

    Expect.below 0.01 (distance [| 0.87; 0.13 |] (best advice))

[<Fact>]
let ``a batch is spread out, and keeps away from trials under way`` () =
    let first = (settings (Search.suggest 1 (lattice bowl) lowest)).Head

    let batch =
        first
        :: settings (Search.suggest 4 (lattice bowl @ [ { Setting = first; Result = None } ]) lowest)

    for k, one in List.indexed batch do
        for other in batch[k + 1 ..] do
            Expect.above 0.07 (distance one other)

[<Fact>]
let ``failures are recorded and steered away from`` () =
    let advice =
        Search.minimize
            30
            (fun x ->
                if x[0] < 0.35 then invalidOp "The rig tripped."
                elif x[1] < 0.1 then nan
                else bowl x)
            square

    Assert.Equal(30, advice.Trials.Length)
    Assert.InRange((advice.Trials |> List.filter (_.Result.Value >> Double.IsNaN)).Length, 1, 14)
    Expect.below 0.03 (bowl (best advice))

[<Fact>]
let ``exploring goes where nothing is known`` () =
    let trials = [ for x in grid 0.0 0.5 12 -> finished [| x |] (sin (12.0 * x)) ]

    let advice =
        Search.create Goal.Explore [ Dimension.range 0.0 1.0 ]
        |> Search.suggest 2 trials

    Assert.All(settings advice, fun x -> Assert.InRange(x[0], 0.55, 1.0))
    Expect.above 0.1 (List.reduce (-) (settings advice |> List.map Array.head) |> abs)

[<Fact>]
let ``a list of candidates is used once each, and then runs out`` () =
    let candidates =
        [|
            for a in grid 0.0 1.0 3 do
                for b in grid 0.0 1.0 3 -> [| a; b |]
        |]

    let advice =
        lowest |> Search.withCandidates candidates |> Search.run 20 ignore bowl []

    Assert.Equal<float[]>(candidates, advice.Trials |> List.map _.Setting |> List.distinct |> List.sort)
    Assert.InRange(advice.Trials.Length, 9, 11)

[<Fact>]
let ``cancellation stops a search, and is no failed trial`` () =
    use source = new CancellationTokenSource()
    let heard = ResizeArray()

    let experiment x =
        if heard.Count = 2 then
            source.Cancel()

        source.Token.ThrowIfCancellationRequested()
        bowl x

    let search =
        lowest
        |> Search.withSettings (Settings.withCancellation source.Token Training.defaults)

    Assert.Throws<OperationCanceledException>(fun () -> Search.run 9 heard.Add experiment [] search |> ignore)
    |> ignore

    Assert.Equal(2, heard.Count)
