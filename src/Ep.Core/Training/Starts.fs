/// Starting positions. These likelihoods have a local optimum for each scale at which the data has structure, and one
/// that calls everything noise, so the starts climb down a ladder of length scales.
module internal Ep.Core.Starts

open Ep.Core.Numerics

let termOf (layout: Layout) (index: int) : Term = (Parameters.terms layout.Start)[index]

/// Among more inputs, the default kernel's priors leave it one optimum worth having.
let areFew (layout: Layout) : bool =
    (layout.Sizes.Deviations |> Array.filter (fun sd -> sd > 0.0)).Length
    <= Tuning.FewInputs

let private isSearched (layout: Layout) (term: int) : bool =
    let own = termOf layout term
    not own.Purpose.IsTable || Table.isSmooth own && areFew layout

let private isLadder (layout: Layout) (coordinate: Coordinate) : bool =
    match coordinate.Role with
    | Role.LengthScale(term, _) ->
        let own = termOf layout term
        coordinate.Automatic && own.Form.IsRadial && not own.Purpose.IsTable
    | Role.Breadth term -> isSearched layout term
    | _ -> false

/// Logs of factors on the length scales, from 1 down to where they are a few times the spacing of the rows.
let private rungs (layout: Layout) (rows: int) : float[] =
    let widths =
        layout.Coordinates
        |> Array.filter (isLadder layout)
        |> Array.choose (fun coordinate ->
            match coordinate.Role with
            | Role.Breadth term
            | Role.LengthScale(term, _) -> Some(max 1 (Initial.activeColumns layout.Sizes (termOf layout term)))
            | _ -> None)

    if widths.Length = 0 then
        [| 0.0 |]
    else
        let width = float (Array.min widths)
        let lowest = log (min (1.0 / 3.0) (3.0 * float rows ** (-1.0 / width) / sqrt width))
        let steps = int (ceil (-lowest / log Tuning.LadderRatio))
        Array.init (steps + 1) (fun step -> lowest * float step / float steps)

/// Guesses at every period, best first: each prominent peak, with the best of each other column; and twice the first,
/// in case it is a harmonic. A later term on the same column takes the best peak that is no harmonic of those before.
let private periodGuesses (settings: Settings) (layout: Layout) (data: Data) : Map<int * int, float>[] =
    let wanted =
        layout.Coordinates
        |> Array.choose (fun coordinate ->
            match coordinate.Role with
            | Role.Period(term, column) when coordinate.Automatic -> Some(term, column)
            | _ -> None)

    let peaks =
        Periods.peaks
            settings.Engine
            settings.Seed
            layout.Sizes
            (Array.distinct (Array.map snd wanted))
            (Parts.transformed layout.Start data)

    let share (guess: Map<int, float>) (known: Map<int * int, float>) (term: int, column: int) =
        let earlier =
            [
                for KeyValue((_, own), period) in known do
                    if own = column then
                        period
            ]

        let isNew (period: float) =
            earlier
            |> List.forall (fun other ->
                abs (1.0 / period - max 1.0 (round (other / period)) / other)
                * layout.Sizes.Ranges[column]
                    >
                    1.0)

        Option.toList (guess.TryFind column)
        @ [
            for peak in peaks do
                for own, period in peak.Periods do
                    if own = column then
                        period
        ]
        |> List.tryFind isNew
        |> Option.fold (fun _ period -> known.Add((term, column), period)) known

    let over (guess: Map<int, float>) (peak: Periods.Peak) =
        peak.Periods
        |> List.fold (fun known (column, period) -> Map.add column period known) guess

    let best = Array.fold over Map.empty (Array.rev peaks)

    if peaks.Length = 0 then
        [| Map.empty |]
    else
        peaks
        |> Array.map (over best)
        |> Array.distinct
        |> Array.truncate 3
        |> Array.insertAt 1 (Map.map (fun _ period -> 2.0 * period) best)
        |> Array.map (fun guess -> Array.fold (share guess) Map.empty wanted)

/// Starts beside `position` for the traits of a kernel, where "off" is a poor one: bends that spread
/// the rows evenly, and axes along either diagonal.
let private ofTraits (layout: Layout) (data: Data) (position: float[]) : float[][] =
    let sizes = layout.Sizes

    let roles =
        layout.Coordinates
        |> Array.map _.Role
        |> Array.filter (Role.inTerm >> fst >> Option.exists (isSearched layout))

    let evening (column: int) =
        Some(
            Warp.centring (
                (Scalars.median (Inputs.column column data.Inputs) - sizes.Lowest[column])
                / sizes.Ranges[column]
            )
        )
        |> Option.filter (fun bend -> abs bend > 3.0)

    let evened (role: Role) =
        match role with
        | Role.Bend(_, column) when Array.contains role roles -> evening column
        | Role.LengthScale(term, column) when
            Array.contains (Role.Bend(term, column)) roles && not (termOf layout term).Tied
            ->
            evening column
            |> Option.map (fun _ -> 0.3 * sqrt (float sizes.Ranges.Length) * sizes.Ranges[column])
        | _ -> None

    let diagonal (sign: float) (role: Role) =
        if role.IsShear && Array.contains role roles then
            Some sign
        else
            None

    [| evened; diagonal 1.0; diagonal -1.0 |]
    |> Array.map (fun value -> Layout.change layout value position)
    |> Array.filter ((<>) position)

let all (settings: Settings) (layout: Layout) (data: Data) : float[][] =
    let guesses, ladder =
        periodGuesses settings layout data, rungs layout (Data.count data)

    let hasBothLayers (term: int) =
        let own = termOf layout term
        own.Purpose.IsTable && own.Traits.HasFlag Traits.Rough

    // Finer structure leaves less to the noise and to steps, and the default kernel's second scale takes the broad shape.
    let position (rung: float) (periods: Map<int * int, float>) =
        layout.Coordinates
        |> Array.map (fun coordinate ->
            match coordinate.Role with
            | _ when isLadder layout coordinate -> rung / coordinate.Units[0]
            | Role.Variance term when coordinate.Automatic && Table.isSteps (termOf layout term) ->
                Tuning.NoiseLadder * rung
            | Role.Stretch(term, Traits.Multiscale) when hasBothLayers term && rung < 0.0 ->
                Layout.toCoordinate layout coordinate (2.0 * exp -rung)
            | Role.LayerVariance(term, Traits.Multiscale) when hasBothLayers term && rung < 0.0 ->
                Layout.toCoordinate layout coordinate (Scalars.square layout.Sizes.Spread)
            | Role.Noise when coordinate.Automatic -> Tuning.NoiseLadder * rung
            | Role.Period(term, column) when periods.ContainsKey((term, column)) ->
                Layout.toCoordinate layout coordinate periods[(term, column)]
            | _ -> 0.0)
        |> Lbfgs.project layout.Limits

    [|
        for rung in ladder do
            position rung guesses[0]
        for guess in guesses[1..] do
            position ladder[(ladder.Length - 1) / 2] guess
        yield! ofTraits layout data (position ladder[ladder.Length / 2] guesses[0])
        // There may be no cycle: with a period beyond the data, the term is one more smooth one.
        position (Array.last ladder) (guesses[0] |> Map.map (fun (_, column) _ -> 4.0 * layout.Sizes.Ranges[column]))
    |]
    |> Array.distinct
    |> Array.truncate settings.MostStarts

/// A start beside an optimum with a finer scale than it has: the length scales of a pattern are shortened in the term
/// that has the shortest, and there is less noise.
let finer (layout: Layout) (optimum: float[]) (pattern: Residuals.Pattern) : float[] option =
    let (spacings, noiseShare), current =
        Tuning.finerStart, Parameters.all (Layout.model layout optimum)

    let lengths =
        [|
            for k, coordinate in Array.indexed layout.Coordinates do
                match coordinate.Role with
                | Role.LengthScale(term, column) when
                    (isLadder layout coordinate
                     || coordinate.Automatic && Table.isSmooth (termOf layout term))
                    && (coordinate.Slots.Length > 1 || Array.contains column pattern.Columns)
                    ->
                    let fine = spacings * pattern.Spacing * layout.Sizes.Deviations[column]
                    let excess = log ((snd current[coordinate.Slots[0]]).Value.Value / fine)
                    term, k, optimum[k] - max 1.0 excess / coordinate.Units[0], excess
                | _ -> ()
        |]

    Array.tryHead (lengths |> Array.sortBy (fun (_, _, _, excess) -> excess))
    |> Option.map (fun (chosen, _, _, _) ->
        layout.Coordinates
        |> Array.mapi (fun k coordinate ->
            match coordinate.Role, lengths |> Array.tryFind (fun (term, own, _, _) -> term = chosen && own = k) with
            | _, Some(_, _, fine, _) -> fine
            | Role.Noise, _ -> optimum[k] + log noiseShare
            | Role.Variance term, _ when term = chosen -> Scalars.clamp -4.0 0.0 optimum[k]
            | _ -> optimum[k])
        |> Lbfgs.project layout.Limits)

/// A start beside an optimum with its periods halved, since any multiple of a period fits nearly as well.
let halved (layout: Layout) (optimum: float[]) : float[] option =
    let isFound (coordinate: Coordinate) =
        coordinate.Role.IsPeriod && coordinate.Automatic

    let move (k: int) (coordinate: Coordinate) =
        match coordinate.Role with
        | _ when isFound coordinate -> optimum[k] - log 2.0 / Tuning.PeriodUnit
        | Role.LengthScale(term, _) when (termOf layout term).Form.IsPeriodic -> optimum[k] + log 2.0
        | _ -> optimum[k]

    if Array.exists isFound layout.Coordinates then
        Some(Array.mapi move layout.Coordinates |> Lbfgs.project layout.Limits)
    else
        None
