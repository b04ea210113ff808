/// The model that training by neighbours begins with. So many rows can pay for every trait, so what is left open is all
/// put in, and what then does nothing is taken out.
module internal Ep.Core.Widening

open Ep.Core.Numerics

/// The levers that `model` leaves open. An additive part is not among them: near rows cannot show it.
let levers (model: Model) (width: int) : Lever list =
    [
        if Levers.mayVary model && model.NoiseField.IsNone then
            Lever.VaryingNoise
        if model.Prior.Kernel.Automatic && width > Terms.MostTraitColumns then
            Lever.Detail
        elif model.Prior.Kernel.Automatic then
            if
                width > 1
                && width <= Tuning.MostTurnedByNeighbours
                && model.Choices.Time.IsNone
                && model.Choices.Hidden.IsEmpty
            then
                Lever.Trait Traits.Turned

            yield! List.map Lever.Trait [ Traits.Warped; Traits.Rough; Traits.Multiscale ]
    ]

/// The layout of `model` with what its pilot chose and these levers, measured on a sample of `rows` rows.
let layout (model: Model, pilot: Model) (sample: Data, rows: int) (pulled: Lever list) : Layout =
    let add (kernel: Kernel) (lever: Lever) =
        match lever with
        | Lever.Trait traits -> Kernel.withTraits traits kernel
        | Lever.Detail -> kernel + Kernel.detail
        | _ -> kernel

    let kernel =
        if model.Prior.Kernel.Automatic then
            List.fold add (Terms.mapParameters (fun _ _ -> Parameter.auto) pilot.Prior.Kernel) pulled
        else
            model.Prior.Kernel

    let widened =
        { model with
            Prior =
                { model.Prior with
                    Kernel = kernel
                    Scale = Family.mapParameters (fun _ own -> { own with Fixed = true }) pilot.Prior.Scale
                }
            Likelihood =
                if not (Parts.isMeasured model sample) then pilot.Likelihood
                elif model.Likelihood.IsLearnt then MisfitNoise.Trusting
                else model.Likelihood
            Transform = pilot.Transform
            NoiseField =
                if List.contains Lever.VaryingNoise pulled then
                    Some(Initial.noiseField sample model)
                else
                    model.NoiseField
        }

    let plain = Layout.forData (Initial.expand sample widened) sample

    // More rows can show finer scales.
    let lower (coordinate: Coordinate) (bound: float) =
        if
            coordinate.Role.IsLengthScale
            && plain.Parameters[coordinate.Slots[0]].Bounds.IsNone
        then
            bound - max 0.0 (log (float rows / 1000.0))
        else
            bound

    { plain with
        Limits.Lower = Array.map2 lower plain.Coordinates plain.Limits.Lower
    }

/// A sample cannot tell an idle input from one that acts on a finer scale, so none starts out of sight.
let visible (layout: Layout) (position: float[]) : float[] =
    Array.map2
        (fun (coordinate: Coordinate) value ->
            if coordinate.Role.IsLengthScale && coordinate.Automatic then
                min value Tuning.LongestStart
            else
                value)
        layout.Coordinates
        position

/// The pilot's position, and others that give most of its noise to ever finer scales.
let starts (layout: Layout) (pilot: Model) (data: Data) : float[][] =
    let rows, noise, first =
        Data.count data, Parts.scatter pilot data, visible layout (Layout.position layout pilot)

    let layered = layout.Coordinates |> Array.exists _.Role.IsStretch
    let current = Parameters.all (Layout.model layout first) |> Map

    let finer (factor: float) (role: Role) =
        match role with
        | Role.Stretch(_, Traits.Multiscale) -> Some factor
        | Role.LayerVariance _ -> Some(0.7 * noise)
        | Role.LengthScale(term, _) when not layered && (Parameters.terms layout.Start).[term].Form.IsRadial ->
            Some(factor * current[role].Value.Value)
        | Role.Noise -> Some(0.3 * noise)
        | _ -> None

    let finest = 0.1 * float rows ** (-1.0 / float layout.Sizes.Centres.Length)

    [|
        first
        |> Layout.change layout (fun role -> if role.IsLayerVariance then Some(0.1 * noise) else None)
        for factor in
            Array.unfold
                (fun factor ->
                    if factor < finest then
                        None
                    else
                        Some(factor, factor / Tuning.LadderRatio))
                0.3 do
            Layout.change layout (finer factor) first
    |]
