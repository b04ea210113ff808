/// The evidence of expectation propagation with its sites settled at each position, so that a search can treat it as it
/// does an exact one. The likelihood's shape is held.
module internal Ep.Core.SettledEvidence

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// The log evidence, and its gradient in the order of `Parameters.all`. `guess` holds the latest cavities, which the next
/// position starts from. None if the numbers overflow.
let evaluate
    (engine: Engine, solver: IDifferentiable)
    (guess: Moments option ref)
    (model: Model)
    (data: Data)
    : (float * float[]) option =
    let rows, regression =
        Propagation.matching engine model data, Parts.regression model data.Inputs

    let rec settle (state: Approximation) (sweeps: int) =
        if state.Change < Tuning.SettledChange || sweeps = Tuning.FreeSweeps then
            Some state
        else
            solver.TrySolve(engine, regression state.Sites)
            |> Option.bind (fun solution ->
                let cavities = solution.Cavities engine

                settle
                    (Propagation.refine rows cavities (Propagation.tilt rows model.Likelihood cavities) state)
                    (sweeps + 1))

    let score (state: Approximation) (gradient: Gradient) =
        let tilted = Propagation.tilt rows model.Likelihood gradient.LeftOut

        let value =
            Solver.logDensity Mixing.gaussian (Data.count data) gradient.At
            + Propagation.correction gradient.LeftOut state.Sites tilted
            + Parts.logJacobian model data
            - (if state.Change < Tuning.SettledChange then
                   0.0
               else
                   state.Misfit)

        guess.Value <- if abs value < infinity then Some gradient.LeftOut else None

        value,
        Parts.gradient
            model
            data
            gradient.OfKernel
            { gradient.OfSites with
                Variances = tilted |> Array.map _.NoiseSlope
            }

    let first =
        guess.Value
        |> Option.defaultWith (fun () -> Propagation.nearMedian rows.Readings)

    settle (Propagation.start rows model.Likelihood first) 0
    |> Option.bind (fun state ->
        solver.Differentiate(engine, regression state.Sites, fun _ -> 1.0)
        |> Option.map (score state))
