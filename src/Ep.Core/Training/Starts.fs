/// Starting positions. These likelihoods have a local optimum for each scale at which the data has structure, and one
/// that calls everything noise, so the starts climb down a ladder of length scales.
module internal Ep.Core.Starts

let private termOf (layout: Layout) (index: int) : Term =
    (Parameters.terms layout.Start)[index]

let private isLadder (layout: Layout) (coordinate: Coordinate) : bool =
    match coordinate.Role with
    | Role.LengthScale(term, _) -> coordinate.Automatic && Initial.isRadial (termOf layout term).Form
    | _ -> false

/// Logs of factors on the length scales, from 1 down to where they are a few times the spacing of the rows.
let private rungs (layout: Layout) (rows: int) : float[] =
    let widths =
        layout.Coordinates
        |> Array.filter (isLadder layout)
        |> Array.choose (fun coordinate ->
            match coordinate.Role with
            | Role.LengthScale(term, _) -> Some(max 1 (Initial.activeColumns layout.Sizes (termOf layout term)))
            | _ -> None)

    if widths.Length = 0 then
        [| 0.0 |]
    else
        let width = float (Array.min widths)
        let lowest = log (min (1.0 / 3.0) (3.0 * float rows ** (-1.0 / width) / sqrt width))
        let steps = int (ceil (-lowest / log Tuning.LadderRatio))
        Array.init (steps + 1) (fun step -> lowest * float step / float steps)

let all (settings: Settings) (layout: Layout) (data: Data) : float[][] =
    let sample = lazy (Data.subsample settings.Seed 3000 data)

    // The strongest period, twice that in case it is a harmonic, then the weaker ones.
    let periods =
        layout.Coordinates
        |> Array.map (fun coordinate ->
            match coordinate.Role with
            | Role.Period(_, column) when coordinate.Automatic ->
                let found = Periods.strongest layout.Sizes column sample.Value

                (if found.Length = 0 then
                     found
                 else
                     Array.insertAt 1 (2.0 * found[0]) found)
                |> Array.map (fun period -> log (period / Layout.startOf layout coordinate))
            | _ -> [||])

    let position (rung: float) (choice: int) =
        layout.Coordinates
        |> Array.mapi (fun k coordinate ->
            if isLadder layout coordinate then
                rung
            elif periods[k].Length > 0 then
                periods[k][min choice (periods[k].Length - 1)]
            else
                0.0)
        |> Lbfgs.project layout.Limits

    let choices = periods |> Array.fold (fun most found -> max most found.Length) 1

    [|
        for rung in rungs layout (Data.count data) do
            position rung 0
        for choice in 1 .. choices - 1 do
            position 0.0 choice
    |]
    |> Array.distinct
    |> Array.truncate settings.MostStarts
