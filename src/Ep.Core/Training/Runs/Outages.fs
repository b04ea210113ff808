/// Stretches of zeros that have always ended, such as stock-outs. They say nothing of the level that the series comes back to.
module internal Ep.Core.Outages

open Ep.Core.Numerics

/// Whether zeros follow zeros far more often than they follow other values. It is the gain of a Markov chain over independent rows.
let private cluster (rows: int, zeros: int, stretches: int) : bool =
    let entropy (some: int) (all: int) =
        [ some; all - some ]
        |> List.sumBy (fun count ->
            if count > 0 then
                float count * log (float all / float count)
            else
                0.0)

    entropy zeros rows - entropy stretches zeros - entropy stretches (rows - zeros) > 2.0 * Tuning.TailPrice

/// Whether the stretches come at even gaps or at the same dates each year, and so are part of a season.
let private recur (isDated: bool) (times: float[]) (stretches: (int * int)[]) : bool =
    let gaps = stretches |> Array.map (fst >> Array.get times) |> Scalars.differences

    let spans = stretches |> Array.map (fun (first, last) -> times[first], times[last])

    let yearAfter =
        spans
        |> Array.map (fun (from, until) -> from + Calendar.YearDays, until + Calendar.YearDays)
        |> Array.filter (fun (from, _) -> from <= Array.last times)

    let isMet (from: float, until: float) =
        spans
        |> Array.exists (fun (first, last) -> abs (first - from) + abs (last - until) < 4.0 + until - from)

    gaps.Length > 1 && Array.max gaps < 1.1 * Array.min gaps
    || isDated && yearAfter.Length > 0 && Scalars.share isMet yearAfter > 0.7

/// The first and the last place of each. One that is still open counts if it is at most twice as long as any before it. `explained` says
/// whether another input changes with a stretch.
let find (isDated: bool) (explained: int * int -> bool) (times: float[]) (y: float[]) : (int * int)[] =
    let all = Frozen.stretches y |> Array.filter (fun (first, _) -> y[first] = 0.0)
    let length (first: int, last: int) = last - first + 1

    let ended =
        all
        |> Array.filter (fun (first, last) -> first > 0 && last < y.Length - 1 && last - first + 1 >= Tuning.LeastRun)

    // Rain fades into its zeros. Sales that run out stop from their usual level.
    let isSudden (first: int, last: int) =
        let around = Array.filter ((<>) 0.0) y[max 0 (first - 25) .. last + 25]
        Scalars.percentile 0.1 around > 0.25 * Scalars.median around

    if
        ended.Length >= 2
        && Array.min y = 0.0
        && float (Array.sumBy length all) <= Tuning.StateShare * float y.Length
        && cluster (y.Length, Array.sumBy length all, all.Length)
        && Scalars.share isSudden ended > 0.7
        && not (recur isDated times ended)
    then
        let longest = ended |> Array.map length |> Array.max

        all
        |> Array.filter (fun (first, last) ->
            if last = y.Length - 1 then
                length (first, last) <= 2 * longest
            else
                length (first, last) > 1)
        |> Array.filter (explained >> not)
    else
        [||]
