/// Slopes, effects, inverses and tolerances, against closed forms and on every kind of posterior.
module Ep.Core.Tests.Questions.QuestionTests

open System
open Xunit
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private mean distribution = (Distribution.mean distribution).Value

let private sd distribution =
    sqrt (Distribution.variance distribution).Value

let private one value = Inputs.ofColumn [| value |]

let private holds truth distribution =
    let lower, upper = Distribution.interval 0.95 distribution
    if lower <= truth && truth <= upper then 1.0 else 0.0

let private known kernel noise =
    Model.gaussian
    |> Model.withKernel (
        kernel
        |> Kernel.withVariance (Parameter.fixedAt 1.0)
        |> Kernel.withLengthScale (Parameter.fixedAt 1.0)
    )
    |> Model.withMean (Parameter.fixedAt 0.0)
    |> Model.withNoiseVariance (Parameter.fixedAt noise)

/// With one row y = 2 at 0 and noise 1, the mean is exp(−x²/2). The slope's variance is 1 − x² exp(−x²)/2.
[<Theory; InlineData 0.0; InlineData 0.7; InlineData -2.0>]
let ``a slope is the derivative of a squared exponential posterior`` (x: float) =
    let slope =
        (Ask.slopes 0 (one x) (Model.condition (line [| 0.0 |] [| 2.0 |]) (known Kernel.squaredExponential 1.0)))[0]

    Expect.within 1e-5 (-x * exp (-0.5 * x * x)) (mean slope)
    Expect.within 1e-5 (sqrt (1.0 - 0.5 * x * x * exp (-x * x))) (sd slope)

/// f = βx with β ~ N(0, 1), so β given the rows has the precision 1 + Σx²/ε. There are more rows to average over than are sampled.
[<Theory; InlineData 5; InlineData 700>]
let ``an effect and an inverse are those of Bayesian linear regression`` (rows: int) =
    let x, y = [| 1.0; 2.0; 3.0; 4.0 |], [| 2.1; 3.9; 6.2; 7.9 |]
    let posterior = Model.condition (line x y) (known Kernel.linear 0.01)
    let precision = 1.0 + 30.0 / 0.01

    let slope, before =
        Array.sum (Array.map2 (*) x y) / 0.01 / precision, uniforms 1 0.0 3.0 rows

    let effect =
        Ask.effect (Inputs.ofColumn before) (Inputs.ofColumn (Array.map ((+) 0.5) before)) posterior

    Expect.close 1e-9 (0.5 * slope) (mean effect)
    Expect.relative 1e-6 (0.5 / sqrt precision) (sd effect)

    // Fieller's interval: the roots of (5 − βx)² = z² (ε + x²/precision).
    let z2 = 1.959963984540054 ** 2.0
    let a, b, c = slope * slope - z2 / precision, -10.0 * slope, 25.0 - z2 * 0.01

    let root side =
        (-b + side * sqrt (b * b - 4.0 * a * c)) / (2.0 * a)

    let found = (Ask.invert 0.95 0 (line [| 0.0 |] [| 5.0 |]) posterior)[0]
    Expect.close 1e-8 (5.0 / slope) found.Estimate.Value
    Expect.allClose 1e-5 [ root -1.0; root 1.0 ] [ fst found.Interval.Value; snd found.Interval.Value ]
    Assert.Equal("", found.Note)

/// For x ~ N(m, s²), sin x has the mean sin m · exp(−s²/2), and its square the mean (1 − cos 2m · exp(−2s²))/2.
[<Fact>]
let ``an uncertain input spreads as it does through a sine`` () =
    let x = grid -3.0 5.0 60

    let posterior =
        Model.condition (line x (Array.map sin x)) (known Kernel.squaredExponential 1e-8)

    let found = (Ask.predictUncertain [ 0, [| 0.4 |] ] (one 1.0) posterior)[0]
    let expected = sin 1.0 * exp -0.08
    Expect.within 1e-4 expected found.Mean
    Expect.within 1e-3 (sqrt (0.5 * (1.0 - cos 2.0 * exp -0.32) - expected * expected)) (sd found.Function)

[<Theory; InlineData 2; InlineData 4>]
let ``the errors of several inputs add in a linear model`` (count: int) =
    let rows = Array.init 30 (fun row -> normals row 1.0 4)
    let weights = [| 1.0; -2.0; 3.0; 0.5 |]

    let posterior =
        Model.condition
            (Data.create (Inputs.ofRows rows) (rows |> Array.map (Array.map2 (*) weights >> Array.sum)))
            (known Kernel.linear 1e-8)

    let found =
        (Ask.predictUncertain
            (List.init count (fun k -> k, [| 0.1 * float (k + 1) |]))
            (Inputs.ofRows [| [| 1.0; 1.0; 1.0; 1.0 |] |])
            posterior)[0]

    Expect.within 1e-6 2.5 found.Mean

    Expect.within
        1e-5
        (sqrt (Seq.init count (fun k -> (0.1 * float (k + 1) * weights[k]) ** 2.0) |> Seq.sum))
        (sd found.Function)

/// A curve that rises along the first input, as each kind of posterior has it. The second input tells two series apart.
let private kinds =
    let x, noise, draws =
        Array.init 120 (fun row -> float (row / 2) / 10.0), normals 1 0.05 120, uniforms 2 0.0 1.0 120

    let inputs =
        Inputs.ofRows (x |> Array.mapi (fun row own -> [| own; float (row % 2) |]))

    let curve =
        x
        |> Array.mapi (fun row own -> 0.5 * own + 0.3 * sin own + 0.2 * float (row % 2) + noise[row])

    let by settings model targets =
        lazy (Training.fit settings model (Data.create inputs targets)).Posterior

    let usual, smooth =
        by Training.defaults, Model.withAveraging Averaging.off Model.robust

    dict
        [
            "draws", usual Model.robust curve
            "student-t", usual Model.studentT curve
            "inducing", by (Settings.withInducing 30 Training.defaults) Model.gaussian curve
            "neighbours", by (Settings.withNeighbours 60 Training.defaults) Model.gaussian curve
            "log", usual (Model.withTransform Transform.log smooth) (Array.map exp curve)
            "count", usual (Model.forCounts smooth) (curve |> Array.map (exp >> (*) 5.0 >> round))
            "amount", usual smooth (Array.map2 (fun own draw -> if draw < 0.4 then 0.0 else exp own) curve draws)
            "series", usual (Model.robust |> Model.withTime 0 |> Model.withSeries 1) curve
            "rising", usual (Model.withIncreasing 0 smooth) curve
        ]

type EveryKind() =
    inherit TheoryData<string>(kinds.Keys)

let private along values =
    Inputs.ofRows (values |> Array.map (fun value -> [| value; 1.0 |]))

[<Theory; ClassData(typeof<EveryKind>)>]
let ``slopes integrate to an effect, whose spread is that of sampled functions`` (kind: string) =
    let posterior = kinds[kind].Value

    let effect, ends =
        Ask.effect (along [| 1.0 |]) (along [| 4.0 |]) posterior, Posterior.means (along [| 1.0; 4.0 |]) posterior

    Expect.relative 1e-9 (ends[1] - ends[0]) (mean effect)

    Expect.relative
        0.02
        (mean effect)
        (Ask.slopes 0 (along (grid 1.05 3.95 30)) posterior
         |> Array.sumBy (fun own -> 0.1 * mean own))

    let drawn =
        Posterior.sample 1 4000 (along [| 1.0; 4.0 |]) posterior
        |> Array.map (fun path -> path[1] - path[0])

    Expect.relative 0.06 (MathNet.Numerics.Statistics.Statistics.StandardDeviation drawn) (sd effect)

[<Theory; ClassData(typeof<EveryKind>)>]
let ``an inverse undoes a prediction, and no tolerance changes nothing`` (kind: string) =
    let posterior, at = kinds[kind].Value, Array.append [| 0.0 |] (uniforms 3 0.5 5.5 8)
    let means = Posterior.means (along at) posterior

    for expected, found in Array.zip at (Ask.invert 0.95 0 (Data.create (along (Array.zeroCreate 9)) means) posterior) do
        Expect.below 1e-3 (found.Answers |> Array.map (fun answer -> abs (answer - expected)) |> Array.min)
        Assert.InRange(expected, fst found.Interval.Value, snd found.Interval.Value)

    Expect.allClose
        1e-7
        (Posterior.predict (along at) posterior |> Seq.collect (describe >> List.take 3))
        (Ask.predictUncertain [ 0, Array.zeroCreate 9 ] (along at) posterior
         |> Seq.collect (describe >> List.take 3))

[<Fact>]
let ``a reading beyond the curve, or with two answers, is said to be so`` () =
    let x = grid -2.0 2.0 41

    let posterior =
        Model.condition (line x (Array.map (fun x -> x * x) x)) (known Kernel.squaredExponential 1e-4)

    let found =
        Ask.invert 0.95 0 (line (Array.zeroCreate 3) [| 9.0; -1.0; 1.0 |]) posterior

    Assert.Equal<string>([| "above the curve"; "below the curve"; "several answers" |], found |> Array.map _.Note)
    Assert.All(found, fun own -> Assert.Equal(None, own.Estimate))
    Expect.allClose 0.01 [ -1.0; 1.0 ] found[2].Answers

/// The truth is a wave of random phase in a, times a line in b. Labels have it as their probit, and a log its exponential.
/// Least squares gives an effect in 24 balanced rows a standard error of σ/√6, so with σ = 4 its 95% interval is about 6.9 wide.
[<Fact>]
let ``in a block design the kernel does not pass for the noise`` () =
    let design (treated: int -> float) =
        Array.init 24 (fun row ->
            [|
                treated row
                float (row / 2 % 2)
                float ((row + row / 2 + row / 4) % 2)
                for block in 0..5 do
                    if row / 4 = block then 1.0 else 0.0
            |])
        |> Inputs.ofRows

    let width (seed: int) =
        let blocks = normals (seed + 50) 4.0 6

        let y =
            normals seed 4.0 24
            |> Array.mapi (fun row noise -> 55.0 + blocks[row / 4] + 5.0 * float (row % 2) + noise)

        let lower, upper =
            Data.create (design (fun row -> float (row % 2))) y
            |> fit (Model.withCategory "block" [| 3..8 |] Model.robust)
            |> Ask.effect (design (fun _ -> 0.0)) (design (fun _ -> 1.0))
            |> Distribution.interval 0.95

        upper - lower

    Expect.relative 0.25 6.9 (Array.average (Array.init 8 width))

[<Theory; InlineData "plain"; InlineData "log"; InlineData "label"; Trait("Size", "Large")>]
let ``intervals of slopes, effects, inverses and tolerances hold what they say`` (kind: string) =
    let runs =
        Array.Parallel.init 40 (fun seed ->
            let phase, rows = 6.3 * (uniforms seed 0.0 1.0 1)[0], 80

            let latent a b =
                0.7 * sin (a + phase) + 0.8 * (a - 2.0) + 0.6 * b

            let normal = MathNet.Numerics.Distributions.Normal()

            let truth a b =
                match kind with
                | "plain" -> latent a b
                | "log" -> exp (latent a b + 0.02)
                | _ -> normal.CumulativeDistribution(latent a b)

            let read noise a b =
                match kind with
                | "plain" -> latent a b + 0.2 * noise
                | "log" -> exp (latent a b + 0.2 * noise)
                | _ -> if latent a b + noise > 0.0 then 1.0 else 0.0

            let a, b =
                uniforms (100 + seed) 0.0 4.0 (rows + 20), uniforms (200 + seed) -1.0 1.0 (rows + 20)

            let inputs (a: float[]) (b: float[]) =
                Inputs.ofRows (Array.transpose [ a; b ])

            let y = Array.map3 read (normals (300 + seed) 1.0 (rows + 20)) a b

            let model =
                if kind = "label" then
                    Model.forLabels Model.robust
                else
                    Model.robust

            let posterior =
                (Training.fit
                    (Settings.withThreads 1 Training.defaults)
                    model
                    (Data.create (inputs a[20..] b[20..]) y[20..]))
                    .Posterior

            let a, b, y = a[..19], b[..19], y[..19]

            [|
                Ask.slopes 0 (inputs a b) posterior
                |> Array.mapi (fun k -> holds ((truth (a[k] + 1e-6) b[k] - truth a[k] b[k]) / 1e-6))
                [|
                    for low in [ 0.5; 1.5; 2.5 ] do
                        Ask.effect (inputs (Array.create 20 low) b) (inputs (Array.create 20 (low + 1.0)) b) posterior
                        |> holds (b |> Array.averageBy (fun own -> truth (low + 1.0) own - truth low own))
                |]
                if kind <> "label" then
                    Ask.invert 0.95 0 (Data.create (inputs a b) y) posterior
                    |> Array.mapi (fun k own ->
                        if
                            own.Interval
                            |> Option.exists (fun (lower, upper) -> lower <= a[k] && a[k] <= upper)
                        then
                            1.0
                        else
                            0.0)

                    let noted = Array.map2 (+) b (normals (400 + seed) 0.3 20)

                    Ask.predictUncertain [ 1, Array.create 20 0.3 ] (inputs a b) posterior
                    |> Array.mapi (fun k own ->
                        holds (read (normals (500 + seed) 1.0 20).[k] a[k] noted[k]) own.Observation)
            |])

    let shares = Array.transpose runs |> Array.map (Array.concat >> Array.average)
    Assert.True(shares |> Array.forall (fun share -> share >= 0.92 && share <= 0.98), String.Join(", ", shares))

[<Fact>]
let ``a question that has no answer is refused`` () =
    let x = grid 0.0 1.0 30

    let classes =
        fit (Model.forClasses 3 Model.gaussian) (line x (x |> Array.map (fun own -> floor (2.99 * own))))

    Expect.refused "class or an angle has no slopes" (fun () -> Ask.slopes 0 (one 0.5) classes)
    Expect.refused "has no effects" (fun () -> Ask.effect (one 0.0) (one 1.0) classes)

    Expect.refused "yes or no" (fun () ->
        Ask.invert 0.95 0 (line x x) (fit (Model.forLabels Model.gaussian) (line x (Array.map round x))))

    Expect.refused "no column 2" (fun () -> Ask.slopes 2 (along [| 1.0 |]) kinds["student-t"].Value)
    Expect.refused "is a name" (fun () -> Ask.slopes 1 (along [| 1.0 |]) kinds["series"].Value)

    Expect.refused "standard deviation of x0" (fun () ->
        Ask.predictUncertain [ 0, [| -1.0 |] ] (along [| 1.0 |]) kinds["student-t"].Value)
