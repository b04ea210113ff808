/// The mixing variable with memory, and predicting each row from those before it.
module Ep.Core.Tests.Tails.DriftTests

open FsCheck.Xunit
open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private series = Model.withTime 0 Model.robust

let private along (first: int) (values: float[]) =
    line (Array.init values.Length (fun row -> float (first + row))) values

let private remembering keep weight : Drift =
    {
        Memories =
            [|
                {
                    Keep = keep
                    Weight = weight
                    Leverage = 0.0
                    Squares = 0.0
                    Rows = 0.0
                }
            |]
        Freedom = infinity
        Level = 1.0
        Spacing = 1.0
        Pause = 1.0
    }

let private plain =
    lazy (fit (Model.gaussian |> Model.withKernel Kernel.series |> Model.withTime 0) (along 0 (normals 1 1.0 40))).Model

let private withDrift drift = { plain.Value with Drift = Some drift }

[<Property(MaxTest = 15)>]
let ``with no memory it is the steady model`` (seed: int) =
    let data = along 0 (normals seed 3.0 40)

    Model.condition data (withDrift (remembering 0.0 1.0))
    |> samePosterior 1e-12 [| [| 17.0 |]; [| 40.0 |]; [| 55.0 |] |] (Model.condition data plain.Value)

[<Property(MaxTest = 15)>]
let ``when it never forgets it has the scale of the paper's Student-t process`` (seed: int) =
    let data, freedom = along 0 (normals seed 3.0 40), 2.5 + float (abs seed % 9)

    let paper =
        Model.condition data (Model.withProcess (Family.known (Mixing.studentT freedom)) plain.Value)

    let precision = (MixingDensity.moment 1.0 (Posterior.mixing paper).Density).Value
    let drifting = Model.condition data (withDrift (remembering 1.0 (1.0 / freedom)))

    Expect.allClose
        1e-8
        (Array.create 2 (precision ** -0.5))
        (Forecast.volatility (Inputs.ofColumn [| 40.0; 90.0 |]) drifting)

/// GARCH errors, and the sd of each.
let private stormy =
    normals 3 1.0 2000
    |> Array.mapFold (fun variance z -> (sqrt variance * z, sqrt variance), 0.02 + variance * (0.86 + 0.12 * z * z)) 1.0
    |> fst
    |> Array.unzip

let private width (row: Prediction) =
    let lower, upper = Distribution.interval 0.95 row.Observation
    upper - lower

[<Theory; InlineData false; InlineData true>]
let ``the intervals of returns and of prices follow their volatility`` (arePrices: bool) =
    let errors, sds = stormy

    let y =
        if arePrices then
            Array.tail (Array.scan (+) 300.0 errors)
        else
            errors

    let posterior = fit series (along 0 y[..999])
    let rows = Posterior.predictRolling (along 1000 y[1000..]) posterior
    Expect.above 0.9 (MathNet.Numerics.Statistics.Correlation.Pearson(Array.map width rows, sds[1000..]))

    Expect.within
        0.02
        0.95
        (Array.zip rows y[1000..]
         |> Scalars.share (fun (row, value) -> Distribution.tailProbability value row.Observation > 0.05))

    Assert.DoesNotContain(Posterior.outlierProbabilities posterior, fun doubt -> doubt > 0.5)

    // The true model's log density is the best that can be had.
    let best =
        Array.map2 (fun error sd -> Scalars.normalLogDensity (sd * sd) error) errors[1000..] sds[1000..]

    let found =
        Array.map2 (fun (row: Prediction) value -> Distribution.logDensity value row.Observation) rows y[1000..]

    Expect.within 0.04 (Array.average best) (Array.average found)

[<Fact>]
let ``a storm widens the next step most, and paths agree with that`` () =
    let posterior =
        fit series (along 0 (Array.append (fst stormy).[..799] (normals 4 4.0 12)))

    let ahead = Forecast.ahead 150 posterior

    let rows, sizes =
        Posterior.predict ahead posterior, Forecast.volatility ahead posterior

    Expect.above 2.0 sizes[0]
    Expect.below (0.85 * width rows[0]) (width rows[149])
    let paths = Array.transpose (Posterior.sampleReadings 1 4000 ahead posterior)

    for step in [ 0; 20 ] do
        Expect.relative
            0.12
            (width rows[step])
            (Scalars.percentile 0.975 paths[step] - Scalars.percentile 0.025 paths[step])

[<Theory; InlineData 1; InlineData 2; InlineData 3>]
let ``a steady series does not drift, with or without faults`` (seed: int) =
    let y =
        normals seed 0.3 600
        |> Array.mapi (fun row error -> sin (float row / 9.0) + error)

    for values in [ y; corrupt y ] do
        let model = (fit series (along 0 values)).Model
        Assert.True(model.Drift.IsNone && model.ErrorLaw.IsNone)

let private rolls (posterior: Posterior) (later: Data) =
    let rolling = Posterior.predictRolling later posterior

    (posterior, [ 0 .. rolling.Length - 1 ])
    ||> List.fold (fun current row ->
        let one = Data.take [| row |] later
        let expected = (Posterior.predict one.Inputs current)[0]
        Expect.close 1e-7 expected.Mean rolling[row].Mean

        Expect.close
            1e-7
            (Distribution.quantile 0.9 expected.Observation)
            (Distribution.quantile 0.9 rolling[row].Observation)

        Posterior.add one current)
    |> ignore

[<Fact>]
let ``a rolling prediction is that of a model to which the earlier rows were added`` () =
    let errors = fst stormy
    rolls (fit series (along 0 errors[..599])) (along 600 (Array.updateAt 3 1e6 errors[600..611]))
    let sparse = Array.map (fun error -> max 0.0 (error - 0.2)) errors
    rolls (fit series (along 0 sparse[..199])) (along 200 sparse[200..211])

    let keyed = Kinds.composites["keyed"].Value

    let later =
        Inputs.ofRows [| for row in 120..127 -> [| float (row / 2); float (row % 2) |] |]

    rolls keyed.Fitted (Data.create later keyed.Rows.Targets[112..])
    rolls Kinds.composites["draws"].Value.Fitted (line [| 3.0; 1.0; 3.1 |] [| 0.2; 0.9; 0.0 |])

[<Fact>]
let ``a rolling series keeps one row, and refuses an earlier one`` () =
    let posterior = fit series (along 0 (fst stormy).[..299])

    let _, state =
        Rolling.run Engine.standard (along 300 (fst stormy).[300..399]) (Rolling.start posterior)

    Assert.Equal(1, (Seq.exactlyOne state.Reached.Values).RowCount)
    Expect.refused "in order of time" (fun () -> Posterior.predictRolling (along 250 [| 0.0 |]) posterior)
