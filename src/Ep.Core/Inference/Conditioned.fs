namespace Ep.Core

open Ep.Core.Numerics

/// A model whose every parameter has a value, conditioned on rows.
[<NoComparison; NoEquality>]
type internal Conditioned =
    {
        Model: Model
        Solution: ISolution
        /// The distribution of the prior's ξ given the rows.
        Scale: Mixing
        LogEvidence: float
        /// The function at each row, given the others.
        Cavities: Lazy<Moments>
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Conditioned =
    let private siteEvidence (model: Model) (solution: ISolution) : float =
        Solver.logDensity (Family.mixing model.Prior.Scale) solution.Regression.Inputs.Count solution.Evidence

    /// `correction` turns the density of the sites into that of the rows.
    let create (engine: Engine) (model: Model) (correction: float) (solution: ISolution) : Conditioned =
        {
            Model = model
            Solution = solution
            Scale =
                model.Likelihood.LocalScale
                |> Option.defaultValue (
                    Family.mixing model.Prior.Scale
                    |> Mixing.condition solution.Regression.Inputs.Count solution.Evidence.Mahalanobis
                )
            LogEvidence = siteEvidence model solution + correction
            Cavities = lazy (solution.Cavities(Engine.uncancelled engine))
        }

    let correction (conditioned: Conditioned) : float =
        conditioned.LogEvidence - siteEvidence conditioned.Model conditioned.Solution

    let sites (conditioned: Conditioned) : Moments = conditioned.Solution.Regression.Sites

    /// Exact inference for a conjugate likelihood.
    let exact (engine: Engine) (solver: ISolver) (model: Model) (data: Data) : Conditioned =
        Parts.regression model data.Inputs (Readings.asSites (Parts.readings model data))
        |> Solver.solve engine solver
        |> create engine model (Parts.logJacobian model data)
