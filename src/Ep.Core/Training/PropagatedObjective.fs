/// The training loss of a likelihood that is not conjugate. Every evaluation sweeps the sites, so they converge along
/// with the parameters. At a fixed point, the evidence has the gradient of the sites' Gaussian likelihood.
module internal Ep.Core.PropagatedObjective

let private failed (state: Approximation) (position: float[]) : Evaluation<Approximation> =
    {
        Position = position
        Loss = infinity
        Gradient = Array.zeroCreate position.Length
        Extra = state
    }

let cavitiesOf (objective: Objective) (model: Model) (sites: Moments) : Moments option =
    objective.Solver.TrySolve(objective.Engine, Parts.regression model objective.Rows.Inputs sites)
    |> Option.map (fun solution -> solution.Cavities objective.Engine)

/// The loss and its gradient with these sites, which it then refines. Away from a fixed point the evidence can be far
/// too high, so their misfit counts against it: otherwise the optimiser would seek out stale sites.
let private evaluate (objective: Objective) (position: float[]) (state: Approximation) : Evaluation<Approximation> =
    let model, data = Layout.model objective.Layout position, objective.Rows

    match
        objective.Solver.Differentiate(objective.Engine, Parts.regression model data.Inputs state.Sites, fun _ -> 1.0)
    with
    | None -> failed state position
    | Some gradient ->
        let rows, cavities =
            Propagation.matching objective.Engine model data, gradient.LeftOut

        let tilted = Propagation.tilt rows state.Learnt cavities
        let refined = Propagation.refine rows cavities tilted state

        let value =
            Solver.logDensity Mixing.gaussian (Data.count data) gradient.At
            + Propagation.correction cavities state.Sites tilted
            + state.Learnt.LogPrior(Data.count data)
            + Parts.logJacobian model data
            - refined.Misfit

        let ofReadings =
            { gradient.OfSites with
                Variances = tilted |> Array.map _.NoiseSlope
            }

        let loss, descent =
            Layout.loss objective.Layout position (value, Parts.gradient model data gradient.OfKernel ofReadings)

        {
            Position = position
            Loss = loss
            Gradient = descent
            Extra = refined
        }

/// Carries the sites of one point to another position, with a sweep there.
let moveFrom (objective: Objective) (point: Evaluation<Approximation>) (position: float[]) : Evaluation<Approximation> =
    let model, state = Layout.model objective.Layout position, point.Extra

    let sites =
        Parts.rescale (Layout.model objective.Layout point.Position) model objective.Rows state.Sites

    match cavitiesOf objective model sites with
    | None -> failed state position
    | Some cavities ->
        let rows = Propagation.matching objective.Engine model objective.Rows
        evaluate objective position (Propagation.sweep rows cavities { state with Sites = sites })

/// A run from this position, with a first guess at the function at each row.
let start (objective: Objective) (guess: Moments) (position: float[]) : Run<Approximation> =
    let position = Lbfgs.project objective.Layout.Limits position
    let model = Layout.model objective.Layout position

    let state =
        Propagation.start (Propagation.matching objective.Engine model objective.Rows) model.Likelihood guess

    Race.start (moveFrom objective (evaluate objective position state) position)
