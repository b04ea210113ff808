namespace Ep.Core

#nowarn "9"

open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics

/// What the two passes over a track find at each row. It is reused.
[<NoComparison; NoEquality>]
type internal Tape =
    {
        Features: float[]
        /// The function given the earlier rows, and its covariance k with the state.
        Filtered: Moments
        Gains: float[]
        /// The function given all other rows.
        Smoothed: Moments
        /// The gradient of the log density in a jump of the first weight just before the row, and its curvature.
        LevelScores: Moments
        /// For a gradient: the blocks' rows of P Tᵀ before each row, and then the state's mean.
        Halves: float[]
    }

/// The Kalman filter, and the smoother of de Jong (1989), which inverts no matrix and stores none. A site of infinite
/// variance is a row to predict.
[<RequireQualifiedAccess>]
module internal Kalman =
    let tape (shape: Arrangement) (rows: int) (forGradient: bool) : Tape =
        {
            Features = Array.zeroCreate (rows * shape.Stride)
            Filtered = Moments.zero rows
            Gains = Array.zeroCreate (rows * shape.Stride)
            Smoothed = Moments.zero rows
            LevelScores = Moments.zero rows
            Halves = Array.zeroCreate ((if forGradient then rows else 1) * (shape.Moving + 1) * shape.Stride)
        }

    let moves (shape: Arrangement) (form: Markov) (track: Track) : Move[] =
        track.Gaps |> Array.map (State.move shape form)

    /// Takes the state through the track, and gives the terms of its log density. Sites are relative to the prior mean.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let forward
        (shape: Arrangement, form: Markov)
        (track: Track, moves: Move[])
        (sites: Moments)
        (tape: Tape)
        (state: State)
        : Evidence =
        let n, stride, rates = shape.Moving, shape.Stride, form.Rates

        let kept =
            if tape.Halves.Length > (n + 1) * stride then
                (n + 1) * stride
            else
                0

        let scaled = NativePtr.stackalloc<float> stride
        use mean = fixed state.Vector
        use matrix = fixed state.Matrix
        use features = fixed track.Features
        use gains = fixed tape.Gains
        use halves = fixed tape.Halves
        let mutable distance = 0.0
        let mutable volume = 0.0

        for row in 0 .. track.Count - 1 do
            let gap, move = track.Gaps[track.GapOf[row]], moves[track.GapOf[row]]

            let h, gain =
                NativePtr.add features (row * stride), NativePtr.add gains (row * stride)

            if gap > 0.0 then
                let half = NativePtr.add halves (row * kept)
                use step = fixed move.Ahead
                Tile.sweep shape.Corner (fun offset -> Tile.store half (n * stride + offset) (Tile.load mean offset))
                State.apply shape step mean
                State.transform shape step matrix half

                use noise = fixed move.Noise

                for i in 0 .. n - 1 do
                    State.addScaled
                        shape.Corner
                        1.0
                        (NativePtr.add noise (i * shape.Corner))
                        (NativePtr.add matrix (i * stride))

                for k in 0 .. rates.Length - 1 do
                    let entry = (n + k) * (stride + 1)

                    state.Matrix[entry] <-
                        state.Matrix[entry] + gap * rates[k] + (if k = 0 then track.Jumps[row] else 0.0)

            State.multiply shape matrix h gain
            let expected, variance = State.dot stride h mean, max 0.0 (State.dot stride h gain)
            tape.Filtered.Means[row] <- expected
            tape.Filtered.Variances[row] <- variance

            if sites.Variances[row] < infinity then
                let total, error = variance + sites.Variances[row], sites.Means[row] - expected
                distance <- distance + error * (error / total)
                volume <- volume + log total
                State.addScaled stride (error / total) gain mean
                let factor = 1.0 / sqrt total
                Tile.sweep stride (fun offset -> Tile.store scaled offset (Tile.load gain offset * factor))
                State.lessSquare shape matrix scaled

        {
            Mahalanobis = distance
            LogDeterminant = volume
        }

    /// Takes r and N back through a track that `forward` has just passed. `visit` hears of each row while they are those
    /// just before it. A row to predict has its features replaced by h − N k, whose product with the covariance of an
    /// earlier row's function and the state is that of the two functions.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let backward
        (shape: Arrangement)
        (track: Track, moves: Move[])
        (sites: Moments)
        (tape: Tape)
        (visit: int -> unit)
        (state: State)
        : unit =
        let n, stride = shape.Moving, shape.Stride

        let bent, half =
            NativePtr.stackalloc<float> stride, Array.zeroCreate<float>(n * stride)

        use spare = fixed half
        use slope = fixed state.Vector
        use matrix = fixed state.Matrix
        use features = fixed track.Features
        use gains = fixed tape.Gains

        for row in track.Count - 1 .. -1 .. 0 do
            let h, gain =
                NativePtr.add features (row * stride), NativePtr.add gains (row * stride)

            State.multiply shape matrix gain bent

            let pull, curvature =
                State.dot stride gain slope, max 0.0 (State.dot stride gain bent)

            let expected, variance, noise =
                tape.Filtered.Means[row], tape.Filtered.Variances[row], sites.Variances[row]

            if noise = infinity then
                tape.Smoothed.Means[row] <- expected + pull
                tape.Smoothed.Variances[row] <- max 0.0 (variance - curvature)
                State.addScaled stride -1.0 bent h
            else
                let total, error = variance + noise, sites.Means[row] - expected
                let share = 1.0 + curvature / total
                tape.Smoothed.Means[row] <- expected + (error * (curvature / total) + pull) / share
                tape.Smoothed.Variances[row] <- max 0.0 ((variance - noise / total * curvature) / share)
                State.addScaled stride ((error - pull) / total) h slope

                Tile.sweep stride (fun offset ->
                    Tile.store bent offset ((Tile.load bent offset - Tile.load h offset * (0.5 * share)) / total))

                State.lessProducts shape matrix h bent

            if n < shape.Size then
                tape.LevelScores.Means[row] <- state.Vector[n]
                tape.LevelScores.Variances[row] <- state.Matrix[n * (stride + 1)]

            visit row

            if track.Gaps[track.GapOf[row]] > 0.0 then
                use step = fixed moves[track.GapOf[row]].Back
                State.apply shape step slope
                State.transform shape step matrix spare
