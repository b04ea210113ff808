namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

/// Where training ended, and the posterior there.
[<NoComparison; NoEquality>]
type internal Outcome =
    {
        Result: Posterior
        Mapping: Layout
        Place: float[]
        Curvature: Curvature
        Settled: bool
        /// The loss before each step of the winning run, newest first.
        Trace: float list
    }

/// Training by the exact marginal likelihood, for models whose noise is shared.
[<RequireQualifiedAccess>]
module internal SharedFit =
    let outcome (layout: Layout) (run: Run<'Extra>) (posterior: Posterior) : Outcome =
        {
            Result = posterior
            Mapping = layout
            Place = run.Probe.Position
            Curvature = run.Memory
            Settled = run.Converged
            Trace = run.Losses
        }

    let private race (settings: Settings) (objective: Objective) (runs: Run<unit>[]) : Run<unit> =
        let problem =
            {
                Box = objective.Layout.Limits
                From = fun _ -> Objective.probe objective
                Tolerance = 1e-3
                Shifts = false
                Halts = fun _ -> false
            }

        Descent.race settings problem runs

    let private finish (objective: Objective) (run: Run<unit>) : Outcome =
        let model = Layout.model objective.Layout run.Probe.Position

        Exact.conditionIn objective.Space.First objective.Machine model objective.Rows
        |> outcome objective.Layout run

    /// Curvature learnt on some rows, for a loss over `factor` times as many.
    let scaleCurvature (factor: float) (memory: Curvature) : Curvature =
        memory
        |> List.map (fun (step, change) -> step, change |> Array.map ((*) factor))

    /// A subsample cannot see structure finer than its own spacing, so on all rows its winner must beat the raw starts.
    let rec private search (settings: Settings) (objective: Objective) (starts: float[][]) : Run<unit> =
        let rows = Data.count objective.Rows

        let runs () =
            starts |> Array.map (Objective.probe objective >> Descent.start)

        if rows <= Starts.ScreenAbove || starts.Length = 1 then
            race settings objective (runs ())
        else
            let sample =
                Data.subsample settings.Seed (max Starts.ScreeningRows (rows / 3)) objective.Rows

            let small = Objective.ofLayout settings.Runner objective.Layout sample
            let screened = search (Settings.stage 0.0 0.2 settings) small starts
            let memory = scaleCurvature (float rows / float (Data.count sample)) screened.Memory

            let winner =
                { Descent.start (Objective.probe objective screened.Probe.Position) with
                    Memory = memory
                }

            let rivals = runs () |> Array.filter (fun run -> run.Probe.Loss < winner.Probe.Loss)
            race (Settings.stage 0.2 1.0 settings) objective (Array.append [| winner |] rivals)

    let fit (settings: Settings) (layout: Layout) (data: Data) : Outcome =
        let objective = Objective.ofLayout settings.Runner layout data
        search settings objective (Starts.all settings layout data) |> finish objective

    /// Carries on from an earlier outcome, with other rows or another penalty.
    let resume (settings: Settings) (layout: Layout) (data: Data) (earlier: Outcome) : Outcome =
        let objective = Objective.ofLayout settings.Runner layout data
        let probe = Objective.probe objective (Lbfgs.project layout.Limits earlier.Place)

        let result =
            race
                settings
                objective
                [|
                    { Descent.start probe with
                        Memory = earlier.Curvature
                    }
                |]
            |> finish objective

        { result with
            Trace = result.Trace @ earlier.Trace
        }
