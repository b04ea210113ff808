/// The default kernel and its trainer, on the kinds of column that tables have.
module Ep.Core.Tests.Training.TableTests

open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

/// Two numbers and a category of four values, whose offsets are -3, -1, 1 and 3. The noise has sd 0.1.
let private mixed rows =
    let a, b, noise =
        uniforms 1 0.0 6.0 rows, uniforms 2 -1.0 1.0 rows, normals 3 0.1 rows

    let truth =
        Array.init rows (fun row -> sin a[row] + b[row] + 2.0 * float (row % 4) - 3.0)

    let inputs =
        Array.init rows (fun row ->
            Array.append [| a[row]; b[row] |] (Array.init 4 (fun level -> if row % 4 = level then 1.0 else 0.0)))

    Data.create (Inputs.ofRows inputs) (Array.map2 (+) truth noise), truth

let private withSite = Model.withCategory "site" [| 2..5 |]

[<Theory; InlineData 30; InlineData 4000>]
let ``the default kernel's gradient matches finite differences`` (rows: int) =
    let model =
        Model.gaussian
        |> Model.withKernel (
            Table.kernel rows 1
            + Kernel.withTraits (Traits.Turned ||| Traits.Additive) Kernel.smooth
        )
        |> withSite

    GradientTests.matchesDifferences model (fst (mixed 30))

[<Fact>]
let ``a parameter that may be negative is bounded on both sides`` () =
    let bounds = Layout.bounds (-20.0, 20.0)
    Assert.Equal((-20.0, 20.0), bounds (Parameter.startAt 0.0))
    Assert.Equal((-30.0, 20.0), bounds (Parameter.startAt -30.0))

[<Fact>]
let ``a category has one length scale, and a new value of it could be any`` () =
    let posterior = fit (withSite Model.robust) (fst (mixed 120))
    let names = Model.parameters posterior |> Array.map fst
    Assert.Single(names, fun name -> name = "length scale of site") |> ignore

    let rows =
        Posterior.predict
            (Inputs.ofRows [| [| 0.5; 0.0; 1.0; 0.0; 0.0; 0.0 |]; [| 0.5; 0.0; 0.0; 0.0; 0.0; 0.0 |] |])
            posterior

    Expect.below 0.15 (abs (rows[0].Mean - (sin 0.5 - 3.0)))
    let lower, upper = Distribution.interval 0.95 rows[1].Observation
    Expect.below (sin 0.5 - 2.0) lower
    Expect.above (sin 0.5 + 2.0) upper

[<Theory; InlineData 1500; InlineData 5000; Trait("Size", "Large")>]
let ``a tenth of wrong rows hardly moves a fit on batches`` (rows: int) =
    let data, truth = mixed rows
    let sizes = uniforms 4 7.0 21.0 rows

    let spoilt =
        { data with
            Targets =
                data.Targets
                |> Array.mapi (fun row y ->
                    if row % 10 = 3 then
                        y + float (row % 20 - 8) / 5.0 * sizes[row]
                    else
                        y)
        }

    Expect.below 0.04 (rmse truth (Posterior.means data.Inputs (fit (withSite Model.robust) spoilt)))

[<Fact; Trait("Size", "Large")>]
let ``wrong rows below zero do not cost a large positive target its log`` () =
    let data, truth = mixed 5000
    let sizes = uniforms 4 60.0 180.0 5000

    let spoilt =
        { data with
            Targets =
                data.Targets
                |> Array.mapi (fun row y ->
                    exp y
                    + (if row % 10 = 3 then
                           float (row % 20 - 8) / 5.0 * sizes[row]
                       else
                           0.0))
        }

    let posterior = fit (withSite Model.robust) spoilt
    Expect.below 0.15 (parameter "transform power" posterior)
    Expect.below 0.05 (rmse truth (Posterior.means data.Inputs posterior |> Array.map log))

[<Theory; InlineData 0; InlineData 12345; InlineData -7>]
let ``the generator has MathNet's stream, which saved models rest on`` (seed: int) =
    let draws (random: System.Random) =
        [
            for below in [ 1; 2; 3; 24; 256; 1000; 1 <<< 30; System.Int32.MaxValue - 1 ] do
                for _ in 1..50 do
                    yield!
                        [
                            random.NextDouble()
                            float (random.Next below)
                            float (random.Next())
                            float (random.Next(-1, below - 1))
                        ]
        ]

    Assert.Equal<float>(draws (MathNet.Numerics.Random.MersenneTwister(seed, false)), draws (Scalars.generator seed))

[<Theory; InlineData 0; InlineData 200; Trait("Size", "Large")>]
let ``among many inputs, no rough part stands in for the noise`` (wrong: int) =
    // Friedman's function, with noise of variance 1. Its own sd is 5.
    let rows, sizes =
        uniforms 5 0.0 1.0 25_000 |> Array.chunkBySize 10, uniforms 6 15.0 45.0 2000

    let truth =
        rows
        |> Array.map (fun x ->
            10.0 * sin (System.Math.PI * x[0] * x[1])
            + 20.0 * (x[2] - 0.5) ** 2.0
            + 10.0 * x[3]
            + 5.0 * x[4])

    let targets =
        normals 7 1.0 2000
        |> Array.mapi (fun row noise -> truth[row] + noise + (if row < wrong then pown -1.0 row * sizes[row] else 0.0))

    let posterior = fit Model.robust (Data.create (Inputs.ofRows rows[..1999]) targets)
    Expect.above 0.6 (parameter "noise variance" posterior)

    Posterior.predict (Inputs.ofRows rows[2000..]) posterior
    |> Array.map _.Mean
    |> rmse truth[2000..]
    |> Expect.below 0.25

[<Fact; Trait("Size", "Large")>]
let ``wrong rows do not inflate the mean of a large, noisy log-normal target`` () =
    let x, sizes = uniforms 8 0.0 6.0 6000, uniforms 9 4.0 12.0 6000

    let targets =
        normals 10 0.3 6000
        |> Array.mapi (fun row noise ->
            exp (1.5 * sin x[row] + noise)
            + (if row % 10 = 3 then
                   pown -1.0 (row / 10) * sizes[row]
               else
                   0.0))

    let at = grid 0.2 5.8 30

    meansAt at (fit Model.robust (line x targets))
    |> Array.map log
    |> rmse (at |> Array.map (fun t -> 1.5 * sin t + 0.5 * 0.3 * 0.3))
    |> Expect.below 0.1

/// The labels are a coin's, so the least log loss on new rows is log 2.
[<Fact>]
let ``among many inputs and few labels, none stands out by chance`` () =
    let rows seed count =
        Inputs.ofRows (normals seed 1.0 (150 * count) |> Array.chunkBySize 150)

    let labels = uniforms 2 0.0 1.0 100 |> Array.map round
    let posterior = fit (Model.forLabels Model.robust) (Data.create (rows 1 100) labels)

    Posterior.means (rows 3 300) posterior
    |> Array.averageBy (fun chance -> -0.5 * (log chance + log (1.0 - chance)))
    |> Expect.below (1.1 * log 2.0)

    Assert.Equal(Grade.NoUse, (Validation.ofPosterior posterior).Grade)

let private rowsOf (columns: float[] list) =
    Array.transpose columns |> Inputs.ofRows

[<Fact>]
let ``a jump is found where it is, and a steep curve has none`` () =
    let a, b, noise =
        uniforms 1 0.0 10.0 600, uniforms 2 0.0 10.0 600, normals 3 0.5 600

    let found truth =
        Thresholds.find (Data.create (rowsOf [ a; b ]) (Array.init 600 (fun row -> truth a[row] b[row] + noise[row])))

    let stepped = found (fun a b -> (if a > 7.0 then 3.0 else 0.0) + 0.1 * b)
    Expect.within 0.1 7.0 (fst (Assert.Single stepped[0]))
    Assert.Empty stepped[1]
    Assert.Empty(Array.concat (found (fun a b -> 4.0 * sin (0.5 * a) + 0.1 * b * b)))

/// The rate follows the gap between two costs that nearly always agree.
[<Fact>]
let ``an unusual mix of usual inputs gets no mean far beyond every row`` () =
    let cost, gap = uniforms 1 10.0 100.0 400, normals 2 2.0 400
    let source = random 3

    let counts =
        gap
        |> Array.map (fun own -> float (MathNet.Numerics.Distributions.Poisson.Sample(source, exp (1.0 + 0.3 * own))))

    let posterior =
        fit (Model.forCounts Model.robust) (Data.create (rowsOf [ cost; Array.map2 (+) cost gap ]) counts)

    let means =
        Posterior.means (Inputs.ofRows [| [| 30.0; 60.0 |]; [| 50.0; 53.0 |] |]) posterior

    Expect.below (1.5 * Array.max counts) means[0]
    Expect.above (exp 1.0) means[0]
    Expect.relative 0.2 (exp 1.9) means[1]

/// The mean of min(100, μ + 20 Z) is μ − 20 (φ(z) − z (1 − Φ(z))), with z = (100 − μ)/20.
[<Fact>]
let ``a heap of rates at 100 does not make the others outliers`` () =
    let x = uniforms 1 0.0 1.0 600

    let rates =
        Array.map2 (fun x noise -> min 100.0 (90.0 + 15.0 * x + noise)) x (normals 2 20.0 600)

    let normal = MathNet.Numerics.Distributions.Normal()

    let expected x =
        let z = (10.0 - 15.0 * x) / 20.0

        90.0 + 15.0 * x
        - 20.0 * (normal.Density z - z * (1.0 - normal.CumulativeDistribution z))

    let at = grid 0.1 0.9 9
    Expect.below 1.5 (rmse (Array.map expected at) (meansAt at (fit Model.robust (line x rates))))

/// The amount is a plane, cut off at zero, with noise of sd 10. Its own sd is about 400.
[<Theory; InlineData 1; InlineData 2; InlineData 3>]
let ``wild targets on both sides of an amount are no real tail`` (seed: int) =
    let a, b = uniforms seed 0.0 1.0 440, uniforms (seed + 10) 0.0 1.0 440
    let plane = Array.map2 (fun a b -> 1400.0 * a - 500.0 * b - 100.0) a b
    let sizes = uniforms (seed + 20) 1200.0 3600.0 440

    let targets =
        normals seed 10.0 440
        |> Array.mapi (fun row noise ->
            max 0.0 (plane[row] + noise)
            + (if row % 10 = 0 then
                   pown -1.0 (row / 10) * sizes[row]
               else
                   0.0))

    let all = Data.create (rowsOf [ a; b ]) targets

    for model in [ Model.robust; Model.withZeros true Model.robust ] do
        fit model (Data.take [| 0..239 |] all)
        |> Posterior.means (Inputs.take [| 240..439 |] all.Inputs)
        |> rmse (Array.map (max 0.0) plane[240..])
        |> Expect.below 20.0

[<Fact>]
let ``few rows of a narrow range mix a plain target with a logged one`` () =
    let x = uniforms 1 0.0 1.0 30

    let y =
        Array.map2 (fun x noise -> (2.0 + 2.0 * x) * exp noise) x (normals 2 0.12 30)

    let powers =
        (fit Model.robust (line x y)).Members
        |> Array.map (fun (_, gp) -> BoxCox.power gp.Model.Transform.Value)

    Expect.below 0.3 (Array.min powers)
    Expect.above 0.7 (Array.max powers)

/// Nine tenths of the plane is flat and all but free of noise. The rest has waves that a coarse fit misses. A fit that sets
/// them aside has the error of a flat plane.
[<Fact; Trait("Size", "Large")>]
let ``the rough corner of a large table is not set aside as outliers`` () =
    let a, b = uniforms 1 0.0 1.0 6500, uniforms 2 0.0 1.0 6500

    let truth =
        Array.map2
            (fun a b ->
                if a > 0.9 then
                    5.0 * sin (150.0 * (a - 0.9)) * cos (30.0 * b)
                else
                    0.0)
            a
            b

    let all = Data.create (rowsOf [ a; b ]) (Array.map2 (+) truth (normals 3 0.02 6500))

    let posterior, held =
        fit Model.robust (Data.take [| 0..5999 |] all), [| 6000..6499 |]

    Expect.below
        (0.5 * rmse truth[6000..] (Array.zeroCreate 500))
        (rmse truth[6000..] (Posterior.means (Inputs.take held all.Inputs) posterior))
