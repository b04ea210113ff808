/// Exact inference for the models whose noise shares the process's ξ.
module internal Ep.Core.Exact

open Ep.Core.Numerics

let private ofSolved (engine: Engine) (model: Model) (data: Data) (solved: Solved) : Posterior =
    let prior, rows = Family.mixing model.Process, Data.count data

    { Dense.posterior engine model data (Dense.plainSites model data) solved with
        Scale = Mixing.condition rows solved.Mahalanobis prior
        LogEvidence = Mixing.logDensityAt rows solved.Mahalanobis prior - 0.5 * solved.LogDeterminant
    }

/// Conditions into `matrix`, which the posterior then owns.
let conditionIn (matrix: Panels) (engine: Engine) (model: Model) (data: Data) : Posterior =
    Dense.solve engine (Dense.planOf model data) data.Inputs (Dense.plainSites model data) matrix
    |> ofSolved engine model data

let condition (engine: Engine) (model: Model) (data: Data) : Posterior =
    Dense.requireRoom (Data.count data)
    conditionIn (Panels.Padded(Data.count data, Data.count data)) engine model data

let add (extra: Data) (posterior: Posterior) : Posterior =
    let data = Data.append posterior.Data extra

    Dense.extend posterior data.Inputs (Dense.plainSites posterior.Model data)
    |> ofSolved posterior.Engine posterior.Model data

/// The log marginal likelihood, and its gradient in the order of `Parameters.all`: in the mean itself, and in the
/// log of every other parameter. None if the numbers overflow.
let score (engine: Engine) (workspace: Workspace) (model: Model) (data: Data) : (float * float[]) option =
    let plan, level = Dense.planOf model data
    let sites, rows = Dense.plainSites model data, Data.count data

    Dense.trySolve engine (plan, level) data.Inputs sites workspace.First
    |> Option.map (fun solved ->
        let logZ, mixingGradient =
            Family.scorer rows solved.Mahalanobis model.Process model.Process

        let precision =
            exp (
                fst (Family.scorer (rows + 2) solved.Mahalanobis model.Process model.Process)
                - logZ
            )

        let gradient, _ =
            Dense.gradient engine (plan, data.Inputs, sites) precision solved workspace.Second

        logZ - 0.5 * (solved.LogDeterminant + float rows * Scalars.logTwoPi), Array.append gradient mixingGradient)
