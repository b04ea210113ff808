/// The rising values that lie nearest to some others, by weighted least squares.
module internal Ep.Core.Numerics.Isotonic

/// Pools neighbours that are out of order (Ayer et al. 1955).
let line (weights: float[]) (values: float[]) : float[] =
    let rec push (pools: (float * float * int) list) (mean: float, weight: float, count: int) =
        match pools with
        | (before, other, size) :: rest when before > mean ->
            push rest (before + (mean - before) * (weight / (weight + other)), weight + other, size + count)
        | _ -> (mean, weight, count) :: pools

    Array.fold2 (fun pools value weight -> push pools (value, weight, 1)) [] values weights
    |> List.rev
    |> List.map (fun (mean, _, count) -> Array.create count mean)
    |> Array.concat

/// The distance between neighbours along each axis of a lattice of this shape, whose first axis changes fastest.
let strides (shape: int[]) : int[] = Array.scan (*) 1 shape

/// For each axis of such a lattice, the places on each line along it.
let lines (shape: int[]) : int[][][] =
    let steps = strides shape

    shape
    |> Array.mapi (fun axis size ->
        Scalars.where (Array.last steps) (fun place -> place / steps[axis] % size = 0)
        |> Array.map (fun first -> Array.init size (fun k -> first + k * steps[axis])))

/// The values that rise along all of these lines. Dykstra's (1983) projections come near, and the mean of the least values above them and
/// the greatest below is then exactly in order.
let lattice (axes: int[][][]) (weights: float[]) (values: float[]) : float[] =
    let current, owed =
        Array.copy values, axes |> Array.map (fun _ -> Array.zeroCreate values.Length)

    for _ in 1 .. (if axes.Length = 1 then 1 else 8) do
        for all, debts in Array.zip axes owed do
            for places in all do
                let start = places |> Array.map (fun place -> current[place] + debts[place])

                line (Scalars.take places weights) start
                |> Array.iteri (fun k value ->
                    current[places[k]] <- value
                    debts[places[k]] <- start[k] - value)

    let above, below = Array.copy current, Array.copy current

    for places in Array.concat axes do
        for k in 1 .. places.Length - 1 do
            let back = places.Length - 1 - k
            above[places[k]] <- max above[places[k]] above[places[k - 1]]
            below[places[back]] <- min below[places[back]] below[places[back + 1]]

    Array.map2 (fun high low -> 0.5 * (high + low)) above below
