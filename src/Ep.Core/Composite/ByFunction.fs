/// Trains the functions of a class or an angle, each as a target of its own.
module internal Ep.Core.ByFunction

/// Trains each function of a link with its own model.
let linked (inner: Trainer) (link: Link) (settings: Settings) (models: int -> Model) (data: Data) : Trained =
    Link.check link data

    let all =
        Array.init link.Count (fun index ->
            inner
                (Settings.part index link.Count settings)
                { Model.withZeros false (models index) with
                    Model.Roles.Target = Outcome.Measurement
                }
                (Link.rowsOf link data index))

    {
        Fitted = Composite.linked link data.Targets (Array.map _.Fitted all)
        Finished = all |> Array.forall _.Finished
        Curve = all[0].Curve
        Notes = all |> List.ofArray |> List.collect _.Notes |> List.distinct
    }

/// `inner` trains one function, and any target that has only one.
let train (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    Compatibility.checkTails data model

    (model.Roles.Monotone.IsEmpty || not model.Outcome.IsLinked)
    |> Check.that "monotone" "A class or an angle has no order, so it cannot only rise or fall."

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
            (Link.Classes(count, Tuning.Sharpness))
            { settings with
                Effort = Tuning.ClassEffort
            }
            (fun _ -> each)
            data
    | Outcome.Angle period ->
        Check.that "model" "A count or a label cannot be an angle." (Parts.discrete model).IsNone

        (model.Choices.Transform = Transform.auto
         || model.Choices.Transform = Transform.none)
        |> Check.that "transform" "An angle cannot be transformed."

        let sum (index: int) =
            Array.sumBy (Link.split (Link.Angle(period, 0.0)) index) data.Targets

        let origin = Link.angle (period, 0.0) (sum 0) (sum 1)

        let each =
            { Model.withTransform Transform.none model with
                Model.Choices.Tails = Tails.Faults
                Model.Choices.Noise.Drifts = Some false
            }

        linked inner (Link.Angle(period, origin)) settings (fun _ -> each) data
    | _ -> inner settings model data
