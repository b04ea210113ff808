/// Training by the evidence of expectation propagation, for likelihoods that are not conjugate.
module internal Ep.Core.PropagationFit

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// A few rows that agree almost exactly, such as rounded copies, can pull the noise variance towards zero and leave
/// ordinary rows to the tail. The sign is that the noise that is no outlier has several times that variance. This gives
/// a floor against it, or None if the noise is sound.
let private collapse (objective: Objective) (point: Evaluation<Approximation>) : float option =
    let model = Layout.model objective.Layout point.Position
    let noise = Parameters.noise model

    if
        model.Likelihood.IsLearnt
        && not model.NoiseVariance.Fixed
        && model.NoiseVariance.Bounds.IsNone
    then
        let ordinary = point.Extra.Learnt.OrdinaryVariance(point.Extra.Uncertainty / noise)

        if ordinary < Tuning.CollapseRatio then
            None
        else
            Some(0.5 * ordinary * noise)
    else
        None

let private race (settings: Settings) (objective: Objective) (runs: Run<Approximation>[]) : Run<Approximation> =
    let problem =
        {
            Box = objective.Layout.Limits
            From = PropagatedObjective.moveFrom objective
            Tolerance = Tuning.propagationTolerance (Data.count objective.Rows)
            Shifts = true
            Halts = collapse objective >> Option.isSome
        }

    Race.run (Settings.schedule settings) problem runs

/// The runs that begin by doubting every row far from the median. On many rows, only a subsample's winner.
let private doubtingRuns (settings: Settings) (whole: Objective) : Run<Approximation>[] =
    let starts = Starts.all settings whole.Layout whole.Rows

    let runs (objective: Objective) =
        starts
        |> Array.map (
            PropagatedObjective.start
                objective
                (Propagation.nearMedian (Parts.readings objective.Layout.Start objective.Rows))
        )

    if Data.count whole.Rows <= Tuning.ScreenAbove || starts.Length = 1 then
        runs whole
    else
        let small =
            Objective.ofLayout
                settings.Engine
                whole.Layout
                (Data.subsample settings.Seed Tuning.ScreeningRows whole.Rows)

        let winner = race settings small (runs small)

        let model, state =
            Layout.model small.Layout winner.Current.Position, winner.Current.Extra

        let solution =
            Solver.solve small.Engine small.Solver (Parts.regression model small.Rows.Inputs state.Sites)

        let guess = solution.Predict(whole.Engine, whole.Rows.Inputs)
        let factor = float (Data.count whole.Rows) / float (Data.count small.Rows)

        [|
            { PropagatedObjective.start whole guess winner.Current.Position with
                Memory = ExactFit.scaleCurvature factor winner.Memory
            }
        |]

/// A fit with no fat tail, and without the wild rows.
let private trusting (settings: Settings) (model: Model) (data: Data) : Outcome =
    let wild =
        Screening.wildRows (Initial.measure model data) (Parts.transformed model data)

    let inliers = Data.take (Scalars.where wild.Length (fun row -> not wild[row])) data

    ExactFit.fit
        settings
        (Layout.forData
            { model with
                Likelihood = Parts.tame data model.Likelihood
            }
            inliers)
        inliers

/// Outliers can hide a fine pattern from the Gaussian fit. If the winner leaves one, it must beat a run from that scale.
let private challenge (settings: Settings) (whole: Objective) (winner: Run<Approximation>) : Run<Approximation> =
    let model = Layout.model whole.Layout winner.Current.Position

    let rival (cavities: Moments) =
        let errors =
            Parts.errors
                settings.Engine
                { model with
                    Likelihood = winner.Current.Extra.Learnt
                }
                whole.Rows
                cavities

        Starts.finer settings whole.Layout whole.Rows errors winner.Current.Position
        |> Option.map (
            PropagatedObjective.start
                whole
                ({ cavities with
                    Variances = cavities.Variances |> Array.map ((+) (Parameters.noise model))
                })
        )

    match
        PropagatedObjective.cavitiesOf whole model winner.Current.Extra.Sites
        |> Option.bind rival
    with
    | Some run -> race settings whole [| { winner with Handicap = 0.0 }; { run with Handicap = 1.0 } |]
    | None -> winner

/// While the noise has collapsed, training goes on above a floor.
let rec private recover
    (settings: Settings)
    (rounds: int)
    (whole: Objective)
    (run: Run<Approximation>)
    : Run<Approximation> =
    match collapse whole run.Current with
    | Some floor when rounds > 0 ->
        let floored =
            { whole with
                Layout = Layout.withNoiseFloor floor whole.Layout
            }

        let model = Layout.model whole.Layout run.Current.Position

        let guess =
            PropagatedObjective.cavitiesOf whole model run.Current.Extra.Sites
            |> Option.defaultWith Solver.overflow

        let resumed =
            race
                settings
                floored
                [|
                    { PropagatedObjective.start floored guess run.Current.Position with
                        Memory = run.Memory
                    }
                |]

        recover
            settings
            (rounds - 1)
            floored
            { resumed with
                Losses = resumed.Losses @ run.Losses
            }
    | _ -> run

/// The objective on every row, and the run that goes on from a Gaussian fit of some of them.
let private after (settings: Settings) (model: Model) (data: Data) (plain: Outcome) : Objective * Run<Approximation> =
    let sizes, fitted = Initial.measure model data, plain.Optimum

    let typical =
        Parameters.noise fitted.Model + Scalars.median fitted.Cavities.Value.Variances

    let layout =
        Layout.create sizes model
        |> Layout.withNoiseFloor (min (0.5 * typical) (Screening.tiedFloor sizes model data))

    let whole, expected =
        Objective.ofLayout settings.Engine layout data, fitted.Solution.Predict(settings.Engine, data.Inputs)

    whole,
    { PropagatedObjective.start whole expected (Layout.position layout fitted.Model) with
        Memory = Layout.carry plain.Layout layout plain.Curvature
    }

/// Labels that overlap look much like distinct ones with some flipped. This run starts from the second reading of them.
let private sharpened (whole: Objective) (trusted: Run<Approximation>) : Run<Approximation>[] =
    let model, factor =
        Layout.model whole.Layout trusted.Current.Position, Tuning.SharperLabels

    let current = Map(Parameters.all model)

    let stretched (role: Role) =
        match role with
        | Role.Variance _ -> Some(factor * factor * current[role].Value.Value)
        | Role.Mean -> Some(factor * current[role].Value.Value)
        | _ -> None

    [|
        for cavities in Option.toList (PropagatedObjective.cavitiesOf whole model trusted.Current.Extra.Sites) do
            Layout.change whole.Layout stretched trusted.Current.Position
            |> PropagatedObjective.start
                whole
                { Moments.scaleVariances factor cavities with
                    Means = cavities.Means |> Array.map ((*) factor)
                }
    |]

let private conclude (settings: Settings) (whole: Objective) (leader: Run<Approximation>) : Outcome =
    let winner = recover settings 3 whole leader
    let fitted = Layout.model whole.Layout winner.Current.Position

    let posterior, settled =
        Inference.converge settings.Engine whole.Solver fitted whole.Rows winner.Current.Extra

    { Outcome.ofRun whole.Layout winner posterior with
        Settled = winner.Converged && settled
    }

/// `model` is expanded, and its parameters may lack values.
let fit (settings: Settings) (model: Model) (data: Data) : Outcome =
    let whole, trusted =
        trusting (Settings.stage 0.0 0.3 settings) model data
        |> after settings model data

    let doubting =
        match model.Likelihood with
        | :? Labels when model.Likelihood.IsLearnt -> sharpened whole trusted
        // A first fit of counts has allowed for wrong ones already.
        | :? IDiscrete -> [||]
        | _ ->
            doubtingRuns (Settings.stage 0.3 0.4 settings) whole
            |> Array.map (fun run ->
                { run with
                    Handicap = Tuning.doubtHandicap (Data.count data)
                })

    race (Settings.stage 0.4 0.8 settings) whole (Array.append [| trusted |] doubting)
    |> challenge (Settings.stage 0.8 0.9 settings) whole
    |> conclude (Settings.stage 0.9 1.0 settings) whole

/// Trains from a Gaussian fit of the trusted rows alone.
let resume (settings: Settings) (model: Model) (data: Data) (plain: Outcome) : Outcome =
    let whole, run = after settings model data plain

    race (Settings.stage 0.0 0.8 settings) whole [| run |]
    |> conclude (Settings.stage 0.8 1.0 settings) whole
