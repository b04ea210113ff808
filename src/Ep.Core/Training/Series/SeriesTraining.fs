/// The stages of training for the kernel of a series.
module internal Ep.Core.SeriesTraining

open Ep.Core.Numerics

/// The transform that only keeps predictions from going below zero, if the target never does.
let private withFloor (plan: Plan) (model: Model) : Model =
    let targets = plan.Rows.Targets

    if
        model.Transform.IsNone
        && plan.Asked.Choices.Transform = Transform.auto
        && Parts.isMeasured model plan.Rows
        && Array.min targets >= 0.0
        && Array.max targets > 0.0
    then
        { model with
            Transform = Some(Initial.transform (Parameter.fixedAt 1.0) plan.Rows model)
        }
    else
        model

/// All rows if they are few. Otherwise the newest, which show the short changes, and a scatter of the rest for the long.
let private sample (plan: Plan) (structure: Structure) (order: int[]) : int[] =
    let size =
        Tuning.seriesRows (7 + (Structural.weights structure |> Array.sumBy _.Count))

    let older = order.Length - 2 * size / 3

    if order.Length <= size then
        order
    else
        Array.append (Scalars.take (Scalars.subsample plan.Settings.Seed (size / 3) older) order) order[older..]

/// `seen` is how the stage sees a fit. What it changes is put back afterwards.
let private stage (plan: Plan) (rows: int[]) (seen: Fit -> Fit) : Seasons.Stage =
    let data = Data.take rows plan.Rows

    {
        Plan = plan
        Rows = rows
        Train = seen >> Optimise.onRows plan rows
        Loss =
            seen
            >> fun fit ->
                Objective.loss
                    (Objective.ofLayout plan.Settings.Engine fit.Layout data)
                    (Fit.among rows fit)
                    fit.Position
        QuickLoss =
            seen
            >> fun fit ->
                let own = (snd (Fit.solve plan.Settings.Engine plan.Rows rows fit)).Evidence

                0.5 * (own.Mahalanobis + own.LogDeterminant)
                - fst (Layout.prior fit.Layout fit.Position)
    }

let private gaussian (fit: Fit) : Fit =
    { fit with
        Likelihood = GaussianNoise
        Fit.Layout.Start.Likelihood = GaussianNoise
    }

/// The fit with the parts and the parameters of an earlier one. Its jumps are sought again.
let private resumed (earlier: Model) (fit: Fit) : Fit =
    let found, values =
        (Parameters.structure earlier).Value, readOnlyDict (Parameters.all earlier)

    let like =
        fit
        |> Fit.changed (
            InitialStructure.withStructure (fun own ->
                { own with
                    Clocks = found.Clocks
                    Seasons = found.Seasons
                    Effects = found.Effects
                    Holidays = found.Holidays
                    DayEffects = found.DayEffects
                })
        )

    let valueOf (role: Role) =
        match values.TryGetValue role with
        | true, parameter -> parameter.Value
        | _ -> if role.IsPower then Some 1.0 else None

    { like with
        Position = Layout.change like.Layout valueOf like.Position
    }

/// The trained fit, its last stage, and the far outliers. Every other row is trusted at first, so that a sharp season can
/// claim the peaks that recur before the noise's tail does.
let train (plan: Plan) (given: Model) : Fit * (Seasons.Stage * bool[]) =
    let data, common = plan.Rows, Settings.common given plan.Settings

    let model =
        Prepare.withPower plan (fun _ -> true) given
        |> Option.foldBack (fun shared -> Lending.withPower shared plan) common

    let structure, isMeasured =
        (Parameters.structure model).Value, Parts.isMeasured model data

    let far, order =
        Recurrence.unlessRecurring model.Roles.Dates.IsSome structure data (Prepare.farOutliers data model),
        Scalars.order (Inputs.column structure.Time data.Inputs)

    let sound = Array.filter (Array.get far >> not)

    let trusted =
        Data.take (if Array.contains false far then sound order else order) data

    let sized =
        match common with
        | Some shared -> Lending.structure shared model trusted
        | None -> InitialStructure.scaled (Parts.values model trusted)

    let first =
        Prepare.first plan far (InitialStructure.withStructure sized model)
        |> Option.foldBack resumed plan.Settings.Earlier
        |> Fit.trusting (if isMeasured then sound order else [||])

    let rows = sample plan structure order
    let robust = stage (Plan.stage 0.85 1.0 plan) rows id

    let select (own: Seasons.Stage) =
        if plan.Settings.Earlier.IsSome then
            own.Train
        else
            own.Train
            >> Seasons.pruneShapes own
            >> Seasons.prune own
            >> Refinements.search own
            >> Seasons.search own 2
            >> Seasons.trim own

    // Without a large error, the noise's tail would change no parameter.
    let hasTail (fit: Fit) =
        let _, solution = Fit.solve plan.Settings.Engine data rows fit

        let cavities, sites =
            solution.Cavities plan.Settings.Engine, solution.Regression.Sites

        not fit.Likelihood.IsLearnt
        || Array.contains true far
        || Seq.exists
            (fun k ->
                Scalars.square (sites.Means[k] - cavities.Means[k]) >
                    Tuning.LargeError * (sites.Variances[k] + cavities.Variances[k]))
            (seq { 0 .. rows.Length - 1 })

    if Optimise.isIdle plan first then
        first
    elif isMeasured && not first.Likelihood.IsConjugate then
        { Fit.changed id (select (stage plan (sound rows) gaussian) first) with
            Likelihood = first.Likelihood
        }
        |> fun fit ->
            if hasTail fit then
                robust.Train fit
            else
                { fit with
                    Likelihood = model.Likelihood
                }
    else
        select (stage plan rows id) first
    |> Select.withSmoothness plan,
    (robust, far)

/// The posterior with the jumps of its level, and the mixture with and without a doubtful one.
let condition
    (plan: Plan)
    (stage: Seasons.Stage, far: bool[])
    (first: Fit)
    : Fit * (Conditioned * bool) * (float * Conditioned)[] =
    let finish = Select.fixPower >> Fit.changed (withFloor plan) >> Average.widened plan

    let rec go (rounds: int) (trained: Fit) =
        let fit = finish trained
        let optimum, isSettled = Condition.best plan fit
        let settled = Fit.settledAs plan.Rows optimum fit

        let found =
            if
                rounds = 0
                || fit.Trace.IsEmpty
                || fit.Likelihood.IsConjugate
                || not plan.Asked.Choices.Runs
            then
                [||]
            else
                Jumps.find plan far settled optimum

        // A jump in the newest rows may still be outliers, so it is certain only if it is very likely.
        let isSure (jump: Jumps.Found) =
            jump.Chance > (if jump.IsRecent then 0.95 else 0.5)

        match Array.filter isSure found, found |> Array.tryFind (fun jump -> jump.IsRecent && jump.Chance > 0.025) with
        | [||], Some recent when plan.Asked.Choices.Averaging.Count.IsNone ->
            let jumped = fst (Condition.best plan (Jumps.add [| recent |] settled))

            fit,
            ((if recent.Chance > 0.5 then jumped else optimum), isSettled),
            [| recent.Chance, jumped; 1.0 - recent.Chance, optimum |]
        | [||], _ -> fit, (optimum, isSettled), [||]
        | sure, _ -> go (rounds - 1) (stage.Train(Jumps.add sure { trained with Sites = settled.Sites }))

    go 4 first
