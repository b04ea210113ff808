namespace Ep.Core

open Ep.Core.Numerics

/// One Kalman filter of a running log. Its covariances are in units of the noise variance, so they need no scale.
[<NoComparison; NoEquality>]
type internal Follower =
    {
        /// The mean of its state, and then the upper triangle of the covariance.
        State: float[]
        /// The running size of its errors, and their running square in units of their own variance.
        Loss: float
        Noise: float
        /// The least variance that a prediction has had.
        Least: float
    }

/// The structural models that follow a log: a level, a short memory and two of the calendar's seasons. They differ in how
/// fast the level wanders, the slowest first, so choosing among them learns that with no training.
[<NoComparison; NoEquality>]
type internal Bank =
    {
        Step: float
        /// Whether weekends have a daily shape of their own. Those of a state file of version 1 have more waves of the week instead.
        HasWeekend: bool
        /// The number of weights of the day, which come after the level's.
        Daily: int
        Forms: Markov[]
        Shape: Arrangement
        /// Each form's move over one step.
        Moves: Move[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Bank =
    /// The cycles in a day of each wave, and the variance of its weights.
    let private waves (isDated: bool) (step: float) (slowest: int) : (float * float)[] =
        let harmonics (most: int) (days: float) =
            [| 1.0 .. float most |] |> Array.filter (fun k -> 2.0 * k * step < 1.02 * days)

        match
            [ 1.0; 7.0; Calendar.YearDays ]
            |> List.filter (fun days -> isDated && days > 3.0 * step)
        with
        | [] -> [||]
        | first :: longer ->
            [|
                for k in harmonics 12 first -> k / first, 30.0 / (k * k)
                for days in List.truncate 1 longer do
                    for k in harmonics slowest days |> Array.filter (fun k -> k * first <> days) -> k / days, 0.3 / k
            |]

    /// Only a log with several readings in a day can have a weekend's shape.
    let private build (isDated: bool, wantsWeekend: bool, step: float) : Bank =
        let hasWeekend, harmonics =
            wantsWeekend && isDated && 3.0 * step < 1.0, int (min 2.0 (0.51 / step))

        let cycles, sizes = Array.unzip (waves isDated step (if hasWeekend then 2 else 9))

        let weights =
            [|
                yield! Array.collect (Array.create 2) sizes
                if hasWeekend then
                    yield! Structural.weekendSizes harmonics |> Array.map ((*) 10.0)
                    yield 30.0
            |]

        let features (row: int -> float) (target: float[]) (offset: int) =
            target[offset] <- 1.0

            for k in 0 .. cycles.Length - 1 do
                let turns = cycles[k] * row 0

                let struct (sine, cosine) =
                    System.Math.SinCos(System.Math.Tau * (turns - floor turns))

                target[offset + 1 + 2 * k] <- cosine
                target[offset + 2 + 2 * k] <- sine

            if hasWeekend then
                Structural.weekend
                    harmonics
                    (Calendar.date (row 0 + 1e-9))
                    (row 0)
                    target
                    (offset + 1 + 2 * cycles.Length)

        let forms =
            [|
                for rate, memory in Tuning.watchLevels ->
                    {
                        Column = 0
                        Clock = id
                        Origin = 0.0
                        Blocks =
                            [|
                                {
                                    Order = 1
                                    Variance = memory
                                    Length = 8.0
                                    Slot = 0
                                    Weight = None
                                }
                            |]
                        Shares = [||]
                        Ones = [||]
                        Fixed = Array.append [| 1e4 |] weights
                        Rates =
                            Array.append
                                [| rate |]
                                (weights
                                 |> Array.mapi (fun k size ->
                                     1e-4 * (if k < 2 * cycles.Length then size else 0.3) * step * cycles[0]))
                        Features = features
                        Jumped = fun _ -> 0.0
                        Identity = obj ()
                    }
            |]

        let shape = Track.arrange forms[0]

        {
            Step = step
            HasWeekend = hasWeekend
            Daily = 2 * (cycles |> Array.filter (fun cycle -> cycle >= 1.0)).Length
            Forms = forms
            Shape = shape
            Moves = forms |> Array.map (fun form -> State.move shape form 1.0)
        }

    let private known =
        System.Collections.Concurrent.ConcurrentDictionary<bool * bool * float, Bank>()

    /// Sensors that have the same step share one bank.
    let create (isDated: bool) (wantsWeekend: bool) (step: float) : Bank =
        if known.Count > 1000 then
            known.Clear()

        known.GetOrAdd((isDated, wantsWeekend, step), build)

    /// The numbers that a filter keeps. Unlike the layout of a state, they are the same on every machine.
    let length (bank: Bank) : int =
        bank.Shape.Size * (bank.Shape.Size + 3) / 2

    let private pack (bank: Bank) (state: State) (numbers: float[]) : float[] =
        let size, stride = bank.Shape.Size, bank.Shape.Stride
        System.Array.Copy(state.Vector, numbers, size)

        for i in 0 .. size - 1 do
            System.Array.Copy(state.Matrix, i * stride + i, numbers, size + i * size - i * (i - 1) / 2, size - i)

        numbers

    /// Below the diagonal, a state has only the corner's rows and each row's own group.
    let private unpack (bank: Bank) (numbers: float[]) (state: State) : unit =
        let shape, size, stride = bank.Shape, bank.Shape.Size, bank.Shape.Stride
        System.Array.Copy(numbers, state.Vector, size)

        for i in 0 .. size - 1 do
            System.Array.Copy(numbers, size + i * size - i * (i - 1) / 2, state.Matrix, i * stride + i, size - i)

            for j in (if i < shape.Corner then 0 else i &&& -shape.Group) .. i - 1 do
                state.Matrix[i * stride + j] <- state.Matrix[j * stride + i]

    /// Each thread's room for the states of one step, by their size. Their padding stays zero.
    let private room =
        new System.Threading.ThreadLocal<Map<int, State[] * Tape>>(fun () -> Map.empty)

    /// Filters that have seen nothing. They take over the memory of any `spent` ones that are of their size.
    let start (spent: Follower[]) (bank: Bank) : Follower[] =
        bank.Forms
        |> Array.mapi (fun k form ->
            let numbers =
                if spent.Length > 0 && spent[k].State.Length = length bank then
                    spent[k].State
                else
                    Array.zeroCreate (length bank)

            {
                State = pack bank (State.prior bank.Shape form) numbers
                Loss = 0.0
                Noise = 0.0
                Least = 1e300
            })

    /// What each filter expects after a gap of so many steps, with its variance. The second result gives the filters
    /// after a reading, from each one's variance for a jump of the level, its reading and that reading's variance. It may be
    /// called once, before any other step on the thread. With `reuses`, it writes over the filters that it was given.
    let advance
        (reuses: bool)
        (bank: Bank)
        (time: float, gap: float)
        (followers: Follower[])
        : Moments * ((int -> float * float * float) -> float[][]) =
        let shape = bank.Shape

        if not (room.Value.ContainsKey shape.Size) then
            room.Value <-
                room.Value.Add(
                    shape.Size,
                    (followers |> Array.map (fun _ -> State.zero shape), Kalman.tape shape 1 false)
                )

        let states, tape = room.Value[shape.Size]

        let track =
            Track.create bank.Forms[0] (0.0, [| gap |]) (fun _ _ -> time) tape.Features

        let expected = Moments.zero followers.Length

        // A weekend is often a weaker or a stronger weekday, so its last feature is the day's shape as it has been learnt.
        if bank.HasWeekend && Calendar.isWeekend (Calendar.date (time + 1e-9)) then
            let day = Array.sub followers[0].State (shape.Moving + 1) bank.Daily

            tape.Features[shape.Size - 1] <-
                Strips.dot day (Array.sub tape.Features (shape.Moving + 1) bank.Daily)
                / (sqrt (Strips.dot day day) + 1e-100)

        let pass (k: int) (own: Track, move: Move) (value: float, variance: float) =
            Kalman.forward
                (shape, bank.Forms[k])
                (own, [| move |])
                {
                    Means = [| value |]
                    Variances = [| variance |]
                }
                tape
                states[k]
            |> ignore

        for k in 0 .. states.Length - 1 do
            unpack bank followers[k].State states[k]

            pass
                k
                (track,
                 (if gap = 1.0 then
                      bank.Moves[k]
                  else
                      State.move shape bank.Forms[k] gap))
                (0.0, infinity)

            expected.Means[k] <- tape.Filtered.Means[0]
            expected.Variances[k] <- tape.Filtered.Variances[0] + 1.0

        expected,
        fun readings ->
            Array.init states.Length (fun k ->
                let (jump, value, noise), level = readings k, shape.Moving * (shape.Stride + 1)
                states[k].Matrix[ level ] <- states[k].Matrix[level] + jump
                pass k ({ track with Gaps = [| 0.0 |] }, bank.Moves[k]) (value, noise)

                pack
                    bank
                    states[k]
                    (if reuses then
                         followers[k].State
                     else
                         Array.zeroCreate (length bank)))
