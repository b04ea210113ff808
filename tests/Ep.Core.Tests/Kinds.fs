/// Every likelihood, solver and shape of posterior. A kind that is listed here is run against each partner by the conformance suites.
module Ep.Core.Tests.Kinds

open Xunit
open Ep.Core

let likelihoods =
    dict
        [
            for KeyValue(name, model) in Samples.presets do
                name, model
            "student-t noise", Model.gaussian |> Model.withIndependentNoise (Mixing.studentT 4.0)
            "varying noise",
            Model.robust
            |> Model.withNoiseSize NoiseSize.varying
            |> Model.withAveraging Averaging.off
            "traits",
            Model.robust
            |> Model.withKernel (Kernel.matern52 |> Kernel.warped |> Kernel.additive)
        ]

/// The settings that choose each solver.
let solvers =
    dict
        [
            "dense", Settings.withInducing 0
            "inducing", Settings.withInducing 25
            "neighbours", Settings.withNeighbours 60
            "state-space", Settings.withSolver SolverKind.StateSpace
        ]

type EveryLikelihood() =
    inherit TheoryData<string>(likelihoods.Keys)

/// Rows that are no plain measurements: a model, 240 rows along x of which row 7 is wrong (among labels, every fifteenth from there), the true mean, and the error that
/// is allowed.
let readings =
    let x, noise =
        Samples.uniforms 1 0.0 6.0 240 |> Array.updateAt 7 1.6, Samples.normals 2 1.0 240

    let errors, random = Samples.uniforms 3 0.02 0.3 240, Samples.random 4

    let robust =
        Model.robust
        |> Model.withKernel Kernel.matern52
        |> Model.withAveraging Averaging.off

    let rows wrong y =
        Samples.line x (Array.updateAt 7 wrong y)

    let rate value = exp (2.0 + sin value)

    let chance value =
        (1.0
         + 13.0 * MathNet.Numerics.Distributions.Normal.CDF(0.0, 1.0, 4.0 * sin value))
        / 15.0

    let level =
        Array.map2 (fun value error -> sin value + 0.1 * error) x noise
        |> Array.updateAt 7 -5.0

    dict
        [
            "errors",
            (robust,
             Array.map3 (fun value size error -> sin value + size * error) x errors noise
             |> rows 4.0
             |> Data.withErrors errors,
             sin,
             0.04)
            "limits",
            (robust,
             Samples.line x (Array.map (max -0.7) level)
             |> Data.withLimits [| for value in level -> if value < -0.7 then Limit.Below else Limit.None |],
             sin,
             0.1)
            "counts",
            (Model.forCounts robust,
             rows
                 900.0
                 [|
                     for value in x -> float (MathNet.Numerics.Distributions.Poisson.Sample(random, rate value))
                 |],
             rate,
             0.9)
            "labels",
            (Model.forLabels robust,
             rows
                 0.0
                 (Array.mapi2
                     (fun row value error ->
                         if (4.0 * sin value > error) <> (row % 15 = 7) then
                             1.0
                         else
                             0.0)
                     x
                     noise),
             chance,
             0.09)
        ]

/// A posterior of several processes, with its rows, the noise-free target of each, and the mean error that is allowed.
type Composed =
    {
        Fitted: Posterior
        Rows: Data
        Truth: float[]
        Allowed: float
    }

    member this.IsSeries = this.Fitted.Lead.IsSeries

/// The one row whose target is wrong.
[<Literal>]
let WrongRow = 20

let composites =
    let x, noise = Samples.grid 0.0 6.0 120, Samples.normals 5 1.0 120

    // Two series take turns.
    let keyed =
        Inputs.ofRows [| for row in 0..119 -> [| float (row / 2); float (row % 2) |] |]

    let byKey = Model.robust |> Model.withTime 0 |> Model.withSeries 1

    let compose (isShaped: Posterior -> bool) train (inputs: Inputs) (truth: float[]) (sd, wrong, allowed) =
        lazy
            (let rows =
                Array.map2 (fun value error -> value + sd * error) truth noise[.. truth.Length - 1]
                |> Array.updateAt WrongRow wrong
                |> Data.create inputs

             let fitted = train rows
             Assert.True(isShaped fitted, "The rows did not give the shape that is to be tested.")

             {
                 Fitted = fitted
                 Rows = rows
                 Truth = truth
                 Allowed = allowed
             })

    // 45 rows are too few to show the ripple.
    let rippled at = sin at + 0.6 * sin (9.0 * at)

    let withLender rows =
        let other = Samples.uniforms 6 0.0 6.0 300

        let lent =
            Samples.line
                other
                (Array.map2 (fun at error -> 2.0 * rippled at + error) other (Samples.normals 7 0.02 300))

        (Targets.fit Training.defaults [ "scarce", Model.robust, rows; "plentiful", Model.robust, lent ]).Head.Posterior

    let few = Samples.grid 0.0 6.0 45

    dict
        [
            "draws",
            compose
                (fun fit -> fit.Members.Length > 1)
                (Samples.fit Model.robust)
                (Inputs.ofColumn few)
                (Array.map sin few)
                (0.1, 5.0, 0.06)
            "keyed",
            compose
                (fun fit -> fit.Series.Length = 2)
                (Samples.fit byKey)
                keyed
                [| for row in 0..119 -> 50.0 * float (row % 2) + sin (float row / 16.0) |]
                (0.1, 8.0, 0.06)
            "classes",
            compose
                (fun fit -> fit.Functions.Length = 3)
                (Samples.fit (Model.forClasses 3 Model.robust))
                (Inputs.ofColumn x)
                [| for row in 0..119 -> float (row / 40) |]
                (0.0, 2.0, 0.04)
            "angle",
            compose
                (fun fit -> fit.Functions.Length = 2)
                (Samples.fit (Model.forAngles 360.0 Model.robust))
                (Inputs.ofColumn x)
                (x |> Array.map (fun at -> (250.0 + 40.0 * at) % 360.0))
                (4.0, 120.0, 2.0)
            "several targets",
            compose _.Lead.Borrows withLender (Inputs.ofColumn few) (Array.map rippled few) (0.05, 6.0, 0.03)
            "keyed classes",
            compose
                (fun fit -> fit.Functions |> Array.forall (fun one -> one.Series.Length = 2))
                (Samples.fit (Model.forClasses 3 byKey))
                keyed
                [| for row in 0..119 -> float ((row / 40 + row % 2) % 3) |]
                (0.0, 2.0, 0.06)
        ]
