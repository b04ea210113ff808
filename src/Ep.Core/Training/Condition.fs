/// From trained parameters to a posterior that every row informs, through the solver that suits them.
module internal Ep.Core.Condition

open Ep.Core.Numerics

let private settled (engine: Engine) (solver: ISolver) (data: Data) (fit: Fit) : Conditioned * bool =
    if fit.Likelihood.IsConjugate then
        Conditioned.exact engine solver (Fit.model fit) data, true
    else
        Propagation.ofSites fit.Likelihood (Fit.sites data fit)
        |> Inference.converge engine solver (Fit.model fit) data

/// The exact posterior with its sites settled, and whether they did settle.
let exactly (engine: Engine) (data: Data) (fit: Fit) : Conditioned * bool =
    settled engine (Exact.solver fit.Layout.Start.Prior.Kernel) data fit

/// The posterior after a few passes over the rows. Batches show little of large data, so there it learns the noise again.
let private inPasses (plan: Plan) (fit: Fit) (solver: ISolver) (model: Model, sites: Moments) : Conditioned * bool =
    let engine, noise = plan.Settings.Engine, Parameters.noise model

    if model.Likelihood.IsConjugate then
        Conditioned.exact engine solver model plan.Rows, true
    else
        let range =
            if Data.count plan.Rows > Tuning.DenseRows then
                Layout.noiseRange fit.Layout model
            else
                noise, noise

        Inference.inPasses (engine, Settings.passes plan.Settings) solver range plan.Rows (model, sites)

/// The log density of each of some rows under beliefs that did not see them.
let private score (plan: Plan) (model: Model) (held: int[]) (beliefs: Moments) : float[] =
    model.Likelihood.Tilt(plan.Settings.Engine, Parts.readings model (Data.take held plan.Rows), beliefs)
    |> Array.map _.LogZ

/// The solver through inducing points, and whether the noise drowns all that those miss.
let private inducing (plan: Plan) (fit: Fit) : ISolver * bool =
    let settings, model, data = plan.Settings, Fit.model fit, plan.Rows

    let isNoisy =
        Parts.scatter model data > Tuning.NoisyShare * Scalars.square fit.Layout.Sizes.Spread

    let least, most =
        settings.Inducing
        |> Option.fold (fun _ count -> count, count) (Tuning.inducingRange (Data.count data) isNoisy)

    Selection.choose
        settings.Engine
        settings.Seed
        (Gram.compile (Inputs.width data.Inputs) model.Prior.Kernel)
        (least, most, Tuning.MissedShare * Parts.scatter model data)
        data.Inputs
    |> fun points -> Inducing.solver points, isNoisy && points.Count < most

/// The fewest neighbours beyond which more do little for the held rows, and their scores.
let private neighbours (plan: Plan) (model: Model) (field: Field) (held: int[]) : int * float[] =
    let rate (count: int) =
        count, score plan model held (Kriging.heldOut plan.Settings.Engine count field held)

    // Gains shrink, so a small one is the last that is worth a trial.
    let rec grow (larger: int list) (earlier: float[]) (count: int, reached: float[]) =
        match larger with
        | next :: rest when Array.average reached - Array.average earlier > 2.0 * Tuning.NeighbourGain ->
            let trial = rate next

            if Array.average (snd trial) > Array.average reached + Tuning.NeighbourGain then
                grow rest reached trial
            else
                count, reached
        | _ -> count, reached

    grow Tuning.neighbourCounts.Tail (snd (rate (Tuning.neighbourCounts.Head / 2))) (rate Tuning.neighbourCounts.Head)

let private byNeighbours (plan: Plan) (fit: Fit) (count: int) (field: Field) : Conditioned * bool =
    let found, settled =
        inPasses
            plan
            fit
            (Neighbours.forIndex count field.Index)
            (Compatibility.forNeighbours plan.Rows (Fit.model fit), field.Sites)

    // The lists of neighbours are the largest thing here, and a posterior has no more need of them.
    { found with
        Solution =
            Neighbours.Solution.Of(
                Engine.uncancelled plan.Settings.Engine,
                found.Solution.Regression,
                count,
                field.Index,
                Neighbours.toStore found.Solution
            )
    },
    settled

/// The rows, ready to be searched. Training has not seen them all, so a few neighbours first refine each site.
let private indexed (plan: Plan) (fit: Fit) : Field =
    let engine, model, data =
        plan.Settings.Engine, Compatibility.forNeighbours plan.Rows (Fit.model fit), plan.Rows

    let index = Plan.index model plan
    let field = Vecchia.field index (Parameters.mean model)

    if model.Likelihood.IsConjugate then
        field (Fit.sites data fit)
    else
        field (Fit.sites data fit)
        |> Vecchia.cavities engine (Vecchia.nearest engine Tuning.FewNeighbours index)
        |> Propagation.sitesFor engine model data
        |> field

let private heldOut (plan: Plan) : int[] = Plan.sample Tuning.HeldOutRows plan

/// Neighbours, if they predict held-out rows better than chance would have it. Otherwise inducing points, which use every row.
let private byContest (plan: Plan) (fit: Fit) (solver: ISolver) : Conditioned * bool =
    let settings, model, data = plan.Settings, Fit.model fit, plan.Rows

    let field, held = indexed plan fit, heldOut plan
    let count, near = neighbours plan model field held
    let last = Plan.stage 0.5 1.0 plan

    let sample =
        Array.except held (Scalars.subsample (settings.Seed + 1) Tuning.NoiseRows (Data.count data))

    let smooth =
        Parts.regression model (Inputs.take sample data.Inputs) (Moments.take sample field.Sites)
        |> Solver.solve settings.Engine solver

    let far = smooth.Predict(settings.Engine, Inputs.take held data.Inputs)

    let leads = Array.map2 (-) near (score plan model held far)
    let lead = Array.average leads

    let error =
        MathNet.Numerics.Statistics.ArrayStatistics.PopulationStandardDeviation leads
        / sqrt (float leads.Length)

    if lead < min error Tuning.NeighbourGain then
        inPasses last fit solver (model, field.Sites)
    else
        byNeighbours last fit count field

/// The posterior through the solver that was asked for or that suits the rows, and whether its sites settled.
let best (plan: Plan) (fit: Fit) : Conditioned * bool =
    let settings, model, data = plan.Settings, Fit.model fit, plan.Rows
    let rows = Data.count data

    let approximate () =
        plan.Asked.Choices.Averaging.Count
        |> Option.forall ((=) 0)
        |> Check.that "solver" "Averaging over draws needs exact inference. Ask for the dense solver."

    match Settings.solver settings with
    | kind when
        kind = SolverKind.StateSpace
        || kind = SolverKind.Auto && Terms.isSeries model.Prior.Kernel
        ->
        if rows <= Tuning.DenseRows then
            settled settings.Engine StateSpace.solver data fit
        else
            inPasses plan fit StateSpace.solver (model, Fit.sites data fit)
    | SolverKind.Inducing when settings.Inducing |> Option.forall (fun points -> points < rows) ->
        approximate ()
        inPasses plan fit (fst (inducing plan fit)) (model, Fit.sites data fit)
    | SolverKind.Neighbours ->
        approximate ()
        let field = indexed plan fit

        let count =
            settings.Neighbours
            |> Option.defaultWith (fun () -> fst (neighbours plan model field (heldOut plan)))

        byNeighbours plan fit count field
    | SolverKind.Auto when rows > Tuning.DenseRows ->
        approximate ()

        match inducing plan fit with
        // One inducing point holds all of a constant.
        | solver, isEnough when isEnough || Parameters.terms model |> Array.forall _.Form.IsConstant ->
            inPasses plan fit solver (model, Fit.sites data fit)
        | solver, _ -> byContest plan fit solver
    | _ when plan.Budget.WholeSteps > 0 -> settled settings.Engine Dense.solver data fit
    | _ -> inPasses plan fit (Dense.solver.ForSweeps rows) (model, Fit.sites data fit)
