namespace Ep.Core

open System.Threading
open Ep.Core.Numerics

/// How far training has come.
[<NoComparison>]
type Progress =
    internal
        {
            Done: float
            Value: float
        }

    /// An estimate from 0 to 1 that never falls.
    member this.Fraction: float = this.Done

    /// The objective of the run being improved: its log marginal likelihood, less any penalty.
    member this.Objective: float = this.Value

/// How a model is trained. Start from `Training.defaults`.
[<NoComparison; NoEquality>]
type Settings =
    internal
        {
            Adam: AdamSettings option
            MostSteps: int
            MostStarts: int
            /// The share of the usual steps and draws that the default kernel takes.
            Effort: float
            Seed: int
            Solver: SolverKind
            Inducing: int option
            Neighbours: int option
            /// A fit of nearly the same rows. A series takes its structure from that, and starts at its parameters.
            Earlier: Model option
            /// What a series borrows from others. If it is None, series by name learn it first.
            Shared: Shared option
            Engine: Engine
            Report: Progress -> unit
        }

/// Changes training settings.
[<RequireQualifiedAccess>]
module Settings =
    let internal standard: Settings =
        {
            Adam = None
            MostSteps = 1000
            MostStarts = 12
            Effort = 1.0
            Seed = 0
            Solver = SolverKind.Auto
            Inducing = None
            Neighbours = None
            Earlier = None
            Shared = None
            Engine = Engine.standard
            Report = ignore
        }

    /// Uses Adam in place of L-BFGS.
    let withAdam (adam: AdamSettings) (settings: Settings) : Settings =
        Adam.check adam
        { settings with Adam = Some adam }

    /// Limits the steps of the optimiser from each start. The default is 1,000.
    let withMaxSteps (steps: int) (settings: Settings) : Settings =
        Check.atLeast "steps" 0 steps
        { settings with MostSteps = steps }

    /// Limits the starting points that are tried.
    let withMaxStarts (starts: int) (settings: Settings) : Settings =
        Check.atLeast "starts" 1 starts
        { settings with MostStarts = starts }

    /// Seeds the choice of subsamples and folds. The default is 0.
    let withSeed (seed: int) (settings: Settings) : Settings = { settings with Seed = seed }

    /// Sets the number of inducing points; 0 forces exact inference. By default, size decides.
    let withInducing (count: int) (settings: Settings) : Settings =
        (count >= 0 && count <= Selection.Most)
        |> Check.that "inducing" $"The number of inducing points must be from 0 to {Selection.Most}, but is {count}."

        { settings with Inducing = Some count }

    /// Sets the solver.
    let withSolver (solver: SolverKind) (settings: Settings) : Settings =
        Check.that "solver" $"{solver} is not a solver." (System.Enum.IsDefined solver)
        { settings with Solver = solver }

    /// Asks for the nearest-neighbour solver, with this many neighbours for each prediction.
    let withNeighbours (count: int) (settings: Settings) : Settings =
        Neighbours.check count

        { settings with
            Neighbours = Some count
        }

    /// The solver that the settings ask for between them.
    let internal solver (settings: Settings) : SolverKind =
        let asked =
            [
                if settings.Solver <> SolverKind.Auto then
                    settings.Solver, $"the solver {settings.Solver}"
                for count in Option.toList settings.Inducing do
                    (if count = 0 then SolverKind.Dense else SolverKind.Inducing), $"{count} inducing points"
                for count in Option.toList settings.Neighbours do
                    SolverKind.Neighbours, $"{count} neighbours"
            ]

        match List.distinctBy fst asked with
        | [] -> SolverKind.Auto
        | [ kind, _ ] -> kind
        | several ->
            Check.fail
                "solver"
                $"""Asking for {String.concat " and " (List.map snd several)} means different solvers. Leave one out."""

    /// Limits the threads for training and for the posterior's predictions. Results do not change.
    let withThreads (threads: int) (settings: Settings) : Settings =
        Check.atLeast "threads" 1 threads

        { settings with
            Settings.Engine.Threads = threads
        }

    /// Calls `report` after each step, on the calling thread.
    let withProgress (report: Progress -> unit) (settings: Settings) : Settings = { settings with Report = report }

    /// Makes training stop with an OperationCanceledException soon after the token is cancelled.
    let withCancellation (token: CancellationToken) (settings: Settings) : Settings =
        { settings with
            Settings.Engine.Cancellation = token
        }

    /// What a series of this model borrows from others.
    let internal common (model: Model) (settings: Settings) : Common option =
        settings.Shared
        |> Option.bind (fun shared -> shared.Kinds |> Array.tryFind (fun common -> common.Kind = model.Outcome))

    /// Settings for one of many series, which are fitted side by side and share this.
    let internal forOneOfMany (shared: Shared) (settings: Settings) : Settings =
        { settings with
            Report = ignore
            Solver = SolverKind.StateSpace
            Inducing = None
            Neighbours = None
            Shared = Some shared
            Engine = Engine.serial settings.Engine
        }

    /// Makes series by name borrow what those of this posterior share, and learn nothing from each other. Any part of a table then gets the
    /// forecasts that the whole would.
    let withShared (posterior: Posterior) (settings: Settings) : Settings =
        (posterior.Series.Length > 0)
        |> Check.that
            "shared"
            "Only a model of series by name has something to share, and its target must be a number or a label."

        { settings with
            Shared = Some posterior.Lead.Shared
        }

    /// Settings for a stage that covers the part of the progress from `first` to `last`.
    let internal stage (first: float) (last: float) (settings: Settings) : Settings =
        { settings with
            Report =
                fun progress ->
                    settings.Report
                        { progress with
                            Done = first + (last - first) * progress.Done
                        }
        }

    /// Settings for one of so many equal stages.
    let internal part (index: int) (count: int) : Settings -> Settings =
        stage (float index / float count) (float (index + 1) / float count)

    let internal schedule (settings: Settings) : Schedule =
        {
            Adam = settings.Adam
            MostSteps = settings.MostSteps
            Hear = fun share loss -> settings.Report { Done = share; Value = -loss }
        }

    /// Reports the objective after each of a few passes whose number is not known.
    let internal passes (settings: Settings) : float -> unit =
        let count = ref 0.0

        fun objective ->
            count.Value <- count.Value + 1.0

            settings.Report
                {
                    Done = 1.0 - exp (-0.5 * count.Value)
                    Value = objective
                }
