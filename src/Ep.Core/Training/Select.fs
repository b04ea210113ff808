/// What a model has, where that is left open. Priors shrink most parts away in the one run, and those are then taken out.
module internal Ep.Core.Select

open Ep.Core.Numerics

let private onKernel (change: Kernel -> Kernel) (model: Model) : Model =
    Model.withKernel (change model.Prior.Kernel) model

/// Changes the traits of some terms. The parameters that they keep stay as they were given.
let private onTerms (test: Term -> bool) (change: Term -> Term) : Model -> Model =
    let changed (term: Term) =
        let own, known =
            change term, readOnlyDict (Array.zip (Terms.traitRoles 0 term) term.Adaptive)

        { own with
            Adaptive =
                Terms.traitRoles 0 own
                |> Array.map (fun role ->
                    if known.ContainsKey role then
                        known[role]
                    else
                        Parameter.auto)
        }

    onKernel (Terms.map (fun _ term -> if test term then changed term else term))

/// The first stage of training. If only outliers ruled out a power of the target, it begins again with one.
let explore (plan: Plan) (model: Model) : Fit =
    let from (start: Model) =
        Prepare.first plan (Prepare.farOutliers plan.Rows start) start
        |> Optimise.explore plan

    let plain, seen =
        from (Prepare.withPower plan (fun _ -> true) model), set (Batches.pool plan)

    match
        Prepare.withPower plan (fun row -> seen.Contains row && not (Fit.isOutlier 1.0 plain row)) plain.Layout.Given
    with
    | powered when powered.Transform.IsSome && plain.Layout.Start.Transform.IsNone -> from powered
    | _ -> plain

/// Turns the axes of the numbers that matter most, as many as the rows can pay for.
let private withTurns (plan: Plan) (fit: Fit) : Model -> Model =
    let sizes, roles = fit.Layout.Sizes, plan.Asked.Roles
    let trained = Parameters.terms (Fit.model fit) |> Array.find Table.isSmooth

    let turned =
        Terms.numbers trained
        |> Array.mapi (fun k column ->
            column,
            trained.LengthScales[k].Value.Value
            / Table.firstLength sizes (fun _ -> true) trained column)
        |> Array.filter (fun (column, _) -> Initial.isBent sizes roles column)
        |> Array.sortBy snd
        |> Array.truncate (min 32 (int (sqrt (float (Data.count plan.Rows) / Tuning.RowsPerShear))))
        |> Array.map fst

    onTerms Table.isSmooth (fun term ->
        if turned.Length < 2 then
            term
        else
            { term with
                Traits = term.Traits ||| Traits.Turned
                Columns = Some(Array.append turned (Array.except turned term.Columns.Value))
                Term.Kinds.Turned = Some turned.Length
            })

/// Turned axes and loadings would have misled the first stage, so they join the second.
let private widen (plan: Plan) (fit: Fit) : Fit =
    if plan.Asked.Prior.Kernel.Automatic then
        Fit.changed (withTurns plan fit) fit |> Scaling.withLoadings plan
    else
        fit

/// The scatter of a count or a label follows from its mean.
let private mayVary (asked: Model) : bool =
    asked.Choices.Noise.Varies.IsNone
    && asked.NoiseVariance = Parameter.auto
    && (Parts.discrete asked).IsNone

/// Noise of one size may have collapsed for want of a field, so the field begins from a sound one. It keeps a floor
/// only on large data, where no later stage would set one again.
let private withField (plan: Plan) (fit: Fit) : Fit =
    let sound = defaultArg (Optimise.uncollapsed plan fit) fit

    (if Plan.isLarge plan then
         sound
     else
         { sound with Collapsed = None })
    |> Fit.changed (fun model ->
        { model with
            NoiseField = Some(Initial.noiseField plan.Rows model)
        })

let private withoutField: float * (Model -> Model) =
    0.5, fun model -> { model with NoiseField = None }

/// The other parts that training may take out, each with the nats that it must gain for each parameter beyond one nat in all, and
/// the model without it. Most of the kernel's parts go only where every row can judge them.
let private optional (plan: Plan) : (float * (Model -> Model)) list =
    let asked = plan.Asked

    let withoutTrait (traits: Traits) =
        onTerms _.Purpose.IsTable (fun term ->
            { term with
                Traits = term.Traits &&& ~~~traits
                Term.Kinds.Turned = if traits = Traits.Turned then None else term.Kinds.Turned
            })

    // A scarce output cannot show that it lacks a part, and its intervals must allow for one.
    let unlessScaled (change: Kernel -> Kernel) =
        onKernel (fun kernel ->
            if Tree.leaves kernel.Tree |> Array.exists _.Traits.HasFlag(Traits.Scaled) then
                kernel
            else
                change kernel)

    [
        if asked.Transform.IsNone then
            2.0, fun (model: Model) -> { model with Transform = None }
        if asked.Prior.Kernel.Automatic then
            // Shears can be fitted to the noise, unless the rows are so many that training sees each only once or twice.
            (if Plan.isLarge plan then 0.15 else 2.0), withoutTrait Traits.Turned
            0.5, withoutTrait Traits.Scaled
        if
            asked.Prior.Kernel.Automatic
            && plan.Budget.WholeSteps > 0
            && Data.count plan.Rows >= Tuning.LeastPruned
        then
            0.25, withoutTrait Traits.Warped
            0.0, withoutTrait Traits.Additive
            0.0, withoutTrait Traits.Rough
            0.0, withoutTrait Traits.Multiscale
            0.0, unlessScaled (Table.without Table.isSteps)
            // Labels cannot show how far the function goes on rising once they are sure.
            if not asked.Outcome.IsLabel then
                0.0, unlessScaled (Table.without Table.isSlopes)
    ]

let private price (each: float) (parameters: int) : float = 1.0 + each * float parameters

/// `earlier` is the fit before varying noise joined it.
let private prune (plan: Plan) (earlier: Fit) (first: Fit) : Fit =
    let loss = Optimise.judge plan first

    let without (fit: Fit, reached: float) (each: float, remove: Model -> Model) =
        let trial = Fit.changed remove fit

        match fit.Position.Length - trial.Position.Length with
        | 0 -> fit, reached
        | saved ->
            let found = loss trial

            if found < reached + price each saved then
                trial, found
            else
                fit, reached

    // Varying noise that does not stay may have taken some of the kernel's work with it.
    let start =
        if plan.Asked.NoiseField.IsSome || first.Layout.Given.NoiseField.IsNone then
            first, loss first
        else
            match without (first, loss first) withoutField with
            | fit, reached when fit.Layout.Given.NoiseField.IsNone ->
                List.minBy snd [ fit, reached; earlier, loss earlier ]
            | kept -> kept

    fst (List.fold without start (optional plan))

/// Rounds a learnt power, so that a flag can repeat it.
let fixPower (fit: Fit) : Fit =
    match (Fit.model fit).Transform with
    | Some transform when not transform.Power.Fixed ->
        let power =
            System.Math.Round(round (BoxCox.power transform / Tuning.PowerStep) * Tuning.PowerStep, 2)

        fit
        |> Fit.changed (fun model ->
            { model with
                Transform =
                    if power < 1.0 || transform.IsFolded then
                        Some
                            { transform with
                                Power = Parameter.fixedAt power
                            }
                    else
                        None
            })
    | _ -> fit

/// Tied targets set a floor under the noise. It gives way to a fit that predicts the rows better than that.
let private lowerFloor (plan: Plan) (fit: Fit) : Fit =
    if fit.Floor = 0.0 then
        fit
    else
        let part, cavities = Optimise.check plan fit
        let errors = Parts.errors plan.Settings.Engine (Fit.model fit) part cavities

        Fit.changed
            id
            { fit with
                Floor = min fit.Floor (0.5 * Array.averageBy Scalars.square errors)
            }

/// Chooses the smoothness of the process's mixing distribution by cross-validation, if that is left open.
let withSmoothness (plan: Plan) (fit: Fit) : Fit =
    let family = plan.Asked.Prior.Scale

    if MixingFit.isUndecided family then
        let rows = Data.take (Plan.sample Tuning.DenseRows plan) plan.Rows
        let scale = MixingFit.chooseSmoothness plan.Settings family (Fit.model fit) rows
        fit |> Fit.changed (fun model -> { model with Model.Prior.Scale = scale })
    else
        fit

/// The second stage: every open part joins the run, and those that earn nothing leave it. Noise that varies joins last, or
/// it would excuse the rows that the kernel has yet to explain.
let parts (plan: Plan) (explored: Fit) : Fit =
    let asked = plan.Asked

    let isOpen =
        Terms.hasTable asked.Prior.Kernel
        || asked.Choices.Transform = Transform.auto
        || asked.Choices.Noise.Varies.IsNone

    let again =
        if Plan.isLarge plan then
            lowerFloor plan >> Optimise.refine (Plan.stage 0.5 1.0 plan)
        elif mayVary asked then
            withField plan >> Optimise.refine (Plan.stage 0.5 1.0 plan)
        else
            id

    if Optimise.isIdle plan explored then
        explored
    elif isOpen && Data.count plan.Rows >= Tuning.LeastAdapted then
        let refined = widen plan explored |> Optimise.refine (Plan.stage 0.0 0.5 plan)

        again refined
        |> prune plan refined
        |> fixPower
        |> lowerFloor plan
        |> withSmoothness plan
    else
        explored |> lowerFloor plan |> withSmoothness plan

/// On large data, noise that varies joins only once the kernel is trained. Many rows never stop pulling the two together,
/// until the kernel suits only the easiest.
let lateNoise (plan: Plan) (fit: Fit) : Fit =
    if Plan.isLarge plan && mayVary plan.Asked && not (Optimise.isIdle plan fit) then
        let varying, loss =
            Optimise.refineNoise plan (withField plan fit), Optimise.judge plan fit

        let cost = price (fst withoutField) (varying.Position.Length - fit.Position.Length)
        if loss varying + cost < loss fit then varying else fit
    else
        fit
