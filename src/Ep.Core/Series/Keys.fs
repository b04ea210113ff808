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
        let columns = Array.ofList by

        let firsts =
            Inputs.firsts (Inputs.init inputs.Count columns.Length (fun row k -> inputs.Values[columns[k], row]))

        Array.init inputs.Count id |> Array.groupBy (Array.get firsts) |> Array.map snd

/// The distinct times of each series.
let times (time: int) (by: int list) (inputs: Inputs) : float[][] =
    split by inputs
    |> Array.map (Array.map (fun row -> inputs.Values[time, row]) >> Calendar.distinct)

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
