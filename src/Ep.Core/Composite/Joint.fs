/// The joint distribution of the function at some rows.
module internal Ep.Core.Joint

open System
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// One process's function, before any transform is undone, and its beliefs about each row.
let latent (rows: Inputs) (trained: Process) : Elliptical * Beliefs =
    let gp = Revision.following rows trained

    let inputs, beliefs =
        Parts.placed gp.Model rows, Monotone.ofNewRows gp.Engine rows gp

    let scale = gp.Solution.Covariance(gp.Engine, inputs, beliefs.Moments.Variances)

    if gp.Model.Drift.IsSome then
        let sds =
            Array.init rows.Count (fun row -> sqrt (fst ((beliefs.DriftAt row).ToTuple())))

        scale.MapIndexedInplace(fun i j value -> sds[i] * sds[j] * value)

    let centre =
        Array.init rows.Count (fun row -> (Beliefs.symmetric false row beliefs).Location)

    Elliptical.ofParts
        (Gram.magnitude gp.Solution.Regression.Process.Covariance inputs)
        centre
        scale
        gp.Conditioned.Scale,
    beliefs

/// A member's second moments about `centre`. A transform is taken to keep the correlations.
let private moments (centre: float[]) (part: Elliptical, beliefs: Beliefs) : Matrix<float> =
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
let private ofMixture (rows: Inputs) (posterior: Posterior) : Elliptical =
    let members = posterior.Members

    let paths (seed: int) (count: int) =
        let random = Scalars.generator seed
        let seeds = members |> Array.map (fun _ -> random.Next())

        Array.init count id
        |> Array.groupBy (fun _ -> Weighted.draw random members)
        |> Array.map (fun (k, draws) ->
            let part, beliefs = latent rows (snd members[k])

            draws,
            Elliptical.sample seeds[k] draws.Length part
            |> Array.map (
                Array.mapi (fun row value ->
                    if beliefs.IsClosed row then
                        0.0
                    else
                        Beliefs.restore beliefs value)
            ))
        |> Scalars.scatter

    match members with
    | [| _, gp |] when Parts.isDirect gp.Model -> fst (latent rows gp)
    | _ ->
        let centre, gp = (Predict.at posterior.Engine rows posterior).Means, snd members[0]

        let covariance =
            members
            |> Seq.map (fun (weight, one) -> weight * moments centre (latent rows one))
            |> Seq.reduce (+)

        let prior =
            Gram.magnitude gp.Solution.Regression.Process.Covariance (Parts.placed gp.Model rows)

        { Elliptical.ofParts (max (covariance.Diagonal().Maximum()) prior) centre covariance Mixing.gaussian with
            Paths = Some paths
        }

let private covarianceOf (part: Elliptical) : Matrix<float> =
    defaultArg (Elliptical.covariance part) part.Shape

/// The chance and the size of an amount are independent, and its mean is their product.
let private alone (rows: Inputs) (posterior: Posterior) : Elliptical =
    match posterior.Amount with
    | None -> ofMixture rows posterior
    | Some(chance, size, _) ->
        let first, second = ofMixture rows chance, ofMixture rows size

        let a, b, p, s =
            covarianceOf first, covarianceOf second, first.Centre, Array.map (max 0.0) second.Centre

        let covariance =
            a.MapIndexed((fun i j shared -> shared * (b[i, j] + s[i] * s[j]) + p[i] * p[j] * b[i, j]), Zeros.Include)

        let paths (seed: int) (count: int) =
            (Elliptical.sample seed count first, Elliptical.sample (~~~seed) count second)
            ||> Array.map2 (Array.map2 (fun share value -> share * max 0.0 value))

        { Elliptical.ofParts (covariance.Diagonal().Maximum()) (Array.map2 (*) p s) covariance Mixing.gaussian with
            Paths = Some paths
        }

/// Series that were fitted apart are independent.
let create (rows: Inputs) (posterior: Posterior) : Elliptical =
    match Composite.route rows posterior with
    | [| _, only |] -> alone rows only
    | all ->
        let parts =
            all
            |> Array.map (fun (places, series) -> places, alone (Inputs.take places rows) series)

        let covariance = CreateMatrix.Dense<float>(rows.Count, rows.Count)

        for places, part in parts do
            for i, j, value in
                (covarianceOf part).EnumerateIndexed()
                |> Seq.map (fun (struct (i, j, value)) -> i, j, value) do
                covariance[places[i], places[j]] <- value

        let paths (seed: int) (count: int) =
            let random = Scalars.generator seed

            let drawn =
                parts
                |> Array.map (fun (places, part) -> places, Elliptical.sample (random.Next()) count part)

            Array.init count (fun draw -> Scalars.scatter (drawn |> Array.map (fun (places, all) -> places, all[draw])))

        let centre =
            Scalars.scatter (parts |> Array.map (fun (places, part) -> places, part.Centre))

        { Elliptical.ofParts (covariance.Diagonal().Maximum()) centre covariance Mixing.gaussian with
            Paths = Some paths
        }
