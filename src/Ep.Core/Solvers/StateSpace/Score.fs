/// The gradient of the log density, from the smoother's r and N. In a covariance that is added to the state's, it is
/// ½ (r rᵀ − N) (Koopman and Shephard 1992). In T it is r aᵀ + (r rᵀ − N) T P, where a and P are the state's before the step.
module internal Ep.Core.Score

#nowarn "9"

open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics

/// For each distinct gap, the gradient in T and in Q. Then that in each weight's rate.
[<NoComparison; NoEquality>]
type private Sums =
    {
        Steps: float[]
        Noises: float[]
        Rates: float[]
    }

[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let private gather
    (shape: Arrangement)
    (track: Track, tape: Tape)
    (c: float)
    (state: State)
    (sums: Sums)
    (row: int)
    : unit =
    let n, stride, starts, r = shape.Moving, shape.Stride, shape.Starts, state.Vector
    let gap, first = track.Gaps[track.GapOf[row]], track.GapOf[row] * n * n
    use halves = fixed &tape.Halves[row * (n + 1) * stride]
    use slope = fixed r
    use matrix = fixed state.Matrix

    if gap > 0.0 then
        for block in 0 .. starts.Length - 2 do
            for j in starts[block] .. starts[block + 1] - 1 do
                let half = NativePtr.add halves (j * stride)
                let smoothed = NativePtr.get halves (n * stride + j) + State.dot stride half slope

                for i in starts[block] .. starts[block + 1] - 1 do
                    let entry = first + i * n + j
                    let bent = State.dot stride half (NativePtr.add matrix (i * stride))
                    sums.Steps[entry] <- sums.Steps[entry] + c * r[i] * smoothed - bent
                    sums.Noises[entry] <- sums.Noises[entry] + 0.5 * (c * r[i] * r[j] - state.Matrix[i * stride + j])

        for k in n .. shape.Size - 1 do
            sums.Rates[k - n] <-
                sums.Rates[k - n]
                + 0.5 * gap * (c * r[k] * r[k] - state.Matrix[k * (stride + 1)])

/// The change in the log of a length over which T and Q are differenced.
[<Literal>]
let private Nudge = 1e-4

let private ofKernel
    (shape: Arrangement, form: Markov)
    (track: Track)
    (c: float)
    (state: State)
    (sums: Sums)
    (size: int)
    : float[] =
    let n, gradient = shape.Moving, Array.zeroCreate<float> size

    let atOrigin (i: int) (j: int) =
        0.5
        * (c * state.Vector[i] * state.Vector[j] - state.Matrix[i * shape.Stride + j])

    for share in form.Shares do
        for k in 0 .. share.Amounts.Length - 1 do
            let weight = share.First + k

            let slope =
                if share.IsRate then
                    sums.Rates[weight]
                else
                    atOrigin (n + weight) (n + weight)

            gradient[share.Slot] <- gradient[share.Slot] + share.Amounts[k] * slope

    for index, block in Array.indexed form.Blocks do
        let first, width = shape.Starts[index], Block.size block

        let contract (slopes: float[]) (gap: int) (square: float[]) =
            let mutable sum = 0.0

            for entry in 0 .. square.Length - 1 do
                sum <-
                    sum
                    + square[entry]
                      * slopes[(gap * n + first + entry / width) * n + first + entry % width]

            sum

        let at (gap: int) (change: float) =
            let step, noise =
                Block.move
                    track.Gaps[gap]
                    { block with
                        Length = block.Length * exp change
                    }

            contract sums.Steps gap step, contract sums.Noises gap noise

        gradient[block.Slot] <-
            Block.start block
            |> Array.mapi (fun entry own -> own * atOrigin (first + entry / width) (first + entry % width))
            |> Array.sum

        for gap in 0 .. track.Gaps.Length - 1 do
            let (stepAbove, noiseAbove), (stepBelow, noiseBelow) = at gap Nudge, at gap -Nudge
            gradient[block.Slot] <- gradient[block.Slot] + 0.5 * (noiseAbove + noiseBelow)

            gradient[block.Slot + 1] <-
                gradient[block.Slot + 1]
                + (stepAbove - stepBelow + noiseAbove - noiseBelow) / (2.0 * Nudge)

    gradient

let private differentiate
    (form: Markov, size: int)
    (order: int[], track: Track, tape: Tape)
    (sites: Moments)
    (level: float)
    (weight: float -> float)
    : Gradient option =
    let shape, count = Track.arrange form, order.Length
    let moves = Kalman.moves shape form track

    let own =
        {
            Means = order |> Array.map (fun row -> sites.Means[row] - level)
            Variances = order |> Array.map (fun row -> sites.Variances[row])
        }

    let evidence =
        Kalman.forward (shape, form) (track, moves) own tape (State.prior shape form)

    if abs (evidence.Mahalanobis + evidence.LogDeterminant) < infinity then
        let c, state, area =
            weight evidence.Mahalanobis, State.zero shape, track.Gaps.Length * shape.Moving * shape.Moving

        let sums =
            {
                Steps = Array.zeroCreate area
                Noises = Array.zeroCreate area
                Rates = Array.zeroCreate form.Rates.Length
            }

        Kalman.backward shape (track, moves) own tape (fun row -> gather shape (track, tape) c state sums row) state
        let cavities, ofSites = Moments.zero count, Moments.zero count

        for k in 0 .. count - 1 do
            let row, total = order[k], tape.Smoothed.Variances[k] + own.Variances[k]
            let alpha = (own.Means[k] - tape.Smoothed.Means[k]) / total
            cavities.Means[row] <- tape.Smoothed.Means[k] + level
            cavities.Variances[row] <- tape.Smoothed.Variances[k]
            ofSites.Means[row] <- -c * alpha
            ofSites.Variances[row] <- 0.5 * (c * alpha * alpha - 1.0 / total) * own.Variances[k]

        Some
            {
                At = evidence
                OfKernel = lazy (ofKernel (shape, form) track c state sums size)
                OfSites = ofSites
                LeftOut = cavities
            }
    else
        None

/// A solver to train the kernel of a series through. It keeps its track while the rows and the structure stay the same.
let solver () : IDifferentiable =
    let known: (obj * Inputs * (int[] * Track * Tape)) option ref = ref None

    let prepared (form: Markov) (inputs: Inputs) =
        match known.Value with
        | Some(identity, rows, found) when
            obj.ReferenceEquals(identity, form.Identity)
            && obj.ReferenceEquals(rows, inputs)
            ->
            found
        | _ ->
            let (times, order), tape =
                Track.sorted form inputs, Kalman.tape (Track.arrange form) inputs.Count true

            let track =
                Track.create form (form.Origin, times) (fun k column -> inputs.Values[column, order[k]]) tape.Features

            known.Value <- Some(form.Identity, inputs, (order, track, tape))
            order, track, tape

    { new IDifferentiable with
        member _.ForSweeps _ = StateSpace.solver

        member _.TrySolve(engine, regression) =
            StateSpace.solver.TrySolve(engine, regression)

        member _.Differentiate(engine, regression, weight) =
            engine.Cancellation.ThrowIfCancellationRequested()
            let prior = regression.Process
            let form = StateSpace.formOf prior.Covariance

            differentiate
                (form, prior.Covariance.Size)
                (prepared form regression.Inputs)
                regression.Sites
                prior.Level
                weight
    }
