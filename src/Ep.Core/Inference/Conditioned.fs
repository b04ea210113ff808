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

/// Training rows in a row along time, which were set aside as one fault.
[<NoComparison; NoEquality>]
type internal FaultyRun =
    {
        Rows: int[]
        /// How far they were shifted, or None if they were frozen at one value.
        Shift: float option
    }

/// How a target follows from several functions.
[<RequireQualifiedAccess>]
type internal Link =
    /// Each class has a function for its chance against the rest. Those chances, to this power, are in proportion to the classes'.
    | Classes of sharpness: float
    /// The functions are the cosine and the sine of the angle from the origin.
    | Angle of period: float * origin: float

/// A model conditioned on data. It is immutable and safe to share between threads.
[<NoComparison; NoEquality>]
type Posterior =
    internal
        {
            Data: Data
            /// The row of `Data` that stands for each training row. Exact copies may share one, and the rows that are borrowed
            /// from other targets stand for none.
            Copies: int[] option
            /// The model at its best parameters.
            Optimum: Conditioned
            /// The model at other likely parameters. If there are any, predictions average over these.
            Draws: Conditioned[]
            Runs: FaultyRun[]
            /// The training rows and the posterior of each series, if they were fitted apart. The rest is then a fit of
            /// all rows as one series, which predicts any that has none of its own.
            Series: (int[] * Posterior)[]
            /// The functions of a class or an angle. The rest is then the first of them, but with the target's own values.
            Linked: (Link * Posterior[]) option
            /// About how many parameters the rows have decided.
            Decided: float
            /// What missing inputs could have been.
            Imputer: Lazy<Imputer>
            Engine: Engine
        }

    /// What predictions average over.
    member internal this.Members: Conditioned[] =
        if this.Draws.Length = 0 then
            [| this.Optimum |]
        else
            this.Draws

    member internal this.RowCount: int =
        this.Copies |> Option.fold (fun _ rows -> rows.Length) (Data.count this.Data)

    /// The number of the caller's inputs.
    member internal this.Width: int =
        this.Data.Names.Length - Parts.added this.Optimum.Model

    /// Those of a class or an angle, or else its own.
    member internal this.Functions: Posterior[] =
        this.Linked |> Option.fold (fun _ -> snd) [| this |]

    /// Refuses a class or an angle, where one function is needed.
    member internal this.RequireOne(what: string) : unit =
        if this.Linked.IsSome then
            Check.fail "posterior" $"A target that is a class or an angle has no {what}."

    member internal this.Borrows: bool = this.Optimum.Model.Choices.Outputs.Length > 0

    static member internal Of(engine: Engine, data: Data, optimum: Conditioned) : Posterior =
        {
            Data = data
            Copies = None
            Optimum = optimum
            Draws = [||]
            Runs = [||]
            Series = [||]
            Linked = None
            Decided = 0.0
            Imputer = lazy (Imputer.learn optimum.Model.Choices.Groups data.Names (Data.withGaps data))
            Engine = Engine.uncancelled engine
        }
