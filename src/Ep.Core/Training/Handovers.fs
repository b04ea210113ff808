/// The default kernel's rough parts can follow anything, so a run may leave them a structure that is really smooth. These
/// are starts beside such an optimum, in which a smooth part takes it over.
module internal Ep.Core.Handovers

/// The optimum with these values, where it has such parameters.
let private withValues
    (layout: Layout)
    (optimum: float[])
    (current: Map<Role, float>)
    (wanted: (Role * float) list)
    : float[] =
    layout.Coordinates
    |> Array.mapi (fun k coordinate ->
        match List.tryFind (fst >> (=) coordinate.Role) wanted with
        | Some(role, value) -> optimum[k] + log (value / current[role]) / coordinate.Units[0]
        | None -> optimum[k])
    |> Lbfgs.project layout.Limits

/// One input's own function outweighs all else.
let private fromOwn (layout: Layout) (term: int) (current: Map<Role, float>) : (Role * float) list option =
    let total =
        current
        |> Seq.sumBy (fun (KeyValue(role, value)) ->
            match role with
            | Role.Variance own when Table.isSlopes (Starts.termOf layout own) -> 0.0
            | _ when role.IsVariance || role.IsOwnVariance || role.IsLayerVariance || role.IsNoise -> value
            | _ -> 0.0)

    current
    |> Map.tryPick (fun role value ->
        match role with
        | Role.OwnVariance(own, column) when own = term && value > 0.8 * total ->
            Some
                [
                    Role.LengthScale(term, column), 2.0 * current[Role.Reach term] * layout.Sizes.Deviations[column]
                    Role.Variance term, 4.0 * value
                    role, 3e-4 * value
                ]
        | _ -> None)

/// A layer holds a far finer scale than the smooth term, or steps hold a far broader one. The smooth term takes the fine
/// scale, and its second scale the broad one.
let private fromScales (layout: Layout) (term: int) (current: Map<Role, float>) : (Role * float) list option =
    let lengths =
        Terms.numbers (Starts.termOf layout term)
        |> Array.filter (fun column -> layout.Sizes.Deviations[column] > 0.0)
        |> Array.map (fun column -> Role.LengthScale(term, column), layout.Sizes.Deviations[column])

    let steps =
        Parameters.terms layout.Start
        |> Array.tryFindIndex Table.isSteps
        |> Option.map Role.Variance

    let handOver (stretch: float, variance: float) =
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
        Some(handOver (1.0, current[Role.Variance term]))
    | [] -> None
    | fine -> Some(handOver (List.maxBy snd fine))

/// `showsScales` says whether the rows lie close enough for that, and are few enough for the second scale to be the broad one.
let starts (showsScales: bool) (layout: Layout) (optimum: float[]) : float[] list =
    let current =
        Parameters.all (Layout.model layout optimum)
        |> Seq.map (fun (role, own) -> role, own.Value.Value)
        |> Map.ofSeq

    [
        for term in Option.toList (Array.tryFindIndex Table.isSmooth (Parameters.terms layout.Start)) do
            yield! Option.toList (fromOwn layout term current)

            if showsScales then
                yield! Option.toList (fromScales layout term current)
    ]
    |> List.map (withValues layout optimum current)
