/// The Kalman filter against the textbook formulas on the whole kernel matrix.
module Ep.Core.Tests.Solvers.StateSpaceTests

open FsCheck.Xunit
open MathNet.Numerics.LinearAlgebra
open Xunit
open Ep.Core
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

/// Days out of order, with gaps, half steps and repeats, then a number and a category of two values.
let private rows seed count (first, last) =
    let random = random seed

    Array.init count (fun _ ->
        let level = float (random.Next 2)

        [|
            19000.0 + 0.5 * float (random.Next(2 * first, 2 * last))
            random.NextDouble()
            level
            1.0 - level
        |])

/// A series with every part, and random parameters.
let private series seed (data: Data) =
    let random, first = random seed, Array.min (Inputs.column 0 data.Inputs)

    Model.gaussian
    |> Model.withDates 0
    |> Model.withHolidays "DE"
    |> Model.withCategory "kind" [| 2; 3 |]
    |> InitialStructure.model data
    |> InitialStructure.withStructure (fun own ->
        { own with
            Jumps = [| { Onset = first + 3.2; Variance = 4.0 } |]
            Clocks = [| first, 1.0 / 24.0; first + 5.5, 2.0 / 24.0 |]
            DayEffects =
                [|
                    DayEffect.Weekend 2
                    DayEffect.MonthDays [| -1; 1 |]
                    DayEffect.WorkingDays
                |]
            Effects =
                own.Effects
                |> Array.map (fun effect ->
                    { effect with
                        Waves = if effect.IsCategory then 0 else 3
                        Drifts = not effect.IsCategory
                        IsHourly = not effect.IsCategory
                        Lags =
                            [|
                                if not effect.IsCategory then
                                    Lag.create (2, 0.6) 0.5 ([| 0.0..5.0..500.0 |], uniforms seed 0.0 1.0 101)
                            |]
                    })
        })
    |> Parameters.map (fun role own ->
        if role.IsPart then
            Parameter.startAt (exp (4.0 * random.NextDouble() - 3.0))
        else
            own)
    |> Initial.resolve data

let private agrees seed (model: Model) (x: float[][]) (queries: float[][]) =
    let engine, count = Engine.standard, x.Length

    let sites =
        {
            Means = normals seed 2.0 count
            Variances = uniforms seed 0.05 2.0 count |> Array.updateAt 1 1e9
        }

    let solve rows sites =
        Solver.solve engine StateSpace.solver (Parts.regression model (Inputs.ofRows rows) sites)

    let split = 3 * count / 4
    let part first last = Moments.take [| first..last |] sites
    let kernel, level = model.Prior.Kernel, Parameters.mean model

    let factor =
        (gram kernel x x + CreateMatrix.DenseOfDiagonalArray sites.Variances).Cholesky()

    let centred, cross = vector sites.Means - level, gram kernel x queries
    let alpha, inverse = factor.Solve centred, factor.Solve(identity count)

    let covariance =
        gram kernel queries queries - cross.TransposeThisAndMultiply(factor.Solve cross)

    for solution in
        [
            solve x sites
            (solve x[.. split - 1] (part 0 (split - 1))).Add(engine, Inputs.ofRows x[split..], part split (count - 1))
        ] do
        let found, cavities =
            solution.Predict(engine, Inputs.ofRows queries), solution.Cavities engine

        Expect.close 1e-6 (centred * alpha) solution.Evidence.Mahalanobis
        Expect.close 1e-6 factor.DeterminantLn solution.Evidence.LogDeterminant
        Expect.allClose 1e-5 (cross.TransposeThisAndMultiply alpha + level) found.Means

        Expect.allClose
            1e-5
            (covariance.Enumerate())
            (solution.Covariance(engine, Inputs.ofRows queries, found.Variances).Enumerate())

        for row in [ 0; 2; count - 1 ] do
            Expect.close 1e-5 (sites.Means[row] - alpha[row] / inverse[row, row]) cavities.Means[row]
            Expect.close 1e-5 (1.0 / inverse[row, row] - sites.Variances[row]) cavities.Variances[row]

let private dataOf seed (x: float[][]) =
    Data.create (Inputs.ofRows x) (normals seed 1.0 x.Length)

[<Property(MaxTest = 15)>]
let ``the kernel of a series is solved exactly`` (seed: int) =
    let x = rows seed 60 (0, 40)
    agrees seed (series seed (dataOf seed x)) x (rows (seed + 1) 12 (-60, 60))

[<Property(MaxTest = 15)>]
let ``so is a sum of Matérn, linear and constant terms`` (seed: int) =
    let x, lengths = rows seed 40 (0, 30), uniforms seed 0.3 20.0 3

    let along k kernel =
        kernel
        |> Kernel.withLengthScale (Parameter.fixedAt lengths[k])
        |> Kernel.onColumns [| 0 |]

    let kernel =
        along 0 Kernel.matern12
        + along 1 Kernel.matern32
        + along 2 Kernel.matern52
        + Kernel.constant
        + Kernel.onColumns [| 1; 2 |] Kernel.linear

    agrees
        seed
        (Initial.resolve (dataOf seed x) (Model.withKernel kernel Model.gaussian))
        x
        (rows (seed + 1) 12 (-10, 40))

[<Fact>]
let ``and rows that fill several stretches`` () =
    let x = rows 1 1100 (0, 100) |> Array.sortBy Array.head

    let model =
        Model.withKernel (Kernel.onColumns [| 0 |] Kernel.matern32) Model.gaussian

    agrees 1 (Initial.resolve (dataOf 1 x) model) x (Array.append [| x[511]; x[1023] |] (rows 2 30 (-10, 110)))

[<Property(MaxTest = 8)>]
let ``its gradient matches finite differences`` (seed: int) (isShared: bool) =
    let data = dataOf seed (rows seed 40 (0, 30))

    let model =
        series seed data
        |> if isShared then
               Model.withProcess (Family.studentT Parameter.auto)
           else
               id

    Training.GradientTests.matchesDifferences model data
