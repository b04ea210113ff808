namespace Ep.Core

open Ep.Core.Numerics

/// One Kalman filter of a running log. Its covariances are in units of the noise variance, so they need no scale.
[<NoComparison; NoEquality>]
type internal Follower =
    {
        State: State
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
        Forms: Markov[]
        Shape: Arrangement
        /// Each form's move over one step.
        Moves: Move[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Bank =
    /// The cycles in a day of each wave, and the variance of its weights.
    let private waves (isDated: bool) (step: float) : (float * float)[] =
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
                    for k in harmonics 9 days |> Array.filter (fun k -> k * first <> days) -> k / days, 0.3 / k
            |]

    let create (isDated: bool) (step: float) : Bank =
        let cycles, sizes = Array.unzip (waves isDated step)
        let weights = Array.collect (Array.create 2) sizes

        let features (row: int -> float) (target: float[]) (offset: int) =
            target[offset] <- 1.0

            for k in 0 .. cycles.Length - 1 do
                let turns = cycles[k] * row 0

                let struct (sine, cosine) =
                    System.Math.SinCos(System.Math.Tau * (turns - floor turns))

                target[offset + 1 + 2 * k] <- cosine
                target[offset + 2 + 2 * k] <- sine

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
                        Fixed = Array.append [| 1e4 |] weights
                        Rates =
                            Array.append [| rate |] (weights |> Array.map (fun size -> 1e-4 * size * step * cycles[0]))
                        Features = features
                        Jumped = fun _ -> 0.0
                        Identity = obj ()
                    }
            |]

        let shape = Track.arrange forms[0]

        {
            Step = step
            Forms = forms
            Shape = shape
            Moves = forms |> Array.map (fun form -> State.move shape form 1.0)
        }

    let start (bank: Bank) : Follower[] =
        bank.Forms
        |> Array.map (fun form ->
            {
                State = State.prior bank.Shape form
                Loss = 0.0
                Noise = 0.0
                Least = 1e300
            })

    /// What each filter expects after a gap of so many steps, with its variance. The second result gives the filters
    /// after a reading, from each one's variance for a jump of the level and for that reading. It may be called once.
    let advance
        (bank: Bank)
        (time: float, gap: float)
        (followers: Follower[])
        : Moments * (float -> (int -> float * float) -> State[]) =
        let shape, tape = bank.Shape, Kalman.tape bank.Shape 1 false

        let track =
            Track.create bank.Forms[0] (0.0, [| gap |]) (fun _ _ -> time) tape.Features

        let states, expected =
            followers |> Array.map (_.State >> State.copy), Moments.zero followers.Length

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
        fun value variances ->
            for k in 0 .. states.Length - 1 do
                let (jump, noise), level = variances k, shape.Moving * (shape.Stride + 1)
                states[k].Matrix[ level ] <- states[k].Matrix[level] + jump
                pass k ({ track with Gaps = [| 0.0 |] }, bank.Moves[k]) (value, noise)

            states

    /// The upper triangle of a state's covariance, after its mean. Unlike its layout, that is the same on every machine.
    let flatten (bank: Bank) (state: State) : float[] =
        let size, stride = bank.Shape.Size, bank.Shape.Stride

        Array.concat
            [|
                state.Vector[.. size - 1]
                for i in 0 .. size - 1 do
                    state.Matrix[i * stride + i .. i * stride + size - 1]
            |]

    let unflatten (bank: Bank) (numbers: float[]) : State =
        let size, stride, state = bank.Shape.Size, bank.Shape.Stride, State.zero bank.Shape
        Check.length "state" (size * (size + 3) / 2) numbers.Length
        System.Array.Copy(numbers, state.Vector, size)

        for i in 0 .. size - 1 do
            for j in i .. size - 1 do
                state.Matrix[i * stride + j] <- numbers[size + i * size - i * (i - 1) / 2 + j - i]
                state.Matrix[j * stride + i] <- state.Matrix[i * stride + j]

        state
