/// Seeded data with a known truth, and ways to read predictions.
module Ep.Core.Tests.Samples

open System
open MathNet.Numerics
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Xunit
open Ep.Core

let random (seed: int) : Random = Random.MersenneTwister(seed)

let normals seed sd count =
    Normal(0.0, sd, random seed).Samples() |> Seq.take count |> Seq.toArray

let uniforms seed lower upper count =
    ContinuousUniform(lower, upper, random seed).Samples()
    |> Seq.take count
    |> Seq.toArray

let grid lower upper count =
    Generate.LinearSpaced(count, lower, upper)

let line x y = Data.create (Inputs.ofColumn x) y

/// sin x on [0, 6], with Gaussian noise of sd 0.1.
let wave seed count =
    let x = uniforms seed 0.0 6.0 count
    x, Array.map2 (fun x noise -> sin x + noise) x (normals (seed + 1) 0.1 count)

/// Moves every tenth target, from the first, by 3 to 5 in either direction.
let corrupt (y: float[]) =
    y
    |> Array.mapi (fun row value ->
        if row % 10 = 0 then
            value + (3.0 + float (row % 3)) * (if row % 20 = 0 then 1.0 else -1.0)
        else
            value)

let rmse (truth: float[]) (found: float[]) =
    Array.map2 (fun a b -> (a - b) * (a - b)) truth found |> Array.average |> sqrt

let meansAt (x: float[]) posterior =
    Posterior.means (Inputs.ofColumn x) posterior

/// The error of a fit of `wave`.
let waveError posterior =
    rmse (grid 0.3 5.7 60 |> Array.map sin) (meansAt (grid 0.3 5.7 60) posterior)

let fit model data =
    (Training.fit Training.defaults model data).Posterior

let parameter name posterior =
    (Model.parameters posterior |> dict)[name]

let gram (kernel: Kernel) (left: float[][]) (right: float[][]) =
    Kernel.matrix (Inputs.ofRows left) (Inputs.ofRows right) kernel

let identity size = CreateMatrix.DenseIdentity<float>(size)
let vector (values: float[]) = CreateVector.DenseOfArray values

/// Numbers that pin down a prediction.
let describe (prediction: Prediction) =
    [
        prediction.Mean
        Distribution.quantile 0.9 prediction.Function
        Distribution.quantile 0.05 prediction.Observation
        Distribution.logDensity (prediction.Mean + 0.5) prediction.Observation
    ]

let samePosterior tolerance (queries: float[][]) expected actual =
    let summary posterior =
        Posterior.predict (Inputs.ofRows queries) posterior |> Seq.collect describe

    Expect.allClose tolerance (summary expected) (summary actual)
    Expect.close tolerance (Posterior.logMarginalLikelihood expected) (Posterior.logMarginalLikelihood actual)

/// ∫ f over the whole line, by the substitution x = centre + sinh t.
let integrate centre (f: float -> float) =
    Integrate.GaussLegendre((fun t -> f (centre + sinh t) * cosh t), 0.0, 22.0, 256)
    + Integrate.GaussLegendre((fun t -> f (centre - sinh t) * cosh t), 0.0, 22.0, 256)

let presets =
    dict
        [
            "gaussian", Model.gaussian
            "student-t", Model.studentT
            "elliptical", Model.elliptical
            "cauchy", Model.cauchy
            "robust", Model.robust
        ]

type EveryModel() =
    inherit TheoryData<string>(presets.Keys)

/// A file of tests/cases, with its test rows and their noise-free truth.
type Worked =
    {
        Training: Data
        Queries: Inputs
        Observed: float[]
        Truth: float[]
    }

    member this.Error posterior =
        rmse this.Truth (Posterior.means this.Queries posterior)

    /// The mean log density of the test rows, and the share of them inside their 95% interval.
    member this.Scores posterior =
        let rows = Posterior.predict this.Queries posterior |> Array.zip this.Observed

        rows
        |> Array.averageBy (fun (value, row) -> Distribution.logDensity value row.Observation),
        rows
        |> Array.averageBy (fun (value, row) ->
            if Distribution.tailProbability value row.Observation >= 0.05 then
                1.0
            else
                0.0)

let readCase name =
    let read file =
        IO.File.ReadAllLines(IO.Path.Combine(AppContext.BaseDirectory, file + ".csv"))[1..]
        |> Array.map (fun row -> row.Split ',' |> Array.map float)

    let training, test = read name, read (name + "-test")
    let width = training[0].Length - 1

    let inputs rows =
        rows |> Array.map (Array.take width) |> Inputs.ofRows

    {
        Training = Data.create (inputs training) (Array.map Array.last training)
        Queries = inputs test
        Observed = Array.map (Array.item width) test
        Truth = Array.map Array.last test
    }
