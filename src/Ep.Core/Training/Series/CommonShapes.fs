/// The seasons and effects that many series have in common. Each series says what it can of their weights, by generalised least squares
/// under its own fitted covariance. That holds its own seasons too, so one series counts once however long it is.
module internal Ep.Core.CommonShapes

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// A structure for each part that the series could share. The clock alone stands for the drift.
let private candidates (whole: Structure) (fits: Structure[]) : Structure[] =
    let clock = Structure.bare whole

    // A season that is not the calendar's counts if a third of the series have found it.
    let found =
        fits
        |> Array.collect _.Seasons
        |> Array.filter (fun season -> whole.Seasons |> Array.forall (fun other -> other.Name <> season.Name))
        |> Array.countBy _.Period
        |> Array.filter (fun (_, count) -> count > 1 && 3 * count >= fits.Length)
        |> Array.truncate 1
        |> Array.map (fst >> InitialStructure.season whole.Seasons "season")
        |> Array.filter (fun season -> season.Harmonics.Length > 0)

    [|
        clock
        for season in Array.append whole.Seasons found do
            { clock with Seasons = [| season |] }
        if whole.Holidays.IsSome then
            { clock with Holidays = whole.Holidays }
        for effect in whole.Effects do
            { clock with Effects = [| effect |] }
    |]

/// The products of the features, and of the targets after them, in the metric of one series' covariance.
let private products (forms: Structure[]) (size: float, gp: Process) : Matrix<float> =
    let regression, engine = gp.Solution.Regression, Engine.serial gp.Engine

    let inputs, sites, series =
        regression.Inputs, regression.Sites, (Parameters.structure gp.Model).Value

    let clock = Structure.clock series

    let forecasts (values: float[]) =
        let solution =
            gp.Solution.Resolve(
                engine,
                { regression with
                    Sites = { sites with Means = values }
                }
            )

        ((StateSpace.ofSolution engine solution).Smoothed engine).Forecasts

    let blank = forecasts (Array.zeroCreate inputs.Count)

    // The filter is linear, apart from the prior's mean.
    let whiten (values: float[]) =
        (forecasts values).Means
        |> Array.mapi (fun row mean ->
            (values[row] - mean + blank.Means[row])
            / sqrt (blank.Variances[row] + sites.Variances[row]))

    let features (form: Structure) =
        let part = Structural.lent series form

        Array.init inputs.Count (fun row ->
            let values = Array.zeroCreate part.Count
            part.Write (fun column -> inputs.Values[column, row]) (clock inputs.Values[form.Time, row]) values 0
            Array.map ((*) size) values)
        |> Array.transpose

    let white =
        Array.append
            (Array.collect features forms)
            [| sites.Means |> Array.map (fun mean -> mean - regression.Process.Level) |]
        |> Array.map whiten

    CreateMatrix.Dense(white.Length, white.Length, fun i j -> Strips.dot white[i] white[j])

/// The factor of the precision of weights that have these prior standard deviations, in units of those.
let private precision (sds: float[]) (sums: Matrix<float>) : Factorization.Cholesky<float> =
    let entry (i: int) (j: int) =
        let seen = sds[i] * sds[j] * sums[i, j]
        if i = j then 1.0 + (1.0 + 1e-9) * seen else seen

    CreateMatrix.Dense(sds.Length, sds.Length, entry).Cholesky()

/// The products if the series' own weights could differ from the shared ones by so much more.
let private loosened (sds: float[]) (sums: Matrix<float>) : Matrix<float> =
    let links =
        CreateMatrix.Dense(sds.Length, sums.ColumnCount, fun i j -> sds[i] * sums[i, j])

    sums - links.TransposeThisAndMultiply((precision sds sums).Solve links)

let private varianceOf (parameter: Part) (gp: Process) : float =
    Parameters.all gp.Model
    |> Array.sumBy (fun (role, value) ->
        if role = Role.Part(0, parameter) then
            value.Value.Value
        else
            0.0)

/// The shapes that the evidence supports. Each fit comes with what its sizes are relative to. `scale` is a usual step.
let learn (engine: Engine) (whole: Structure) (scale: float) (fits: (float * Process)[]) : SharedShape[] =
    let forms =
        candidates whole (fits |> Array.map (fun (_, gp) -> (Parameters.structure gp.Model).Value))

    let parts = forms |> Array.map (Structural.weights >> Array.last)
    let starts = parts |> Array.scan (fun start part -> start + part.Count) 0
    let count = Array.last starts

    // Each group of weights, such as a season's smooth or sharp ones, has a variance to learn.
    let groups =
        [|
            for k, part in Array.indexed parts do
                for parameter, isRate, factors in part.Factors do
                    if not isRate then
                        k, parameter, factors
        |]

    let spread (variances: float[]) =
        let prior = Array.zeroCreate count

        for (k, _, factors), variance in Array.zip groups variances do
            Strips.addScaled variance factors (System.Span(prior, starts[k], factors.Length))

        Array.map sqrt prior

    let sums =
        let fitted =
            fits
            |> Array.map (fun (size, gp) ->
                groups
                |> Array.map (fun (_, parameter, _) -> varianceOf parameter gp / (size * size)))

        // A series that lacks a part would otherwise be sure that all do. So each may differ as much as most others.
        let usual = Array.transpose fitted |> Array.map (Scalars.percentile 0.75)

        Engine.map engine (Array.zip fits fitted) (fun (fit, variances) ->
            products forms fit
            |> loosened (spread (Array.map2 (fun least own -> max 0.0 (least - own)) usual variances)))
        |> Array.reduce (+)

    // The weights' posterior mean under these variances, and the log of the evidence over that with no weights.
    let solve (variances: float[]) =
        let sds = spread variances

        let pulls, factor =
            CreateVector.Dense(count, fun i -> sds[i] * sums[i, count]), precision sds sums

        let white = factor.Solve pulls
        Array.mapi (fun i sd -> sd * white[i]) sds, 0.5 * (white.DotProduct pulls - factor.DeterminantLn)

    let sizes =
        Array.append [| 0.0 |] (Array.init 9 (fun k -> scale * scale * 6.0 ** float (k - 5)))

    let improve (variances: float[]) (group: int) =
        sizes
        |> Array.map (fun size -> Array.updateAt group size variances)
        |> Array.maxBy (solve >> snd)

    let best =
        Array.init (2 * groups.Length) (fun k -> k % groups.Length)
        |> Array.fold improve (Array.zeroCreate groups.Length)

    let means, evidence = solve best

    [|
        for k, form in Array.indexed forms do
            let without =
                Array.map2 (fun (part, _, _) variance -> if part = k then 0.0 else variance) groups best

            let shape =
                {
                    Form = form
                    Weights = means[starts[k] .. starts[k + 1] - 1]
                }

            if evidence - snd (solve without) > Tuning.shapePrice shape.IsDrift then
                shape
    |]
