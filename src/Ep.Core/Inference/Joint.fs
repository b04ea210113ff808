/// The joint distribution of the function at some rows.
module internal Ep.Core.Joint

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// One member's function, before any transform is undone.
let latent (engine: Engine) (inputs: Inputs) (own: Conditioned) (beliefs: Beliefs) : Elliptical =
    let scale = own.Solution.Covariance(engine, inputs, beliefs.Moments.Variances)

    let centre =
        Array.init inputs.Count (fun row -> (Beliefs.symmetric false row beliefs).Location)

    Elliptical.ofParts (Gram.magnitude own.Solution.Regression.Process.Covariance inputs) centre scale own.Scale

/// A member's second moments about `centre`. A transform is taken to keep the correlations.
let private moments (centre: float[]) (beliefs: Beliefs) (part: Elliptical) : Matrix<float> =
    let rows =
        Array.init centre.Length (fun row -> (Beliefs.distribution false row beliefs).Kind)

    let gaps =
        rows |> Array.mapi (fun i row -> defaultArg row.Mean part.Centre[i] - centre[i])

    let stretch =
        rows
        |> Array.mapi (fun i row -> sqrt (defaultArg row.Variance part.Shape[i, i] / max 1e-300 part.Shape[i, i]))

    CreateMatrix.Dense(
        centre.Length,
        centre.Length,
        fun i j -> stretch[i] * stretch[j] * part.Shape[i, j] + gaps[i] * gaps[j]
    )

/// An average, or a transformed function, is not elliptical. It is given as the Gaussian with its mean and covariance,
/// and its paths are drawn exactly.
let private alone (rows: Inputs) (posterior: Posterior) : Elliptical =
    let predictive, members, inputs =
        Predictive.at posterior.Engine rows posterior, posterior.Members, Parts.placed posterior.Optimum.Model rows

    let part (k: int) =
        latent posterior.Engine inputs members[k] predictive.Members[k]

    let paths (seed: int) (count: int) =
        let random = Scalars.generator seed
        let seeds = members |> Array.map (fun _ -> random.Next())
        let result = Array.zeroCreate count

        for k, draws in Array.init count id |> Array.groupBy (fun _ -> random.Next members.Length) do
            for draw, path in Array.zip draws (Elliptical.sample seeds[k] draws.Length (part k)) do
                let own = predictive.Members[k]

                result[draw] <-
                    path
                    |> Array.mapi (fun row value -> if own.IsClosed row then 0.0 else Beliefs.restore own value)

        result

    if members.Length = 1 && Parts.isDirect members[0].Model then
        part 0
    else
        let covariance =
            Seq.init members.Length (fun k -> moments predictive.Means predictive.Members[k] (part k))
            |> Seq.reduce (+)
            |> fun sum -> sum / float members.Length

        let size =
            max
                (covariance.Diagonal().Maximum())
                (Gram.magnitude members[0].Solution.Regression.Process.Covariance inputs)

        { Elliptical.ofParts size predictive.Means covariance Mixing.gaussian with
            Paths = Some paths
        }

/// Series that were fitted apart are independent.
let create (rows: Inputs) (posterior: Posterior) : Elliptical =
    match Predictive.route rows posterior with
    | [| _, only |] -> alone rows only
    | all ->
        let parts =
            all |> Array.map (fun (own, series) -> own, alone (Inputs.take own rows) series)

        let covariance = CreateMatrix.Dense<float>(rows.Count, rows.Count)

        for own, part in parts do
            for i, j, value in
                (defaultArg (Elliptical.covariance part) part.Shape).EnumerateIndexed()
                |> Seq.map (fun (struct (i, j, value)) -> i, j, value) do
                covariance[own[i], own[j]] <- value

        let paths (seed: int) (count: int) =
            let random = Scalars.generator seed

            let drawn =
                parts
                |> Array.map (fun (own, part) -> own, Elliptical.sample (random.Next()) count part)

            Array.init count (fun draw -> Scalars.scatter (drawn |> Array.map (fun (own, all) -> own, all[draw])))

        let centre =
            Scalars.scatter (parts |> Array.map (fun (own, part) -> own, part.Centre))

        { Elliptical.ofParts (covariance.Diagonal().Maximum()) centre covariance Mixing.gaussian with
            Paths = Some paths
        }
