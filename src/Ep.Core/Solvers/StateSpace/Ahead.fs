/// Forecasts of the training rows themselves, from origins along the way.
module internal Ep.Core.Ahead

open Ep.Core.Numerics

/// The function at each row, given the rows before the latest origin. There is one after every `horizon` rows.
let forecasts (horizon: int) (regression: Regression) : float[] =
    let form, inputs =
        StateSpace.formOf regression.Process.Covariance, regression.Inputs

    let shape, (times, order), level =
        Track.arrange form, Track.sorted form inputs, regression.Process.Level

    let tape, state = Kalman.tape shape inputs.Count false, State.prior shape form

    let whole =
        Track.create form (form.Origin, times) (fun k column -> inputs.Values[column, order[k]]) tape.Features

    let moves, found = Kalman.moves shape form whole, Array.zeroCreate inputs.Count

    for first in 0..horizon .. inputs.Count - 1 do
        let last = min inputs.Count (first + horizon) - 1

        let track =
            { whole with
                Count = last - first + 1
                GapOf = whole.GapOf[first..last]
                Jumps = whole.Jumps[first..last]
                Features = whole.Features[first * shape.Stride .. (last + 1) * shape.Stride - 1]
            }

        let mean, rows = Array.copy state.Vector, order[first..last]

        for k, row in Array.indexed rows do
            State.carry shape moves[track.GapOf[k]] mean

            found[row] <-
                level
                + Strips.dot mean (Array.sub track.Features (k * shape.Stride) shape.Stride)

        let sites = Moments.take rows regression.Sites

        Kalman.forward
            (shape, form)
            (track, moves)
            { sites with
                Means = sites.Means |> Array.map (fun value -> value - level)
            }
            tape
            state
        |> ignore

    found
