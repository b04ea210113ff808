/// The exact solver for a kernel in state-space form, at a cost in proportion to the rows. They are taken in stretches of
/// time. Only the states between those are kept, and a stretch is filtered again when it is needed.
module internal Ep.Core.StateSpace

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

let formOf (covariance: Covariance) : Markov =
    Gram.markov covariance
    |> Option.defaultWith (fun () ->
        Check.fail
            "solver"
            "The state-space solver needs the series kernel, or a sum of Matérn terms in one input with any linear and constant ones.")

/// What the smoother finds at each training row.
[<NoComparison; NoEquality>]
type Smoothed =
    {
        /// r and N at the start of each stretch, and after the last.
        Later: State[]
        Cavities: Moments
        /// As on a `Tape`, and in order of time.
        LevelScores: Moments
        /// The function at each row, given the earlier rows.
        Forecasts: Moments
    }

/// Training rows and rows to predict, in order of time. A row to predict has the complement of its index.
[<NoComparison; NoEquality>]
type private Stretch =
    {
        Events: int[]
        Track: Track
        Moves: Move[]
        Sites: Moments
    }

/// `known` has the state at the start of the first stretches, with the evidence so far. `origin` is the time of the first of those,
/// if it sums up rows that have been forgotten. `trained` is the form of the training rows, if rows to predict have another.
[<Sealed>]
type Solution
    (engine: Engine, regression: Regression, known: (State * Evidence)[], origin: float option, trained: Markov option)
    =
    let asked, inputs, level =
        formOf regression.Process.Covariance, regression.Inputs, regression.Process.Level

    let form = defaultArg trained asked

    let shape, (times, order) = Track.arrange form, Track.sorted form inputs

    // The states then take about as much memory as four numbers for each row.
    let length = max 512 (shape.Stride * shape.Stride / 2)
    let count, smoothed = (inputs.Count + length - 1) / length, Memo<Smoothed>()

    let startOf (index: int) : float =
        if index = 0 then
            defaultArg origin form.Origin
        else
            times[min times.Length (index * length) - 1]

    let rowsOf (index: int) : int[] =
        [| index * length .. min times.Length ((index + 1) * length) - 1 |]

    let stretch (index: int) (queries: Inputs, at: float[], chosen: int[]) (tape: Tape) : Stretch =
        let timeOf (event: int) =
            if event < 0 then at[~~~event] else times[event]

        let events =
            let all = Array.append (rowsOf index) (Array.map (~~~) chosen)
            Scalars.take (Scalars.order (Array.map timeOf all)) all

        let cell (k: int) =
            let source, row =
                if events[k] < 0 then
                    queries, ~~~events[k]
                else
                    inputs, order[events[k]]

            fun (column: int) -> source.Values[column, row]

        let track, sites =
            Track.create form (startOf index, Array.map timeOf events) cell tape.Features, regression.Sites

        if trained.IsSome then
            for k in Scalars.where events.Length (fun k -> events[k] < 0) do
                asked.Features (cell k) tape.Features (k * shape.Stride + shape.Moving)

        {
            Events = events
            Track = track
            Moves = Kalman.moves shape form track
            Sites =
                {
                    Means =
                        events
                        |> Array.map (fun event -> if event < 0 then 0.0 else sites.Means[order[event]] - level)
                    Variances =
                        events
                        |> Array.map (fun event ->
                            if event < 0 then
                                infinity
                            else
                                sites.Variances[order[event]])
                }
        }

    let forward (own: Stretch) (tape: Tape) (start: State) : State * Evidence =
        let state = State.copy start
        state, Kalman.forward (shape, form) (own.Track, own.Moves) own.Sites tape state

    let backward (own: Stretch) (tape: Tape) (finish: State) : State =
        let state = State.copy finish
        Kalman.backward shape (own.Track, own.Moves) own.Sites tape ignore state
        state

    let starts: (State * Evidence)[] =
        let tape = Kalman.tape shape (min length inputs.Count) false

        let next (state: State, sum: Evidence) (index: int) =
            engine.Cancellation.ThrowIfCancellationRequested()
            let reached, own = forward (stretch index (inputs, [||], [||]) tape) tape state

            reached,
            {
                Mahalanobis = sum.Mahalanobis + own.Mahalanobis
                LogDeterminant = sum.LogDeterminant + own.LogDeterminant
            }

        let first =
            if known.Length > 0 then
                known
            else
                [|
                    State.prior shape form,
                    {
                        Mahalanobis = 0.0
                        LogDeterminant = 0.0
                    }
                |]

        Array.append first[.. first.Length - 2] (Array.scan next (Array.last first) [| first.Length - 1 .. count - 1 |])

    /// While one stretch is smoothed, the one before it is filtered.
    let smooth (engine: Engine) : Smoothed =
        let tapes =
            Array.init (min 2 count) (fun _ -> Kalman.tape shape (min length inputs.Count) false)

        let later, filtered =
            Array.create (count + 1) (State.zero shape), Array.zeroCreate<Stretch> 2

        let cavities, pulls, forecasts =
            Moments.zero inputs.Count, Moments.zero inputs.Count, Moments.zero inputs.Count

        let filter (index: int) =
            filtered[index % 2] <- stretch index (inputs, [||], [||]) tapes[index % 2]
            forward filtered[index % 2] tapes[index % 2] (fst starts[index]) |> ignore

        let finish (index: int) =
            let own, tape = filtered[index % 2], tapes[index % 2]
            later[index] <- backward own tape later[index + 1]

            for k in 0 .. own.Events.Length - 1 do
                let place = own.Events[k]
                cavities.Means[order[place]] <- tape.Smoothed.Means[k] + level
                cavities.Variances[order[place]] <- tape.Smoothed.Variances[k]
                pulls.Means[place] <- tape.LevelScores.Means[k]
                pulls.Variances[place] <- tape.LevelScores.Variances[k]
                forecasts.Means[order[place]] <- tape.Filtered.Means[k] + level
                forecasts.Variances[order[place]] <- tape.Filtered.Variances[k]

        filter (count - 1)

        for index in count - 1 .. -1 .. 0 do
            Engine.run engine (min 2 (index + 1)) (fun task -> if task = 0 then finish index else filter (index - 1))

        {
            Later = later
            Cavities = cavities
            LevelScores = pulls
            Forecasts = forecasts
        }

    /// The times of rows to predict, and those rows by their stretch. Those after the last training row have one more.
    let place (queries: Inputs) : float[] * (int * int[])[] =
        let at, ends =
            Inputs.column form.Column queries |> Array.map form.Clock, Array.init count ((+) 1 >> startOf)

        let indexOf (row: int) =
            match System.Array.BinarySearch(ends, at[row]) with
            | found when found < 0 -> ~~~found
            | found -> (Array.findIndexBack ((=) ends[found]) ends) + 1

        at, Array.init queries.Count id |> Array.groupBy indexOf |> Array.sortBy fst

    /// A forecast needs no smoother.
    let laterThan (engine: Engine) (groups: (int * int[])[]) : int -> State =
        let all =
            if groups |> Array.exists (fun (index, _) -> index < count) then
                (smoothed.Value(fun () -> smooth engine)).Later
            else
                [||]

        fun index -> if index < count then all[index + 1] else State.zero shape

    /// The part of the function that comes from the numbers of the state that pass the test.
    let predict (engine: Engine) (isKept: (int -> bool) option) (queries: Inputs) : Moments =
        let (at, groups), result = place queries, Moments.zero queries.Count

        let later, dropped =
            laterThan engine groups,
            isKept
            |> Option.fold (fun _ test -> Scalars.where shape.Size (test >> not)) [||]

        let tasks =
            groups
            |> Array.collect (fun (index, rows) ->
                Array.chunkBySize length rows |> Array.map (fun chosen -> index, chosen))

        let room =
            tasks
            |> Array.fold (fun most (index, chosen) -> max most ((rowsOf index).Length + chosen.Length)) 0

        Engine.runWith engine tasks.Length (fun () -> Kalman.tape shape room false) (fun tape task ->
            let index, chosen = tasks[task]
            let own = stretch index (queries, at, chosen) tape
            let asked = Scalars.where own.Events.Length (fun k -> own.Events[k] < 0)

            for k in asked do
                for number in dropped do
                    tape.Features[k * shape.Stride + number] <- 0.0

            forward own tape (fst starts[index]) |> ignore

            if index < count then
                backward own tape (later index) |> ignore

            let found = if index < count then tape.Smoothed else tape.Filtered

            for k in asked do
                result.Means[~~~own.Events[k]] <- found.Means[k] + level
                result.Variances[~~~own.Events[k]] <- found.Variances[k])

        result

    /// Each row's covariance with the state is carried forwards through the later rows.
    let covariance (engine: Engine) (queries: Inputs) (variances: float[]) : Matrix<float> =
        let (at, groups), result =
            place queries, CreateMatrix.DenseOfDiagonalArray variances

        let later, byStretch, carried =
            laterThan engine groups, Map.ofArray groups, ResizeArray<int * float[]>()

        for index in fst groups[0] .. fst (Array.last groups) do
            engine.Cancellation.ThrowIfCancellationRequested()
            let chosen = defaultArg (byStretch.TryFind index) [||]
            let tape = Kalman.tape shape ((rowsOf index).Length + chosen.Length) false
            let own = stretch index (queries, at, chosen) tape
            forward own tape (fst starts[index]) |> ignore
            backward own tape (later index) |> ignore

            for k, event in Array.indexed own.Events do
                let h, gain =
                    Array.sub tape.Features (k * shape.Stride) shape.Stride,
                    Array.sub tape.Gains (k * shape.Stride) shape.Stride

                for earlier, link in carried do
                    State.carry shape own.Moves[own.Track.GapOf[k]] link
                    let shared = Strips.dot h link

                    if event < 0 then
                        result[earlier, ~~~event] <- shared
                        result[~~~event, earlier] <- shared
                    else
                        Strips.addScaled
                            (-shared / (tape.Filtered.Variances[k] + own.Sites.Variances[k]))
                            gain
                            (System.Span link)

                if event < 0 then
                    carried.Add((~~~event, gain))

        result

    /// The training rows in order of time.
    member _.Order: int[] = order

    member _.Smoothed(engine: Engine) : Smoothed = smoothed.Value(fun () -> smooth engine)

    /// The prior mean, the weights that pass the test, and the blocks that belong to those or to none.
    member _.Part(engine: Engine, queries: Inputs, isKept: int -> bool) : Moments =
        let owners =
            form.Blocks
            |> Array.collect (fun block -> Array.create (Block.size block) block.Weight)

        let keeps (number: int) =
            if number < shape.Moving then
                Option.forall isKept owners[number]
            else
                isKept (number - shape.Moving)

        predict engine (Some keeps) queries

    /// A solution that forecasts as this one does, and whose size does not depend on the rows. It has only the newest row, with no
    /// weight, since the state holds what all of them said.
    member _.Newest(engine: Engine) : Solution =
        let newest = [| Array.last order |]

        let rest =
            { regression with
                Inputs = Inputs.take newest inputs
                Sites =
                    { Moments.take newest regression.Sites with
                        Variances = [| 1e200 |]
                    }
            }

        Solution(engine, rest, [| starts[count] |], Some(Array.last times), None)

    /// The solution whose new rows have the features of another prior, which differs only in the history of its inputs.
    member _.Asking(engine: Engine, prior: Regression) : Solution =
        Solution(engine, prior, starts, origin, Some form)

    /// The solution under another prior, which differs only after the last training row.
    member _.Continuing(engine: Engine, prior: Regression) : Solution =
        Solution(engine, prior, starts, origin, None)

    interface ISolution with
        member _.Kind = SolverKind.StateSpace
        member _.Size = 0
        member _.Regression = regression
        member _.Evidence = snd starts[count]
        member _.Jitter = 0.0
        member this.Cavities engine = (this.Smoothed engine).Cavities
        member _.Variational _ = None
        member _.Means(engine, queries) = (predict engine None queries).Means
        member _.Predict(engine, queries) = predict engine None queries

        member _.Covariance(engine, queries, variances) =
            covariance
                engine
                queries
                (if variances.Length > 0 then
                     variances
                 else
                     (predict engine None queries).Variances)

        // Only the stretches from the earliest new row on are filtered again.
        member _.Add(engine, extra, sites) =
            let earliest = min (inputs.Count / length) (fst (snd (place extra)).[0])
            Solution(engine, Solver.append extra sites regression, starts[..earliest], origin, None)

        member _.Resolve(engine, other) =
            Solution(engine, other, [||], None, None)

let solver: ISolver =
    { new ISolver with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            Some(Solution(engine, regression, [||], None, None) :> ISolution)
            |> Option.filter (fun solution ->
                abs (solution.Evidence.Mahalanobis + solution.Evidence.LogDeterminant) < infinity)
    }

/// A solution of any solver as one of this.
let ofSolution (engine: Engine) (solution: ISolution) : Solution =
    match solution with
    | :? Solution as own -> own
    | _ -> Solution(engine, solution.Regression, [||], None, None)
