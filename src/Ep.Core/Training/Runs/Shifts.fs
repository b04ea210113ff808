/// Stretches of a series that begin with a step and end with the opposite one, where steps are otherwise rare.
module internal Ep.Core.Shifts

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// A step just before a place, with its standard error.
[<NoComparison>]
type private Jump =
    {
        Place: int
        Size: float
        Error: float
    }

/// The least-squares weights that measure a step amid a parabola, from this many values on each side.
let private filter (half: int) : float[] =
    let design =
        CreateMatrix.Dense(
            2 * half,
            4,
            fun row column ->
                if column < 3 then pown (float (row - half) + 0.5) column
                elif row >= half then 1.0
                else 0.0
        )

    design.PseudoInverse().Row(3).ToArray()

/// Narrow filters suit a lively signal, and wide ones a noisy one.
let private filters: Lazy<float[][]> = lazy (Array.map filter [| 2; 4; 8; 16 |])

let private spread (values: float[]) : float =
    1.4826 * Scalars.median (Array.map abs values)

/// The series with lone outliers put at the median of their neighbours. A step stays sharp.
let private despiked (y: float[]) : float[] =
    let limit = 4.0 * spread (Scalars.differences y)

    y
    |> Array.mapi (fun k value ->
        let middle = Scalars.median y[max 0 (k - 2) .. k + 2]
        if abs (value - middle) > limit then middle else value)

/// The steps that stand out from what one filter gives in the whole series, and nearby.
let private candidates (floor: float) (y: float[]) (weights: float[]) : (Jump * float[])[] =
    let half = weights.Length / 2

    if y.Length < 4 * weights.Length then
        [||]
    else
        let sizes =
            Array.init (y.Length - 2 * half + 1) (fun first -> Strips.dot weights y[first .. first + 2 * half - 1])

        // A plateau says nothing of the noise beside it.
        let lively (values: float[]) =
            match values |> Array.filter (fun size -> abs size > 1e-6 * floor) with
            | [||] -> floor
            | moving -> max floor (spread moving)

        let overall, reach = lively sizes, max 25 (6 * half)

        [|
            for k in Scalars.where sizes.Length (fun k -> abs sizes[k] > Tuning.JumpErrors * overall) do
                {
                    Place = k + half
                    Size = sizes[k]
                    Error = max overall (0.8 * lively sizes[max 0 (k - reach) .. k + reach])
                },
                weights
        |]

/// Takes the clearest step, and then its echo out of the others. None if there are over `most`.
let rec private jumps (most: int) (found: Jump list) (left: (Jump * float[])[]) : Jump list option =
    match
        left
        |> Array.filter (fun (jump, _) -> abs jump.Size > Tuning.JumpErrors * jump.Error)
    with
    | [||] -> Some(List.sortBy _.Place found)
    | clear when found.Length >= most || clear.Length > 100 * most -> None
    | clear ->
        let best, _ = clear |> Array.maxBy (fun (jump, _) -> abs jump.Size / jump.Error)

        let without (jump: Jump, weights: float[]) =
            let echo =
                Array.sum weights[max 0 (best.Place - jump.Place + weights.Length / 2) ..]

            { jump with
                Size = jump.Size - best.Size * echo
            },
            weights

        jumps
            most
            (best :: found)
            (clear
             |> Array.filter (fun (jump, _) -> abs (jump.Place - best.Place) > 1)
             |> Array.map without)

/// The first and last place of each stretch, and its shift. `broken` says whether rows are missing just before a place.
let find (broken: int -> bool) (explained: int * int -> bool) (y: float[]) : ((int * int) * float)[] =
    let clean = despiked y
    let levels = Array.sort (Array.distinct clean)

    let step =
        if levels.Length < 2 then
            0.0
        else
            Scalars.median (Scalars.differences levels)

    let floor =
        max 1e-140 (max (0.5 * step) (0.01 * Standardisation.robustSpread (Scalars.median clean) clean))

    let all =
        filters.Value
        |> Array.collect (candidates floor clean)
        |> jumps (min 200 (max 10 (y.Length / 100))) []
        |> Option.defaultValue []
        |> List.filter (fun jump -> not (broken jump.Place))

    let rec pair (rest: Jump list) =
        match rest with
        | up :: down :: later when
            up.Size * down.Size < 0.0
            && abs (up.Size + down.Size)
               <= 0.15 * abs (up.Size - down.Size) + 2.0 * (up.Error + down.Error)
            && down.Place - up.Place >= Tuning.LeastRun
            && float (down.Place - up.Place) <= Tuning.StateShare * float y.Length
            ->
            ((up.Place, down.Place - 1), 0.5 * (up.Size - down.Size)) :: pair later
        | _ :: later -> pair later
        | [] -> []

    // A shifted sensor moves as it did before. A real event, such as a storm, brings a liveliness of its own.
    let isAlike (first: int, last: int) =
        let size (changes: float[]) = floor + spread changes

        let ratio =
            size (Scalars.differences y[first..last])
            / size (
                Array.collect Scalars.differences [| y[max 0 (first - 20) .. first - 1]; y[last + 1 .. last + 20] |]
            )

        abs (log ratio) < log 2.0 + 2.0 / sqrt (float (last - first))

    let found =
        pair all
        |> List.filter (fun (stretch, _) -> isAlike stretch && not (explained stretch))

    let length ((first: int, last: int), _: float) = float (last - first + 1)

    let spikes = (Scalars.where y.Length (fun k -> y[k] <> clean[k])).Length

    // Where steps are everywhere, as in a sharp season, a few pair up by chance. Each such pair would cost another fit.
    if
        float spikes > Tuning.FirstTailShare * float y.Length
        || all.Length > 4 * found.Length
        || List.sumBy length found > Tuning.StateShare * float y.Length
    then
        [||]
    else
        Array.ofList found
