namespace Ep.Core

open Ep.Core.Numerics

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

/// Dense posteriors for independent noise, from sites that have converged.
[<RequireQualifiedAccess>]
module internal Robust =
    [<Literal>]
    let private Tolerance = 5e-3

    [<Literal>]
    let private MostSweeps = 200

    /// Sweeps after which the sites' variances and the shape are held. A posterior with two modes may have no stable
    /// match in both moments, and its means can still be matched.
    [<Literal>]
    let private FreeSweeps = 30

    let private ofSolved
        (engine: Engine)
        (model: Model)
        (data: Data)
        (sites: Sites, shape: Mixing)
        (solved: Solved)
        : Posterior =
        { Dense.posterior engine model data sites solved with
            Inference = Inference.Propagated sites
            Errors = Some shape
        }

    /// The posterior that these sites give, with no sweep.
    let restore
        (engine: Engine)
        (model: Model)
        (data: Data)
        (sites: Sites, shape: Mixing)
        (evidence: float)
        : Posterior =
        Dense.requireRoom (Data.count data)
        let matrix = Panels.Padded(Data.count data, Data.count data)
        let solved = Dense.solve engine (Dense.planOf model data) data.Inputs sites matrix

        { ofSolved engine model data (sites, shape) solved with
            LogEvidence = evidence
        }

    /// Sweeps until the sites stop moving, and says whether they did. The posterior takes over the workspace.
    let converge
        (engine: Engine)
        (workspace: Workspace)
        (model: Model)
        (data: Data)
        (start: Beliefs)
        : Posterior * bool =
        let rec loop (beliefs: Beliefs) (sweeps: int) =
            let solved =
                Dense.solve engine (Dense.planOf model data) data.Inputs beliefs.Sites workspace.First

            let cavities =
                Blocked.invertFactor engine solved.Factor workspace.Second
                |> Dense.cavities beliefs.Sites solved

            let next =
                (if sweeps < FreeSweeps then
                     Propagation.sweep
                 else
                     Propagation.refineMeans)
                    model
                    data
                    cavities
                    beliefs

            if next.Change > Tolerance && sweeps < MostSweeps then
                loop next (sweeps + 1)
            else
                let shape =
                    if model.Noise.IsLearnt then
                        NoiseShape.withTail next.Shape
                    else
                        next.Shape

                let posterior = ofSolved engine model data (beliefs.Sites, shape) solved

                { posterior with
                    LogEvidence =
                        posterior.LogEvidence
                        + Propagation.correction
                            model
                            cavities
                            beliefs.Sites
                            (Propagation.tilt model data.Targets cavities shape)
                    Cavities = lazy cavities
                },
                next.Change <= 10.0 * Tolerance

        loop start 0

    let condition (engine: Engine) (model: Model) (data: Data) : Posterior =
        Propagation.guess model data (Propagation.nearMedian data)
        |> converge engine (Dense.workspace (Data.count data)) model data
        |> fst

    /// Gives each new row a site from its prediction, in turn. Earlier sites and the noise's shape stay as they are.
    let add (extra: Data) (start: Sites) (posterior: Posterior) : Posterior =
        let model, shape = posterior.Model, posterior.Errors.Value

        let addOne (current: Posterior, sites: Sites) (index: int) =
            let row = Data.take [| index |] extra
            let cavity = Predictor.moments current.Engine current.Predictor row.Inputs
            let tilted = Propagation.tilt model row.Targets cavity shape

            let site =
                Propagation.propose model (Propagation.widest model current.Data) cavity tilted

            let data = Data.append current.Data row

            let longer =
                {
                    Pseudo = Array.append sites.Pseudo site.Pseudo
                    Spreads = Array.append sites.Spreads site.Spreads
                }

            { ofSolved current.Engine model data (longer, shape) (Dense.extend current data.Inputs longer) with
                LogEvidence = current.LogEvidence + tilted[0].LogZ - 0.5 * log (Parameters.noise model)
            },
            longer

        Seq.fold addOne (posterior, start) (seq { 0 .. Data.count extra - 1 }) |> fst
