namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// A kernel that lost narrowly: the model before training, after it, and the nats by which it lost.
[<NoComparison; NoEquality>]
type internal Rival =
    {
        Untrained: Model
        Trained: Model
        Deficit: float
    }

/// Adapts a trained model to the data: its kernel, its transform and the size of its noise, where those are left open.
[<RequireQualifiedAccess>]
module internal Adaptation =
    /// The rows that levers may try to explain: all but the wild ones.
    let private trustedRows (data: Data) (fitted: Conditioned) : int[] =
        let probability, residual = Outliers.measuresOf data fitted

        Scalars.where (Data.count data) (fun row ->
            fitted.Model.Likelihood.IsConjugate
            || (Parts.discrete fitted.Model).IsSome
            || probability row < 0.5
            || abs (residual row) < Tuning.ExplorationErrors)

    /// The rows outside `used` that a candidate trained on those predicts as well as any other.
    let private regained (engine: Engine) (data: Data) (used: int[]) (others: int[]) (candidate: Candidate) : int[] =
        let model, rest = candidate.Model, Data.take others data

        let expected =
            (Inference.condition engine Dense.solver model (Data.take used data)).Solution.Predict(engine, rest.Inputs)

        let errors = Readings.standardise expected (Parts.readings model rest)

        Scalars.where others.Length (fun k ->
            abs errors.Means[k] < Outliers.Threshold * sqrt (1.0 + errors.Variances[k]))
        |> Array.map (Array.get others)

    /// A misfit makes sound rows look wild. They come back once levers explain them, and may call for more levers.
    let rec private explore
        (settings: Settings)
        (levers: Levers)
        (data: Data)
        (rounds: int)
        (used: int[], others: int[])
        (pulled: Set<Lever>)
        (earlier: Model * Layout * Curvature)
        : Objective * Candidate * Candidate list =
        let part, model = Data.take used data, levers.Pull pulled
        let rows = Objective.ofLayout settings.Engine (Exploration.layoutOf model part) part

        let first =
            Exploration.train (Settings.stage 0.0 0.1 settings) rows infinity (pulled, model) earlier

        let best, rivals =
            Exploration.search (Settings.stage 0.1 0.8 settings) rows levers first

        let back =
            if rounds = 1 || others.Length = 0 || best.Pulled = pulled then
                [||]
            else
                regained settings.Engine data used others best

        if 50 * back.Length <= used.Length then
            rows, best, rivals
        else
            explore
                (Settings.stage 0.8 1.0 settings)
                levers
                data
                (rounds - 1)
                (Array.sort (Array.append used back), Array.except back others)
                best.Pulled
                (Exploration.from best)

    /// The model with the power that exploration found, rounded and fixed.
    let private withPower (found: Model) (model: Model) : Model =
        let fix (transform: BoxCox) =
            let power =
                System.Math.Round(round (BoxCox.power transform / Tuning.PowerStep) * Tuning.PowerStep, 2)

            if transform.Power.Fixed then
                transform
            else
                { transform with
                    Power = Parameter.fixedAt (min (1.0 - Tuning.PowerStep) power)
                }

        { model with
            Transform = Option.map fix found.Transform
        }

    /// Trains the winner on every row with the model's own likelihood.
    let private confirm (settings: Settings) (model: Model) (data: Data) (rows: Objective) (best: Candidate) : Outcome =
        let settled =
            Exploration.train
                (Settings.stage 0.0 0.1 settings)
                rows
                infinity
                (best.Pulled, model)
                (Exploration.from best)

        let plain =
            ExactFit.finish { rows with Layout = settled.Layout } { settled.Run with Losses = [] }

        if model.Likelihood.IsConjugate then
            ExactFit.resume (Settings.stage 0.1 1.0 settings) (Layout.forData model data) data plain
        else
            PropagationFit.resume (Settings.stage 0.1 1.0 settings) model data plain

    let rec private attempt
        (settings: Settings)
        (levers: Levers)
        (data: Data)
        (trusted: int[])
        (plain: Outcome)
        : Outcome * Rival list =
        let sample =
            Scalars.subsample settings.Seed Tuning.ExplorationRows (Data.count data)

        let positive = Scalars.where (Data.count data) (fun row -> data.Targets[row] > 0.0)

        let sound =
            if
                List.contains Lever.Transform levers.Open
                && not plain.Optimum.Model.Likelihood.IsConjugate
                && float (Array.except positive trusted).Length
                   <= Tuning.StrayShare * float trusted.Length
            then
                Array.filter (fun row -> data.Targets[row] > 0.0) trusted
            else
                trusted

        let rows, best, rivals =
            (plain.Optimum.Model, plain.Layout, plain.Curvature)
            |> explore
                (Settings.stage 0.0 0.75 settings)
                levers
                data
                2
                (Array.partition (Set sound).Contains sample)
                Set.empty

        let close =
            [
                for rival in rivals do
                    if
                        not (
                            (rival.Pulled - best.Pulled) + (best.Pulled - rival.Pulled)
                            |> Set.exists (fun lever -> lever.IsTransform || lever.IsVaryingNoise)
                        )
                    then
                        {
                            Untrained = withPower best.Model (levers.Pull rival.Pulled)
                            Trained = rival.Model
                            Deficit = Race.loss rival.Run - Race.loss best.Run
                        }
            ]

        if best.Pulled.IsEmpty then
            plain, close
        else
            let adapted =
                confirm
                    (Settings.stage 0.75 1.0 settings)
                    (withPower best.Model (levers.Pull best.Pulled))
                    data
                    rows
                    best


            // The fat tail explains part of the same misfit, so the levers must earn their price again.
            if Outcome.loss adapted + best.Run.Handicap < Outcome.loss plain then
                adapted, close
            elif best.Pulled.Contains Lever.Transform && best.Pulled.Count > 1 then
                attempt
                    settings
                    { levers with
                        Open = List.except [ Lever.Transform ] levers.Open
                    }
                    data
                    trusted
                    plain
            else
                plain, []

    let isOpen (model: Model) : bool =
        model.Prior.Kernel.Automatic
        || model.Choices.Transform = Transform.auto
        || model.Choices.Noise = NoiseSize.auto

    /// `plain` is the outcome of training `model` on `data` with no lever pulled.
    let run
        (settings: Settings)
        (allowed: Lever -> bool)
        (model: Model)
        (data: Data)
        (plain: Outcome)
        : Outcome * Rival list =
        if not (isOpen model) || plain.Trace.IsEmpty then
            plain, []
        else
            let trusted = trustedRows data plain.Optimum

            let all =
                Levers.create
                    plain.Layout.Sizes
                    { model with
                        Prior.Scale = plain.Optimum.Model.Prior.Scale
                        Likelihood =
                            if (Parts.discrete model).IsSome then
                                plain.Optimum.Model.Likelihood
                            else
                                model.Likelihood
                    }
                    data
                    trusted

            let levers =
                { all with
                    Open = List.filter allowed all.Open
                }

            if levers.Open.IsEmpty || trusted.Length < Tuning.LeastAdapted then
                plain, []
            else
                attempt settings levers data trusted plain
