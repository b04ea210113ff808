/// Faults in runs, and the real plateaus and steps that look like them.
module Ep.Core.Tests.Training.RunTests

open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private timed = Model.withTime 0 Model.robust

let private series seed sd (signal: float -> float) =
    normals seed sd 400 |> Array.mapi (fun row error -> signal (float row) + error)

let private daily t =
    20.0 + 3.0 * sin (t / 3.82) + 2.0 * sin (t / 40.0)

let private rounded (digits: int) =
    Array.map (fun (value: float) -> System.Math.Round(value, digits))

let private found (y: float[]) =
    Runs.find [||] timed (line (grid 0.0 399.0 400) y)
    |> Array.map (fun run -> run.Rows[0], Array.last run.Rows)

[<Fact>]
let ``a frozen value, a run of zeros and a shifted stretch are found to the row`` () =
    for seed in 1..20 do
        let y = series seed 0.3 daily |> rounded 2
        y[60..79] <- Array.create 20 y[59]
        y[150..179] <- Array.zeroCreate 30
        y[30] <- 99.0

        for row in 280..319 do
            y[row] <- y[row] + 5.0

        Assert.Equal<int * int>([| 60, 79; 150, 179; 280, 319 |], found y)

[<Fact>]
let ``real plateaus and steps are no faults`` () =
    for seed in 1..20 do
        for y in
            [
                series seed 2.0 (fun t -> 3.0 * sin (t / 9.0) - 1.0)
                |> Array.map (fun wet -> max 0.0 wet ** 2.0)
                |> rounded 1
                series seed 0.2 daily |> Array.map (min 23.5)
                series seed 1.0 (fun t -> 60.0 + 50.0 * exp -((t / 60.0 - 3.0) ** 2.0))
                |> Array.map (min 100.0)
                series seed 0.1 (fun t -> 3.0 * sin (t / 30.0)) |> rounded 0
                series seed 0.0 (fun t -> 3.0 * sin (t / 10.0) + t / 100.0) |> rounded 1
                series seed 2.0 (fun t -> if t % 7.0 > 4.0 then 70.0 else 100.0)
                series seed 2.0 (fun _ -> 50.0)
                |> Array.mapi (fun row value -> if row % 48 < 30 then value else 0.0)
                series seed 0.3 (fun t -> if t > 200.0 then 15.0 else 10.0)
            ] do
            Assert.True(Array.isEmpty (found y), $"Seed {seed} has %A{found y} in the series that starts %A{y[..9]}.")

[<Fact>]
let ``a stretch that another input explains is no fault`` () =
    let isOpen row = row >= 100 && row < 140
    let y = series 1 0.3 (fun t -> if isOpen (int t) then 15.0 else 10.0)
    Assert.Equal<int * int>([| 100, 139 |], found y)

    Assert.Empty(
        Runs.find
            [||]
            timed
            (Data.create (Inputs.ofRows [| for row in 0..399 -> [| float row; (if isOpen row then 1.0 else 0.0) |] |]) y)
    )

[<Fact>]
let ``interleaved sensors are searched apart, and a fit ignores the run`` () =
    let rows = [| for row in 0..239 -> [| float (row / 2); float (row % 2) |] |]
    let truth = rows |> Array.map (fun row -> sin (row[0] / 12.0) + 3.0 * row[1])
    let y, run = Array.map2 (+) truth (normals 1 0.05 240), [| 81..2..109 |]

    for row in run do
        y[row] <- y[79]

    let posterior =
        Data.create (Inputs.ofRows rows) y
        |> fit (timed |> Model.withKernel Kernel.matern52 |> Model.withAveraging Averaging.off)

    Assert.Equal<int>(run, Posterior.faultyRuns posterior |> Array.exactlyOne)

    Assert.Equal<int>(
        run,
        [|
            for row, doubt in Array.indexed (Posterior.outlierProbabilities posterior) do
                if doubt > 0.5 then
                    row
        |]
    )

    Expect.below 0.05 (rmse truth (Posterior.leaveOneOut posterior |> Array.map _.Mean))
