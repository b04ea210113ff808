namespace Ep.Core

/// A loss to minimise within a box.
[<NoComparison; NoEquality>]
type internal Problem<'Extra> =
    {
        Box: Box
        /// The function that a step from this point searches.
        From: Evaluation<'Extra> -> float[] -> Evaluation<'Extra>
        /// A run has converged when its last few losses lie within this many nats.
        Tolerance: float
        /// Whether the loss depends on the point it is reached from, so that a step that finds no descent is not the end.
        Shifts: bool
    }

/// Which optimiser runs, for how long, and who hears of it.
[<NoComparison; NoEquality>]
type internal Schedule =
    {
        Adam: AdamSettings option
        MostSteps: int
        /// Hears an estimate of the share that is done, and the loss.
        Hear: float -> float -> unit
    }

/// One run of an optimiser.
[<NoComparison; NoEquality>]
type internal Run<'Extra> =
    {
        Current: Evaluation<'Extra>
        Memory: Curvature
        Momentum: AdamState
        /// The loss before each step, newest first.
        Losses: float list
        Taken: int
        /// The steps in a row that found no descent.
        Failures: int
        Converged: bool
        /// The nats by which this run must beat the others to win a race.
        Handicap: float
    }

/// Drives either optimiser, and races several runs.
[<RequireQualifiedAccess>]
module internal Race =
    let start (point: Evaluation<'Extra>) : Run<'Extra> =
        {
            Current = point
            Memory = []
            Momentum = Adam.initial
            Losses = []
            Taken = 0
            Failures = 0
            Converged = false
            Handicap = 0.0
        }

    /// The latest loss that can be compared between runs.
    let loss (run: Run<'Extra>) : float =
        run.Handicap + defaultArg (List.tryHead run.Losses) run.Current.Loss

    let private isOver (schedule: Schedule) (run: Run<'Extra>) : bool =
        run.Converged || run.Taken >= schedule.MostSteps || run.Current.Loss = infinity

    /// Whether the latest `window` losses are no better than the `window` before them.
    let private stalled (window: int) (tolerance: float) (losses: float list) : bool =
        match List.truncate (2 * window) losses |> List.chunkBySize window with
        | [ latest; before ] when before.Length = window -> List.min latest > List.min before - tolerance
        | _ -> false

    let private advance (schedule: Schedule) (problem: Problem<'Extra>) (run: Run<'Extra>) : Run<'Extra> =
        let point = run.Current
        let losses = point.Loss :: run.Losses

        // Where the loss shifts, failed steps count too, so a pause says less.
        let window, slack =
            if schedule.Adam.IsSome then 20, 10.0
            elif problem.Shifts then 4, 0.25
            else 4, 1.0

        let recent = List.truncate window losses

        let next =
            { run with
                Losses = losses
                Taken = run.Taken + 1
            }

        let typical =
            if schedule.Adam.IsSome then
                200.0
            else
                min 25.0 (float schedule.MostSteps / 6.0)

        schedule.Hear (1.0 - exp (-float run.Taken / typical)) point.Loss

        if point.Loss = infinity then
            next
        elif
            recent.Length = window
            && List.max recent - List.min recent < slack * problem.Tolerance
        then
            { next with Converged = true }
        elif problem.Shifts && stalled (2 * window) problem.Tolerance losses then
            { next with Converged = true }
        else
            let evaluate = problem.From point

            match schedule.Adam with
            | Some adam ->
                let momentum, position =
                    Adam.step adam point.Gradient (run.Momentum, point.Position)

                let moved = evaluate (Lbfgs.project problem.Box position)

                { next with
                    Momentum = momentum
                    Current = if moved.Loss < infinity then moved else point
                }
            | None ->
                match
                    Lbfgs.step
                        (if problem.Shifts then
                             // With no curvature to go by, the first step may be far too long.
                             (if run.Memory.IsEmpty then 5 else 1), 0.25 * problem.Tolerance
                         else
                             7, 1e-10)
                        evaluate
                        problem.Box
                        run.Memory
                        point
                with
                | Some(memory, moved) ->
                    { next with
                        Memory = memory
                        Current = moved
                        Failures = 0
                    }
                | None when problem.Shifts && run.Failures < 2 ->
                    let memory = if run.Failures = 0 then run.Memory else []

                    { next with
                        Current = evaluate point.Position
                        Memory = memory
                        Failures = run.Failures + 1
                    }
                | None when problem.Shifts || run.Memory.IsEmpty -> { next with Converged = true }
                | None -> { next with Memory = [] }

    let private advanceBy
        (steps: int)
        (schedule: Schedule)
        (problem: Problem<'Extra>)
        (run: Run<'Extra>)
        : Run<'Extra> =
        let mutable current = run

        while current.Taken - run.Taken < steps && not (isOver schedule current) do
            current <- advance schedule problem current

        current

    /// Advances all runs in rounds, and drops those that could not overtake the leader at several times
    /// their recent pace. Returns the leader once it has converged.
    let run (schedule: Schedule) (problem: Problem<'Extra>) (runs: Run<'Extra>[]) : Run<'Extra> =
        let steps =
            if schedule.Adam.IsSome then 80
            elif problem.Shifts then 5
            else 8

        let couldPass (goal: float) (run: Run<'Extra>) =
            let recent = List.truncate (steps / 2 + 1) run.Losses

            let gain =
                if recent.IsEmpty then
                    0.0
                else
                    List.last recent - recent.Head

            not (isOver schedule run) && loss run - Tuning.Patience * abs gain < goal

        let mutable field = runs
        let mutable going = not (Array.forall (isOver schedule) field)

        while going do
            let moved =
                field |> Array.map (advanceBy steps schedule problem) |> Array.sortBy loss

            field <- Array.append moved[..0] (Array.filter (couldPass (loss moved[0] - 0.2)) moved[1..])
            going <- not (Array.forall (isOver schedule) field)

        Array.minBy loss field
