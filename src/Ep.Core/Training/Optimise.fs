/// Moves a fit towards the best parameters: by Adam on batches, and by L-BFGS on every row where that can be afforded.
module internal Ep.Core.Optimise

open Ep.Core.Numerics

let isIdle (plan: Plan) (fit: Fit) : bool =
    Data.count plan.Rows < 3 || fit.Position.Length = 0

let private generator (plan: Plan) (fit: Fit) : System.Random =
    Scalars.generator (plan.Settings.Seed + 7919 * fit.Trace.Length)

/// The objective of any batch. All share one solver's memory.
let private onBatches (plan: Plan) : Effort -> Layout -> int[] -> Objective =
    let solver, count = Dense.inPlace plan.Budget.Batch, Data.count plan.Rows

    fun effort layout rows ->
        {
            Layout = layout
            Rows =
                if rows.Length = count then
                    plan.Rows
                else
                    Data.take rows plan.Rows
            Copies = float count / float rows.Length
            Effort = effort
            Solver = solver
            Engine = plan.Settings.Engine
        }

/// The share of Adam's step that a coordinate takes. Adam makes full steps of the noise in a slight gradient, and that of
/// many shears adds up.
let private strides (moves: Role -> bool) (fit: Fit) : float[] =
    let layout = fit.Layout

    let shears =
        layout.Coordinates
        |> Array.sumBy (fun own -> if own.Role.IsShear then 1.0 else 0.0)

    layout.Coordinates
    |> Array.map (fun coordinate ->
        match coordinate.Role with
        | role when not (moves role) -> 0.0
        | Role.Mean
        | Role.NoiseWeight _ -> 0.3
        | Role.Shear _ -> min 1.0 (3.0 / sqrt (2.0 * shears))
        | Role.Bend _ -> 0.7
        | Role.Noise
        | Role.Power -> 1.5
        | _ -> 1.0)

let private stepsFrom (plan: Plan) (fit: Fit) : int =
    let isPrecise =
        not fit.Trace.IsEmpty
        && List.average (List.truncate 10 fit.Trace) / float (Data.count plan.Rows)
           - log fit.Layout.Sizes.Spread
            <
            Tuning.PreciseLoss

    if isPrecise then
        plan.Budget.PreciseSteps
    else
        plan.Budget.Steps

/// Steps of Adam, whose size falls from `rate` over the second half.
let private descend (plan: Plan) (rate: float) (moves: Role -> bool) (next: unit -> int[]) (first: Fit) : Fit =
    let objective, shares, steps =
        onBatches plan, strides moves first, stepsFrom plan first

    let outlierLimit =
        if first.Likelihood.IsLearnt && Parts.isMeasured first.Layout.Start plan.Rows then
            Tuning.TailVariance
        else
            infinity

    let step (momentum: AdamState, fit: Fit) (k: int) =
        let rows, passed = next (), float k / float steps

        let effort =
            {
                Sweeps = 2
                Misfit = Tuning.StepMisfit * float rows.Length
                Learns = fit.Trace.Length >= Tuning.shapeSteps plan.Budget.Steps
                OutlierLimit = outlierLimit
            }

        let point =
            Objective.at (objective effort fit.Layout rows) (Fit.among rows fit) fit.Position

        plan.Settings.Report { Done = passed; Value = -point.Loss }

        if point.Loss = infinity then
            momentum, fit
        else
            let adam =
                { Adam.defaults with
                    Rate = rate * Tuning.stride steps * min 1.0 (2.0 * (1.0 - passed))
                    Beta1 = 0.8
                    Beta2 = 0.95
                }

            let pushed, change =
                Adam.step adam point.Gradient (momentum, Layout.origin fit.Layout)

            Fit.store rows point.Extra.Sites fit.Sites

            pushed,
            { fit with
                Position =
                    Array.map3 (fun own share move -> own + share * move) fit.Position shares change
                    |> Lbfgs.project fit.Layout.Limits
                Likelihood = point.Extra.Learnt
                Trace = point.Loss :: fit.Trace
            }

    let own =
        { first with
            Sites = Fit.copySites first
            Curvature = []
            Settled = steps < plan.Settings.MostSteps
        }

    snd (Seq.fold step (Adam.initial, own) (seq { 0 .. steps - 1 }))

/// The best of several fits of one layout, each with the nats by which it must win, after a race on these rows.
let private race (plan: Plan) (rows: int[]) (fits: (Fit * float)[]) : Fit =
    let first, settings = fst fits[0], plan.Settings

    let objective =
        { Objective.ofLayout settings.Engine first.Layout (Data.take rows plan.Rows) with
            Copies =
                if Terms.hasTable first.Layout.Start.Prior.Kernel then
                    float (Data.count plan.Rows) / float rows.Length
                else
                    1.0
        }

    let start (fit: Fit, handicap: float) =
        { Race.start (
              Objective.at
                  { objective with
                      Objective.Effort.Sweeps = 5
                  }
                  (Fit.among rows fit)
                  fit.Position
          ) with
            Memory = fit.Curvature
            Handicap = handicap
        }

    let most =
        if plan.Budget.WholeSteps = 0 then
            plan.Budget.Steps
        else
            plan.Budget.WholeSteps

    let winner =
        Array.map start fits
        |> Race.run
            { Settings.schedule settings with
                MostSteps =
                    if settings.Adam.IsSome then
                        settings.MostSteps
                    else
                        min settings.MostSteps most
            }
            (Objective.problem objective)

    let sites = Fit.copySites first
    Fit.store rows winner.Current.Extra.Sites sites

    { first with
        Position = winner.Current.Position
        Likelihood = winner.Current.Extra.Learnt
        Sites = sites
        Curvature = winner.Memory
        Settled = winner.Converged || winner.Taken < settings.MostSteps
        Trace = winner.Losses @ first.Trace
    }

/// To the optimum on some of the rows.
let onRows (plan: Plan) (rows: int[]) (fit: Fit) : Fit = race plan rows [| fit, 0.0 |]

let private everyRow (plan: Plan) : int[] = Array.init (Data.count plan.Rows) id

let private descendNear (plan: Plan) (rate: float) (fit: Fit) : Fit =
    descend plan rate (fun _ -> true) (Batches.clustered (generator plan fit) plan (Fit.model fit)) fit

/// Carries on, with near rows if not with all.
let private improve (plan: Plan) (rate: float) (fit: Fit) : Fit =
    if plan.Budget.WholeSteps > 0 then
        race plan (everyRow plan) [| fit, 0.0 |]
    else
        descendNear plan rate fit

/// Carries on after parts have joined. Under priors, Adam's bounded steps find a better optimum than a line search does.
let refine (plan: Plan) (fit: Fit) : Fit =
    if Terms.hasTable fit.Layout.Start.Prior.Kernel then
        descendNear plan Tuning.MiddleRate fit
    else
        improve plan Tuning.MiddleRate fit

/// Learns the noise, and holds the rest. So few parameters can take half as many steps, and longer ones.
let refineNoise (plan: Plan) (fit: Fit) : Fit =
    let next = Batches.clustered (generator plan fit) plan (Fit.model fit)

    descend
        { plan with
            Budget =
                { plan.Budget with
                    Steps = (plan.Budget.Steps + 1) / 2
                    PreciseSteps = (plan.Budget.PreciseSteps + 1) / 2
                }
        }
        (3.0 * Tuning.MiddleRate)
        (fun role -> role.IsNoise || role.IsNoiseWeight)
        next
        fit

/// Enough sweeps to judge a fit by rows whose sites are stale.
let private settling: Effort =
    {
        Misfit = 0.5
        Sweeps = 3
        Learns = true
        OutlierLimit = infinity
    }

/// The fit with the sites of some rows settled among those rows. Sites from other batches can be far out, and an outlier that has
/// been in none is still trusted.
let settledOn (plan: Plan) (rows: int[]) (fit: Fit) : Fit =
    let objective =
        onBatches
            { plan with
                Plan.Budget.Batch = rows.Length
            }
            settling
            fit.Layout
            rows

    let sites = Fit.copySites fit
    Fit.store rows (Objective.at objective (Fit.among rows fit) fit.Position).Extra.Sites sites
    { fit with Sites = sites }

/// A function that gives the loss of any like fit, on rows that are the same for all.
let judge (plan: Plan) (fit: Fit) : Fit -> float =
    let whole =
        if plan.Budget.WholeSteps > 0 then
            { plan with
                Plan.Budget.Batch = Data.count plan.Rows
            }
        else
            plan

    let next = Batches.clustered (generator plan fit) whole (Fit.model fit)

    let objective = onBatches whole settling

    let batches =
        Array.init (if whole.Budget.Batch = Data.count plan.Rows then 1 else 3) (fun _ -> next ())

    fun own ->
        batches
        |> Array.averageBy (fun rows -> Objective.loss (objective own.Layout rows) (Fit.among rows own) own.Position)

/// The winner among these starts. A sample cannot see structure finer than its own spacing, so on more rows its winner
/// must beat the raw starts.
let rec private search (plan: Plan) (size: int) (starts: Fit[]) : Fit =
    let rows = Plan.sample size plan

    if rows.Length <= Tuning.ScreenAbove then
        race plan rows (starts |> Array.map (fun start -> start, 0.0))
    else
        let fewer = max Tuning.BatchRows (rows.Length / 3)
        let screened = search (Plan.stage 0.0 0.2 plan) fewer starts

        let scaled =
            screened.Curvature
            |> List.map (fun (step, change) -> step, change |> Array.map ((*) (float rows.Length / float fewer)))

        let objective =
            Objective.ofLayout plan.Settings.Engine screened.Layout (Data.take rows plan.Rows)

        let loss (fit: Fit) =
            Objective.loss objective (Fit.among rows fit) fit.Position

        let reached = loss screened

        [|
            { screened with
                Curvature = scaled
                Trace = []
            },
            0.0
            for start in starts do
                if loss start < reached then
                    start, 0.0
        |]
        |> race (Plan.stage 0.2 1.0 plan) rows

/// From the priors' centre to near an optimum. Where there may be several, other starts race too.
let explore (plan: Plan) (fit: Fit) : Fit =
    let descended () =
        descend plan Tuning.FirstRate (fun _ -> true) (Batches.scattered (generator plan fit) plan) fit

    let hasPriors = Terms.hasTable fit.Layout.Start.Prior.Kernel

    if isIdle plan fit then
        fit
    else
        match Starts.all plan.Settings fit.Layout (Data.take (Plan.sample Tuning.NoiseRows plan) plan.Rows) with
        | [| _ |] when hasPriors -> descended ()
        | starts ->
            starts
            |> Array.mapi (fun k start ->
                if
                    k = 0
                    && hasPriors
                    && not (fit.Layout.Coordinates |> Array.exists _.Role.IsPeriod)
                then
                    descended ()
                else
                    { fit with Position = start })
            |> search
                plan
                (if plan.Budget.WholeSteps > 0 then
                     Data.count plan.Rows
                 else
                     Tuning.ScreenAbove)

/// Some near rows, or all, with the fit's belief about each from the others.
let check (plan: Plan) (fit: Fit) : Data * Moments =
    let rows =
        if plan.Budget.WholeSteps > 0 then
            everyRow plan
        else
            Batches.clustered (generator plan fit) plan (Fit.model fit) ()

    let part, solution =
        Fit.solve plan.Settings.Engine plan.Rows rows (if Plan.isLarge plan then settledOn plan rows fit else fit)

    part, solution.Cavities plan.Settings.Engine

/// The fit, or a restart that beats it by a nat.
let private restart (plan: Plan) (fit: Fit) : Fit =
    let pattern =
        lazy
            (let part, cavities = check plan fit

             Parts.errors plan.Settings.Engine (Fit.model fit) part cavities
             |> Residuals.finer plan.Settings.Engine fit.Layout.Sizes part.Inputs)

    let others =
        [|
            if plan.Settings.MostStarts > 1 then
                for position in Starts.again pattern fit.Layout fit.Position do
                    { fit with
                        Position = position
                        Curvature = []
                    },
                    1.0
        |]

    if others.Length = 0 then
        fit
    elif plan.Budget.WholeSteps > 0 then
        let best = race plan (everyRow plan) (Array.insertAt 0 (fit, 0.0) others)

        if not fit.Trace.IsEmpty && best.Trace.Head < fit.Trace.Head - 1.0 then
            best
        else
            fit
    else
        let loss = judge plan fit

        others
        |> Array.map (fun (start, handicap) -> improve plan Tuning.MiddleRate start, handicap)
        |> Array.insertAt 0 (fit, 0.0)
        |> Array.minBy (fun (rival, handicap) -> loss rival + handicap)
        |> fst

/// A learnt noise can shrink to a spike, and leave ordinary rows to its tail. That fits the training rows better than new
/// ones, and distrusts sound rows. This is the fit with a floor against that, if it needs one.
let uncollapsed (plan: Plan) (fit: Fit) : Fit option =
    let engine, model = plan.Settings.Engine, Fit.model fit
    let lowest, highest = Layout.noiseRange fit.Layout model

    if
        model.Likelihood.IsLearnt
        && Parts.isMeasured model plan.Rows
        && lowest < highest
        && model.NoiseVariance.Bounds.IsNone
        && model.Likelihood.OrdinaryVariance infinity >= Tuning.OrdinaryVariance
    then
        let part, cavities = check plan fit
        let noise = Parts.rowNoise model part

        let typical (variances: float[]) =
            Scalars.median (Array.map2 (/) variances noise)

        let uncertainty =
            max
                (typical cavities.Variances)
                (typical (Parts.errors engine model part cavities |> Array.map Scalars.square))

        let ordinary = model.Likelihood.OrdinaryVariance uncertainty

        // The last passes over large data learn the noise again, so there a floor need only stop the collapse.
        let share =
            if Plan.isLarge plan then
                1.0 / Tuning.OrdinaryVariance
            else
                1.0

        // Noise that really has a fat tail has a wide body too, but its typical error is still of its own size.
        if min ordinary uncertainty < Tuning.OrdinaryVariance then
            None
        else
            Some(
                Fit.changed
                    id
                    { fit with
                        Collapsed = Some(share * ordinary * Parameters.noise model)
                    }
            )
    else
        None

/// To the optimum.
let finish (plan: Plan) (fit: Fit) : Fit =
    if isIdle plan fit then
        fit
    else
        let onward (first: float) =
            improve (Plan.stage first (first + 0.35) plan) Tuning.LastRate

        // On batches, a collapse that shows already saves a stage.
        let early =
            if plan.Budget.WholeSteps > 0 then
                None
            else
                uncollapsed plan fit

        let reached = onward 0.0 (defaultArg early fit)

        uncollapsed plan reached
        |> Option.fold (fun _ -> onward 0.35) reached
        |> restart (Plan.stage 0.7 1.0 plan)
