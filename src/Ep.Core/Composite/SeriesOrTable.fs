/// Whether rows along time are fitted as one series, as several or as a table.
module internal Ep.Core.SeriesOrTable

open Ep.Core.Numerics

/// The model as one of series, if it is asked to be that or the rows may be, and whether it is asked.
let private asSeries (settings: Settings) (model: Model) (data: Data) : (Model * bool) option =
    let roles, kernel, solver =
        model.Roles, model.Prior.Kernel, Settings.solver settings

    let width = data.Names.Length

    let isAsked =
        Terms.isSeries kernel
        || not roles.By.IsEmpty
        || model.Choices.Holidays.IsSome
        || kernel.Automatic && solver = SolverKind.StateSpace

    let require (flag: string) (problem: string) (holds: bool) =
        Check.that flag problem (holds || not isAsked)
        holds

    let time = if isAsked then roles.Axis width else roles.Time

    if
        (isAsked || solver <= SolverKind.Dense)
        && require
            "solver"
            "Series by name need the state-space solver. Leave out the solver."
            (roles.By.IsEmpty || solver = SolverKind.Auto || solver = SolverKind.StateSpace)
        && require
            "kernel"
            "Series by name, and holidays, need the series kernel. Leave out the kernel, or ask for auto."
            (kernel.Automatic || Terms.isSeries kernel)
        && require
            "time"
            "A series needs to know which input is time. Name it."
            (time |> Option.exists (fun column -> column < width))
        && require
            "by"
            "The series must be told apart by inputs other than the time."
            (roles.By |> List.forall (fun column -> column < width && Some column <> time))
        && require
            "by"
            "A series cannot use the globe. To fit each place alone, tell the series apart by it."
            roles.Globe.IsNone
        && require
            "holidays"
            "Holidays need a time input of dates."
            (model.Choices.Holidays.IsNone || roles.Dates.IsSome)
    then
        let by =
            if roles.By.IsEmpty && (solver = SolverKind.Auto || solver = SolverKind.StateSpace) then
                Keys.find Tuning.LeastAdapted roles time.Value data.Inputs
            else
                roles.By

        let series = Keys.split by data.Inputs

        let isSettled (column: int) =
            series
            |> Array.forall (fun rows ->
                rows
                |> Array.forall (fun row -> data.Inputs.Values[column, row] = data.Inputs.Values[column, rows[0]]))

        let followsTime () =
            width = 1
            || 2 * (Keys.times time.Value by data.Inputs |> Array.sumBy _.Length)
               >= Data.count data
               && (width - by.Length) * (1 + Tuning.EffectWaves) <= Tuning.MostEffects

        if
            require
                "by"
                "A series cannot use a category of over 32 values as an input. Leave it out, or tell the series apart by it."
                (List.forall isSettled roles.Groups)
            && (isAsked || followsTime ())
        then
            Some(
                { model with
                    Prior.Kernel = Kernel.series
                    Roles = { roles with Time = time; By = by }
                },
                isAsked
            )
        else
            None
    else
        None

/// Whether the inputs may act in some way that the fit of a series lacks. Among a few, its errors would show that.
let private mayInteract (posterior: Posterior) : bool =
    let showsPattern () =
        let rows = Scalars.subsample 0 Tuning.DenseRows posterior.RowCount
        let errors = Scalars.take rows (snd (Outliers.assess posterior))

        let seen =
            Inputs.without posterior.Model.Roles.Hidden (Inputs.take rows posterior.TrainingRows.Inputs)

        (Residuals.finer posterior.Engine (Standardisation.measure (None, true) seen errors) seen errors).IsSome

    let effects =
        Composite.cover posterior
        |> Array.map (fun (_, series) -> (Parameters.structure series.Model).Value.Effects)
        |> Array.maxBy Array.length

    // Effects that act late or drift tie each row to those before it, which the kernel of a table does less well.
    not (effects |> Array.exists (fun effect -> effect.Drifts || effect.Lags.Length > 0))
    && (effects.Length > Tuning.FewInputs || effects.Length > 0 && showsPattern ())

/// Other inputs add their effects to a series. Where they also act together, the kernel of a table explains the rows better.
let train (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let worth (trained: Trained) =
        trained.Fitted.LogEvidence - trained.Fitted.Decided

    match asSeries settings model data with
    | None -> inner settings model data
    | Some(series, isAsked) when isAsked || data.Names.Length = 1 + series.Roles.By.Length -> inner settings series data
    | Some(series, _) ->
        let first = inner (Settings.stage 0.0 0.3 settings) series data

        if mayInteract first.Fitted then
            let table = inner (Settings.stage 0.3 1.0 settings) model data

            if worth table > worth first + Tuning.TableMargin * float (Data.count data) then
                table
            else
                first
        else
            first
