module Ep.Core.Tests.Inference.RobustTests

open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open FsCheck.Xunit
open Xunit
open Xunit.Abstractions
open Ep.Core
open Ep.Core.Tests
open Ep.Core.Tests.Generators
open Ep.Core.Tests.Samples

let private unit = Parameter.fixedAt 1.0

let private kernel =
    Kernel.squaredExponential
    |> Kernel.withVariance unit
    |> Kernel.withLengthScale unit

let private modelWith noise =
    Model.gaussian
    |> Model.withKernel kernel
    |> Model.withMean (Parameter.fixedAt 0.0)
    |> Model.withNoiseVariance (Parameter.fixedAt 0.04)
    |> Model.withIndependentNoise noise

/// Data drawn from the model itself: a tenth of the rows have ten times the noise.
let private draw seed rows span : Oracles.Problem =
    let x, noise = uniforms seed 0.0 span rows, Mixing.contaminated 0.1 10.0

    let f =
        Model.sample (seed + 1000) 1 (Inputs.ofColumn x) (modelWith noise)
        |> Array.exactlyOne

    {
        Kernel = kernel
        X = Array.map Array.singleton x
        Y =
            Distribution.sample (seed + 2000) rows (Distribution.create 0.0 0.2 noise)
            |> Array.map2 (+) f
        Queries = grid 0.0 span 9 |> Array.map Array.singleton
        Narrow = 0.2
        Wide = 2.0
        Fraction = 0.1
    }

let private approximate (problem: Oracles.Problem) =
    modelWith (Mixing.contaminated 0.1 10.0)
    |> Model.condition (Data.create (Inputs.ofRows problem.X) problem.Y)

/// For each query: the error of the mean in exact sds, and the relative error of the sd.
let private errors (problem: Oracles.Problem) (means: float[], sds: float[]) =
    Posterior.predict (Inputs.ofRows problem.Queries) (approximate problem)
    |> Array.mapi (fun k row ->
        abs (row.Mean - means[k]) / sds[k], abs (sqrt (Distribution.variance row.Function).Value / sds[k] - 1.0))

/// docs/method.md quotes the figures that these tests print.
type AgainstExactAnswers(output: ITestOutputHelper) =
    let check name (median, tail) (values: float seq) =
        output.WriteLine
            $"{name}: median %.3f{values.Median()}, 95th percentile %.3f{values.Percentile 95}, worst %.3f{Seq.max values}"

        Expect.below median (values.Median())
        Expect.below tail (values.Percentile 95)

    [<Fact>]
    member _.``ten rows match enumeration``() =
        let results =
            [
                for seed in 1..30 do
                    let problem = draw seed 10 3.0 in problem, Oracles.enumerate problem
            ]

        let found =
            results
            |> List.map (fun (problem, (_, means, sds)) -> errors problem (means, sds))
            |> Array.concat

        check "mean" (0.05, 0.3) (Array.map fst found)
        check "sd" (0.1, 0.5) (Array.map snd found)

        check
            "log evidence"
            (0.1, 0.7)
            [
                for problem, (evidence, _, _) in results ->
                    abs (Posterior.logMarginalLikelihood (approximate problem) - evidence)
            ]

    [<Fact; Trait("Size", "Large")>]
    member _.``fifty rows match a Gibbs sampler``() =
        let found =
            Array.concat
                [
                    for seed in 1..6 do
                        let problem = draw seed 50 6.0 in errors problem (Oracles.gibbs seed 1500 problem)
                ]

        check "mean" (0.05, 0.2) (Array.map fst found)
        check "sd" (0.05, 0.3) (Array.map snd found)

[<Property>]
let ``with a point-mass noise it is the Gaussian process`` (case: Case) =
    let independent =
        case.Gaussian
        |> Model.withIndependentNoise Mixing.gaussian
        |> Model.condition case.Data

    let shared = Model.condition case.Data case.Gaussian
    samePosterior 1e-8 case.Queries shared independent

    Expect.allClose
        1e-8
        (Posterior.leaveOneOut shared |> Seq.collect describe)
        (Posterior.leaveOneOut independent |> Seq.collect describe)

[<Property(MaxTest = 20)>]
let ``row order does not matter`` (case: Case) =
    let model = case.Gaussian |> Model.withIndependentNoise (Mixing.studentT 4.0)
    let reversed = case.Rows(Array.init case.Y.Length id |> Array.rev)
    samePosterior 1e-6 case.Queries (Model.condition case.Data model) (Model.condition reversed model)

[<Fact>]
let ``far from the data, an observation is the prior plus the fat-tailed noise`` () =
    let posterior =
        modelWith (Mixing.contaminated 0.1 10.0)
        |> Model.condition (line [| 0.0 |] [| 0.0 |])

    let far =
        Posterior.predict (Inputs.ofColumn [| 100.0 |]) posterior |> Array.exactlyOne

    Expect.relative
        1e-9
        (0.9 * Normal.CDF(0.0, sqrt 1.04, -5.0) + 0.1 * Normal.CDF(0.0, sqrt 5.0, -5.0))
        (Distribution.cdf -5.0 far.Observation)

[<Fact>]
let ``an outlier probability is the posterior mass of noise beyond 3.5 typical errors`` () =
    let x, y = wave 3 40

    let posterior =
        modelWith (Mixing.studentT 3.0)
        |> Model.condition (line x (Array.updateAt 5 (y[5] + 1.0) y))

    let cavities =
        Posterior.leaveOneOut posterior
        |> Array.map (fun row -> row.Mean, (Distribution.variance row.Function).Value)

    let typical = StudentT.InvCDF(0.0, 0.2, 3.0, 0.75) / Normal.InvCDF(0.0, 1.0, 0.75)
    let limit = 3.5 * sqrt (typical * typical + (Array.map snd cavities).Median())

    let density noise =
        StudentT.PDF(0.0, 0.2, 3.0, noise)
        * Normal.PDF(fst cavities[5], sqrt (snd cavities[5]), y[5] + 1.0 - noise)

    let mass lower upper =
        MathNet.Numerics.Integrate.GaussLegendre(density, lower, upper, 1024)

    Expect.close 1e-6 (1.0 - mass -limit limit / mass -4.0 4.0) (Posterior.outlierProbabilities posterior).[5]
