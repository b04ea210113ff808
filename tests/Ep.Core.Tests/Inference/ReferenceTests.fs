/// Checks against values computed at 60 digits.
module Ep.Core.Tests.Inference.ReferenceTests

open System.IO
open System.Text.Json.Nodes
open Xunit
open Ep.Core
open Ep.Core.Tests

let private load name =
    JsonNode.Parse(File.ReadAllText(Path.Combine(System.AppContext.BaseDirectory, name)))

let private (?) (node: JsonNode) (name: string) = node[name]
let private number (node: JsonNode) = node.GetValue<float>()

let private numbers (node: JsonNode) =
    node.AsArray() |> Seq.map number |> Seq.toArray

let private pieces node =
    Mixing.pieces (numbers node?edges) (numbers node?heights)

[<Fact>]
let ``piecewise densities and moments match to 1e-9`` () =
    let cases =
        [
            for shape in (load "mixing.json").AsArray() do
                for case in shape?cases.AsArray() -> pieces shape, case
        ]

    Assert.Equal(189, cases.Length)

    for mixing, case in cases do
        let count, distance = int (number case?n), number case?u
        let after = Mixing.condition count distance mixing
        Expect.relative 1e-9 (number case?logDensity) (Mixing.logDensityAt count distance mixing)
        Expect.relative 1e-9 (number case?meanXi) (Mixing.moment 1.0 after).Value
        Expect.relative 1e-9 (number case?meanInverseXi) (Mixing.moment -1.0 after).Value

[<Fact>]
let ``posteriors match to 1e-9, and their quantiles to 1e-7`` () =
    let file = load "posterior.json"

    let data =
        Data.create (file?x.AsArray() |> Seq.map numbers |> Seq.toArray |> Inputs.ofRows) (numbers file?y)

    Assert.Equal(6, file?cases.AsArray().Count)

    for case in file?cases.AsArray() do
        let mixing =
            match string case?mixing?kind with
            | "gaussian" -> Mixing.gaussian
            | "studentT" -> Mixing.studentT (number case?mixing?degreesOfFreedom)
            | _ -> pieces case?mixing

        let kernel =
            (if string case?kernel = "matern52" then
                 Kernel.matern52
             else
                 Kernel.squaredExponential)
            |> Kernel.withVariance (Parameter.fixedAt (number file?kernelVariance))
            |> Kernel.withLengthScales (numbers file?lengthScales |> Array.map Parameter.fixedAt)

        let posterior =
            Model.gaussian
            |> Model.withProcess (Family.known mixing)
            |> Model.withKernel kernel
            |> Model.withMean (Parameter.fixedAt (number file?mean))
            |> Model.withNoiseVariance (Parameter.fixedAt (number file?noiseVariance))
            |> Model.condition data

        Expect.relative 1e-9 (number case?logMarginalLikelihood) (Posterior.logMarginalLikelihood posterior)

        for row in case?predictions.AsArray() do
            let found =
                Posterior.predict (Inputs.ofRows [| numbers row?x |]) posterior
                |> Array.exactlyOne

            Expect.relative 1e-9 (number row?mean) found.Mean
            Expect.relative 1e-9 (number row?latentVariance) (Distribution.variance found.Function).Value
            Expect.relative 1e-9 (number row?observationVariance) (Distribution.variance found.Observation).Value
            Expect.relative 1e-9 (number row?logDensityOfY) (Distribution.logDensity (number row?y) found.Observation)
            Expect.relative 1e-7 (number row?observationQuantile975) (Distribution.quantile 0.975 found.Observation)
