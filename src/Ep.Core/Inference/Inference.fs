/// Joins a likelihood to a solver, and knows the kind of neither.
module internal Ep.Core.Inference

open Ep.Core.Numerics

/// The result of a last sweep. Where the solver's evidence is a lower bound, so is this one.
let private finish
    (rows: Matching)
    (model: Model, data: Data)
    (likelihood: ILikelihood)
    (cavities: Moments)
    (solution: ISolution)
    : Conditioned =
    let finished, sites = likelihood.Finish(), solution.Regression.Sites

    let correction =
        match solution.Variational rows.Engine with
        | Some marginals ->
            let expected (own: ILikelihood) (readings: Readings) =
                Array.sum (own.ExpectedLogDensities(rows.Engine, readings, marginals))

            expected finished rows.Readings
            - expected GaussianNoise (Readings.plain sites.Means sites.Variances)
        | None -> Propagation.correction cavities sites (Propagation.tilt rows finished cavities)

    { Conditioned.create
          rows.Engine
          { model with Likelihood = finished }
          (correction + Parts.logJacobian model data)
          solution with
        Cavities = lazy cavities
    }

/// Sweeps until the sites stop moving, and says whether they did.
let converge
    (engine: Engine)
    (solver: ISolver)
    (model: Model)
    (data: Data)
    (start: Approximation)
    : Conditioned * bool =
    let rows, solver =
        Propagation.matching engine model data, solver.ForSweeps(Data.count data)

    // Among the many rows of a series a few sites always creep, and no forecast would show it.
    let isSettled (slack: float) (state: Approximation) =
        state.Change <= slack * Tuning.SiteTolerance
        || Terms.isSeries model.Prior.Kernel
           && state.Unrest < Scalars.square (slack * Tuning.SiteTolerance)

    let rec loop (state: Approximation) (sweeps: int) =
        let solution =
            Solver.solve engine solver (Parts.regression model data.Inputs state.Sites)

        let cavities = solution.Cavities engine

        let next =
            if sweeps < Tuning.FreeSweeps then
                Propagation.sweep rows cavities state
            else
                Propagation.refineMeans rows cavities state

        if not (isSettled 1.0 next) && sweeps < Tuning.MostSweeps then
            loop next (sweeps + 1)
        else
            finish rows (model, data) next.Learnt cavities solution, isSettled 10.0 next

    loop start 0

/// The likelihood's shape and the noise variance, within `range`, that best predict each row from its cavity.
let relearn (engine: Engine) (lower: float, upper: float) (data: Data) (cavities: Moments) (model: Model) : Model =
    let sample = Scalars.subsample 0 Tuning.NoiseRows (Data.count data)
    let part, beliefs = Data.take sample data, Moments.take sample cavities
    let copies = float (Data.count data) / float sample.Length

    let improve (current: Model) (_: int) =
        let rows = Propagation.matching engine current part
        let learnt = current.Likelihood.Learn(rows.Readings, beliefs, copies)
        let slopes = Propagation.tilt rows learnt beliefs |> Array.map _.NoiseSlope

        // A step of Fisher scoring in log ε.
        let step =
            Array.sum slopes / (1.0 + Strips.dot slopes slopes) |> Scalars.clamp -1.0 1.0

        { current with Likelihood = learnt }
        |> Parameters.withNoise (Scalars.clamp lower upper (Parameters.noise current * exp step))

    Seq.fold improve model (seq { 1..4 })

/// Expectation propagation where each sweep is a costly pass over many rows, from sites that are nearly right. It learns
/// the noise again, within `range`, and stops when the typical row would hardly move.
let inPasses
    (engine: Engine, report: float -> unit)
    (solver: ISolver)
    (range: float * float)
    (data: Data)
    (model: Model, sites: Moments)
    : Conditioned * bool =
    let rec loop (current: Model) (state: Approximation) (passes: int) =
        let solution =
            Solver.solve engine solver (Parts.regression current data.Inputs state.Sites)

        let cavities = solution.Cavities engine
        let learnt = relearn engine range data cavities current
        let rows = Propagation.matching engine learnt data
        let tilted = Propagation.tilt rows learnt.Likelihood cavities
        let next = Propagation.refine rows cavities tilted state
        let settled = next.Unrest < Tuning.passTolerance (Terms.isSeries model.Prior.Kernel)
        report (Array.sumBy _.LogZ tilted)

        if settled || passes >= Tuning.MostPasses then
            finish rows (learnt, data) learnt.Likelihood cavities solution, next.Unrest < 0.25
        else
            loop learnt next (passes + 1)

    loop model (Propagation.hurried model.Likelihood sites) 1

/// Conditions a model whose every parameter has a value.
let condition (engine: Engine) (solver: ISolver) (model: Model) (data: Data) : Conditioned =
    if model.Likelihood.IsConjugate then
        Conditioned.exact engine solver model data
    else
        let sample = Data.subsample 0 Tuning.NoiseRows data
        let rows = Propagation.matching engine model sample

        let first, _ =
            Propagation.start rows model.Likelihood (Propagation.nearMedian rows.Readings)
            |> converge engine solver model sample

        if Data.count sample = Data.count data then
            first
        else
            let noise = Parameters.noise model

            fst (
                inPasses
                    (engine, ignore)
                    solver
                    (noise, noise)
                    data
                    (first.Model,
                     Propagation.sitesFor engine first.Model data (first.Solution.Predict(engine, data.Inputs)))
            )

/// Gives new rows sites from their predictions, a few at a time. Earlier sites and the likelihood stay as they are.
let add (engine: Engine) (isAtOnce: bool) (extra: Data) (conditioned: Conditioned) : Conditioned =
    let model = conditioned.Model

    let addBatch (solution: ISolution, correction: float) (batch: int[]) =
        let data = Data.take batch extra

        let rows, cavities =
            Propagation.matching engine model data, solution.Predict(engine, data.Inputs)

        let tilted = Propagation.tilt rows model.Likelihood cavities
        let sites = Propagation.propose rows cavities tilted
        solution.Add(engine, data.Inputs, sites), correction + Propagation.correction cavities sites tilted

    if model.Likelihood.IsConjugate then
        conditioned.Solution.Add(engine, extra.Inputs, Readings.asSites (Parts.readings model extra))
        |> Conditioned.create engine model (Conditioned.correction conditioned + Parts.logJacobian model extra)
    else
        let size =
            if isAtOnce then
                Data.count extra
            else
                1
                + max (Data.count extra / 64) (conditioned.Solution.Regression.Inputs.Count / 4000)

        let solution, correction =
            Array.init (Data.count extra) id
            |> Array.chunkBySize size
            |> Array.fold addBatch (conditioned.Solution, Conditioned.correction conditioned)

        Conditioned.create engine model (correction + Parts.logJacobian model extra) solution
