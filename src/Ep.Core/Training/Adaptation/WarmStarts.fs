/// Starting positions for a model that differs by one lever from a trained one.
module internal Ep.Core.WarmStarts

open Ep.Core.Numerics

let all (settings: Settings) (layout: Layout) (data: Data) (earlier: Model) : float[][] =
    let known, noise = Layout.matching layout earlier, Parts.scatter earlier data

    let fresh =
        Scalars.where known.Length (fun k -> known[k].IsNone)
        |> Array.map (fun k -> layout.Coordinates[k].Role)

    let isFresh (role: Role) = Array.contains role fresh

    let blend (cold: float[]) =
        Array.map2 defaultArg known cold |> Lbfgs.project layout.Limits

    let trained =
        Parameters.all earlier
        |> Array.map (fun (role, parameter) -> role, parameter.Value.Value)
        |> Map

    let detail =
        Parameters.terms layout.Start
        |> Array.tryFindIndex _.Purpose.IsDetail
        |> Option.filter (Role.Variance >> isFresh)

    // What is new begins not far above the noise, so that it spoils little.
    let warm =
        blend (Layout.origin layout)
        |> Layout.change layout (fun role ->
            match role with
            | Role.LayerVariance _ when isFresh role -> Some(3.0 * noise)
            | Role.OwnVariance _ when isFresh role -> Some(noise / float layout.Sizes.Centres.Length)
            | Role.Variance term when detail = Some term -> Some noise
            | Role.Variance term when isFresh role && (Parameters.terms layout.Start).[term].Purpose.IsGroup ->
                Some noise
            | _ -> None)

    // A short layer explains what looked like noise.
    let inNoise (role: Role) =
        match role with
        | Role.LayerVariance _ when isFresh role -> Some(0.7 * noise)
        | Role.Stretch _ when isFresh role -> Some 0.05
        | Role.Noise -> Some(0.3 * noise)
        | _ -> None

    // The new term takes over the fine structure, and frees the first for the broad one.
    let handedOver (role: Role) =
        match role with
        | Role.LengthScale(0, _) -> Some(5.0 * trained[role])
        | Role.LengthScale(term, column) when detail = Some term -> Some(0.5 * trained[Role.LengthScale(0, column)])
        | Role.Variance term when detail = Some term -> Some(sqrt (noise * trained[Role.Variance 0]))
        | _ -> None

    // The earlier kernel may have followed a season by itself, so it must be free to start again.
    if fresh |> Array.exists _.IsPeriod then
        let cold = Starts.all settings layout data
        Array.append cold (Array.map blend cold) |> Array.distinct
    else
        [|
            warm
            yield! Starts.ofTraits layout data isFresh warm
            if fresh |> Array.exists _.IsStretch then
                Layout.change layout inNoise warm
            if detail.IsSome then
                Layout.change layout handedOver warm
        |]
