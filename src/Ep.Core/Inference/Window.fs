namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// Forgets old rows, so that a model that keeps getting new ones stays the same size.
[<RequireQualifiedAccess>]
module Window =
    /// The same sites on some of the rows, through the same kind of solver.
    let internal solveAgain (engine: Engine) (model: Model, data: Data) (rows: int[]) (own: Conditioned) : ISolution =
        let solver =
            match own.Solution with
            | :? Inducing.Solution as sparse -> Inducing.solver sparse.Points
            | :? Neighbours.Solution as near -> Neighbours.solver near.Count
            | :? StateSpace.Solution -> StateSpace.solver
            | _ -> Dense.solver

        Parts.regression model data.Inputs (Moments.take rows (Conditioned.sites own))
        |> Solver.solve engine solver

    /// Without so many of the first training rows. Rows that are borrowed from other targets stay.
    let rec private without (dropped: int) (posterior: Posterior) : Posterior =
        let engine, count = posterior.Engine, Data.count posterior.Data
        let sources = Predictive.perTrainingRow posterior (Array.init count id)

        let rows =
            Array.append sources[dropped..] (Scalars.others count sources) |> Array.distinct

        let data, places =
            Data.take rows posterior.Data, readOnlyDict (Array.mapi (fun place row -> row, place) rows)

        let later (own: int[]) =
            own |> Array.filter ((<=) dropped) |> Array.map (fun row -> row - dropped)

        let again (own: Conditioned) =
            let solution = solveAgain engine (own.Model, data) rows own

            let correction =
                if own.Model.Likelihood.IsConjugate then
                    0.0
                else
                    let cavities = solution.Cavities engine

                    Propagation.tilt (Propagation.matching engine own.Model data) own.Model.Likelihood cavities
                    |> Propagation.correction cavities solution.Regression.Sites

            Conditioned.create engine own.Model (correction + Parts.logJacobian own.Model data) solution

        { Posterior.Of(engine, data, again posterior.Optimum) with
            Draws = Scalars.mapOnce again posterior.Draws
            Copies =
                posterior.Copies
                |> Option.map (fun all -> Array.map places.get_Item all[dropped..])
            Decided = posterior.Decided
            Runs =
                posterior.Runs
                |> Array.map (fun run -> { run with Rows = later run.Rows })
                |> Array.filter (fun run -> run.Rows.Length > 0)
            Series =
                [|
                    for own, series in posterior.Series do
                        let kept = later own

                        if kept.Length > 0 then
                            kept, without (own.Length - kept.Length) series
                |]
        }

    /// The posterior of the last `count` training rows, with the same parameters and the same trust in each. It solves for them anew.
    let latest (count: int) (posterior: Posterior) : Posterior =
        Check.atLeast "count" 1 count

        match posterior.RowCount - count, posterior.Linked with
        | dropped, _ when dropped <= 0 -> posterior
        | dropped, Some(link, functions) ->
            Array.map (without dropped) functions
            |> Links.join link (Posterior.trainingRows posterior).Targets[dropped..]
        | dropped, None -> without dropped posterior
