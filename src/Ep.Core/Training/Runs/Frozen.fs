/// Runs of one value in a series, which the noise and the rounding would hardly give and which are no real plateau.
module internal Ep.Core.Frozen

open Ep.Core.Numerics

/// The first and the last place of each run of equal values.
let stretches (y: float[]) : (int * int)[] =
    Array.append (Scalars.where y.Length (fun k -> k = 0 || y[k] <> y[k - 1])) [| y.Length |]
    |> Array.pairwise
    |> Array.map (fun (first, next) -> first, next - 1)

let private size (values: float[]) : float =
    if values.Length = 0 then
        0.0
    else
        Scalars.median (Array.map abs values)

/// What a series is like as a whole.
[<NoComparison; NoEquality>]
type private Series =
    {
        Y: float[]
        /// The distinct values, in order.
        Levels: float[]
        /// The step that values are rounded to, and the usual size of a change.
        Step: float
        Move: float
        /// For each value, its rows and the lengths of its longest runs.
        Uses: System.Collections.Generic.IDictionary<float, int * int[]>
    }

/// Whether other values lie just below this one, and just above it.
let private company (series: Series) (value: float) : bool * bool =
    let place, near =
        System.Array.BinarySearch(series.Levels, value), 4.0 * max series.Move series.Step

    let has (other: int) =
        Array.tryItem other series.Levels
        |> Option.exists (fun level -> abs (level - value) <= near)

    has (place - 1), has (place + 1)

/// The places of a run that are faults. Its first value is sound if the series came to it as usual.
let private judge (series: Series) (explained: int * int -> bool) (first: int, last: int) : (int * int) option =
    let y = series.Y
    let value, length = y[first], last - first + 1

    let around =
        Array.collect Scalars.differences [| y[max 0 (first - 25) .. first - 1]; y[last + 1 .. last + 25] |]

    let move = max series.Step (size around)

    let ends =
        [|
            for k in [ first - 1; last + 1 ] do
                if k >= 0 && k < y.Length then
                    abs (y[k] - value)
        |]

    let rows, longest = series.Uses[value]

    let runs =
        (longest
         |> Array.filter (fun other -> other >= Tuning.LeastRun && 4 * other >= length))
            .Length

    let share = float rows / float y.Length

    // Repeats cluster, so their chance counts for more than their share.
    let repeat =
        ((float (around |> Array.filter ((=) 0.0)).Length + 0.5)
         / (float around.Length + 1.0))
        ** 0.7

    let unlikely =
        repeat < 0.7
        && float y.Length * repeat ** float (length - 1) < Tuning.FrozenChance

    let abrupt = Array.min ends > 6.0 * max move series.Move

    let faulty =
        match company series value with
        | _ when share > Tuning.StateShare || runs >= 5 && share > 0.1 -> false
        | false, false when abrupt -> not (explained (first, last))
        | true, true -> unlikely && (runs < 3 || abrupt) && not (explained (first, last))
        // The series presses against this value, as rain does against zero and a valve against its stop.
        | _ ->
            unlikely
            && abrupt
            && rows - length <= length / 4
            && not (explained (first, last))

    if faulty then
        Some(
            (if first > 0 && abs (y[first - 1] - value) <= 4.0 * move then
                 first + 1
             else
                 first),
            last
        )
    else
        None

/// `explained` says whether another input changes with a stretch.
let find (explained: int * int -> bool) (y: float[]) : (int * int)[] =
    let runs, levels = stretches y, Array.sort (Array.distinct y)
    let isLong (first: int, last: int) = last - first + 1 >= Tuning.LeastRun

    if levels.Length < 3 || not (Array.exists isLong runs) then
        [||]
    else
        let series =
            {
                Y = y
                Levels = levels
                Step = Scalars.percentile 0.1 (Scalars.differences levels)
                Move = size (Scalars.differences y |> Array.filter ((<>) 0.0))
                Uses =
                    runs
                    |> Array.groupBy (fun (first, _) -> y[first])
                    |> Array.map (fun (value, own) ->
                        let lengths = own |> Array.map (fun (first, last) -> last - first + 1)
                        value, (Array.sum lengths, lengths |> Array.sortDescending |> Array.truncate 5))
                    |> dict
            }

        Array.filter isLong runs |> Array.choose (judge series explained)
