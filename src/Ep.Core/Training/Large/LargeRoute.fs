/// Training for the approximate solvers, which each begin with a dense fit of a sample.
module internal Ep.Core.LargeRoute

/// A squared exponential gains nothing on so many rows, and its inducing points are too nearly dependent.
let private suitsInducing (lever: Lever) : bool = lever <> Lever.Smooth

let inducing (settings: Settings) (model: Model) (rows: Prepared) : Outcome =
    Data.subsample settings.Seed Tuning.InducingTrainingRows rows.Distinct
    |> DenseRoute.learn (Settings.stage 0.0 0.6 settings) suitsInducing model
    |> fst
    |> InducingFit.extend (Settings.stage 0.6 1.0 settings) rows.Used

/// Data that is known to have no fine structure needs no search for it, so a smaller sample leads the way.
let private smoothly (settings: Settings) (model: Model) (rows: Prepared) : Outcome =
    let sample = Data.subsample settings.Seed Tuning.InducingTrainingRows rows.Distinct

    let first, _ =
        Data.subsample settings.Seed Tuning.ExplorationRows sample
        |> DenseRoute.learn (Settings.stage 0.0 0.3 settings) suitsInducing model

    let found, stage =
        { first.Optimum.Model with
            Likelihood = model.Likelihood
        },
        Settings.stage 0.3 0.5 settings

    (if model.Likelihood.IsConjugate then
         ExactFit.resume stage first.Layout sample first
     else
         PropagationFit.resume stage found sample first)
    |> InducingFit.extend (Settings.stage 0.5 1.0 settings) rows.Used

/// Rows so few that the pilot would see most of them train densely.
let fewNeighbours (settings: Settings) (model: Model) (rows: Prepared) : Outcome =
    let outcome, _ = DenseRoute.learn settings (fun _ -> true) model rows.Distinct

    let solver =
        Neighbours.solver (defaultArg settings.Neighbours Tuning.neighbourCounts.Head)

    { outcome with
        Optimum = Inference.condition settings.Engine solver outcome.Optimum.Model rows.Used
    }

/// A pilot finds what near rows cannot show: a transform, seasons and a trend. If a smooth fit would miss nothing,
/// inducing points are the better solver, since they average over every row.
let piloted (solver: SolverKind) (settings: Settings) (model: Model) (rows: Prepared) : Outcome =
    let pilot, _ =
        Data.subsample settings.Seed Tuning.PilotRows rows.Distinct
        |> DenseRoute.learn (Settings.stage 0.0 0.15 settings) (fun lever -> lever <= Lever.Transform) model


    if
        solver = SolverKind.Auto
        && Parameters.noise pilot.Optimum.Model > 0.0
        && Pilot.missed settings rows.Distinct pilot <= Tuning.MissedCorrelation
    then
        smoothly (Settings.stage 0.15 1.0 settings) model rows
    else
        NeighbourFit.fit
            (Settings.stage 0.15 1.0 settings)
            model
            rows.Used
            (pilot.Optimum.Model, Pilot.guess settings.Engine rows.Used pilot.Optimum)
