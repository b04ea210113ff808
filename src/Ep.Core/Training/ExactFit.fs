namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

/// Training by the exact marginal likelihood, or by the settled one of a likelihood whose shape is held.
[<RequireQualifiedAccess>]
module internal ExactFit =
    let problem (tolerance: float) (objective: Objective) : Problem<unit> =
        {
            Box = objective.Layout.Limits
            From = fun _ -> Objective.at objective
            Tolerance = tolerance
            Shifts = false
            Halts = fun _ -> false
        }

    let private race (settings: Settings) (objective: Objective) (runs: Run<unit>[]) : Run<unit> =
        Race.run (Settings.schedule settings) (problem Tuning.ExactTolerance objective) runs

    let finish (objective: Objective) (run: Run<unit>) : Outcome =
        let model = Layout.model objective.Layout run.Current.Position

        Inference.condition objective.Engine Dense.solver model objective.Rows
        |> Outcome.ofRun objective.Layout run

    /// Curvature learnt on some rows, for a loss over `factor` times as many.
    let scaleCurvature (factor: float) (memory: Curvature) : Curvature =
        memory
        |> List.map (fun (step, change) -> step, change |> Array.map ((*) factor))

    /// A subsample cannot see structure finer than its own spacing, so on all rows its winner must beat the raw starts.
    let rec private search (settings: Settings) (objective: Objective) (starts: float[][]) : Run<unit> =
        let rows = Data.count objective.Rows

        let runs () =
            starts |> Array.map (Objective.at objective >> Race.start)

        if rows <= Tuning.ScreenAbove || starts.Length = 1 then
            race settings objective (runs ())
        else
            let sample =
                Data.subsample settings.Seed (max Tuning.ScreeningRows (rows / 3)) objective.Rows

            let small = Objective.ofLayout settings.Engine objective.Layout sample
            let screened = search (Settings.stage 0.0 0.2 settings) small starts
            let memory = scaleCurvature (float rows / float (Data.count sample)) screened.Memory

            let winner =
                { Race.start (Objective.at objective screened.Current.Position) with
                    Memory = memory
                }

            let rivals =
                runs () |> Array.filter (fun run -> run.Current.Loss < winner.Current.Loss)

            race (Settings.stage 0.2 1.0 settings) objective (Array.append [| winner |] rivals)

    /// The winner must beat runs from any finer scale that its errors show, and from shorter periods.
    let rec private challenge (settings: Settings) (objective: Objective) (rounds: int) (winner: Run<unit>) : Outcome =
        let outcome, data = finish objective winner, objective.Rows

        let errors =
            Parts.errors settings.Engine outcome.Optimum.Model data outcome.Optimum.Cavities.Value

        let rivals =
            [|
                Starts.finer settings objective.Layout data errors winner.Current.Position
                Starts.halved settings objective.Layout winner.Current.Position
            |]
            |> Array.choose (Option.map (Objective.at objective >> Race.start))

        let best = race settings objective (Array.append [| winner |] rivals)

        if Race.loss best > Race.loss winner - 0.1 then
            outcome
        elif rounds > 1 then
            challenge settings objective (rounds - 1) best
        else
            finish objective best

    let fit (settings: Settings) (layout: Layout) (data: Data) : Outcome =
        let objective = Objective.ofLayout settings.Engine layout data

        search (Settings.stage 0.0 0.9 settings) objective (Starts.all settings layout data)
        |> challenge (Settings.stage 0.9 1.0 settings) objective 3

    /// Carries on from an earlier outcome, with other rows, another penalty or a like kernel.
    let resume (settings: Settings) (layout: Layout) (data: Data) (earlier: Outcome) : Outcome =
        let objective = Objective.ofLayout settings.Engine layout data
        let point = Objective.at objective (Layout.position layout earlier.Optimum.Model)

        let run =
            { Race.start point with
                Memory = Layout.carry earlier.Layout layout earlier.Curvature
            }

        let result = race settings objective [| run |] |> finish objective

        { result with
            Trace = result.Trace @ earlier.Trace
        }
