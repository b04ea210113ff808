/// Places on the Earth, as three coordinates in kilometres that follow the caller's inputs. Distances are then chords,
/// under which every kernel stays positive definite.
module internal Ep.Core.Globe

open System

/// The Earth's mean radius.
[<Literal>]
let Radius = 6371.0

/// The columns that `place` adds.
[<Literal>]
let Axes = 3

/// The names of those columns.
let names (latitude: string) (longitude: string) : string[] =
    Array.create Axes $"{latitude},{longitude}"

let place (latitude: int, longitude: int) (inputs: Inputs) : Inputs =
    let width = Inputs.width inputs

    (inputs.Count = 0 || max latitude longitude < width)
    |> Check.that
        "globe"
        $"The globe uses column {max latitude longitude}, but the inputs have columns 0 to {width - 1}."

    let turns (name: string, most: float) (column: int) (row: int) =
        let degrees = inputs.Values[column, row]

        if abs degrees > most then
            Check.fail
                "globe"
                $"The {name} is {degrees} at row {row}, column {column}. It must be from -{most} to {most} degrees."

        degrees / 180.0

    Inputs.init inputs.Count (width + Axes) (fun row column ->
        let north, east =
            turns ("latitude", 90.0) latitude row, turns ("longitude", 360.0) longitude row

        match column - width with
        | 0 -> Radius * Double.CosPi north * Double.CosPi east
        | 1 -> Radius * Double.CosPi north * Double.SinPi east
        | 2 -> Radius * Double.SinPi north + 0.0 * east
        | _ -> inputs.Values[column, row])
