/// The inputs that tell the series of a long table apart.
module internal Ep.Core.Keys

open Ep.Core.Numerics

let ofRow (by: int list) (inputs: Inputs) (row: int) : float[] =
    Array.ofList by |> Array.map (fun column -> inputs.Values[column, row] + 0.0)

/// The rows of each series, in the order in which they first come.
let split (by: int list) (inputs: Inputs) : int[][] =
    if by.IsEmpty then
        [| Array.init inputs.Count id |]
    else
        let firsts = Inputs.firstsAmong (Array.ofList by) inputs
        let sizes = Array.zeroCreate<int> inputs.Count

        for first in firsts do
            sizes[first] <- sizes[first] + 1

        // From here on, `sizes` has the index of the series that each first row starts.
        let starts = Scalars.where inputs.Count (fun row -> firsts[row] = row)

        let series, filled =
            starts |> Array.map (fun first -> Array.zeroCreate sizes[first]), Array.zeroCreate starts.Length

        starts |> Array.iteri (fun index first -> sizes[first] <- index)

        for row in 0 .. inputs.Count - 1 do
            let index = sizes[firsts[row]]
            series[index][filled[index]] <- row
            filled[index] <- filled[index] + 1

        series

/// The same rows, each with their key.
let keyed (by: int list) (inputs: Inputs) : (float[] * int[])[] =
    split by inputs |> Array.map (fun rows -> ofRow by inputs rows[0], rows)

/// The distinct times of each series.
let times (time: int) (by: int list) (inputs: Inputs) : float[][] =
    split by inputs
    |> Array.map (Array.map (fun row -> inputs.Values[time, row]) >> Calendar.distinct)

/// Whether a tenth of the rows or more share their time with another of their series.
let repeatTimes (time: int) (by: int list) (inputs: Inputs) : bool =
    10L * int64 (times time by inputs |> Array.sumBy _.Length) < 9L * int64 inputs.Count

/// The categories whose values each have their own rows at the same times, and typically `least` of them. It is empty if
/// there are none, or if the times hardly repeat.
let find (least: int) (roles: Roles) (time: int) (inputs: Inputs) : int list =
    let pairs (by: int list) =
        times time by inputs |> Array.sumBy _.Length

    let rec grow (by: int list, reached: int) (left: int list list) =
        if 20 * reached >= 19 * inputs.Count then
            by
        elif left.IsEmpty then
            []
        else
            let best, most =
                left |> List.map (fun own -> own, pairs (by @ own)) |> List.maxBy snd

            grow (by @ best, most) (List.except [ best ] left)

    let candidates =
        List.map (snd >> List.ofArray) roles.Categories
        @ List.map List.singleton roles.Groups

    match
        (if candidates.IsEmpty then
             []
         else
             grow ([], pairs []) candidates)
    with
    | [] -> []
    | by ->
        let all, each = (times time [] inputs)[0], times time by inputs
        let typical (measure: float[] -> float) = Scalars.median (Array.map measure each)

        let share (own: float[]) =
            float own.Length
            / float (
                System.Array.BinarySearch(all, Array.last own)
                - System.Array.BinarySearch(all, own[0])
                + 1
            )

        if typical (_.Length >> float) >= float least && typical share >= 0.5 then
            by
        else
            []
