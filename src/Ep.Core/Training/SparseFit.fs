/// From parameters trained on a subsample to a sparse posterior that every row informs.
module internal Ep.Core.SparseFit

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// Rows above which inference is sparse unless the settings say otherwise. docs/speed.md has the measurement.
[<Literal>]
let Threshold = 3000

/// The rows that the parameters are trained on.
[<Literal>]
let TrainingRows = 2500

/// The number of inducing points starts at 512, and grows while they miss a twentieth of the noise variance and a pass
/// over the data stays within a few seconds.
let private inducing (settings: Settings) (trained: Posterior) (data: Data) : Inputs =
    let affordable =
        sqrt (5e11 / float (Data.count data)) |> Scalars.clamp 512.0 2048.0 |> int

    let least, most =
        settings.Inducing |> Option.fold (fun _ count -> count, count) (512, affordable)

    let tolerable = 0.05 * Parameters.noise trained.Model
    Inducing.choose settings.Runner settings.Seed trained.Predictor.Plan (least, most, tolerable) data.Inputs

/// Shared noise only rescales the statistics, so its best variance is found with no further pass over the rows.
let private tuneNoise (settings: Settings) (lower: float, upper: float) (posterior: Posterior) : Posterior =
    match posterior.Inference with
    | Inference.Sparse(statistics, _) when posterior.Errors.IsNone && lower < upper ->
        let start = Parameters.noise posterior.Model

        let at (noise: float) =
            let scaled = Statistics.scale (Data.count posterior.Data) (start / noise) statistics

            let model =
                { posterior.Model with
                    NoiseVariance.Value = Some noise
                }

            Sparse.finish
                settings.Runner
                (model, posterior.Data)
                (posterior.Predictor, posterior.Jitter)
                (scaled, [||], None)

        let rec climb (step: float) (best: Posterior) =
            let better =
                Seq.map
                    (fun move -> at (Scalars.clamp lower upper (Parameters.noise best.Model * exp move)))
                    [ step; -step ]
                |> Seq.tryFind (fun trial -> trial.LogEvidence > best.LogEvidence)

            match better with
            | Some trial -> climb step trial
            | None -> if step < 0.005 then best else climb (0.4 * step) best

        climb 0.5 posterior
    | _ -> posterior

let extend (settings: Settings) (data: Data) (trained: Outcome) : Outcome =
    let model = trained.Result.Model
    let noise = Parameters.noise model

    let range =
        if model.NoiseVariance.Prior.IsSome then
            noise, noise
        else
            Layout.noiseRange trained.Mapping

    let passes = ref 0.0

    let report (bound: float) =
        passes.Value <- passes.Value + 1.0

        settings.Report
            {
                Done = 1.0 - exp (-0.5 * passes.Value)
                Value = bound
            }

    let points = inducing settings trained.Result data

    let posterior, settled =
        Sparse.condition (settings.Runner, report) (range, Some trained.Result) model points data

    { trained with
        Result = tuneNoise settings range posterior
        Settled = trained.Settled && settled
    }
