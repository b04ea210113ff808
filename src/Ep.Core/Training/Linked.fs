/// Trains the functions of a class or an angle, each as a target of its own.
module internal Ep.Core.Linked

open Ep.Core.Numerics

/// The power that suits the leave-one-out chances best. Functions that are trained apart each hedge, so it is expected above one.
let private sharpness (targets: float[]) (functions: Posterior[]) : float =
    let rows = Scalars.subsample 0 Tuning.NoiseRows targets.Length

    let apart =
        functions
        |> Array.map (fun own -> Scalars.take rows (Predictive.leaveOneOut own).Means)
        |> Array.transpose

    let centre, spread = Tuning.sharpness

    [| 0.7..0.05..1.6 |]
    |> Array.maxBy (fun power ->
        Array.sum (Array.map2 (fun own row -> log (Links.chances power own).[int targets[row]]) apart rows)
        + Scalars.normalLogDensity (spread * spread) (power - centre))

/// `train` fits one function.
let fit (train: Settings -> Model -> Data -> Trained) (settings: Settings) (model: Model) (data: Data) : Trained =
    let outcome = model.Choices.Outcome
    Links.check outcome data

    let count, link =
        match outcome with
        | Outcome.Classes count -> count, Link.Classes 1.0
        | Outcome.Angle period ->
            (Parts.discrete model).IsNone
            |> Check.that "model" "A count or a label cannot be an angle."

            (model.Choices.Transform = Transform.auto
             || model.Choices.Transform = Transform.none)
            |> Check.that "transform" "An angle cannot be transformed."

            let sum (index: int) =
                Array.sumBy (Links.split (Link.Angle(period, 0.0)) index) data.Targets

            2, Link.Angle(period, Links.angle (period, 0.0) (sum 0) (sum 1))
        | _ -> invalidArg "model" "The target has one function."

    let plain =
        { model with
            Choices =
                { model.Choices with
                    Outcome = Outcome.Plain
                    // The few draws that a class can afford add more noise than they take away.
                    Averaging =
                        if link.IsClasses && model.Choices.Averaging = Averaging.auto then
                            Averaging.off
                        else
                            model.Choices.Averaging
                    Transform =
                        if link.IsAngle then
                            Transform.none
                        else
                            model.Choices.Transform
                }
        }

    let own =
        if link.IsClasses then
            { settings with
                Effort = Tuning.ClassEffort
            }
        else
            settings

    let all =
        Array.init count (fun index ->
            train
                (Settings.stage (float index / float count) (float (index + 1) / float count) own)
                plain
                (Links.rowsOf link data index))

    let functions = all |> Array.map _.Fitted

    {
        Fitted =
            Links.join
                (if link.IsClasses then
                     Link.Classes(sharpness data.Targets functions)
                 else
                     link)
                data.Targets
                functions
        Finished = all |> Array.forall _.Finished
        Curve = all[0].Curve
        Notes = all |> List.ofArray |> List.collect _.Notes |> List.distinct
    }
