namespace Ep.Core

/// Where training ended, and the posterior there.
[<NoComparison; NoEquality>]
type internal Outcome =
    {
        Optimum: Conditioned
        Layout: Layout
        Position: float[]
        Curvature: Curvature
        Settled: bool
        /// The loss before each step of the winning run, newest first.
        Trace: float list
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Outcome =
    let ofRun (layout: Layout) (run: Run<'Extra>) (optimum: Conditioned) : Outcome =
        {
            Optimum = optimum
            Layout = layout
            Position = run.Current.Position
            Curvature = run.Memory
            Settled = run.Converged
            Trace = run.Losses
        }

    /// The loss at the end of training.
    let loss (outcome: Outcome) : float =
        defaultArg (List.tryHead outcome.Trace) infinity

    let untrained (layout: Layout) (optimum: Conditioned) : Outcome =
        {
            Optimum = optimum
            Layout = layout
            Position = Layout.origin layout
            Curvature = []
            Settled = true
            Trace = []
        }
