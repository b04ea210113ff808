/// Trains the functions of a class or an angle, each as a target of its own.
module internal Ep.Core.ByFunction

open Ep.Core.Numerics

/// The power that suits the leave-one-out chances best. Functions that are trained apart each hedge, so it is expected above one.
let private sharpness (targets: float[]) (functions: Posterior[]) : float =
    let rows = Scalars.subsample 0 Tuning.NoiseRows targets.Length

    let apart =
        functions
        |> Array.map (fun one -> Scalars.take rows (Predict.leaveOneOut one).Means)
        |> Array.transpose

    let centre, spread = Tuning.sharpness

    [| 0.7..0.05..1.6 |]
    |> Array.maxBy (fun power ->
        Array.sum (Array.map2 (fun chances row -> log (Link.chances power chances).[int targets[row]]) apart rows)
        + Scalars.normalLogDensity (spread * spread) (power - centre))

let private linked (inner: Trainer) (link: Link) (settings: Settings) (model: Model) (data: Data) : Trained =
    Link.check link data

    let all =
        Array.init link.Count (fun index ->
            inner
                (Settings.part index link.Count settings)
                { model with
                    Model.Roles.Target = Outcome.Measurement
                }
                (Link.rowsOf link data index))

    let functions = all |> Array.map _.Fitted

    let fitted =
        if link.IsClasses then
            Link.Classes(link.Count, sharpness data.Targets functions)
        else
            link

    {
        Fitted = Composite.linked fitted data.Targets functions
        Finished = all |> Array.forall _.Finished
        Curve = all[0].Curve
        Notes = all |> List.ofArray |> List.collect _.Notes |> List.distinct
    }

/// `inner` trains one function, and any target that has only one.
let train (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    match model.Outcome with
    | Outcome.Classes count ->
        // The few draws that a class can afford add more noise than they take away.
        let each =
            if model.Choices.Averaging = Averaging.auto then
                Model.withAveraging Averaging.off model
            else
                model

        linked
            inner
            (Link.Classes(count, 1.0))
            { settings with
                Effort = Tuning.ClassEffort
            }
            each
            data
    | Outcome.Angle period ->
        Check.that "model" "A count or a label cannot be an angle." (Parts.discrete model).IsNone

        (model.Choices.Transform = Transform.auto
         || model.Choices.Transform = Transform.none)
        |> Check.that "transform" "An angle cannot be transformed."

        let sum (index: int) =
            Array.sumBy (Link.split (Link.Angle(period, 0.0)) index) data.Targets

        let origin = Link.angle (period, 0.0) (sum 0) (sum 1)
        linked inner (Link.Angle(period, origin)) settings (Model.withTransform Transform.none model) data
    | _ -> inner settings model data
