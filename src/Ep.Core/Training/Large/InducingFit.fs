/// From parameters trained on a subsample to an inducing-point posterior that every row informs.
module internal Ep.Core.InducingFit

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

let private points (settings: Settings) (trained: Conditioned) (data: Data) : Inputs =
    let least, most =
        settings.Inducing
        |> Option.fold (fun _ count -> count, count) (Tuning.inducingRange (Data.count data))

    let tolerable = Tuning.MissedShare * Parts.scatter trained.Model data

    Selection.choose
        settings.Engine
        settings.Seed
        trained.Solution.Regression.Process.Covariance
        (least, most, tolerable)
        data.Inputs

/// Conjugate noise only rescales the statistics, so its best variance is found with no further pass over the rows.
let private tuneNoise (engine: Engine) (lower: float, upper: float) (first: Conditioned) : Conditioned =
    let at (noise: float) =
        (first.Solution :?> Inducing.Solution).Rescale(engine, noise / Parameters.noise first.Model)
        |> Conditioned.create engine (Parameters.withNoise noise first.Model) (Conditioned.correction first)

    let rec climb (step: float) (best: Conditioned) =
        let better =
            [ step; -step ]
            |> Seq.map (fun move -> at (Scalars.clamp lower upper (Parameters.noise best.Model * exp move)))
            |> Seq.tryFind (fun trial -> trial.LogEvidence > best.LogEvidence)

        match better with
        | Some trial -> climb step trial
        | None -> if step < 0.005 then best else climb (0.4 * step) best

    if lower < upper then climb 0.5 first else first

let extend (settings: Settings) (data: Data) (trained: Outcome) : Outcome =
    let engine, model = settings.Engine, trained.Optimum.Model

    let solver, range =
        Inducing.solver (points settings trained.Optimum data), Layout.noiseRange trained.Layout model

    let optimum, settled =
        if model.Likelihood.IsConjugate && not (Parts.isProportional model data) then
            Conditioned.exact engine solver model data, true
        elif model.Likelihood.IsConjugate then
            Conditioned.exact engine solver model data |> tuneNoise engine range, true
        else
            // Each stage guesses the next one's cavities at a small part of its cost.
            let grow (earlier: Conditioned, _: bool) (rows: Data) =
                (earlier.Model, earlier.Solution.Predict(engine, rows.Inputs))
                |> Inference.inPasses (engine, Settings.passes settings) solver range rows

            let first =
                Conditioned.create engine model 0.0 (Solver.solve engine solver trained.Optimum.Solution.Regression)

            [
                if Data.count data > 2 * Tuning.NoiseRows then
                    Data.subsample settings.Seed Tuning.NoiseRows data
                data
            ]
            |> List.fold grow (first, true)

    { trained with
        Optimum = optimum
        Settled = trained.Settled && settled
    }
