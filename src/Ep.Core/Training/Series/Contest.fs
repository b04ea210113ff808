/// Whether rows along time are fitted as one series, as several or as a table.
module internal Ep.Core.Contest

open Ep.Core.Numerics

/// The model as one of series, if it is asked to be that or the rows may be, and whether it is asked.
let private asSeries (settings: Settings) (model: Model) (data: Data) : (Model * bool) option =
    let choices, kernel, solver =
        model.Choices, model.Prior.Kernel, Settings.solver settings

    let width = data.Names.Length

    let isAsked =
        Terms.isSeries kernel
        || not choices.By.IsEmpty
        || choices.Holidays.IsSome
        || kernel.Automatic && solver = SolverKind.StateSpace

    let require (flag: string) (problem: string) (holds: bool) =
        Check.that flag problem (holds || not isAsked)
        holds

    let time =
        choices.Time
        |> Option.orElse (
            if isAsked && width - choices.By.Length = 1 then
                Seq.tryFind (fun column -> not (List.contains column choices.By)) (seq { 0 .. width - 1 })
            else
                None
        )

    if
        (isAsked || solver <= SolverKind.Dense)
        && require
            "solver"
            "Series by name need the state-space solver. Leave out the solver."
            (choices.By.IsEmpty || solver = SolverKind.Auto || solver = SolverKind.StateSpace)
        && require
            "kernel"
            "Series by name, and holidays, need the series kernel. Leave out the kernel, or ask for auto."
            (kernel.Automatic || Terms.isSeries kernel)
        && require
            "time"
            "A series needs to know which input is time: name it, for example with --time."
            (time |> Option.exists (fun column -> column < width))
        && require
            "by"
            "The series must be told apart by inputs other than the time."
            (choices.By |> List.forall (fun column -> column < width && Some column <> time))
        && require
            "globe"
            "A series cannot use the globe. To fit each place alone, name it with --by."
            choices.Globe.IsNone
        && require "holidays" "Holidays need a time input of dates." (choices.Holidays.IsNone || choices.Dates.IsSome)
    then
        let by =
            if
                choices.By.IsEmpty
                && (solver = SolverKind.Auto || solver = SolverKind.StateSpace)
            then
                Keys.find Tuning.LeastOwnRows choices time.Value data.Inputs
            else
                choices.By

        let own = { choices with Time = time; By = by }
        let series = Keys.split by data.Inputs

        let isSettled (column: int) =
            series
            |> Array.forall (fun rows ->
                rows
                |> Array.forall (fun row -> data.Inputs.Values[column, row] = data.Inputs.Values[column, rows[0]]))

        let isAlong () =
            width = 1
            || 2 * (Keys.times time.Value by data.Inputs |> Array.sumBy _.Length)
               >= Data.count data
               && (width - by.Length) * (1 + Tuning.EffectWaves) <= Tuning.MostEffects

        if
            require
                "group"
                "A series cannot use a category of over 32 values as an input. Name it with --by, or leave it out."
                (List.forall isSettled choices.Groups)
            && (isAsked || isAlong ())
        then
            Some(
                { model with
                    Prior.Kernel = Kernel.series
                    Choices = own
                },
                isAsked
            )
        else
            None
    else
        None

/// Whether the inputs may act in some way that the fit of a series lacks. Among a few, its errors would show that.
let private mayInteract (engine: Engine) (posterior: Posterior) : bool =
    let fits =
        if posterior.Series.Length > 0 then
            Array.map snd posterior.Series
        else
            [| posterior |]

    let showsPattern () =
        let rows, choices =
            Scalars.subsample 0 Tuning.DenseRows posterior.RowCount, posterior.Optimum.Model.Choices

        let inputs =
            Inputs.take
                (Scalars.take rows (Predictive.perTrainingRow posterior (Array.init (Data.count posterior.Data) id)))
                posterior.Data.Inputs

        let errors = Scalars.take rows (snd (Outliers.assess posterior))
        let seen = Inputs.without choices.Hidden inputs
        (Residuals.finer engine (Standardisation.measure (None, true) seen errors) seen errors).IsSome

    match
        fits
        |> Array.map (fun own -> (Parameters.structure own.Optimum.Model).Value.Effects.Length)
        |> Array.max
    with
    | 0 -> false
    | count -> count > Tuning.FewInputs || showsPattern ()

/// Other inputs add their effects to a series. Where they also act together, the kernel of a table explains the rows better.
let fit (settings: Settings) (model: Model) (data: Data) : Trained =
    let along (own: Settings) (series: Model) =
        (if series.Choices.By.IsEmpty then Pipeline.fit else Many.fit) own series data

    let worth (trained: Trained) =
        Posterior.logMarginalLikelihood trained.Fitted - trained.Fitted.Decided

    match asSeries settings model data with
    | None -> Pipeline.fit settings model data
    | Some(series, isAsked) when isAsked || data.Names.Length = 1 + series.Choices.By.Length -> along settings series
    | Some(series, _) ->
        let first = along (Settings.stage 0.0 0.3 settings) series

        if mayInteract settings.Engine first.Fitted then
            let table = Pipeline.fit (Settings.stage 0.3 1.0 settings) model data

            if worth table > worth first + Tuning.TableMargin * float (Data.count data) then
                table
            else
                first
        else
            first
