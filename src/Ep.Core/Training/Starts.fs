/// Starting positions. These likelihoods have a local optimum for each scale at which the data has structure, and one
/// that calls everything noise, so the starts climb down a ladder of length scales.
module internal Ep.Core.Starts

open Ep.Core.Numerics

let private termOf (layout: Layout) (index: int) : Term = (Parameters.terms layout.Start)[index]

/// Among more inputs, the default kernel's priors leave it one optimum worth having.
let private areFew (layout: Layout) : bool =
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

/// Guesses at every period, best first: each prominent peak, with the best peak of each other column. A later term on the same
/// column takes the next peak there.
let private periodGuesses (settings: Settings) (layout: Layout) (data: Data) : Map<int * int, float>[] =
    let wanted =
        layout.Coordinates
        |> Array.choose (fun coordinate ->
            match coordinate.Role with
            | Role.Period(term, column) when coordinate.Automatic -> Some(term, column)
            | _ -> None)

    let peaks =
        Parts.transformed layout.Start data
        |> Periods.peaks settings.Engine settings.Seed layout.Sizes (Array.distinct (Array.map snd wanted))
        |> List.ofArray

    let from (first: Periods.Peak) =
        let periods = List.distinct (first :: peaks) |> List.collect _.Periods

        Map
            [
                for column, terms in Array.groupBy snd wanted do
                    yield! Seq.zip terms (periods |> List.filter (fst >> (=) column) |> List.map snd)
            ]

    if peaks.IsEmpty then
        [| Map.empty |]
    else
        peaks |> List.map from |> List.distinct |> List.truncate 3 |> Array.ofList

/// `position` with bends that spread the rows evenly, where an input is very skewed. "No bend" is a poor start there.
let private unskewed (layout: Layout) (data: Data) (position: float[]) : float[] =
    let sizes = layout.Sizes

    let bend (term: int) (column: int) =
        if
            isSearched layout term
            && layout.Coordinates
               |> Array.exists (fun other -> other.Role = Role.Bend(term, column))
        then
            let middle =
                (Scalars.median (Inputs.column column data.Inputs) - sizes.Lowest[column])
                / sizes.Ranges[column]

            Some(Warp.centring middle) |> Option.filter (fun size -> abs size > 3.0)
        else
            None

    position
    |> Layout.change layout (fun role ->
        match role with
        | Role.Bend(term, column) -> bend term column
        | Role.LengthScale(term, column) when not (termOf layout term).Tied ->
            bend term column
            |> Option.map (fun _ -> 0.3 * sqrt (float sizes.Ranges.Length) * sizes.Ranges[column])
        | _ -> None)

/// The positions that training starts from, the priors' centre first.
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
        unskewed layout data (position ladder[ladder.Length / 2] guesses[0])
    |]
    |> Array.distinct
    |> Array.truncate settings.MostStarts

/// A start beside an optimum with a finer scale than it has: the length scales of a pattern are shortened in the term
/// that has the shortest, and there is less noise.
let private finer (layout: Layout) (optimum: float[]) (pattern: Residuals.Pattern) : float[] option =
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

/// The default kernel's rough parts can follow anything, so a run may leave them a structure that is really smooth: a layer
/// ends with a far finer scale than the smooth term, or the steps with a far broader one. These are the parameters with which
/// the smooth term takes the fine scale, and its second scale the broad one.
let private smoothTakesOver (layout: Layout) (term: int) (current: Map<Role, float>) : (Role * float) list option =
    let lengths =
        Terms.numbers (termOf layout term)
        |> Array.filter (fun column -> layout.Sizes.Deviations[column] > 0.0)
        |> Array.map (fun column -> Role.LengthScale(term, column), layout.Sizes.Deviations[column])

    let steps =
        Parameters.terms layout.Start
        |> Array.tryFindIndex Table.isSteps
        |> Option.map Role.Variance

    let takeOver (stretch: float, variance: float) =
        let fine =
            lengths
            |> Array.map (fun (role, sd) -> stretch * current[role] / sd)
            |> Array.min

        [
            for role, _ in lengths do
                role, stretch * current[role]
            Role.Variance term, variance
            Role.Stretch(term, Traits.Multiscale), max 2.0 (10.0 / fine)
            Role.LayerVariance(term, Traits.Multiscale), 10.0 * layout.Sizes.Spread * layout.Sizes.Spread
            Role.Stretch(term, Traits.Rough), 1.0
            for role in Role.LayerVariance(term, Traits.Rough) :: Option.toList steps do
                role, 1e-3 * variance
            Role.Noise, max current[Role.Noise] (1e-2 * variance)
        ]

    let layers =
        [
            for layer in [ Traits.Rough; Traits.Multiscale ] do
                for stretch in Option.toList (current.TryFind(Role.Stretch(term, layer))) do
                    stretch, current[Role.LayerVariance(term, layer)]
        ]

    match
        layers
        |> List.filter (fun (stretch, variance) -> stretch < 0.1 && variance > current[Role.Noise])
    with
    | _ when
        lengths.Length = 0
        || not (current.ContainsKey(Role.Stretch(term, Traits.Multiscale)))
        ->
        None
    | [] when
        steps
        |> Option.exists (fun role -> current[role] > 5.0 * current[Role.Variance term])
        ->
        Some(takeOver (1.0, current[Role.Variance term]))
    | [] -> None
    | fine -> Some(takeOver (List.maxBy snd fine))

/// Positions to start again from, where an optimum looks like a poor one. `pattern` is what it left in its residuals.
let again (pattern: Lazy<Residuals.Pattern option>) (layout: Layout) (optimum: float[]) : float[] list =
    let current =
        Map
            [
                for role, parameter in Parameters.all (Layout.model layout optimum) -> role, parameter.Value.Value
            ]

    let withValues (wanted: (Role * float) list) =
        layout.Coordinates
        |> Array.mapi (fun k coordinate ->
            match List.tryFind (fst >> (=) coordinate.Role) wanted with
            | Some(role, value) -> optimum[k] + log (value / current[role]) / coordinate.Units[0]
            | None -> optimum[k])
        |> Lbfgs.project layout.Limits

    List.choose
        id
        [
            if areFew layout || not (Terms.hasTable layout.Start.Prior.Kernel) then
                pattern.Value |> Option.bind (finer layout optimum)
            if areFew layout then
                Array.tryFindIndex Table.isSmooth (Parameters.terms layout.Start)
                |> Option.bind (fun term -> smoothTakesOver layout term current)
                |> Option.map withValues
        ]
